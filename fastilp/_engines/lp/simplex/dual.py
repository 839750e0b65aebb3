"""The dual simplex method, with steepest-edge pricing."""

from math import inf

from fastilp._engines.lp.containers import add_line, clear
from fastilp._engines.lp.lu.joint import ftran_three
from fastilp._engines.lp.lu.solves import ftran, ftran_into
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
from fastilp._engines.lp.simplex.ratio import choose_entering
from fastilp._engines.lp.simplex.state import (
    AT_LOWER,
    BASIC,
    BLOCK,
    DUAL_PHASE_2,
    FREE,
    Simplex,
    dual_infeasibility,
    merit_of,
    out_of_budget,
    rate,
    rest,
    shift_cost,
    uniform,
)
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel


@kernel
def run_dual(lp: Simplex) -> int:
    """Iterate on the working problem. RUNNING means that the caller should call again."""
    while True:
        if refactor_due(lp):
            rebuild_dual(lp)
            return Outcome.RUNNING
        if lp.value > lp.cutoff and lp.phase == DUAL_PHASE_2 and dual_bound(lp) > lp.cutoff:
            return Outcome.CUT_OFF
        p = _choose_leaving(lp)
        if p < 0:
            return Outcome.OPTIMAL
        if out_of_budget(lp):
            return Outcome.PAUSED
        if not _check_weight(lp, p):
            continue
        sign = 1.0 if lp.basic_x[p] > lp.basic_upper[p] else -1.0
        target = lp.basic_upper[p] if sign > 0 else lp.basic_lower[p]
        price_row(lp, True)
        k = choose_entering(lp, sign, abs(lp.basic_x[p] - target))
        if k < 0 and _proves_infeasible(lp, sign):
            lp.ray_sign = sign
            return Outcome.INFEASIBLE
        if k < 0 or not _solve_columns(lp, p, k):
            _reject_row(lp, p)
            return Outcome.RUNNING
        _step(lp, p, k, sign, target)
        if lp.stalled > Settings.stall:
            perturb_costs(lp, Settings.cost_perturbation)


@kernel
def rebuild_dual(lp: Simplex) -> None:
    """Refactorise and recompute, unless the basis needs repair and so a new start."""
    if refactor_in_slice(lp) == 0:
        compute_duals(lp)
        restore_dual_feasibility(lp)
        compute_primal(lp)
        lp.fresh = True


@kernel
def restore_dual_feasibility(lp: Simplex) -> None:
    """Flip each variable whose reduced cost has the wrong sign, or shift its cost."""
    for k in range(lp.n + lp.m):
        if dual_infeasibility(lp, k) > lp.dual_tolerance:
            if lp.work_upper[k] - lp.work_lower[k] < inf:
                rest(lp, k, lp.d[k] < 0.0)
            else:
                shift_cost(lp, k, lp.move[k] * (1.0 + uniform(lp)) * lp.dual_tolerance - lp.d[k])


@kernel
def perturb_costs(lp: Simplex, relative: float) -> None:
    """Move each nonbasic reduced cost a little, and at random, away from infeasibility.

    Rows are left out the first time: a cost on a one-sided variable can spoil ``dual_bound``.
    """
    for k in range(lp.n + lp.m if lp.shifted > Settings.cost_perturbation else lp.n):
        if lp.move[k] != 0.0:
            size = relative * (abs(lp.cost[k]) + lp.typical_cost) * (1.0 + uniform(lp))
            shift_cost(lp, k, lp.move[k] * size)
    lp.stalled = 0
    lp.work += 5 * (lp.n + lp.m)


@kernel
def dual_bound(lp: Simplex) -> float:
    """Return the lower bound that the current duals prove for the true costs, in phase 2."""
    total = lp.value
    if lp.shifted > Settings.negligible_shift:
        for k in range(lp.n + lp.m):
            x = lp.basic_x[lp.position[k]] if lp.status[k] == BASIC else lp.x[k]
            shift = lp.work_cost[k] - lp.cost[k]
            d = (0.0 if lp.status[k] == BASIC else lp.d[k]) - shift
            best = lp.lower[k] if d > 0.0 else lp.upper[k]
            total -= shift * x
            if abs(best) < inf or abs(d) > lp.dual_tolerance:
                total += d * (best - x)
        lp.work += 3 * (lp.n + lp.m)
    return total


@kernel(internal=True)
def _choose_leaving(lp: Simplex) -> int:
    """Return the position with the largest merit, or -1. Tightens the blocks that it opens."""
    merit, block_merit, m = lp.merit, lp.block_merit, lp.m
    best, chosen = 0.0, -1
    for block in range(len(block_merit)):
        if block_merit[block] > best:
            top = 0.0
            for p in range(block << BLOCK, min((block + 1) << BLOCK, m)):
                top = merit[p] if merit[p] > top else top
            block_merit[block] = top
            if top > best:
                best, chosen = top, block
    lp.work += 200 + len(block_merit)
    if chosen < 0:
        return -1
    p = chosen << BLOCK
    while merit[p] != best:
        p += 1
    return p


@kernel(internal=True)
def _check_weight(lp: Simplex, p: int) -> bool:
    """Compute rho and its true weight. False if the row only looked good through a wrong one."""
    compute_row(lp, p)
    index, value, weight = lp.rho.index, lp.rho.value, 0.0
    for t in range(lp.rho.count):
        weight += value[index[t]] ** 2
    assumed, lp.weight[p] = lp.weight[p], max(weight, 1e-30)
    rate(lp, p)
    return not assumed < Settings.weight_error * weight


@kernel(internal=True)
def _solve_columns(lp: Simplex, p: int, k: int) -> bool:
    """Solve for the entering column, tau and the flips. False if the pivot is not the row's."""
    clear(lp.flips)
    for t in range(lp.flip_count):
        j = lp.candidate[t]
        add_line(lp.flips, lp.columns, j, lp.move[j] * (lp.work_upper[j] - lp.work_lower[j]))
    lp.joint = lp.column.density > Settings.joint_solve
    if lp.joint:
        clear(lp.column)
        add_line(lp.column, lp.columns, k, 1.0)
        ftran_three(lp.factor, lp.column, lp.rho, lp.flips)
    else:
        compute_column(lp, k)
        ftran_into(lp.factor, lp.rho, lp.tau, False)
        if lp.flip_count:
            ftran(lp.factor, lp.flips)
    lp.rho_position = -1
    error = abs(lp.row.value[k] / lp.column.value[p] - 1.0)
    return error < (Settings.fresh_pivot_error if lp.fresh else Settings.pivot_error)


@kernel(internal=True)
def _reject_row(lp: Simplex, p: int) -> None:
    """Row p gave neither a pivot nor a proof. Try new factors; failing that, pass over it."""
    if lp.fresh:
        lp.merit[p] = 0.0
        lp.troubles += 1
    else:
        if lp.factor.updates < 5:
            lp.factor.threshold = min(2 * lp.factor.threshold, Settings.most_threshold)
        rebuild_dual(lp)


@kernel(internal=True)
def _proves_infeasible(lp: Simplex, sign: float) -> bool:
    """Whether sign * rho * (A x - r), which must be zero, is negative within all the bounds."""
    price_row(lp, False)
    list_row(lp)
    highest = size = 0.0
    for t in range(lp.row.count):
        k = lp.row.index[t]
        alpha = sign * lp.row.value[k]
        x = lp.work_upper[k] if alpha > 0.0 else lp.work_lower[k]
        if abs(x) == inf and abs(alpha) <= Settings.zero_pivot:
            x = 0.0 if lp.status[k] == BASIC else lp.x[k]
        highest += alpha * x
        size += abs(alpha * x)
    return highest < -0.5 * lp.primal_tolerance - Settings.proof_rounding * size


@kernel
def apply_flips(lp: Simplex) -> None:
    """Update the basic variables, given the inverse times the change of N x_N in ``lp.flips``."""
    for t in range(lp.flips.count):
        p = lp.flips.index[t]
        lp.basic_x[p] -= lp.flips.value[p]
        rate(lp, p)
    lp.work += 3 * lp.flips.count


@kernel(internal=True)
def _step(lp: Simplex, p: int, k: int, sign: float, target: float) -> None:
    """Flip the variables that the ratio test passed, and exchange k for the variable at p."""
    for t in range(lp.flip_count):
        j = lp.candidate[t]
        lp.value += lp.d[j] * lp.move[j] * (lp.work_upper[j] - lp.work_lower[j])
        rest(lp, j, lp.status[j] == AT_LOWER)
    alpha = lp.column.value[p]
    if lp.d[k] * sign * alpha < 0.0 or (lp.status[k] == FREE and abs(lp.d[k]) < lp.dual_tolerance):
        shift_cost(lp, k, -lp.d[k])  # Harris's test allowed this; never step backwards
    primal_step = (lp.basic_x[p] - lp.flips.value[p] - target) / alpha
    dual_step = lp.d[k] / lp.row.value[k]
    lp.stalled = lp.stalled + 1 if abs(lp.d[k]) < Settings.degenerate_step else 0
    lp.value += lp.d[k] * primal_step
    if dual_step != 0.0:
        update_duals(lp, dual_step)
    lp.d[k], lp.d[lp.basic[p]] = 0.0, -dual_step
    new_weight = lp.weight[p] / alpha**2
    if lp.joint:
        _update_all_basics(lp, primal_step, new_weight, 2.0 / alpha)
    else:
        _update_basics(lp, primal_step, new_weight, 2.0 / alpha)
    lp.weight[p], lp.basic_x[p] = max(Settings.least_weight, new_weight), lp.x[k] + primal_step
    pivot(lp, p, k, sign > 0.0)
    rate(lp, p)


@kernel(inline=True)
def _next_weight(weight: float, entry: float, tau: float, square: float, cross: float) -> float:
    """Forrest and Goldfarb's update, given the new weight at the pivot and 2 / pivot."""
    weight += entry * (entry * square - cross * tau)
    return weight if weight > Settings.least_weight else Settings.least_weight


@kernel(internal=True)
def _update_basics(lp: Simplex, step: float, square: float, cross: float) -> None:
    index, column, tau, weight = lp.column.index, lp.column.value, lp.tau.value, lp.weight
    apply_flips(lp)
    for t in range(lp.column.count):
        p = index[t]
        weight[p] = _next_weight(weight[p], column[p], tau[p], square, cross)
        lp.basic_x[p] -= step * column[p]
        rate(lp, p)
    lp.work += 5 * lp.column.count


@kernel(internal=True)
def _update_all_basics(lp: Simplex, step: float, square: float, cross: float) -> None:
    """The same after a joint solve, which leaves tau in rho, in loops that vectorise."""
    column, tau, flips, weight = lp.column.value, lp.rho.value, lp.flips.value, lp.weight
    x, lower, upper, merit = lp.basic_x, lp.basic_lower, lp.basic_upper, lp.merit
    tolerance, block_merit = lp.primal_tolerance, lp.block_merit
    for p in range(lp.m):
        weight[p] = _next_weight(weight[p], column[p], tau[p], square, cross)
        x[p] -= step * column[p] + flips[p]
    for p in range(lp.m):
        merit[p] = merit_of(x[p], lower[p], upper[p], weight[p], tolerance)
    for block in range(len(block_merit)):
        block_merit[block] = inf
    lp.work += 2 * lp.m
