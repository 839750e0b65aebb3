"""Judge an answer. This shares no code with any solver.

Each comparison is decided in exact arithmetic on the doubles given. Floating point only clears
the sums that lie inside their limits by more than its own worst error.
"""

from fractions import Fraction
from math import isfinite, isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastilp import Problem
from grader.verdict import Verdict

Floats = NDArray[np.float64]

# How far a value may be from an integer, and a row or variable from its limits.
FEASIBILITY = 1e-6
# A sum is also allowed this fraction of the size of each term that a double cannot hold exactly.
# A product of a whole coefficient and an integer variable gets nothing.
ROUNDING = 1e-9
_EPSILON = float(np.finfo(np.float64).eps)


def judge(
    problem: Problem, expected: float, z: float, x: Floats | None, tolerance: float, z_only: bool
) -> tuple[Verdict, str]:
    """Return the verdict, and its reason, on an answer whose z may be off by ``tolerance``."""
    if (loss := _loss(problem, 0, expected)) and abs(z - expected) <= loss + tolerance:
        expected = z
    if not agree(expected, z, tolerance):
        message = f"expected z = {describe(expected)}, got {describe(z)}"
        if isfinite(z) and not z_only and x is not None:
            message += f"\n{_diagnosis(problem, expected, z, x, tolerance)}"
        return Verdict.WRONG_ANSWER, message
    if isfinite(expected) and not z_only and (fault := find_fault(problem, x, expected, tolerance)):
        return Verdict.BAD_SOLUTION_VECTOR, f"z = {spell(z)} is right, but {fault}"
    return Verdict.PASS, ""


def judge_tie_breaks(
    problem: Problem, optima: tuple[float, ...], x: Floats, share: float
) -> tuple[Verdict, str]:
    """Judge the later objectives at a feasible x. Each may be off by ``share`` of its size."""
    integer = problem.integrality % 2 == 1
    x = np.where(integer, np.rint(x), x)
    for k, expected in enumerate(optima):
        total, rounding = _exact_sum(problem.tie_breaks[k], x, integer)
        total += Fraction(problem.levels[k].offset)
        allowed = share * max(1.0, abs(expected)) + _loss(problem, k + 1, expected)
        if abs(total - Fraction(expected)) - rounding > allowed:
            message = f"z is right, but tie-break {k + 1} is {spell(total)}, not {spell(expected)}"
            return Verdict.WRONG_ANSWER, message
    return Verdict.PASS, ""


def _loss(problem: Problem, k: int, optimum: float) -> float:
    """Return how much objective k, counted from 0, may give way for the sake of the next."""
    if k >= len(problem.levels) or not isfinite(optimum):
        return 0.0
    return max(problem.levels[k].absolute, problem.levels[k].relative * abs(optimum))


def agree(expected: float, z: float, tolerance: float) -> bool:
    return isnan(z) if isnan(expected) else z == expected or abs(z - expected) <= tolerance


def spell(value: float | Fraction) -> str:
    """Write a number with every digit that matters."""
    if isinstance(value, Fraction) and abs(value) > 1e308:
        return "-inf" if value < 0 else "inf"
    return repr(float(value) + 0.0).removesuffix(".0")


def describe(z: float) -> str:
    return spell(z) if isfinite(z) else f"{z} ({'infeasible' if isnan(z) else 'unbounded'})"


def _diagnosis(problem: Problem, expected: float, z: float, x: Floats, tolerance: float) -> str:
    if fault := find_fault(problem, x, z, tolerance):
        return f"in its solution, {fault}"
    if isnan(expected) or (z > expected) == problem.maximize:
        return "its solution is feasible and better than expected: check the answer file"
    return "its solution is feasible, but not optimal"


def find_fault(problem: Problem, x: Floats | None, z: float, tolerance: float) -> str:
    """Say why x is not a feasible point of value z, or return an empty string."""
    if x is None or len(x) != len(problem.c):
        got = "none" if x is None else len(x)
        return f"x must be {len(problem.c)} numbers, and it returned {got}"
    if not np.isfinite(x).all():
        return _value(problem, x, int(np.argmin(np.isfinite(x))))
    with np.errstate(all="ignore"):  # a sum that overflows is left to the exact arithmetic
        integer = problem.integrality % 2 == 1
        rounded = np.where(integer, np.rint(x), x)
        if (fractional := np.abs(x - rounded) > FEASIBILITY).any():
            return f"{_value(problem, x, int(np.argmax(fractional)))} is not an integer"
        return (
            _broken_bound(problem, rounded)
            or _broken_set(problem, rounded)
            or _broken_row(problem, rounded, integer)
            or _wrong_value(problem, rounded, integer, z, tolerance)
        )


def _value(problem: Problem, x: Floats, j: int) -> str:
    return f"{problem.variable_names[j] if problem.variable_names else f'x{j}'} = {spell(x[j])}"


def _beyond(too_high: bool, lower: float, upper: float) -> str:
    return (
        f"above its limit of {spell(upper)}" if too_high else f"below its limit of {spell(lower)}"
    )


def _broken_bound(problem: Problem, x: Floats) -> str:
    # Subtracting nearby doubles is exact.
    outside = (problem.lower - x > FEASIBILITY) | (x - problem.upper > FEASIBILITY)
    for j in np.flatnonzero(outside).tolist():
        if problem.integrality[j] < 2 or abs(x[j]) > FEASIBILITY:  # a semi-variable may be 0
            lower, upper = problem.lower[j], problem.upper[j]
            return f"{_value(problem, x, j)} is {_beyond(x[j] > upper, lower, upper)}"
    return ""


def _broken_set(problem: Problem, x: Floats) -> str:
    for members in problem.sos:
        used = [k for k, j in enumerate(members.columns) if abs(x[j]) > FEASIBILITY]
        if used and used[-1] - used[0] >= members.kind:
            first, last = (_value(problem, x, members.columns[used[k]]) for k in (0, -1))
            return f"{first} and {last} break a special ordered set of type {members.kind}"
    return ""


def _broken_row(problem: Problem, x: Floats, integer: NDArray[np.bool_]) -> str:
    A = problem.A
    sums, error = A @ x, _error_bound(A, x)
    excess = np.maximum(problem.row_lower - sums, sums - problem.row_upper)
    doubtful = ~(excess + error <= FEASIBILITY / 2)
    doubtful[[s.row for s in problem.indicators if x[s.column] != s.value]] = False  # switched off
    for i in np.flatnonzero(doubtful).tolist():
        row = A[i] if isinstance(A, np.ndarray) else A[[i]].toarray()[0]
        total, rounding = _exact_sum(row, x, integer)
        slack = Fraction(FEASIBILITY) + rounding
        lower, upper = float(problem.row_lower[i]), float(problem.row_upper[i])
        if total + slack < lower or total - slack > upper:
            name = problem.row_names[i] if problem.row_names else i
            return f"row {name} sums to {spell(total)}, {_beyond(total > upper, lower, upper)}"
    return ""


def _wrong_value(
    problem: Problem, x: Floats, integer: NDArray[np.bool_], z: float, tolerance: float
) -> str:
    error = _error_bound(problem.c, x) + _EPSILON * abs(z)
    if abs(problem.c @ x + problem.offset - z) + error <= tolerance / 2:
        return ""
    total, rounding = _exact_sum(problem.c, x, integer)
    total += Fraction(problem.offset)
    if abs(total - Fraction(z)) - rounding <= tolerance:
        return ""
    return f"x has the objective value {spell(total)}"


def _error_bound(coefficients: Any, x: Floats) -> Any:
    """Bound the rounding error of ``coefficients @ x``, in any order of summation."""
    return (len(x) + 2) * _EPSILON * (abs(coefficients) @ np.abs(x))


def _exact_sum(row: Floats, x: Floats, integer: NDArray[np.bool_]) -> tuple[Fraction, Fraction]:
    """Return ``row @ x``, and what it is allowed for rounding."""
    total = inexact = Fraction(0)
    for j in np.flatnonzero((row != 0) & (x != 0)).tolist():
        term = Fraction(row[j]) * Fraction(x[j])
        total += term
        if not (integer[j] and row[j].is_integer()):
            inexact += abs(term)
    return total, inexact * Fraction(ROUNDING)
