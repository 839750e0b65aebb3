"""Give the rows and the objective their natural units, in which a step of 1 is the finest."""

from fractions import Fraction
from math import inf

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import (
    DATA_ERROR,
    EXACT_INTEGERS,
    INFINITE_BOUND,
    NEGLIGIBLE,
    PLAIN_COEFFICIENT,
    PLAIN_LEAST,
    PLAIN_SIZE,
    WIDE_RANGE,
)
from fastilp._base.types import Bools, Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.whole.rows import whole_form, whole_limits
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result
from fastilp._solving.magnitude.change import Change, Engines, is_whole

_MOST_READ = 30_000  # coefficients read as ratios or decimals, at some microseconds each
_LARGEST_LEAST_COST = 2.0**10  # if every cost is larger, they are scaled down until one is not


def solve_in_natural_units(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Rescale the rows and the costs, drop the objective's constant, and round integers' limits."""
    integer, rows = (problem.integrality & INTEGER) != 0, _Rows(problem)
    c, unit = _natural_costs(problem.c, integer)
    rescaled = problem.replace(
        c=c,
        A=problem._sparse.with_data(rows.data),
        row_lower=rows.lower,
        row_upper=rows.upper,
        lower=np.where(integer, _ceiling(problem.lower), problem.lower),
        upper=np.where(integer, -_ceiling(-problem.upper), problem.upper),
        offset=0.0,
    )
    change = Change(rescaled, unit, problem.offset, row_units=rows.units)
    return change.solve(options, monitor, engines)


def _ceiling(limits: Floats) -> Floats:
    """Round up, but forgive a trace above a whole number."""
    floors = np.floor(limits)
    return np.where(limits - floors <= NEGLIGIBLE, floors, np.ceil(limits))


def _power_of_two(sizes: Floats | float) -> Floats:
    """Return the greatest power of two that is not above each size."""
    return np.ldexp(0.5, np.frexp(sizes)[1])


def _natural_costs(c: Floats, integer: Bools) -> tuple[Floats, float]:
    costly = c != 0
    sizes = np.abs(c[costly])
    if not len(sizes):
        return c, 1.0
    if is_whole(sizes).all() and sizes.max() <= EXACT_INTEGERS:
        unit = float(np.gcd.reduce(sizes.astype(np.int64)))
        if sizes.max() <= PLAIN_SIZE * unit or integer[costly].all():
            return c / unit, unit
    elif integer[costly].all() and len(c) <= _MOST_READ:
        form = whole_form(c.tolist())
        if form and max(map(abs, form[0])) <= PLAIN_SIZE:
            return np.array(form[0], float), float(form[1])
    size = sizes.max() if sizes.max() < 1 else max(sizes.min() / _LARGEST_LEAST_COST, 1.0)
    unit = float(_power_of_two(size))
    return c / unit, unit


class _Rows:
    """The coefficients and limits, each row divided by its entry of ``units``.

    Only a row of integers is ever made smaller, since that loosens the tolerance on it.
    """

    def __init__(self, problem: Problem) -> None:
        A = self._matrix = problem._sparse
        self.data, self.units = A.data.copy(), np.ones(A.shape[0])
        self.lower, self.upper = problem.row_lower.copy(), problem.row_upper.copy()
        largest = by_row(np.maximum, A, np.abs(A.data))
        pure = ~rows_with(A, (problem.integrality & INTEGER)[A.indices] == 0) & (largest > 0)
        whole = ~rows_with(A, ~is_whole(A.data)) & (largest <= EXACT_INTEGERS)
        self._divide_by_gcd(pure & whole)
        weak = (largest > 0) & (largest < PLAIN_LEAST)
        chosen = np.flatnonzero(~whole & (weak | _reach_far(problem, largest)))
        for i in chosen[np.cumsum(np.diff(A.indptr)[chosen]) <= _MOST_READ].tolist():
            weak[i] &= not self._read_as_whole(i, pure[i])
        # A limit must not grow so large that it would count as infinite.
        least_units = 2 * largest_limits(self.lower, self.upper) / INFINITE_BOUND
        self._divide(np.where(weak, _power_of_two(np.maximum(largest, 2 * least_units)), 1.0))

    def _divide(self, units: Floats) -> None:
        self.data /= units[self._matrix.row_of]
        self.lower, self.upper, self.units = (
            self.lower / units,
            self.upper / units,
            self.units * units,
        )

    def _divide_by_gcd(self, chosen: Bools) -> None:
        A = self._matrix
        entries = np.where(chosen[A.row_of], np.abs(A.data), 1).astype(np.int64)
        units = np.where(chosen, by_row(np.gcd, A, entries), 1).astype(float)
        lower, upper = self.lower, self.upper
        self._divide(units)
        self.lower = np.where(chosen, -_whole_quotient(-_ceiling(lower), units), lower)
        self.upper = np.where(chosen, _whole_quotient(-_ceiling(-upper), units), upper)

    def _read_as_whole(self, i: int, is_pure: bool) -> bool:
        """Undo the rounding of a row whose coefficients are small multiples of one unit."""
        span = slice(*self._matrix.indptr[i : i + 2])
        form = whole_form(self.data[span].tolist())
        if form is None or max(map(abs, form[0])) > PLAIN_COEFFICIENT:
            return False
        (integers, unit), given = form, (float(self.lower[i]), float(self.upper[i]))
        if any(INFINITE_BOUND * unit <= abs(limit) < inf for limit in given):
            return False
        if is_pure:
            limits = whole_limits(*given, unit, exact=False)
        elif unit < 1:
            limits = _snapped(given[0], unit), _snapped(given[1], unit)
        else:
            return False
        self.data[span], self.units[i] = integers, unit
        self.lower[i], self.upper[i] = limits
        return True


def _whole_quotient(whole: Floats, divisors: Floats) -> Floats:
    return np.where(np.isfinite(whole), whole // divisors, whole)


def _snapped(limit: float, unit: Fraction) -> float:
    """Return the limit in units, as a whole number if it is within rounding error of one."""
    if abs(limit) == inf:
        return limit
    count = Fraction(limit) / unit
    return float(round(count) if abs(count - round(count)) <= DATA_ERROR * abs(count) else count)


def _reach_far(problem: Problem, largest: Floats) -> Bools:
    """Return the rows whose terms may be large enough for a coefficient's rounding to matter."""
    A, lower, upper = problem._sparse, problem.lower, problem.upper
    far = (np.abs(lower) > WIDE_RANGE) & (np.abs(upper) > WIDE_RANGE)
    far_limit = largest_limits(problem.row_lower, problem.row_upper) > WIDE_RANGE * largest
    return (rows_with(A, far[A.indices]) | far_limit | (largest > WIDE_RANGE)) & (largest > 0)


def largest_limits(lower: Floats, upper: Floats) -> Floats:
    """Return the size of the larger finite limit of each pair, or 0."""
    sizes = np.abs([lower, upper])
    return np.asarray(np.where(sizes < inf, sizes, 0.0).max(axis=0))


def rows_with(A: SparseMatrix, marked: Bools) -> Bools:
    """Return which rows hold a marked entry."""
    return np.bincount(A.row_of[marked], minlength=A.shape[0]) > 0


def by_row(operation: np.ufunc, A: SparseMatrix, values: np.ndarray) -> np.ndarray:
    """Reduce the entries' values over each row. An empty row gives 0."""
    result, filled = np.zeros(A.shape[0], values.dtype), A.indptr[1:] > A.indptr[:-1]
    result[filled] = operation.reduceat(values, A.indptr[:-1][filled])
    return result
