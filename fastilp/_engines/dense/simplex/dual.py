"""The dual simplex method, which re-solves a node after its bounds have changed."""

from math import inf

import numpy as np

from fastilp._engines.dense.pivot import exchange, pivot
from fastilp._engines.dense.ratio_test import ratio_test
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import winner
from fastilp._engines.outcome import Outcome
from fastilp._engines.packs import lane_numbers, larger, splat, total
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store


@kernel(inline=True)
def fix_by_reduced_cost(t: Tableau, slack: float) -> float:
    """Give an infinite cost to each column whose smallest move, cost * step, loses over ``slack``.

    It can then never enter the basis. Return the number of columns that still can.
    """
    remaining = splat(0.0)
    for j in range(0, t.live, LANES):
        cost = load(t.cost, j)
        cost = np.where(cost * load(t.step, j) > slack, inf, cost)
        store(t.cost, j, cost)
        remaining += np.where(cost < inf, 1.0, 0.0)
    return total(remaining)


@kernel(inline=True)
def leaving_row(t: Tableau) -> int:
    """Return the row that is furthest outside its bounds for its thinness, or -1 if none is."""
    worst, worst_row, row = splat(0.0), splat(-1.0), lane_numbers()
    for i in range(0, t.used, LANES):
        value = load(t.value, i)
        excess = larger(load(t.lower, i) - value, value - load(t.upper, i)) - Settings.violation
        violation = excess * load(t.thinness, i)
        worst_row = np.where(violation > worst, row, worst_row)
        worst = larger(violation, worst)
        row += float(LANES)
    return winner(worst, worst_row)


@kernel(inline=True)
def dual_simplex(w: Workspace, t: Tableau) -> int:
    """Pivot a dual feasible tableau until it is OPTIMAL or CUT_OFF (infeasible, or too poor).

    Returns IN_DOUBT instead whenever rounding error could decide the outcome. That includes
    stalling, since every pivot adds wear; the careful path then finishes with Bland's rule.
    """
    while t.wear < Settings.wear_limit:
        r = leaving_row(t)
        if r < 0:
            return Outcome.OPTIMAL
        bound = min(max(t.value[r], t.lower[r]), t.upper[r])
        side, violation = np.copysign(1.0, bound - t.value[r]), abs(bound - t.value[r])
        fix_by_reduced_cost(t, max(t.objective - w.cutoff, 0.0))
        k = ratio_test(t, r, side)
        if k < 0:
            return Outcome.CUT_OFF if violation > t.doubt else Outcome.IN_DOUBT
        size = side * t.entry[k][r]
        if (violation - t.doubt) * t.cost[k] > (t.objective - w.cutoff) * size:
            return Outcome.CUT_OFF
        if size < Settings.small_pivot:
            return Outcome.IN_DOUBT
        is_fixed = t.lower[r] == t.upper[r]
        pivot(t, r, k, bound, side, False)
        exchange(w, t, r, k)
        w.iterations += 1
        t.wear += 1.0 + Settings.wear_rate * (size + (1.0 + Settings.wear_rate * violation) / size)
        t.cost[k] = inf if is_fixed else t.cost[k]
    return Outcome.IN_DOUBT
