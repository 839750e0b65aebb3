"""The last check of a point against the user's own model."""

import numpy as np

from fastilp._base.tolerances import FEASIBILITY, INTEGER_SHARE, ROUNDING
from fastilp._base.types import Bools, Floats
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem


def is_feasible(problem: Problem, x: Floats, tolerance: float = FEASIBILITY) -> bool:
    """Whether x meets every row, bound and set, with exactly integral integer entries."""
    if not np.isfinite(x).all():
        return False
    problem = problem._with_rows_in_force(x, x)
    is_integer = (problem.integrality & INTEGER) != 0
    integers = x[is_integer]
    switched_off = (problem.integrality >= SEMI_CONTINUOUS) & (x == 0)
    size = np.abs(x)
    row_size = abs(problem._matrix) @ np.where(is_integer, INTEGER_SHARE * size, size)
    slack, row_slack = tolerance + ROUNDING * size, tolerance + ROUNDING * row_size
    return bool(
        (integers == np.rint(integers)).all()
        and (_within(x, problem.lower, problem.upper, slack) | switched_off).all()
        and _within(problem._matrix @ x, problem.row_lower, problem.row_upper, row_slack).all()
        and all(_holds(members, size > tolerance) for members in problem.sos)
    )


def _within(value: Floats, lower: Floats, upper: Floats, slack: Floats) -> Bools:
    return (value >= lower - slack) & (value <= upper + slack)


def _holds(members: SOS, is_nonzero: Bools) -> bool:
    nonzero = np.flatnonzero(is_nonzero[list(members.columns)])
    return len(nonzero) == 0 or nonzero[-1] - nonzero[0] < members.kind
