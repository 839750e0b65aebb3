"""Indicator constraints: a big M where the bounds give a modest one, and branching elsewhere."""

from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats, Ints
from fastilp._engines.verify import is_feasible
from fastilp._extending.growth import with_columns, with_rows
from fastilp._options import Options
from fastilp._problem import SOS, Problem
from fastilp._result import Result, Status
from fastilp._solving.layers.implied import greatest_activities, implied_bounds
from fastilp._solving.layers.rewriting import Rewriting, Solve

# Beyond this, a binary within the integrality tolerance of 1 would loosen its row by a whole unit.
_LARGEST_M = 1e6


class _Sides(NamedTuple):
    """Each finite limit of a conditional row: x[column] == value implies A @ x <= limit."""

    A: SparseMatrix
    limit: Floats
    column: Ints
    value: Ints

    def take(self, chosen: Ints) -> "_Sides":
        A, limit, column, value = self
        return _Sides(A.take_rows(chosen), limit[chosen], column[chosen], value[chosen])


def solve_with_indicators(problem: Problem, options: Options, run: Solve) -> Result:
    """Solve the problem without its indicators, and check the answer with them."""
    rewriting = _rewritten(problem)
    if options.method == "dense" and len(rewriting.problem.sos) > len(problem.sos):
        raise ValueError(
            "method='dense' cannot take indicators on rows with unbounded variables: "
            "use method='auto'"
        )
    result = rewriting.solve(options, run)
    if result.x is not None and not is_feasible(problem, result.x):
        result.status, result.objective, result.x = Status.NUMERICAL_ERROR, None, None
    return result


def _rewritten(problem: Problem) -> Rewriting:
    m, n = problem.shape
    kept = np.setdiff1d(np.arange(m), [switch.row for switch in problem.indicators])
    plain = problem.replace(
        A=problem._sparse.take_rows(kept),
        row_lower=problem.row_lower[kept],
        row_upper=problem.row_upper[kept],
        indicators=(),
        row_names=None,
        variable_names=None,
    )
    sides = _sides(problem)
    big_m = greatest_activities(sides.A, *implied_bounds(plain)) - sides.limit
    modest = np.flatnonzero((big_m > 0) & (big_m <= _LARGEST_M))  # the others always hold
    plain = _with_big_m(plain, sides.take(modest), big_m[modest])
    rest = sides.take(np.flatnonzero(big_m > _LARGEST_M))
    return Rewriting(_with_slacks(plain, rest), np.ones(n), more=partial(_slack_values, rest))


def _sides(problem: Problem) -> _Sides:
    row, column, value = np.array([(s.row, s.column, s.value) for s in problem.indicators] * 2).T
    sign = np.repeat([1.0, -1.0], len(problem.indicators))
    limit = np.where(sign > 0, problem.row_upper[row], -problem.row_lower[row])
    sign[limit == -inf], limit[limit == -inf] = 0.0, -1.0  # 0 <= -1 is as impossible
    A = problem._sparse.take_rows(row)
    A = SparseMatrix.from_entries(A.row_of, A.indices, A.data * sign[A.row_of], A.shape)
    return _Sides(A, limit, column, value).take(np.flatnonzero(limit < inf))


def _with_big_m(problem: Problem, sides: _Sides, big_m: Floats) -> Problem:
    """Add a x <= limit + M (1 - z), or with M z if the row holds when z is 0."""
    A = _plus(sides.A, sides.column, np.where(sides.value, big_m, -big_m), len(problem.c))
    return with_rows(problem, A, -inf, sides.limit + sides.value * big_m)


def _with_slacks(problem: Problem, sides: _Sides) -> Problem:
    """Add a x - s <= limit, and a set that lets s or the switch be nonzero, but not both.

    Branching on that set is branching on the indicator. The switch is z, or a new binary 1 - z.
    """
    n, k = len(problem.c), len(sides.limit)
    negated = np.unique(sides.column[sides.value == 0])
    count, slack = len(negated), n + np.arange(k)
    switch = np.where(sides.value, sides.column, n + k + np.searchsorted(negated, sides.column))
    is_binary = np.arange(k + count) >= k
    wide = with_columns(
        problem, np.zeros(k + count), upper=np.where(is_binary, 1.0, inf), integrality=is_binary
    )
    width = len(wide.c)
    sums = SparseMatrix(np.ones(count), negated, np.arange(count + 1), (count, n))
    wide = with_rows(wide, _plus(sums, n + k + np.arange(count), np.ones(count), width), 1.0, 1.0)
    wide = with_rows(wide, _plus(sides.A, slack, -np.ones(k), width), -inf, sides.limit)
    sets = [SOS(1, pair) for pair in np.column_stack([switch, slack]).tolist()]
    return wide.replace(sos=[*wide.sos, *sets])


def _slack_values(sides: _Sides, x: Floats) -> Floats:
    """Return the values of the variables that ``_with_slacks`` adds."""
    excess = np.where(x[sides.column] == sides.value, 0, np.maximum(sides.A @ x - sides.limit, 0))
    return np.append(excess, 1 - x[np.unique(sides.column[sides.value == 0])])


def _plus(A: SparseMatrix, columns: Ints, values: Floats, width: int) -> SparseMatrix:
    """Return A with one more term in each row."""
    rows = np.append(A.row_of, np.arange(len(values)))
    entries = rows, np.append(A.indices, columns), np.append(A.data, values)
    return SparseMatrix.from_entries(*entries, (len(values), width))
