"""A problem in whole numbers, as a minimisation.

With common denominators L for A, K for c and Q for all limits, the data are the integers M = L A
and C = ±K c. Variable j < n is X_j = Q x_j, and variable n + i is the activity M_i X of row i.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import gcd, inf, isfinite, lcm
from typing import NamedTuple, TypeVar

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._engines.exact.linear.elimination import Poll
from fastilp._problem import Problem

LOWER, UPPER = 0, 1
_BETWEEN_POLLS = 5000  # numbers or rows that are converted

T = TypeVar("T")
Reading = Callable[[float], Fraction]
Row = list[tuple[int, int]]  # pairs of column and nonzero coefficient
Limits = tuple[list[int | None], list[int | None]]  # by side, then by variable; None is infinite


class Point(NamedTuple):
    """The values of all variables, rows included, over one positive denominator."""

    values: list[int]
    denominator: int


@dataclass(frozen=True)
class Model:
    problem: Problem
    matrix: SparseMatrix  # the rows in floating point, unscaled
    rows: list[Row]  # the problem's, then any directions to branch on
    cost: list[int]
    matrix_scale: int  # L
    cost_scale: int  # ±K
    limit_scale: int  # Q
    stated: Limits  # as the problem gives them
    limits: Limits  # rounded inwards to multiples of the steps
    steps: list[int]  # in every solution a variable is a multiple of its step; 0 if it is real
    cost_step: int  # the same for the objective

    @property
    def n(self) -> int:
        return len(self.cost)

    def unit(self, k: int) -> int:
        """Return the value that variable k has when the user's is 1."""
        return self.limit_scale * (1 if k < self.n else self.matrix_scale)

    def point(self, x: list[int], denominator: int = 1) -> Point:
        """Add the rows' activities to the columns' values."""
        return Point(x + [sum([a * x[j] for j, a in row]) for row in self.rows], denominator)

    def objective(self, point: Point) -> Fraction:
        total = sum(c * value for c, value in zip(self.cost, point.values, strict=False))
        return Fraction(total, point.denominator)

    def is_fractional(self, point: Point, k: int) -> bool:
        """Whether variable k has a step and lies between two multiples of it."""
        return bool(self.steps[k] and point.values[k] % (self.steps[k] * point.denominator))

    def admits(self, point: Point) -> bool:
        """Whether the columns of this point are a solution of the problem."""
        point = self.point(point.values[: self.n], point.denominator)
        return not any(
            excess(point, self.stated, k) or self.is_fractional(point, k)
            for k in range(len(point.values))
        )

    def with_directions(self, directions: list[list[int]]) -> "Model":
        """Add free rows: integer combinations of integer columns, to branch on."""
        floats = np.array([[to_float(a) for a in direction] for direction in directions])
        rows = [[(j, a * self.matrix_scale) for j, a in enumerate(u) if a] for u in directions]
        free = [None] * len(rows)
        return replace(
            self,
            matrix=self.matrix.above(SparseMatrix.from_dense(floats)),
            rows=self.rows + rows,
            stated=(self.stated[LOWER] + free, self.stated[UPPER] + free),
            limits=(self.limits[LOWER] + free, self.limits[UPPER] + free),
            steps=self.steps + [_step(row, self.steps) for row in rows],
        )

    def without_objective(self) -> "Model":
        return replace(self, cost=[0] * self.n, cost_step=0)


def exact_model(problem: Problem, read: Reading | None = None, poll: Poll = lambda: None) -> Model:
    """Read each float as ``read`` does, or else as the shortest decimal that stands for it."""
    read = read or as_fraction
    n, matrix = len(problem.c), problem._sparse
    lower = np.append(problem.lower, problem.row_lower)
    upper = np.append(problem.upper, problem.row_upper)
    if (lower == inf).any() or (upper == -inf).any():  # nothing meets it: state that as 0 >= 1
        matrix = matrix.above(SparseMatrix([], [], [0, 0], (1, n)))
        lower, upper = np.append(lower, 1.0), np.append(upper, inf)
    entries, matrix_scale = _whole_numbers(matrix.data, read, poll)
    cost, cost_scale = _whole_numbers(-problem.c if problem.maximize else problem.c, read, poll)
    pairs = list(_polled(zip(matrix.indices.tolist(), entries, strict=True), poll))
    rows = [pairs[start:end] for start, end in pairwise(matrix.indptr.tolist())]
    stated, limit_scale = _whole_limits(lower, upper, n, matrix_scale, read, poll)
    steps = [limit_scale * kind for kind in problem.integrality.tolist()]
    steps += [_step(row, steps) for row in _polled(rows, poll)]
    cost_step = _step([(j, c) for j, c in enumerate(cost) if c], steps)
    scales = matrix_scale, -cost_scale if problem.maximize else cost_scale, limit_scale
    limits = _rounded(stated, steps)
    return Model(problem, matrix, rows, cost, *scales, stated, limits, steps, cost_step)


def as_fraction(value: float) -> Fraction:
    """Return the shortest decimal that reads back as this float."""
    return Fraction(Decimal(repr(value)))


def to_float(numerator: int, denominator: int = 1) -> float:
    """Divide, with an infinity in place of an overflow."""
    try:
        return numerator / denominator
    except OverflowError:
        return inf if (numerator > 0) == (denominator > 0) else -inf


def excess(point: Point, limits: Limits, k: int) -> int:
    """Return how far variable k is above its upper limit, or (negative) below its lower one."""
    value, lower, upper = point.values[k], limits[LOWER][k], limits[UPPER][k]
    if lower is not None and value < lower * point.denominator:
        return value - lower * point.denominator
    return 0 if upper is None else max(value - upper * point.denominator, 0)


def _polled(items: Iterable[T], poll: Poll) -> Iterator[T]:
    for k, item in enumerate(items, 1):
        if not k % _BETWEEN_POLLS:
            poll()
        yield item


def _whole_numbers(values: Floats, read: Reading, poll: Poll) -> tuple[list[int], int]:
    """Return numerators over a common denominator, and that. An infinity gives 0."""
    numbers = values.tolist()
    exact = {value: read(value) for value in _polled(set(numbers), poll) if isfinite(value)}
    common = lcm(*{value.denominator for value in exact.values()})
    scaled = {
        value: f.numerator * (common // f.denominator) for value, f in _polled(exact.items(), poll)
    }
    return [scaled.get(value, 0) for value in numbers], common


def _whole_limits(
    lower: Floats, upper: Floats, n: int, matrix_scale: int, read: Reading, poll: Poll
) -> tuple[Limits, int]:
    both, size = np.append(lower, upper), len(lower)
    numerators, common = _whole_numbers(both, read, poll)
    limits = [
        limit * (1 if k % size < n else matrix_scale) if finite else None
        for k, (limit, finite) in enumerate(zip(numerators, np.isfinite(both), strict=True))
    ]
    return (limits[:size], limits[size:]), common


def _step(row: Iterable[tuple[int, int]], steps: Sequence[int]) -> int:
    terms = [a * steps[j] for j, a in row]
    return gcd(*terms) if all(terms) else 0


def _rounded(stated: Limits, steps: list[int]) -> Limits:
    lower, upper = (zip(side, steps, strict=True) for side in stated)
    return (
        [limit + -limit % step if step and limit else limit for limit, step in lower],
        [limit - limit % step if step and limit else limit for limit, step in upper],
    )
