"""One pass over a problem's numbers, to find what the engines' tolerances would get wrong."""

from math import inf

import numpy as np

from fastilp._base.tolerances import (
    PLAIN_COEFFICIENT,
    PLAIN_LEAST,
    PLAIN_OBJECTIVE,
    PLAIN_SIZE,
    REAL_LENIENCE,
    WIDE_RANGE,
)
from fastilp._base.types import FloatMatrix, Floats, Int8s, Int32s
from fastilp._native import kernel
from fastilp._problem import INTEGER, Problem

# The troubles, which add up. They are plain integers, as an IntFlag would cost a microsecond.
LIMITS = 1  # a bound or a row's limit is far from zero
COSTS = 2  # the costs are huge, tiny or far apart
ROWS = 4  # so are the coefficients of some row
LATTICE = 8  # integers are free, or are wide and in an equation

FEW_ROWS = 200  # among more, an equation that is written as two inequalities is not looked for


def survey(problem: Problem) -> int:
    """Return the problem's troubles: 0 if it is plain."""
    p, A = problem, problem._matrix
    rest = p.c, p.offset, p.row_lower, p.row_upper, p.lower, p.upper, p.integrality
    if isinstance(A, np.ndarray):
        return _survey_dense(A, *rest)
    return _survey_sparse(A.indptr, A.indices, A.data, *rest)


@kernel
def is_far(c: Floats, x: Floats, kind: Int8s) -> bool:
    """Whether a point, or an integer program's objective there, is too large to be plain."""
    lenience, objective, largest = _lenience(kind), 0.0, 0.0
    for j in range(len(x)):
        objective, largest = objective + abs(c[j] * x[j]), max(largest, abs(x[j]))
    return largest > lenience * PLAIN_SIZE or (lenience == 1.0 and objective > PLAIN_OBJECTIVE)


@kernel
def _survey_dense(
    a: FloatMatrix,
    c: Floats,
    offset: float,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    kind: Int8s,
) -> int:
    lenience, has_wide = _lenience(kind), _has_wide(lower, upper, kind)
    found = _survey_vectors(c, offset, row_lower, row_upper, lower, upper, kind, lenience)
    for i in range(len(row_lower)):
        found |= _survey_row(a[i], lenience)
        is_equation = has_wide and row_lower[i] == row_upper[i]
        for k in range(i if has_wide and len(row_lower) <= FEW_ROWS else 0):
            is_equation |= _is_pair(row_lower, row_upper, i, k, a[i], a[k])
        if is_equation:
            wide = 0
            for j in range(len(c)):
                wide += _wide_count(kind[j], upper[j] - lower[j]) if a[i][j] != 0.0 else 0
            found |= LATTICE if wide > 1 else 0
    return found


@kernel
def _survey_sparse(
    start: Int32s,
    index: Int32s,
    a: Floats,
    c: Floats,
    offset: float,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    kind: Int8s,
) -> int:
    lenience, has_wide = _lenience(kind), _has_wide(lower, upper, kind)
    found = _survey_vectors(c, offset, row_lower, row_upper, lower, upper, kind, lenience)
    for i in range(len(row_lower)):
        row = a[start[i] : start[i + 1]]
        found |= _survey_row(row, lenience)
        is_equation = has_wide and row_lower[i] == row_upper[i]
        for k in range(i if has_wide and len(row_lower) <= FEW_ROWS else 0):
            is_equation |= _is_pair(row_lower, row_upper, i, k, row, a[start[k] : start[k + 1]])
        if is_equation:
            wide = 0
            for t in range(start[i], start[i + 1]):
                wide += _wide_count(kind[index[t]], upper[index[t]] - lower[index[t]])
            found |= LATTICE if wide > 1 else 0
    return found


@kernel(inline=True)
def _is_pair(lower: Floats, upper: Floats, i: int, k: int, row: Floats, other: Floats) -> bool:
    """Whether rows i and k, which have these entries, look like the two sides of one equation."""
    is_opposite = upper[i] == -upper[k] or lower[i] == -lower[k]
    if not (is_opposite or upper[i] == lower[k] or lower[i] == upper[k]) or len(row) != len(other):
        return False
    for j in range(len(row)):
        if row[j] != (-other[j] if is_opposite else other[j]):
            return False
    return True


@kernel(inline=True)
def _wide_count(kind: int, room: float) -> int:
    """Return 1 for a wide integer and 0 for a narrow one. Any other column outweighs them all."""
    return int(room > WIDE_RANGE) if kind == INTEGER else -(2**31)


@kernel(inline=True)
def _has_wide(lower: Floats, upper: Floats, kind: Int8s) -> bool:
    for j in range(len(kind)):
        if _wide_count(kind[j], upper[j] - lower[j]) > 0:
            return True
    return False


@kernel(inline=True)
def _lenience(kind: Int8s) -> float:
    for j in range(len(kind)):
        if kind[j] != 0:
            return 1.0
    return REAL_LENIENCE


@kernel(inline=True)
def _size_range(values: Floats) -> tuple[float, float]:
    """Return the least nonzero and the greatest finite size; (inf, 0) if there is none."""
    least, greatest = inf, 0.0
    for j in range(len(values)):
        size = abs(values[j])
        least = size if 0.0 < size < least else least
        greatest = size if greatest < size < inf else greatest
    return least, greatest


@kernel(inline=True)
def _survey_row(values: Floats, lenience: float) -> int:
    least, greatest = _size_range(values)
    too_large = greatest > lenience * PLAIN_COEFFICIENT * min(least, 1.0)
    return ROWS if too_large or 0.0 < lenience * greatest < PLAIN_LEAST else 0


@kernel(internal=True)
def _survey_vectors(
    c: Floats,
    offset: float,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    kind: Int8s,
    lenience: float,
) -> int:
    least, greatest = _size_range(c)
    too_large = greatest > min(lenience * PLAIN_SIZE, PLAIN_OBJECTIVE * least)
    too_small = 0.0 < greatest < PLAIN_LEAST
    found = COSTS if too_large or too_small or abs(offset) > PLAIN_OBJECTIVE else 0
    bound = max(_size_range(lower)[1], _size_range(upper)[1])
    if max(bound, _size_range(row_lower)[1], _size_range(row_upper)[1]) > lenience * PLAIN_SIZE:
        found |= LIMITS
    free = 0
    for j in range(len(c)):
        free += kind[j] == INTEGER and lower[j] < -WIDE_RANGE and upper[j] > WIDE_RANGE
    return found | LATTICE if free > 1 else found
