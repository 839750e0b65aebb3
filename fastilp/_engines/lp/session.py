"""A simplex that outlives its solve, so that a small change costs only the pivots that it needs.

It goes on with the old factors and accepts an optimum only by a check that is ten times as strict
as the usual one. Whatever fails that goes to the usual solve, from the basis that was reached.
"""

from dataclasses import replace
from math import inf

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import HUGE_LIMIT, NEGLIGIBLE, ROUNDING
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.lp import simplex
from fastilp._engines.lp.certificates import Checker
from fastilp._engines.lp.engine import certified, solve_lp, statuses
from fastilp._engines.lp.simplex import Simplex
from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import Outcome
from fastilp._native import Record, Zeros, kernel
from fastilp._problem import Problem
from fastilp._result import Basis, Result, Status

_SLICE = 1e7  # work between polls
_PATIENCE = 1000  # pivots, plus two for each row and column, before the usual solve takes over
_FAR = 10  # pivots; after more, going back to the last optimal basis is worth a factorisation
_PRIMAL, _DUAL = 1e-9, 1e-9  # the simplex's tolerances, in the scaled model
_ZERO_COST, _CANCELLED, _GAP = 1e-7, 1e-10, 1e-8
_COST_DRIFT = 64.0  # once the largest cost has changed by this factor, the model is scaled again


class Original(Record):
    """The user's own numbers, as a minimisation. Variable n + i is the activity of row i."""

    start: Int32s
    index: Int32s
    entry: Floats
    cost: Floats
    largest_cost: float
    lower: Floats
    upper: Floats
    size: Floats  # scratch, by column
    reduced: Floats


class Session:
    """Each problem that it is given must have the matrix that it holds."""

    _costs: Floats  # those that the simplex holds, and their sense
    _maximize: bool
    _optimal: Int8s  # the statuses at the last optimum
    _strayed: bool

    def __init__(self, problem: Problem, basis: Basis, monitor: Monitor) -> None:
        self._load(problem, statuses(basis, problem), monitor.options.seed)

    def add_rows(self, rows: SparseMatrix, problem: Problem) -> None:
        """Take the last rows of a longer problem. Their limits arrive with the next solve."""
        free = np.full(rows.shape[0], inf)
        simplex.add_rows(self._lp, len(free), rows.indptr, rows.indices, rows.data, -free, free)
        self._optimal = np.append(self._optimal, np.full(len(free), Basis.BASIC, np.int8))
        self._copy(problem)

    def solve(self, problem: Problem, monitor: Monitor) -> Result:
        """Take over the problem's costs and limits, and optimise from the last basis."""
        monitor.method = "sparse"
        if problem.c is not self._costs or problem.maximize != self._maximize:
            self._change_costs(problem, monitor)
        lp, original = self._lp, self._original
        if self._strayed:  # a proof of infeasibility leads far from any optimum
            simplex.set_basis(lp, self._optimal)
        _change_limits(lp, original, 0, problem.lower, problem.upper)
        _change_limits(lp, original, lp.n, problem.row_lower, problem.row_upper)
        outcome: int = Outcome.PAUSED
        self._strayed = False
        patience = _PATIENCE + 2 * (lp.m + lp.n)
        while outcome == Outcome.PAUSED and monitor.iterations < patience:
            if stop := monitor.poll():
                return monitor.result(stop)
            before = lp.iterations
            outcome = simplex.solve(lp, patience, _SLICE, inf)
            monitor.iterations += lp.iterations - before
        self._strayed = outcome == Outcome.INFEASIBLE and monitor.iterations > _FAR
        if outcome == Outcome.OPTIMAL:
            result = self._optimum(problem, monitor)
        else:
            result = certified(lp, outcome, Checker(problem), monitor)
        return result or self._solve_afresh(problem, monitor)

    def _load(self, problem: Problem, status: Int8s, seed: int) -> None:
        self._copy(problem)
        limits = problem.lower, problem.upper, problem.row_lower, problem.row_upper
        self._lp = lp = simplex.create(self._original.cost, problem._sparse, *limits, seed=seed)
        lp.careful, lp.primal_tolerance, lp.dual_tolerance = False, _PRIMAL, _DUAL * lp.typical_cost
        simplex.set_basis(lp, status)
        self._optimal, self._strayed = status, False
        self._costs, self._maximize = problem.c, problem.maximize
        self._scaled_for = self._original.largest_cost

    def _copy(self, problem: Problem) -> None:
        A, (m, n) = problem._sparse, problem.shape
        self._original = Original(
            start=A.indptr,
            index=A.indices,
            entry=A.data,
            cost=-problem.c if problem.maximize else problem.c,
            largest_cost=np.abs(problem.c).max(initial=0.0) or 1.0,
            **dict.fromkeys(("lower", "upper", "size", "reduced"), Zeros(n + m)),
        )

    def _change_costs(self, problem: Problem, monitor: Monitor) -> None:
        largest = np.abs(problem.c).max(initial=0.0) or 1.0
        if not 1 / _COST_DRIFT < largest / self._scaled_for < _COST_DRIFT:
            self._load(problem, self._lp.status.copy(), monitor.options.seed)
        self._costs, self._maximize = problem.c, problem.maximize
        self._original.largest_cost = largest
        _set_costs(self._lp, self._original, -1.0 if problem.maximize else 1.0, problem.c)

    def _optimum(self, problem: Problem, monitor: Monitor) -> Result | None:
        m, n = problem.shape
        x, d, status = np.empty(n), np.empty(n + m), np.empty(n + m, np.int8)
        sense = -1.0 if problem.maximize else 1.0
        z = _read_optimum(self._lp, self._original, sense, x, d, status) + problem.offset
        if z != z:
            return None
        result = Result(Status.OPTIMAL, z, x, z, 0, monitor.iterations, monitor.seconds, "sparse")
        result.reduced_costs, result.duals = d[:n], d[n:]
        result.basis, self._optimal = Basis(status[:n], status[n:]), status.copy()
        return result

    def _solve_afresh(self, problem: Problem, monitor: Monitor) -> Result:
        status, n = self._lp.status.copy(), len(problem.c)
        basis = Basis(status[:n], status[n:])
        result = solve_lp(problem, replace(monitor.options, basis=basis), monitor)
        if result.status is Status.NUMERICAL_ERROR:  # the old basis may be to blame
            result = solve_lp(problem, replace(monitor.options, basis=None), monitor)
        self._load(problem, statuses(result.basis or basis, problem), monitor.options.seed)
        return result


@kernel
def _change_limits(
    lp: Simplex, original: Original, first: int, lower: Floats, upper: Floats
) -> None:
    """Set the limits of the variables from ``first`` on. The simplex is spared the huge ones."""
    for t in range(len(lower)):
        low, high = lower[t], upper[t]
        original.lower[first + t], original.upper[first + t] = low, high
        low, high = low if low > -HUGE_LIMIT else -inf, high if high < HUGE_LIMIT else inf
        simplex.set_bounds(lp, first + t, low, high)


@kernel
def _set_costs(lp: Simplex, original: Original, sense: float, c: Floats) -> None:
    for j in range(len(c)):
        original.cost[j] = sense * c[j]
        simplex.set_cost(lp, j, sense * c[j])


@kernel(inline=True)
def _gap_of(original: Original, k: int, value: float, size: float, d: float, zero: float) -> float:
    """Return variable k's share of the duality gap, or inf if it is outside its limits."""
    lower, upper, slack = original.lower[k], original.upper[k], NEGLIGIBLE + ROUNDING * size
    if not lower - slack <= value <= upper + slack:
        return inf
    return 0.0 if abs(d) <= zero else abs(d * (value - (lower if d > 0.0 else upper)))


@kernel
def _read_optimum(
    lp: Simplex, original: Original, sense: float, x: Floats, d: Floats, status: Int8s
) -> float:
    """Fill x (n), and the reduced costs and duals d and the statuses (n + m). Return c @ x.

    Returns NaN unless x and the duals meet the Karush-Kuhn-Tucker conditions of the original.
    """
    simplex.get_values(lp, x)
    simplex.get_reduced_costs(lp, d)
    simplex.get_basis(lp, status)
    n, cost, reduced, size = lp.n, original.cost, original.reduced, original.size
    start, index, entry = original.start, original.index, original.entry
    zero, objective, gap = _ZERO_COST * min(1.0, original.largest_cost), 0.0, 0.0
    for j in range(n):
        reduced[j], size[j] = cost[j], 0.0
    for i in range(lp.m):
        activity, terms, y = 0.0, 0.0, d[n + i]
        for t in range(start[i], start[i + 1]):
            activity += entry[t] * x[index[t]]
            terms += abs(entry[t] * x[index[t]])
        for t in range(start[i], start[i + 1] if y != 0.0 else 0):
            reduced[index[t]] -= y * entry[t]
            size[index[t]] += abs(y * entry[t])
        gap += _gap_of(original, n + i, activity, terms, y, zero)
        d[n + i] = sense * y + 0.0
    for j in range(n):
        gap += _gap_of(original, j, x[j], abs(x[j]), reduced[j], zero + _CANCELLED * size[j])
        objective += cost[j] * x[j]
        x[j], d[j] = x[j] + 0.0, sense * d[j] + 0.0
    return sense * objective + 0.0 if gap <= _GAP * (1.0 + abs(objective)) < inf else np.nan
