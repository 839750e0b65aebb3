"""The careful path: solve a node's LP from the problem's data, and certify the outcome."""

from math import inf

from fastilp._base.tolerances import NEGLIGIBLE
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.simplex.certificates import has_ray, lagrangian_bound, read_multipliers
from fastilp._engines.dense.simplex.primal import infeasibility_gradient, primal_simplex
from fastilp._engines.dense.simplex.rebuild import (
    rebuild,
    recompute_values,
    save_node,
    undo_widening,
)
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

_SUM_ERROR = 1e-14


@kernel(inline=True)
def _is_nearly_feasible(w: Workspace, t: Tableau) -> bool:
    """Whether only real variables are outside their bounds, and by less than users would notice."""
    for i in range(w.rows):
        v, value = t.variable[i], t.value[i]
        if w.row_scratch[i] != 0.0:
            excess = w.scale[v] * max(w.lower[v] - value, value - w.upper[v])
            if w.step[v] > 0.0 or excess > NEGLIGIBLE:
                return False
    return True


@kernel(inline=True)
def _widen_violated_bounds(w: Workspace, t: Tableau) -> None:
    """Move the saved node's bounds out past the basic values. Relaxing cannot lose a solution."""
    for i in range(w.rows):
        v, value = t.variable[i], t.value[i]
        if w.row_scratch[i] > 0.0:
            w.node_lower[v] = 2.0 * value - w.node_lower[v]
        elif w.row_scratch[i] < 0.0:
            w.node_upper[v] = 2.0 * value - w.node_upper[v]


@kernel(inline=True)
def _hand_to_fast_path(w: Workspace, t: Tableau) -> None:
    """Mark an optimal tableau as fresh. The dual ratio test cannot handle a free column."""
    t.trusted, t.wear, t.stalled = w.tame and not t.strict, 0.0, 0
    for j in range(w.n):
        lower, upper = t.lower[t.height + j], t.upper[t.height + j]
        if lower < upper:
            t.cost[j] = max(t.cost[j], 0.0)
        if lower == -inf and upper == inf:
            t.trusted = False


@kernel
def solve_relaxation(w: Workspace, t: Tableau) -> int:
    """Solve the LP of the saved node in t, starting from the saved basis.

    OPTIMAL and INFEASIBLE come with checked w.multipliers, and UNBOUNDED with a checked w.ray. A
    claim that fails its check is tried again from a rebuilt tableau, and then is NUMERICAL_ERROR.
    After PAUSED, call it again. The saved node follows t throughout.
    """
    tolerance = Settings.strict_violation if t.strict else Settings.careful_violation
    floor, precision = w.cost_floor, Settings.strict_margin
    if t.strict:
        undo_widening(w)
    for attempt in range(Settings.attempts):
        if not t.paused:
            rebuild(w, t)
        recompute_values(w, t, precision)
        least = 0 if attempt == 0 else min(w.rows, w.n) + 1  # a pause forgets the attempts
        outcome, column = primal_simplex(w, t, tolerance, floor, least)
        t.paused = outcome == Outcome.PAUSED
        if outcome != Outcome.INFEASIBLE:
            recompute_values(w, t, precision)
        save_node(w, t)
        if outcome == Outcome.PAUSED:
            return Outcome.PAUSED
        if outcome == Outcome.INFEASIBLE:
            read_multipliers(w, t, True)
            bound, size = lagrangian_bound(w, 0.0, 0.0, 1.0)
            forgivable = not t.strict and _is_nearly_feasible(w, t)
            if bound < -(Settings.careful_margin if forgivable else Settings.strict_margin) * size:
                return Outcome.INFEASIBLE
            if attempt > 0 and forgivable:
                _widen_violated_bounds(w, t)
        elif outcome != Outcome.NUMERICAL_ERROR and not infeasibility_gradient(
            t, w.row_scratch, tolerance
        ):
            if outcome == Outcome.UNBOUNDED and has_ray(w, t, column):
                return Outcome.UNBOUNDED
            read_multipliers(w, t, False)
            bound, size = lagrangian_bound(w, 1.0, floor, precision / Settings.strict_margin)
            if (
                outcome == Outcome.OPTIMAL
                and abs(bound - t.objective) <= Settings.certificate * size + floor < inf
            ):
                if w.integers > 0 and not w.tame:  # the tableau may have lost a small cost
                    t.objective = max(t.objective, bound - _SUM_ERROR * size)
                _hand_to_fast_path(w, t)
                return Outcome.OPTIMAL
        if attempt > 0:  # a fresh tableau did not help, so the tolerances are chasing noise
            tolerance, floor, precision = 10.0 * tolerance, 4.0 * floor, 4.0 * precision
        t.wear, t.stalled = 0.0, 0
    return Outcome.NUMERICAL_ERROR
