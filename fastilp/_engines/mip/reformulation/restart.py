"""What a search hands on to the next when it restarts, or to a twin."""

import numpy as np

from fastilp._base.types import Ints
from fastilp._engines.lp import simplex
from fastilp._engines.mip.domain.pool import WAITING, add_cut, load_chosen
from fastilp._engines.mip.domain.pseudocosts import HISTORY
from fastilp._engines.mip.driver import Driver


def inherit(driver: Driver, previous: Driver, kept_columns: Ints) -> None:
    """Carry over the branching history and the LP's cuts. Kept columns must keep their meaning."""
    old, new = previous.search.costs, driver.search.costs
    for name in HISTORY:
        getattr(new, name)[:] = getattr(old, name).reshape(-1, 2)[kept_columns].ravel()
    new.mean_gain, new.total_samples = old.mean_gain, old.total_samples

    search, pool = previous.search, driver.search.pool
    rows, lower, upper = search.model.rows, search.domain.global_lower, search.domain.global_upper
    start, end, index, value = rows.start, rows.end, rows.index, rows.value
    place = np.full(search.model.n, -1, np.int32)
    place[kept_columns] = np.arange(len(kept_columns))
    cuts = []
    for cut in search.pool.row_of[search.model.m : search.lp.m]:
        columns, a = index[start[cut] : end[cut]], value[start[cut] : end[cut]]
        kept = place[columns] >= 0
        # A column that presolve removed gives way to its least contribution.
        gone, weights = columns[~kept], a[~kept]
        limit = rows.upper[cut] - weights @ np.where(weights > 0, lower[gone], upper[gone])
        if kept.any() and limit < np.inf:
            cuts.append(add_cut(pool, place[columns[kept]], a[kept], int(kept.sum()), limit))
    pool.chosen[: len(cuts)] = cuts
    load_chosen(pool, len(cuts))


def twin_of(driver: Driver) -> Driver:
    """Return another search of the same problem, at its root, with this one's cuts and history."""
    twin, old = Driver(driver.problem, driver.reductions, driver.judge), driver.search
    twin.reports_bound, twin.target = False, driver.target
    twin.takes_lazy_rows, new = driver.takes_lazy_rows, twin.search
    inherit(twin, driver, np.arange(old.model.n))
    rows, cuts = old.model.rows, old.pool.live[: old.pool.count]
    for cut in cuts[old.pool.state[cuts] == WAITING]:
        first, last = rows.start[cut], rows.end[cut]
        add_cut(new.pool, rows.index[first:], rows.value[first:], last - first, rows.upper[cut])
    simplex.set_basis(new.lp, old.lp.status[: old.lp.n + old.lp.m])
    for name in ("reliability", "patience", "root_x", "root_costs", "root_objective"):
        setattr(new, name, getattr(old, name))
    new.domain.global_lower[:] = old.domain.global_lower
    new.domain.global_upper[:] = old.domain.global_upper
    new.conflicts.enabled, new.globals_changed = old.conflicts.enabled, 1
    twin.update_cutoff()
    return twin
