"""Smaller problems around promising points: RENS (Berthold) and RINS (Danna, Rothberg, Le Pape)."""

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp._engines.mip.domain.bounds import undo
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.heuristics.rounding import fix_and_propagate
from fastilp._engines.mip.settings import Settings
from fastilp._problem import Problem


def rens(driver: Driver, share: float, noise: Floats) -> Problem | None:
    """Fix a share of the integers at their rounded LP values, surest first, with propagation."""
    search, domain, x = driver.search, driver.search.domain, driver.search.x
    size, total = domain.size, driver.unfixed
    columns = np.flatnonzero(driver.integer & (domain.lower < domain.upper))
    order = np.where(driver.agrees(x, np.rint(x)), _doubt(driver, noise), np.abs(x - np.rint(x)))
    ranked = columns[np.argsort(order[columns], kind="stable")].astype(np.int32)
    # Propagation fixes columns too, so go in steps and look at how far it has come.
    for chunk in np.array_split(ranked, 20):
        fix_and_propagate(search, chunk, np.rint(x[chunk]), len(chunk), Settings.slice_work / 10)
        if np.count_nonzero(driver.integer & (domain.lower < domain.upper)) <= (1 - share) * total:
            break
    lower, upper = domain.lower.copy(), domain.upper.copy()
    undo(domain, size)
    return driver.restricted(lower, upper)


def rins(driver: Driver, share: float, noise: Floats) -> Problem | None:
    """Fix a share of the integers, from among those on which the LP and the incumbent agree."""
    search, domain = driver.search, driver.search.domain
    is_open = driver.integer & (domain.global_lower < domain.global_upper)
    agreed = np.flatnonzero(is_open & driver.agrees(search.x, search.incumbent))
    wanted = int(share * np.count_nonzero(is_open))
    if len(agreed) < 0.6 * wanted:
        return None
    ranked = agreed[np.argsort(_doubt(driver, noise)[agreed], kind="stable")]
    return _fixing(driver, ranked[:wanted], np.rint(search.x))


def cheapest(driver: Driver, count: int) -> Problem | None:
    """Keep ``count`` columns, those of least reduced cost at the root, unless that is most."""
    _, costs, x = driver.root
    fixed = np.argsort(np.abs(costs), kind="stable")[count:]
    fixed = fixed[costs[fixed] != 0]
    return _fixing(driver, fixed, x) if len(fixed) > 0.7 * len(x) else None


def _fixing(driver: Driver, columns: Ints, x: Floats) -> Problem:
    lower, upper = (
        driver.search.domain.global_lower.copy(),
        driver.search.domain.global_upper.copy(),
    )
    lower[columns] = upper[columns] = np.clip(x[columns], lower[columns], upper[columns])
    return driver.restricted(lower, upper)


def _doubt(driver: Driver, noise: Floats) -> Floats:
    """Rank the columns: a large reduced cost at the root means little doubt."""
    costs = np.abs(driver.root.costs)
    return -(costs + 0.01 * costs.mean() + 1e-9) * (0.5 + noise)
