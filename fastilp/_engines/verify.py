"""The last check of a point against the user's own model."""

from math import inf

import numpy as np

from fastilp._base.tolerances import DATA_ERROR, FEASIBILITY, INTEGER_SHARE, ROUNDING
from fastilp._base.types import Bools, Floats, Int8s, Int32s
from fastilp._engines.sums import add_product, distance
from fastilp._native import kernel
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem


def is_feasible(
    problem: Problem, x: Floats, tolerance: float = FEASIBILITY, rounding: float = ROUNDING
) -> bool:
    """Whether x meets every row, bound and set, with exactly integral integer entries.

    A limit may be broken by ``tolerance``, plus ``rounding`` times the size of the real terms.
    """
    x = np.ascontiguousarray(x, np.float64)
    if not _meets_bounds(x, problem.lower, problem.upper, problem.integrality, tolerance, rounding):
        return False
    problem = problem._with_rows_in_force(x, x)
    A, limits = problem._sparse, (problem.row_lower, problem.row_upper)
    return _meets_rows(
        x, A.indptr, A.indices, A.data, *limits, problem.integrality, tolerance, rounding
    ) and all(_holds(members, np.abs(x) > tolerance) for members in problem.sos)


def is_empty(lower: Floats, upper: Floats) -> bool:
    """Whether some pair of limits has no number between them."""
    return bool(((lower > upper) | (lower == inf) | (upper == -inf)).any())


def has_empty_range(problem: Problem) -> bool:
    return is_empty(problem.lower, problem.upper) or is_empty(problem.row_lower, problem.row_upper)


@kernel
def _meets_bounds(
    x: Floats, lower: Floats, upper: Floats, kind: Int8s, tolerance: float, rounding: float
) -> bool:
    if len(x) != len(lower):
        return False
    for j in range(len(x)):
        is_integer = kind[j] & INTEGER != 0
        if not abs(x[j]) < inf or (is_integer and x[j] != np.rint(x[j])):
            return False
        slack = tolerance if is_integer else tolerance + rounding * abs(x[j])
        switched_off = kind[j] >= SEMI_CONTINUOUS and x[j] == 0.0
        if not (switched_off or (lower[j] - x[j] <= slack and x[j] - upper[j] <= slack)):
            return False
    return True


@kernel
def _meets_rows(
    x: Floats,
    start: Int32s,
    index: Int32s,
    a: Floats,
    lower: Floats,
    upper: Floats,
    kind: Int8s,
    tolerance: float,
    rounding: float,
) -> bool:
    """A term with a whole coefficient and an integer is summed exactly, and earns no tolerance."""
    for i in range(len(lower)):
        total = error = 0.0
        slack, is_whole = tolerance, True
        for t in range(start[i], start[i + 1]):
            value = x[index[t]]
            total, error = add_product(total, error, a[t], value)
            if kind[index[t]] & INTEGER == 0:
                slack += rounding * abs(a[t] * value)
            elif a[t] != np.rint(a[t]):
                slack += INTEGER_SHARE * ROUNDING * abs(a[t] * value)
                is_whole = False
        below = distance(total, error, lower[i]) - _own_error(lower[i], is_whole)
        above = -distance(total, error, upper[i]) - _own_error(upper[i], is_whole)
        if not ((below <= slack or lower[i] == -inf) and (above <= slack or upper[i] == inf)):
            return False
    return True


@kernel(inline=True)
def _own_error(limit: float, is_whole_row: bool) -> float:
    """Return what x + 0.1 y <= 1e12 + 0.1 may have lost, when its limit was rounded to a float."""
    return 0.0 if is_whole_row or limit == np.rint(limit) else 0.25 * DATA_ERROR * abs(limit)


def _holds(members: SOS, is_nonzero: Bools) -> bool:
    nonzero = np.flatnonzero(is_nonzero[list(members.columns)])
    return len(nonzero) == 0 or nonzero[-1] - nonzero[0] < members.kind
