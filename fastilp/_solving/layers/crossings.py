"""Name the limits that cross, which no weighting of the rows can show."""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem


def crossing(problem: Problem) -> str:
    """Describe the first variable or row whose own limits leave it no value, if there is one."""
    kinds, rows = problem.integrality, problem._with_rows_in_force(problem.lower, problem.upper)
    for word, names, lower, upper, counts in (
        ("variable", problem.variable_names, problem.lower, problem.upper, kinds < SEMI_CONTINUOUS),
        ("row", problem.row_names, rows.row_lower, rows.row_upper, True),
    ):
        crossed = counts & ((lower > upper) | (lower == inf) | (upper == -inf))
        if crossed.any():
            k = int(crossed.argmax())
            limits = f"at least {lower[k]:.15g} and at most {upper[k]:.15g}"
            return f"{word} {names[k] if names else k} cannot be {limits}"
    lower, upper, names = problem.lower, problem.upper, problem.variable_names
    empty = (kinds == INTEGER) & (np.ceil(lower - FEASIBILITY) > upper + FEASIBILITY)
    if not empty.any():
        return ""
    k = int(empty.argmax())
    limits = f"between {lower[k]:.15g} and {upper[k]:.15g}"
    return f"variable {names[k] if names else k} cannot be an integer {limits}"
