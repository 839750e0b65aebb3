"""A problem with few rows, restated in whole numbers for the knapsack and enumeration engines.

The restatement is a relaxation: rounding only ever adds points or lowers costs. So its bounds hold
for the problem, while each of its points must still be checked.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, frexp, fsum, inf

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.products import dot
from fastilp._base.tolerances import ABSOLUTE_GAP, DATA_ERROR, EXACT_INTEGERS, FEASIBILITY
from fastilp._base.types import Bools, Floats
from fastilp._engines.whole.rows import whole_form, whole_limits
from fastilp._problem import INTEGER, REAL, Problem

_MOST_DECIMALS, _SAMPLE = 9, 64  # a sample of a row rules out most numbers of decimals
_MOST_RATIOS = 1_000  # a longer row is not searched for a unit that is no power of ten
_DECIMAL_REACH = 2.0**48  # in units: below this, rounding in the data cannot add up to one of them
_GRID_BITS = 60  # real data is rounded to the finest grid on which its sums fit in this many bits
_GRID_COPIES = 4096.0  # how often those sums count a variable with a wider range
_FORGIVEN = 1e-3 * FEASIBILITY


@dataclass(frozen=True)
class WholeModel:
    """Minimise ``cost @ y`` subject to ``row_lower <= matrix @ y <= row_upper, 0 <= y <= width``.

    y and all the data are whole. The problem's own x is ``step * (origin + y)``, and its objective,
    as a minimisation, is ``base + unit * (true_cost @ y)``. ``cost`` is ``true_cost`` rounded down.
    """

    cost: Floats
    matrix: Floats
    row_lower: list[float]  # Python's integers, or infinite
    row_upper: list[float]
    width: Floats
    origin: Floats
    step: Floats
    true_cost: Floats
    base: Fraction
    unit: Fraction


def whole_model(problem: Problem, most_rows: int) -> WholeModel | None:
    """Restate a problem, or return None. Rows with one entry become bounds, and do not count."""
    if problem.sos or problem.integrality.max(initial=REAL) > INTEGER:
        return None
    A, real = problem._sparse, problem.integrality == REAL
    lengths = np.diff(A.indptr)
    limited = (problem.row_lower > -inf) | (problem.row_upper < inf)
    rows = np.flatnonzero(limited & (lengths != 1))
    if not 0 < len(rows) <= most_rows or not lengths[rows].all():
        return None
    with np.errstate(all="ignore"):
        lower, upper = _bounds(problem, A, lengths == 1, real)
        matrix = A.take_rows(rows).toarray()
        limits = np.array([problem.row_lower[rows], problem.row_upper[rows]])
        step = _steps(matrix, limits, lower, upper, real)
        if step is None or (limits[0] == inf).any() or (limits[1] == -inf).any():
            return None
        lower, upper = (np.where(real, np.rint(end / step), end) for end in (lower, upper))
        down = lower == -inf
        step, origin = np.where(down, -step, step), np.where(down, -upper, lower)
        width = upper - lower
        reach = np.abs(origin) + np.where(width < inf, width, 0)
        if not ((width >= 0) & (reach < EXACT_INTEGERS)).all():
            return None
        return _restated(problem, matrix * step, limits, step, origin, width)


def exact_dot(a: Floats, b: Floats) -> int:
    """Return the inner product of two vectors of whole numbers."""
    if (size := dot(np.abs(a), np.abs(b))) < EXACT_INTEGERS:
        return int(dot(a, b))
    used = (a != 0) & (b != 0)
    if size < 2.0**62:
        return int(a[used].astype(np.int64) @ b[used].astype(np.int64))
    return sum(int(p) * int(q) for p, q in zip(a[used].tolist(), b[used].tolist(), strict=True))


def _bounds(problem: Problem, A: SparseMatrix, single: Bools, real: Bools) -> tuple[Floats, Floats]:
    """Take in the rows that have one entry, and round the integers' bounds inwards."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    entries = A.indptr[:-1][single]
    columns, values = A.indices[entries], A.data[entries]
    ends = np.array([problem.row_lower[single], problem.row_upper[single]]) / values
    error = np.where(values == np.rint(values), 0.0, DATA_ERROR)
    low, high = np.where(values > 0, ends, ends[::-1])
    np.maximum.at(lower, columns, low * (1 - error * np.sign(low)))
    np.minimum.at(upper, columns, high * (1 + error * np.sign(high)))
    whole = np.ceil(lower - _FORGIVEN), np.floor(upper + _FORGIVEN)
    return np.where(real, lower, whole[0]), np.where(real, upper, whole[1])


def _steps(
    matrix: Floats, limits: Floats, lower: Floats, upper: Floats, real: Bools
) -> Floats | None:
    """Return for each variable a step of which it is a multiple in some optimum, or None.

    Once the integers are chosen, real variables that act as slacks are left with a totally
    unimodular problem. They do if each has entries of one size, and shares none of its rows with
    another unless both have no other row.
    """
    step = np.ones(len(real))
    if not real.any():
        return step
    entries = np.abs(matrix[:, real])
    size, used = entries.max(axis=0), entries != 0
    shared = used[used.sum(axis=1) > 1].any(axis=0)
    if not size.all() or (used & (entries != size)).any() or (shared & (used.sum(0) > 1)).any():
        return None
    mixed = used.any(axis=1)
    parts = matrix[mixed], limits[:, mixed], size * lower[real], size * upper[real]
    data = np.concatenate([part.ravel() for part in parts])
    if (form := _in_units(np.unique(np.abs(data[np.isfinite(data)])))) is None:
        return None
    step[real] = float(form[1]) / size
    return step


def _restated(
    problem: Problem, matrix: Floats, limits: Floats, step: Floats, origin: Floats, width: Floats
) -> WholeModel | None:
    sign = -1 if problem.maximize else 1
    costs, reach = sign * problem.c * step, np.abs(origin) + np.minimum(width, _GRID_COPIES)
    if not np.abs(np.vstack([matrix, costs])).max() < 1e100:
        return None
    row_lower, row_upper = [], []
    for row, (low, high) in zip(matrix, limits.T.tolist(), strict=True):
        if (ends := _make_whole(row, low, high, origin, reach)) is None:
            return None
        row_lower.append(ends[0])
        row_upper.append(ends[1])
    true_cost, unit = _scaled_costs(costs, np.minimum(width, _GRID_COPIES))
    base = sign * Fraction(problem.offset) + _real_dot(costs, origin)
    cost = np.floor(true_cost)
    return WholeModel(
        cost, matrix, row_lower, row_upper, width, origin, step, true_cost, base, unit
    )


def _scaled_costs(costs: Floats, reach: Floats) -> tuple[Floats, Fraction]:
    """Return the costs in a unit that makes them whole, or else in that of a fine grid.

    Decimals are whole only but for rounding errors, which matter if large terms can cancel.
    """
    if (form := _in_units(costs)) is not None:
        may_cancel = costs.min() < 0 < costs.max()
        is_harmless = not may_cancel or DATA_ERROR * dot(np.abs(costs), reach) < ABSOLUTE_GAP
        if is_harmless or _is_exact(costs, *form):
            return form
    unit = _grid(costs, reach)
    return costs / float(unit), unit


def _is_exact(values: Floats, whole: Floats, unit: Fraction) -> bool:
    is_small = np.abs(values).max() <= EXACT_INTEGERS
    return bool(unit.denominator == 1 and is_small and (whole * float(unit) == values).all())


def _real_dot(a: Floats, whole: Floats) -> Fraction:
    """Return an inner product in which the whole parts of a, however large, count exactly."""
    above = np.rint(a)
    return exact_dot(above, whole) + Fraction(fsum(((a - above) * whole)[whole != 0].tolist()))


def _make_whole(
    row: Floats, lower: float, upper: float, origin: Floats, reach: Floats
) -> tuple[float, float] | None:
    """Make a row whole in place, and return its limits, counted from the origin."""
    if (form := _in_units(row)) is not None:
        whole, unit = form
        exact = _is_exact(row, whole, unit)
        if exact or dot(np.abs(whole), reach) < _DECIMAL_REACH:
            row[:], shift = whole, exact_dot(whole, origin)
            low, high = whole_limits(lower, upper, unit, exact)
            return low - shift, high - shift
    if lower > -inf and upper < inf:
        return None
    side, unit = (1 if upper < inf else -1), _grid(row, reach)
    terms = [min(upper, -lower), *(-side * row * origin)[origin != 0].tolist()]
    most = floor(Fraction(fsum(terms) + _FORGIVEN + DATA_ERROR * fsum(map(abs, terms))) / unit)
    row[:] = side * np.floor(side * row / float(unit))
    return (-inf, most) if side > 0 else (-most, inf)


def _in_units(values: Floats) -> tuple[Floats, Fraction] | None:
    """Do what ``whole_form`` does, but quickly for decimals, and only with small results."""
    size = np.abs(values).max()
    for decimals in range(_MOST_DECIMALS + 1):
        fits = size * 10**decimals <= (_DECIMAL_REACH if decimals else EXACT_INTEGERS)
        if fits and _has_decimals(values[:_SAMPLE], decimals) and _has_decimals(values, decimals):
            whole = np.rint(values * 10**decimals)
            divisor = int(np.gcd.reduce(whole.astype(np.int64))) or 1
            return whole / divisor, Fraction(divisor, 10**decimals)
    form = whole_form(values.tolist()) if len(values) <= _MOST_RATIOS else None
    if form is None or max(map(abs, form[0])) > _DECIMAL_REACH:
        return None
    return np.array(form[0], np.float64), form[1]


def _has_decimals(values: Floats, decimals: int) -> bool:
    error = DATA_ERROR * np.abs(values) if decimals else 0.0
    return bool((np.abs(np.rint(values * 10**decimals) / 10**decimals - values) <= error).all())


def _grid(values: Floats, reach: Floats) -> Fraction:
    exponent = frexp(dot(np.abs(values), reach + 1))[1]
    return Fraction(2) ** max(exponent - _GRID_BITS, -500)
