"""The dual simplex method, which re-solves a node after its bounds have changed."""

from fastilp._engines.dense.pivot import drop_column, exchange, pivot
from fastilp._engines.dense.ratio_test import ratio_test
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import winner
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel
from fastilp._native.packs import LANES, first_lane, lane_numbers, larger, load, splat, where


@kernel(inline=True)
def fix_by_reduced_cost(t: Tableau, slack: float) -> None:
    """Drop each column whose smallest move, cost * step, loses more than ``slack``."""
    j = 0
    while j < t.live:
        lane = first_lane(load(t.cost, j) * load(t.step, j) > slack)
        if lane < LANES:
            drop_column(t, j + lane)
        else:
            j += LANES


@kernel(inline=True)
def leaving_row(t: Tableau) -> int:
    """Return the row that is furthest outside its bounds, or -1 if none is beyond tolerance."""
    worst, worst_row, row = splat(Settings.violation), splat(-1.0), lane_numbers()
    for i in range(0, t.height, LANES):
        value = load(t.value, i)
        violation = larger(load(t.lower, i) - value, value - load(t.upper, i))
        worst_row = where(violation > worst, row, worst_row)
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
        below = t.value[r] < t.lower[r]
        side, bound = (1.0, t.lower[r]) if below else (-1.0, t.upper[r])
        violation = side * (bound - t.value[r])
        k = ratio_test(t, r, side)
        if k < 0:
            return Outcome.CUT_OFF if violation > t.doubt else Outcome.IN_DOUBT
        size = side * t.entry[k][r]
        if (violation - t.doubt) * t.cost[k] > (t.objective - w.cutoff) * size:
            return Outcome.CUT_OFF
        if size < Settings.small_pivot:
            return Outcome.IN_DOUBT
        pivot(t, r, k, bound, side, False)
        exchange(w, t, r, k)
        w.iterations += 1
        t.wear += 1.0 + Settings.wear_rate * (size + (1.0 + Settings.wear_rate * violation) / size)
        if t.lower[t.height + k] == t.upper[t.height + k]:
            drop_column(t, k)
        fix_by_reduced_cost(t, max(t.objective - w.cutoff, 0.0))
    return Outcome.IN_DOUBT
