"""Smaller problems around promising points, for a short branch and cut to search.

A function leaves about ``share`` of the open integers free, and may return None instead.
"""

from collections.abc import Callable

import numpy as np

from fastilp._base.types import Floats, Int8s, Int32s, Ints
from fastilp._engines.mip.domain.bounds import undo
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.heuristics.rounding import fix_and_propagate
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.relaxation import next_random
from fastilp._engines.mip.tree.state import Search
from fastilp._native import kernel
from fastilp._problem import Problem

Neighborhood = Callable[[Driver, float], Problem | None]


def rens(driver: Driver, share: float) -> Problem | None:
    """Fix integers at their rounded LP values, surest first, with propagation (Berthold)."""
    search, domain, x = driver.search, driver.search.domain, driver.search.x
    size, most, lower, upper = domain.size, share * driver.unfixed, domain.lower, domain.upper
    columns = np.flatnonzero(driver.integer & (lower < upper))
    order = np.where(driver.agrees(x, np.rint(x)), _doubt(driver), np.abs(x - np.rint(x)))
    ranked = columns[np.argsort(order[columns], kind="stable")].astype(np.int32)
    # Propagation fixes columns too, so go in steps and look at how far it has come.
    while len(ranked := ranked[lower[ranked] < upper[ranked]]) > most:
        count = int(len(ranked) - most) // 3 + 1 + int(most) // 20
        chunk, ranked = ranked[:count], ranked[count:]
        fix_and_propagate(search, chunk, np.rint(x[chunk]), len(chunk), Settings.slice_work / 5)
    problem = driver.restricted(lower, upper)
    undo(domain, size)
    return problem


def rins(driver: Driver, share: float) -> Problem | None:
    """Fix integers on which the LP and the incumbent agree (Danna, Rothberg and Le Pape)."""
    search, is_open = driver.search, driver.is_open
    agreed = np.flatnonzero(is_open & driver.agrees(search.x, search.incumbent))
    wanted = int((1 - share) * np.count_nonzero(is_open))
    if len(agreed) < 0.6 * wanted:
        return None
    ranked = agreed[np.argsort(_doubt(driver)[agreed], kind="stable")]
    return _fixing(driver, ranked[:wanted], np.rint(search.x))


def region(driver: Driver, share: float) -> Problem | None:
    """Keep the incumbent but for the columns that few rows separate from a random one."""
    ranked = _by_distance(driver)
    ranked = ranked[driver.is_open[ranked]]
    return _fixing(driver, ranked[int(share * len(ranked)) :], np.rint(driver.search.incumbent))


def choices(driver: Driver, share: float) -> Problem | None:
    """As ``region``, but fix only nonzeros: the choices made, which rule out their rivals."""
    ranked, x = _by_distance(driver), np.rint(driver.search.incumbent)
    ranked = ranked[driver.is_open[ranked] & (x[ranked] != 0)]
    fixed = ranked[2 + int(share * len(ranked)) :]
    return _fixing(driver, fixed, x) if len(fixed) else None


def nearest(driver: Driver, share: float) -> Problem:
    """Fix nothing, but minimise the distance to the root's rounded point in place of the cost.

    That is one step of a feasibility pump. The constant is so large that the first solution ends
    the search.
    """
    problem, x = driver.problem, np.rint(driver.search.root_x + 0.2 * (driver.noise() - 0.5))
    pull = driver.integer * ((x <= problem.lower) - 1.0 * (x >= problem.upper))
    return problem.replace(c=pull * (1 + 0.1 * driver.noise()), offset=1e12)


def cheapest(driver: Driver, count: int) -> Problem | None:
    """Keep ``count`` columns, those of least reduced cost at the root, unless that is most."""
    costs, x = driver.search.root_costs, np.rint(driver.search.root_x)
    if 0.3 * len(x) <= count:
        return None
    fixed = np.argsort(np.abs(costs), kind="stable")[count:]
    fixed = fixed[costs[fixed] != 0]
    return _fixing(driver, fixed, x) if len(fixed) > 0.7 * len(x) else None


def _fixing(driver: Driver, columns: Ints | Int32s, x: Floats) -> Problem:
    domain = driver.search.domain
    lower, upper = domain.global_lower.copy(), domain.global_upper.copy()
    lower[columns] = upper[columns] = np.clip(x[columns], lower[columns], upper[columns])
    return driver.restricted(lower, upper)


def _doubt(driver: Driver) -> Floats:
    """Rank the columns: a large reduced cost at the root means little doubt."""
    costs = np.abs(driver.search.root_costs)
    return -(costs + 0.01 * costs.mean() + 1e-9) * (0.5 + driver.noise())


def _by_distance(driver: Driver) -> Int32s:
    """Order all columns outward from one at which the incumbent differs from the LP, if any."""
    search, (m, n) = driver.search, driver.problem.shape
    differs = driver.integer & ~driver.agrees(search.x, search.incumbent)
    order, seeds = np.empty(n, np.int32), np.argsort(driver.noise() - differs).astype(np.int32)
    _spread(search, seeds, order, np.zeros(n + m + 1, np.int8))
    return order


@kernel
def _spread(search: Search, seeds: Int32s, order: Int32s, seen: Int8s) -> None:
    """Fill ``order`` breadth first, along rows that are not too long to mean nearness."""
    model, rows, count, done = search.model, search.model.rows, 0, 0
    for s in range(model.n):
        if not seen[seeds[s]]:
            order[count], seen[seeds[s]] = seeds[s], 1
            count += 1
        while done < count:
            first, last = model.column_start[order[done]], model.column_start[order[done] + 1]
            turn, done = int(next_random(search) * (last - first)), done + 1
            for k in range(last - first):
                i = model.column_index[first + (k + turn) % (last - first)]
                if seen[model.n + i] or rows.end[i] - rows.start[i] > 10 + model.n // 5:
                    continue
                seen[model.n + i] = 1
                for t in range(rows.start[i], rows.end[i]):
                    if not seen[rows.index[t]]:
                        order[count], seen[rows.index[t]] = rows.index[t], 1
                        count += 1
