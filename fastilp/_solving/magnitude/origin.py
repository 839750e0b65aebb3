"""Move the origin next to the optimum, exactly, so that the engines meet only small numbers.

Only whole distances are used, so integers stay integers. Rows are summed in twice the precision.
"""

from dataclasses import replace

import numpy as np

from fastilp._base.tolerances import (
    INFINITE_BOUND,
    PLAIN_COEFFICIENT,
    PLAIN_SIZE,
    REAL_LENIENCE,
    WIDE_RANGE,
)
from fastilp._base.types import Bools, Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.sums import precise_product
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import INTEGER, REAL, SEMI_CONTINUOUS, Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude.change import Change, Engines, forget_bound, objective_at
from fastilp._solving.magnitude.units import largest_limits

_MOVES = 3  # each gains some nine digits


def solve_near_optimum(
    problem: Problem, options: Options, monitor: Monitor, roughly: Engines, engines: Engines
) -> Result:
    """Begin at the bounds, and move to the relaxation's optimum, and on to any far-off answer.

    ``roughly`` solves the linear programs that serve only to find the place.
    """
    change = shifted(problem, _origin_near(problem, np.clip(0.0, problem.lower, problem.upper)))
    for _ in range(_MOVES if _has_far_limits(change.problem) else 0):
        guess = _relaxed_optimum(change.problem.relaxed(), options, monitor, roughly)
        if guess is None:
            break
        change = shifted(problem, _origin_near(problem, change.restore(guess)))
        if np.abs(guess).max(initial=0.0) <= PLAIN_SIZE or not _has_far_limits(change.problem):
            break
    for moves_left in reversed(range(_MOVES)):
        inner = change.run(options, monitor, engines)
        if inner.x is None or not moves_left or not _is_misplaced(problem, change, inner, inner.x):
            break
        closer = shifted(problem, _origin_near(problem, change.restore(inner.x)))
        if closer.origin is None and change.origin is None:
            break
        forget_bound(monitor)
        change, options = closer, replace(options, basis=inner.basis)
    return change.restored(inner, monitor)


def _relaxed_optimum(
    lp: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Floats | None:
    """Return a point to move to. It rests on a loose limit, such as x <= 1e9, only if it must."""

    def solve(problem: Problem) -> Result:
        plain = replace(options, method="auto", basis=None)
        return Change(problem, None, is_relaxation=True).run(plain, monitor, engines)

    loose = {
        name: np.where(
            side * getattr(lp, name) > PLAIN_COEFFICIENT, side * np.inf, getattr(lp, name)
        )
        for name, side in (("lower", -1), ("row_lower", -1), ("upper", 1), ("row_upper", 1))
    }
    first = solve(lp.replace(**loose))
    if first.x is None or (first.status is Status.OPTIMAL and is_feasible(lp, first.x)):
        return first.x
    second = solve(lp)
    return first.x if second.status is Status.UNBOUNDED and is_feasible(lp, first.x) else second.x


def _is_misplaced(problem: Problem, change: Change, inner: Result, t: Floats) -> bool:
    """Whether the answer is far from the origin, or is what is left when the two cancel."""
    if inner.status not in (Status.OPTIMAL, Status.UNBOUNDED, Status.NUMERICAL_ERROR):
        return False
    cancels = np.abs(t) > np.maximum(PLAIN_COEFFICIENT, 2 * np.abs(change.restore(t)))
    is_far = inner.status is not Status.UNBOUNDED and is_worth_moving(problem, t)
    return is_far or bool(cancels.any())


def shifted(problem: Problem, origin: Floats) -> Change:
    """Return the problem in the variables x - origin, or as it is if a limit would be lost."""
    if not origin.any():
        return Change(problem)
    total, error = precise_product(problem._sparse, origin)
    limits = {
        "row_lower": (problem.row_lower - total) - error,
        "row_upper": (problem.row_upper - total) - error,
        "lower": problem.lower - origin,
        "upper": problem.upper - origin,
    }
    for name, moved in limits.items():
        if not (np.abs(moved) < INFINITE_BOUND)[np.isfinite(getattr(problem, name))].all():
            return Change(problem)
    return Change(problem.replace(**limits, offset=0.0), 1.0, objective_at(problem, origin), origin)


def movable(problem: Problem) -> Bools:
    """Return the columns for which zero is no special value."""
    free_to_move = problem.integrality < SEMI_CONTINUOUS
    for members in problem.sos:
        free_to_move[list(members.columns)] = False
    return free_to_move


def _origin_near(problem: Problem, x: Floats) -> Floats:
    """Return a whole point near x. It keeps to zero or a bound where it can, as cuts like that."""
    near = np.where(problem.integrality == INTEGER, WIDE_RANGE, PLAIN_COEFFICIENT)
    for anchor in (problem.upper, problem.lower, 0.0):
        x = np.where(np.abs(x - anchor) <= near, anchor, x)
    return np.where(movable(problem) & np.isfinite(x), np.rint(x), 0.0)


def is_worth_moving(problem: Problem, t: Floats) -> bool:
    """Whether another move would pay. A mixed problem is not solved again for its real values."""
    if problem.is_lp:
        return bool(np.abs(t).max(initial=0.0) > REAL_LENIENCE * PLAIN_SIZE)
    return bool(
        np.abs(t[movable(problem) & (problem.integrality != REAL)]).max(initial=0.0)
        > PLAIN_COEFFICIENT
    )


def _has_far_limits(problem: Problem) -> bool:
    """Whether an integer program's relaxation is worth solving just to see where it ends."""
    pairs = (problem.lower, problem.upper), (problem.row_lower, problem.row_upper)
    largest = max(largest_limits(*pair).max(initial=0.0) for pair in pairs)
    has_room = (problem.upper - problem.lower > WIDE_RANGE).any()
    return bool(not problem.is_lp and has_room and largest > PLAIN_COEFFICIENT)
