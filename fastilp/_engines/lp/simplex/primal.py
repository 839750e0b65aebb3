"""The primal simplex method, with devex pricing and Harris's ratio test.

It starts from a feasible basis. The dual method on shifted costs is what finds one.
"""

from math import inf

from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.basis import (
    compute_column,
    compute_duals,
    compute_primal,
    compute_row,
    list_row,
    pivot,
    price_row,
    refactor_due,
    refactor_in_slice,
    update_duals,
)
from fastilp._engines.lp.simplex.state import (
    BASIC,
    FREE,
    START,
    Simplex,
    out_of_budget,
    rest,
    uniform,
)
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

_FLIP, _NO_LIMIT = -1, -2


@kernel
def run_primal(lp: Simplex) -> int:
    """Iterate on the working problem. RUNNING means that the caller should call again."""
    while True:
        if refactor_due(lp):
            rebuild_primal(lp)
            return Outcome.RUNNING
        k = _choose_entering(lp)
        if k < 0:
            return Outcome.OPTIMAL
        if out_of_budget(lp):
            return Outcome.PAUSED
        direction = -1.0 if lp.d[k] > 0.0 else 1.0
        compute_column(lp, k)
        p = _choose_leaving(lp, k, direction)
        if p == _FLIP:
            _move(lp, direction * (lp.work_upper[k] - lp.work_lower[k]))
            rest(lp, k, direction > 0.0)
            lp.fresh = False
            lp.iterations += 1
        elif p == _NO_LIMIT and lp.fresh:
            lp.ray_variable, lp.ray_sign = k, direction
            return Outcome.UNBOUNDED
        elif p == _NO_LIMIT or not _step(lp, p, k, direction):
            if lp.fresh:
                lp.d[k] = 0.0  # pass over this column until the next rebuild
                lp.troubles += 1
            else:
                rebuild_primal(lp)
            return Outcome.RUNNING
        if lp.stalled > Settings.stall:
            _perturb_bounds(lp)


@kernel
def rebuild_primal(lp: Simplex) -> None:
    """Refactorise and recompute. Small violations widen their bounds; large ones start again."""
    if refactor_in_slice(lp) == 0:
        compute_duals(lp)
        compute_primal(lp)
        lp.fresh = True
        for p in range(lp.m):
            if lp.merit[p] > 0.0:
                if max(lp.basic_lower[p] - lp.basic_x[p], lp.basic_x[p] - lp.basic_upper[p]) > 1e-3:
                    lp.phase = START
                _widen(lp, p, lp.basic_x[p], lp.basic_x[p])


@kernel
def reset_devex(lp: Simplex) -> None:
    """Make the current nonbasic variables the reference framework."""
    for k in range(lp.n + lp.m):
        lp.devex[k] = 1.0


@kernel(inline=True)
def _widen(lp: Simplex, p: int, lower: float, upper: float) -> None:
    k = lp.basic[p]
    lp.work_lower[k] = lp.basic_lower[p] = min(lp.basic_lower[p], lower)
    lp.work_upper[k] = lp.basic_upper[p] = max(lp.basic_upper[p], upper)
    lp.widened = True


@kernel(internal=True)
def _perturb_bounds(lp: Simplex) -> None:
    for p in range(lp.m):
        x = lp.basic_x[p]
        room = Settings.bound_perturbation * (1.0 + 1e-3 * abs(x)) * (1.0 + uniform(lp))
        _widen(lp, p, x - room, x + room)
    lp.stalled = 0


@kernel(internal=True)
def _choose_entering(lp: Simplex) -> int:
    d, move, devex, tolerance = lp.d, lp.move, lp.devex, lp.dual_tolerance
    best, chosen = 0.0, -1
    for k in range(lp.n + lp.m):
        gain = -move[k] * d[k]
        if gain * abs(gain) > best * devex[k] and gain > tolerance:
            best, chosen = gain * gain / devex[k], k
    for t in range(lp.free_count):  # a free variable never leaves, so it may as well enter early
        k = lp.free[t]
        if lp.status[k] == FREE and abs(d[k]) > tolerance and 100 * d[k] ** 2 > best * devex[k]:
            best, chosen = 100 * d[k] ** 2 / devex[k], k
    lp.work += 200 + lp.n + lp.m
    return chosen


@kernel(inline=True)
def _room(lp: Simplex, p: int, fall: float) -> float:
    """Return how far basic variable p is from the bound that it moves towards."""
    return lp.basic_x[p] - lp.basic_lower[p] if fall > 0.0 else lp.basic_upper[p] - lp.basic_x[p]


@kernel(internal=True)
def _choose_leaving(lp: Simplex, k: int, direction: float) -> int:
    """Return the largest pivot among the positions that block first, _FLIP or _NO_LIMIT."""
    index, column, reach = lp.column.index, lp.column.value, inf
    least = Settings.zero_pivot if lp.factor.updates < 10 else 1e-7
    for t in range(lp.column.count):
        least = max(least, Settings.column_noise * abs(column[index[t]]))
    for t in range(lp.column.count):
        fall = direction * column[index[t]]
        if abs(fall) > least:
            room = max(_room(lp, index[t], fall) + lp.primal_tolerance, 0.0)
            reach = min(reach, room / abs(fall))
    span = lp.work_upper[k] - lp.work_lower[k]
    if span <= reach:
        return _FLIP if span < inf else _NO_LIMIT
    chosen = _NO_LIMIT
    for t in range(lp.column.count):
        fall = direction * column[index[t]]
        if abs(fall) > least and _room(lp, index[t], fall) / abs(fall) <= reach:
            chosen, least = index[t], abs(fall)
    lp.work += 8 * lp.column.count
    return chosen


@kernel
def _move(lp: Simplex, step: float) -> None:
    for t in range(lp.column.count):
        p = lp.column.index[t]
        lp.basic_x[p] -= step * lp.column.value[p]


@kernel(internal=True)
def _step(lp: Simplex, p: int, k: int, direction: float) -> bool:
    """Exchange k for the variable at p. False if the row and column disagree about the pivot."""
    alpha, leaving = lp.column.value[p], lp.basic[p]
    compute_row(lp, p)
    price_row(lp, False)
    if not abs(lp.row.value[k] / alpha - 1.0) < (
        Settings.fresh_pivot_error if lp.fresh else Settings.pivot_error
    ):
        return False
    room = _room(lp, p, direction * alpha)
    if room < 0.0:  # Harris's test allowed this; never step backwards
        _widen(lp, p, lp.basic_x[p], lp.basic_x[p])
    lp.stalled = lp.stalled + 1 if room < Settings.degenerate_step else 0
    step, dual_step = direction * max(room, 0.0) / abs(alpha), lp.d[k] / alpha
    _move(lp, step)
    lp.basic_x[p] = lp.x[k] + step
    update_duals(lp, dual_step)
    lp.d[k], lp.d[leaving] = 0.0, -dual_step

    list_row(lp)
    weight = lp.devex[k] / alpha**2
    for t in range(lp.row.count):
        j = lp.row.index[t]
        if lp.status[j] != BASIC:
            lp.devex[j] = max(lp.devex[j], weight * lp.row.value[j] ** 2)
    lp.devex[leaving], lp.weight[p] = max(weight, 1.0), 1.0
    if weight > Settings.largest_devex:
        reset_devex(lp)
    lp.work += 4 * lp.row.count
    pivot(lp, p, k, direction * alpha < 0.0)
    return True
