"""Solve with the engine behind ``prove``, for a limited amount of work, and answer in floats."""

from collections.abc import Iterable
from fractions import Fraction
from math import inf

import numpy as np

from fastilp._base.lazy_rows import checked_rows
from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._engines.exact.bounds import Bound, crossed_limits, reduced_costs
from fastilp._engines.exact.engine import Prover
from fastilp._engines.exact.linear.simplex import ExactSimplex
from fastilp._engines.exact.model import Model, Point, exact_model, to_float
from fastilp._engines.exact.tree.guide import Guide
from fastilp._engines.lp.engine import statuses
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.verify import is_feasible
from fastilp._engines.whole.rows import as_meant
from fastilp._extending.growth import with_rows
from fastilp._options import Options
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem
from fastilp._result import Basis, Result, Status
from fastilp._solving.magnitude.change import objective_at, poller

# Estimates in seconds, each with a further amount for every nonzero. They keep runs repeatable.
_STEP = 2e-5, 1e-8
_NODE = 3e-4, 5e-7
_SETUP = 1e-3, 1e-5


class _Spent(Exception):
    """The work allowed has been done."""


def solve_exactly(
    problem: Problem, options: Options, monitor: Monitor, hint: Result, seconds: float
) -> Result | None:
    """Return the true status with its point and certificates, or None if that takes too long.

    Raises Stop at the user's limits. The monitor is told of nodes, but of no point or bound.
    """
    try:
        return _Solver(problem, options, monitor, hint, seconds).solve(problem)
    except _Spent:
        return None


def node_seconds(problem: Problem) -> float:
    """Estimate what one node of an exact search costs."""
    return _NODE[0] + _NODE[1] * problem._nonzeros


class _Solver:
    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, hint: Result, seconds: float
    ) -> None:
        self._options, self._monitor, self._hint, self._left = options, monitor, hint, seconds
        costs = (fixed + each * problem._nonzeros for fixed, each in (_STEP, _NODE, _SETUP))
        self._step, self._node, self._setup = costs
        self._check_limits = poller(monitor)

    def solve(self, problem: Problem) -> Result | None:
        """Add the lazy rows that each optimum breaks, until one breaks none."""
        lazy, n = self._options.lazy, len(problem.c)
        while (found := self._solve_in_pieces(problem)) and lazy and found.x is not None:
            found.duals = found.reduced_costs = found.basis = None
            if found.status is Status.UNBOUNDED:
                return None
            grown = problem
            for row, lower, upper in checked_rows(lazy(found.x.copy()), n):
                grown = with_rows(grown, SparseMatrix.from_dense(row[np.newaxis]), lower, upper)
            if grown is problem or is_feasible(grown, found.x):
                return found
            problem = grown
        if found and lazy:
            found.farkas = None
        return found

    def _solve_in_pieces(self, problem: Problem) -> Result | None:
        """Branch on sets and semi-variables, which the exact engine does not know."""
        if not problem.sos and (problem.integrality < SEMI_CONTINUOUS).all():
            return self._solve(problem)
        sense, pieces = -1 if problem.maximize else 1, [problem]
        best = Result(Status.INFEASIBLE, None, None, sense * inf)
        least: Fraction | float = inf
        while pieces:
            piece = pieces.pop()
            found = self._solve(piece.relaxed().replace(integrality=piece.integrality & INTEGER))
            if found.status is Status.UNBOUNDED:
                return None
            if found.x is not None and (value := sense * _exact_dot(problem.c, found.x)) < least:
                halves = _halves(piece, found.x)
                pieces += halves
                best, least = (best, least) if halves else (found, value)
        return best

    def _spend(self, seconds: float) -> None:
        self._left -= seconds
        if self._left < 0:
            raise _Spent
        self._check_limits()

    def _poll(self) -> None:
        self._spend(self._step)

    def _solve(self, problem: Problem) -> Result:
        self._spend(self._setup)
        model = exact_model(problem, as_meant, self._check_limits)
        return self._solve_linear(model) if problem.is_lp else self._search(model)

    def _search(self, model: Model) -> Result:
        monitor, before = self._monitor, self._monitor.nodes

        def poll() -> None:
            fresh, monitor.nodes = before + prover.nodes - monitor.nodes, before + prover.nodes
            self._spend(self._step + fresh * self._node)

        hint = Result(Status.NODE_LIMIT, None, self._hint.x, inf)
        prover = Prover(model, lambda *_: hint, inf, self._options.node_limit - before, poll)
        status = prover.run()
        monitor.nodes = before + prover.nodes
        if status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            raise Stop(status)
        return _result(model, status, prover.incumbent.best[1], prover.ray)

    def _solve_linear(self, model: Model) -> Result:
        problem, (m, n) = model.problem, model.problem.shape
        if crossed_limits(model.limits) or len(model.rows) > m:
            return _result(model, Status.INFEASIBLE, None, None)
        guide, basis = Guide(model, self._poll), self._hint.basis
        guide.solve(guide.root_limits, None if basis is None else statuses(basis, problem))
        simplex = ExactSimplex(model, model.limits, guide.basis().tolist(), self._poll)
        bound, point, ray = simplex.solve(guide.suspect())
        if point is None:
            result = _result(model, Status.INFEASIBLE, None, None)
            result.farkas = _direction(bound.multipliers.get(i, 0) for i in range(m))
            return result
        result = _result(model, Status.OPTIMAL if ray is None else Status.UNBOUNDED, point, ray)
        if ray is None:
            result.reduced_costs, result.duals = _duals(model, bound)
            result.basis = Basis(*np.split(np.array(simplex.status, np.int8), [n]))
        return result


def _result(model: Model, status: Status, point: Point | None, ray: Point | None) -> Result:
    if point is None:
        return Result(status, None, None, -inf if model.problem.maximize else inf)
    x = _floats(point.values[: model.n], point.denominator * model.limit_scale)
    objective = objective_at(model.problem, x)
    result = Result(status, objective, x, objective)
    if ray is not None:
        result.ray = _direction(ray.values[: model.n], keep_whole=not model.problem.is_lp)
    return result


def _duals(model: Model, bound: Bound) -> tuple[Floats, Floats]:
    scale, y = bound.weight * model.cost_scale, bound.multipliers
    duals = (y.get(i, 0) * model.matrix_scale for i in range(len(model.rows)))
    return _floats(reduced_costs(model, model.cost, bound.weight, y), scale), _floats(duals, scale)


def _floats(numerators: Iterable[int], denominator: int) -> Floats:
    return np.array([to_float(value, denominator) for value in numerators], float) + 0.0


def _direction(values: Iterable[int], keep_whole: bool = False) -> Floats:
    """Scale the largest entry to 1, or else to the least size at which all are whole."""
    entries = np.array(list(values), object)
    largest, common = np.abs(entries).max(), abs(np.gcd.reduce(entries))
    return _floats(entries, common if keep_whole and largest < common << 53 else largest)


def _exact_dot(c: Floats, x: Floats) -> Fraction:
    terms = (Fraction(a) * Fraction(b) for a, b in zip(c.tolist(), x.tolist(), strict=True) if a)
    return sum(terms, Fraction(0))


def _halves(problem: Problem, x: Floats) -> list[Problem]:
    """Return two problems that share out a semi-variable or a set that x breaks, if it does."""
    semi, kinds = problem.integrality >= SEMI_CONTINUOUS, problem.integrality.copy()
    for j in np.flatnonzero(semi & (x != 0) & ((x < problem.lower) | (x > problem.upper)))[:1]:
        kinds[j] &= INTEGER
        return [_at_zero(problem, [j]), problem.replace(integrality=kinds)]
    for members in problem.sos:
        columns = list(members.columns)
        used = np.flatnonzero(x[columns])
        if len(used) and used[-1] - used[0] >= members.kind:
            middle = (used[0] + used[-1]) // 2
            sides = columns[middle + 1 :], columns[: middle + 2 - members.kind]
            return [_at_zero(problem, side) for side in sides]
    return []


def _at_zero(problem: Problem, columns: list[int]) -> Problem:
    chosen = np.isin(np.arange(len(problem.c)), columns)
    semi = problem.integrality >= SEMI_CONTINUOUS
    return problem.replace(
        lower=np.where(chosen, np.where(semi, 0, np.maximum(problem.lower, 0)), problem.lower),
        upper=np.where(chosen, np.where(semi, 0, np.minimum(problem.upper, 0)), problem.upper),
        integrality=np.where(chosen, problem.integrality & INTEGER, problem.integrality),
    )
