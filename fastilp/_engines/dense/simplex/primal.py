"""The bounded primal simplex method. Phase 1 minimises the sum of infeasibilities."""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.pivot import careful_pivot
from fastilp._engines.dense.ratio_test import blocking_bound, primal_ratio_test
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import add_multiple, dot, dot_and_size, fill, set_multiple
from fastilp._engines.outcome import Outcome
from fastilp._engines.packs import larger, largest, splat
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store


@kernel(inline=True)
def infeasibility_gradient(t: Tableau, gradient: Floats, tolerance: float) -> bool:
    """Set gradient (height) to +1 for rows below their bounds and -1 above. Return whether any."""
    found = splat(0.0)
    for i in range(0, t.height, LANES):
        value = load(t.value, i)
        pull = np.where(value > load(t.upper, i) + tolerance, -1.0, 0.0)
        pull = np.where(value < load(t.lower, i) - tolerance, 1.0, pull)
        store(gradient, i, pull)
        found = larger(abs(pull), found)
    return largest(found) > 0.0


@kernel(inline=True)
def _price_infeasibility(t: Tableau, gradient: Floats, costs: Floats) -> None:
    """Set costs (live) to the change in total infeasibility per unit of each column."""
    first, last = 0, t.height  # around the rows that are violated
    while gradient[first] == 0.0:
        first += 1
    while gradient[last - 1] == 0.0:
        last -= 1
    first -= first % LANES
    for j in range(t.live):
        gain, size = dot_and_size(t.entry[j][first:], gradient[first:], last - first)
        costs[j] = -gain if abs(gain) > Settings.cancellation * size else 0.0


@kernel(inline=True)
def _entering_column(w: Workspace, t: Tableau, costs: Floats, floor: float, bland: bool) -> int:
    """Return the steepest improving edge, or with ``bland`` the lowest variable; -1 if none."""
    count = 0
    for j in range(t.live):  # without a branch, since none could be predicted
        lower, upper = t.lower[t.height + j], t.upper[t.height + j]
        free = (lower == -inf) & (upper == inf)
        w.eligible[count] = j
        count += ((-costs[j] > floor) | (free & (costs[j] > floor))) & (lower < upper)
    column, best = -1, -inf
    for k in range(count):
        j = w.eligible[k]
        if w.edge[j] == 0.0:
            w.edge[j] = 1.0 + dot(t.entry[j], t.entry[j], t.height)
        merit = costs[j] * costs[j] / w.edge[j]
        if bland:
            merit = -float(t.variable[t.height + j])
        column = j if merit > best else column
        best = merit if merit > best else best
    return column


@kernel(inline=True)
def _reverse(t: Tableau, k: int) -> None:
    """Let t_k count the other way."""
    set_multiple(t.entry[k], -1.0, t.entry[k], t.height)
    t.cost[k], t.sign[k] = -t.cost[k], -t.sign[k]


@kernel(inline=True)
def _flip(t: Tableau, k: int, distance: float) -> None:
    """Move the variable of column k over to its other bound."""
    place = t.height + k
    add_multiple(t.value, distance, t.entry[k], t.height)
    t.objective -= distance * t.cost[k]
    t.value[place] = t.upper[place] if t.sign[k] > 0.0 else t.lower[place]
    _reverse(t, k)


@kernel(internal=True)
def primal_simplex(
    w: Workspace, t: Tableau, tolerance: float, floor: float, least: int
) -> tuple[int, int]:
    """Pivot t from any basis. Return the outcome and, if UNBOUNDED, the column of the ray.

    Violations up to ``tolerance`` and reduced costs up to ``floor`` count as zero. After
    INFEASIBLE, w.row_scratch and w.column_scratch hold phase 1's gradient and reduced costs.
    It makes more than ``least`` steps before it pauses.
    """
    patience = Settings.patience + w.rows
    earliest_pause = w.iterations + least
    fill(w.edge, 0.0, t.width)
    while t.stalled < Settings.hopeless * patience:
        if w.ticks > w.tick_limit and w.iterations > earliest_pause:
            return Outcome.PAUSED, -1
        phase_one = infeasibility_gradient(t, w.row_scratch, tolerance)
        costs = w.column_scratch if phase_one else t.cost
        if phase_one:
            _price_infeasibility(t, w.row_scratch, costs)
        bland = t.stalled > patience
        k = _entering_column(w, t, costs, 0.0 if phase_one else floor, bland)
        if k < 0:
            return (Outcome.INFEASIBLE if phase_one else Outcome.OPTIMAL), -1
        if costs[k] > 0.0:
            _reverse(t, k)

        r = primal_ratio_test(t, k, tolerance, bland, w.row_size)
        step = max(w.row_size[r], 0.0) if r >= 0 else inf
        span = t.upper[t.height + k] - t.lower[t.height + k]
        if span < inf and span <= step:
            _flip(t, k, span)
        elif r >= 0:
            bound = blocking_bound(t, r, t.entry[k][r], tolerance)
            if step == 0.0:
                t.value[r] = bound  # never step backwards
            for j in range(t.live):  # the pivot changes only these columns
                w.edge[j] = w.edge[j] if t.entry[j][r] == 0.0 else 0.0
            careful_pivot(w, t, r, k, bound, 1.0 if bound == t.lower[r] else -1.0)
        else:
            return (Outcome.NUMERICAL_ERROR if phase_one else Outcome.UNBOUNDED), k
        w.iterations += 1
        w.ticks += (t.live + 16) * (t.height + 16)
        t.stalled = 0 if min(step, span) > tolerance else t.stalled + 1
        t.wear += 1.0
        if t.wear > Settings.hopeless * (patience + w.n):
            break
    return Outcome.NUMERICAL_ERROR, -1
