"""Take a basis through the phases of the simplex method to an answer.

The usual path is dual phase 1, then dual phase 2 on perturbed costs, then a few primal pivots on
the true costs. Whenever a phase ends on costs or bounds that are not the true ones, START puts
them back and chooses the method that keeps what has been achieved.
"""

from math import inf

from fastilp._engines.lp.containers import add_line, clear
from fastilp._engines.lp.lu.factor import is_unfinished
from fastilp._engines.lp.lu.solves import ftran
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.basis import (
    compute_duals,
    compute_primal,
    fresh_reduced_cost,
    refactor_in_slice,
)
from fastilp._engines.lp.simplex.dual import (
    apply_flips,
    dual_bound,
    perturb_costs,
    rebuild_dual,
    restore_dual_feasibility,
    run_dual,
)
from fastilp._engines.lp.simplex.primal import reset_devex, run_primal
from fastilp._engines.lp.simplex.state import (
    AT_UPPER,
    BASIC,
    DUAL_PHASE_1,
    DUAL_PHASE_2,
    FREE,
    PRIMAL,
    START,
    Simplex,
    dual_infeasibility,
    rate,
    rest,
)
from fastilp._engines.outcome import Outcome
from fastilp._native import copy, kernel


@kernel
def solve(lp: Simplex, max_iterations: int, max_work: float, cutoff: float) -> int:
    """Optimise from the current basis, within budgets for this call; call again after PAUSED.

    Returns CUT_OFF once the optimum is known to exceed ``cutoff``. Sets ``lp.objective``, and
    ``lp.bound`` to a proved lower bound.
    """
    if lp.crossed:
        clear(lp.rho)
        lp.rho_position, lp.bound = -1, inf
        return Outcome.INFEASIBLE
    lp.iteration_limit = lp.iterations + min(max_iterations, 2**60)
    lp.work_limit, lp.cutoff = lp.work + lp.factor.work + max_work, cutoff / lp.cost_scale
    apply_bound_changes(lp)
    status: int = Outcome.RUNNING
    while status == Outcome.RUNNING:
        if lp.restarts > Settings.most_restarts or lp.troubles > Settings.most_troubles + lp.m:
            status, lp.phase = Outcome.NUMERICAL_ERROR, START
        elif lp.phase == START:
            _start(lp)
        elif lp.phase == PRIMAL:
            status = _after_primal(lp, run_primal(lp))
        else:
            status = _after_dual(lp, run_dual(lp))
        if status == Outcome.RUNNING and is_unfinished(lp.factor):
            status = Outcome.PAUSED
    _report(lp, status)
    return status


@kernel
def apply_bound_changes(lp: Simplex) -> None:
    """Carry the changes that ``set_bounds`` noted into the working problem, with one solve."""
    if lp.changed_count == 0:
        return
    if lp.phase != DUAL_PHASE_2 or not lp.factored:
        lp.phase = START
    lp.restarts = lp.troubles = lp.stalled = 0
    clear(lp.flips)
    for t in range(lp.changed_count):
        k = lp.changed[t]
        lp.is_changed[k] = 0
        if lp.phase == START:
            continue
        was_fixed = lp.work_lower[k] == lp.work_upper[k]
        lp.work_lower[k], lp.work_upper[k] = lp.lower[k], lp.upper[k]
        if was_fixed != (lp.lower[k] == lp.upper[k]):
            lp.movable_count = -1
        p = lp.position[k]
        if p >= 0:
            lp.basic_lower[p], lp.basic_upper[p] = lp.lower[k], lp.upper[k]
            rate(lp, p)
            continue
        if was_fixed and lp.skipped and k < lp.n:
            lp.d[k] = fresh_reduced_cost(lp, k)
        old, tie = lp.x[k], abs(lp.d[k]) <= lp.dual_tolerance
        rest(lp, k, lp.upper[k] - old < old - lp.lower[k] if tie else lp.d[k] < 0.0)
        if lp.status[k] == FREE or dual_infeasibility(lp, k) > lp.dual_tolerance:
            lp.phase = START
        elif lp.x[k] != old:
            lp.value += lp.d[k] * (lp.x[k] - old)
            add_line(lp.flips, lp.columns, k, lp.x[k] - old)
    lp.work += 20 * lp.changed_count
    lp.changed_count = 0
    if lp.flips.count and lp.phase != START:
        ftran(lp.factor, lp.flips)
        apply_flips(lp)


@kernel(internal=True)
def _start(lp: Simplex) -> None:
    """Return to the true costs and bounds, recompute the solution, and choose a method."""
    copy(lp.work_cost, lp.cost, lp.n + lp.m)
    lp.shifted, lp.stalled = 0.0, 0
    _use_true_bounds(lp)
    if not lp.factored or (lp.careful and lp.factor.updates > 0):
        refactor_in_slice(lp)
    if not lp.factored:
        return
    compute_duals(lp)
    compute_primal(lp)
    lp.fresh = lp.factor.updates == 0
    lp.restarts += 1
    feasible, wrong, worst = True, 0, 0.0
    for p in range(lp.m):
        feasible &= lp.merit[p] == 0.0
    for k in range(lp.n + lp.m):
        if dual_infeasibility(lp, k) > lp.dual_tolerance:
            wrong += 1
            if lp.upper[k] - lp.lower[k] == inf:
                worst = max(worst, abs(lp.d[k]))
    lp.phase = DUAL_PHASE_2
    if wrong and feasible and not lp.cold:
        lp.phase = PRIMAL
        reset_devex(lp)
    elif wrong or (lp.cold and not feasible):
        if worst > 1e3 * lp.dual_tolerance and lp.restarts <= 3:
            _use_phase_1_bounds(lp)
        else:
            restore_dual_feasibility(lp)
        if lp.cold:
            perturb_costs(lp, Settings.first_perturbation)
        compute_primal(lp)
    lp.cold = False


@kernel
def _use_true_bounds(lp: Simplex) -> None:
    copy(lp.work_lower, lp.lower, lp.n + lp.m)
    copy(lp.work_upper, lp.upper, lp.n + lp.m)
    lp.widened, lp.movable_count = False, -1
    for k in range(lp.n + lp.m):
        if lp.status[k] != BASIC:
            rest(lp, k, lp.status[k] == AT_UPPER)
    lp.work += 4 * (lp.n + lp.m)


@kernel(internal=True)
def _use_phase_1_bounds(lp: Simplex) -> None:
    """Box every variable so that the objective is minus the sum of the dual infeasibilities."""
    for k in range(lp.n + lp.m):
        size = Settings.free_box if lp.lower[k] == -inf and lp.upper[k] == inf else 1.0
        lp.work_lower[k] = -size if lp.lower[k] == -inf else 0.0
        lp.work_upper[k] = size if lp.upper[k] == inf else 0.0
        if lp.status[k] != BASIC:
            rest(lp, k, lp.d[k] < 0.0)
    lp.phase, lp.movable_count = DUAL_PHASE_1, -1


@kernel(internal=True)
def _after_dual(lp: Simplex, status: int) -> int:
    if lp.phase == DUAL_PHASE_1 and (status == Outcome.OPTIMAL or status == Outcome.INFEASIBLE):
        # If the dual is infeasible, shifted costs let phase 2 find a feasible point, or prove
        # that there is none. The primal method then finds the ray.
        _use_true_bounds(lp)
        compute_duals(lp)
        restore_dual_feasibility(lp)
        compute_primal(lp)
        lp.phase = DUAL_PHASE_2
        return Outcome.RUNNING
    if status != Outcome.OPTIMAL:
        return status
    if lp.shifted > Settings.negligible_shift:
        lp.phase = START
        return Outcome.RUNNING
    if lp.careful and not lp.fresh:
        rebuild_dual(lp)
        return Outcome.RUNNING
    for p in range(lp.m):  # rows that were passed over, and numbers that are not finite
        x = lp.basic_x[p]
        slack = Settings.tolerated * lp.primal_tolerance + 1e-11 * abs(x)
        if not lp.basic_lower[p] - slack <= x <= lp.basic_upper[p] + slack:
            lp.phase = START
            return Outcome.NUMERICAL_ERROR
    return Outcome.OPTIMAL


@kernel(internal=True)
def _after_primal(lp: Simplex, status: int) -> int:
    if status != Outcome.OPTIMAL and status != Outcome.UNBOUNDED:
        return status
    if (
        status == Outcome.OPTIMAL or lp.widened
    ):  # START confirms it, and leaves the dual method ready
        lp.phase = START
        return Outcome.RUNNING
    lp.phase = START
    return Outcome.UNBOUNDED


@kernel(internal=True)
def _report(lp: Simplex, status: int) -> None:
    x, cost, objective = lp.x, lp.cost, 0.0
    for p in range(lp.m):
        x[lp.basic[p]] = lp.basic_x[p]
    for j in range(lp.n):
        objective += cost[j] * x[j]
    lp.objective = objective * lp.cost_scale
    if status == Outcome.OPTIMAL:
        lp.bound, lp.value = lp.objective, objective
    elif lp.phase == DUAL_PHASE_2 and (status == Outcome.CUT_OFF or status == Outcome.PAUSED):
        lp.bound = dual_bound(lp) * lp.cost_scale
    else:
        lp.bound = inf if status == Outcome.INFEASIBLE else -inf
    if status != Outcome.PAUSED:
        lp.restarts = lp.troubles = 0
    lp.work += lp.factor.work + lp.n + 2 * lp.m
    lp.factor.work = 0.0
