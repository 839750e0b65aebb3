"""A depth-first search by propagation alone, which learns from its dead ends as a SAT solver does.

Its steps cost a hundredth of an LP's, so it suits rows that are hard to meet at all. It fixes the
column with the most recent conflicts to the value that it last had, and restarts ever less often.
"""

import numpy as np

from fastilp._base.types import Floats, Int32s
from fastilp._engines.mip.domain.bounds import LOWER, UPPER, tighten, undo
from fastilp._engines.mip.domain.conflicts import learn_from_domain
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._engines.mip.tree.relaxation import next_random
from fastilp._engines.mip.tree.state import Search
from fastilp._native import Record, Zeros, kernel


class Path(Record):
    search: Search
    wanted: Floats  # by column
    order: Int32s  # the integer columns
    key: Floats
    place: Int32s  # by depth: where in ``order`` the decision's column is
    size: Int32s  # and the trail's size before it


def backtrack(driver: Driver, max_work: float) -> None:
    """Search below the current node, near its LP point, and leave the node as it was."""
    search, domain, count = driver.search, driver.search.domain, driver.search.model.integer_count
    sizes = {name: Zeros(2 * count) for name in ("key", "place", "size")}
    path = Path(search=search, wanted=np.rint(search.x), order=search.model.integers, **sizes)
    size, stop, dead_ends = domain.size, driver.work + max_work, Settings.first_dead_ends
    while driver.work < stop:
        found = _descend(path, int(dead_ends), min(stop - driver.work, Settings.slice_work))
        x = domain.lower.copy()
        undo(domain, size)
        if found > 0:
            driver.complete(x, np.zeros(len(x)))
        if found:
            return
        dead_ends *= 1.1
        driver.poll()


@kernel(internal=True)
def _rank(path: Path) -> None:
    search, blame = path.search, path.search.costs.conflicts
    for t in range(len(path.order)):
        j = path.order[t]
        path.key[t] = (blame[2 * j] + blame[2 * j + 1]) / search.costs.conflict_weight
        path.key[t] += 0.01 * (next_random(search) + (path.wanted[j] != 0))
    sort_descending(path.key, path.order, len(path.order))
    search.domain.work += 100.0 * len(path.order)


@kernel
def _descend(path: Path, dead_ends: int, max_work: float) -> int:
    """Return 1 with every integer fixed, -1 if that cannot be done, or 0 to be started again."""
    search, domain = path.search, path.search.domain
    depth, t, stop = 0, 0, domain.work + max_work
    _rank(path)
    while dead_ends and domain.work < stop and depth < len(path.place):
        domain.work += 50.0
        if propagate(domain):
            while (
                t < len(path.order) and domain.lower[path.order[t]] == domain.upper[path.order[t]]
            ):
                path.wanted[path.order[t]] = domain.lower[path.order[t]]
                t += 1
            if t == len(path.order):
                return 1
            j, path.place[depth], path.size[depth] = path.order[t], t, domain.size
            value = min(max(path.wanted[j], domain.lower[j]), domain.upper[j])
            tighten(domain, 2 * j + (LOWER if value > domain.lower[j] else UPPER), value)
            depth += 1
            continue
        search.conflicts.credit = max(search.conflicts.credit, 1.0)
        learn_from_domain(search.conflicts)
        if depth == 0:
            return -1
        depth, dead_ends = depth - 1, dead_ends - 1
        t, size = path.place[depth], path.size[depth]
        bound, value = domain.trail_bound[size], domain.trail_new[size]
        undo(domain, size)
        tighten(domain, bound ^ 1, value + (1 if bound & 1 else -1))
    return 0
