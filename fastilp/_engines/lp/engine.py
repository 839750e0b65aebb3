"""Solve a linear program: presolve, find an optimal basis, and confirm it on the original."""

from collections.abc import Callable
from contextlib import closing
from math import inf
from typing import NamedTuple

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import HUGE_LIMIT
from fastilp._base.types import Bools, Floats, Int8s
from fastilp._engines.lp import simplex
from fastilp._engines.lp.certificates import Checker
from fastilp._engines.lp.choice import Choice
from fastilp._engines.lp.refinement import checked_farkas, checked_ray
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.queries import is_within_tolerances
from fastilp._engines.lp.simplex.state import START, Simplex
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.outcome import Outcome
from fastilp._engines.presolve import presolve
from fastilp._engines.verify import has_empty_range
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Basis, Result, Status


class _Attempt(NamedTuple):
    scale: bool = True
    tightening: float = 1.0  # a factor on the tolerances
    drop_huge: bool = False  # leave out limits so large that resting on one would drown the rest


# An answer that holds in the scaled model can fail its check in the user's. Each retry goes on
# from the last basis.
_ATTEMPTS = (
    _Attempt(drop_huge=True),
    _Attempt(),
    _Attempt(tightening=1e-2),
    _Attempt(scale=False),
    _Attempt(scale=False, tightening=1e-2),
    _Attempt(tightening=1e-4),
)


def solve_lp(problem: Problem, options: Options, monitor: Monitor) -> Result:
    """Solve an LP, and return its duals and basis, a Farkas certificate or a ray."""
    monitor.method = "sparse"
    if has_empty_range(problem):
        return monitor.result(Status.INFEASIBLE)
    try:
        if options.basis is not None and options.method != "interior":
            start: Int8s | Result | None = statuses(options.basis, problem)
        else:
            start = _solve_if_small(problem, monitor) or _find_basis(problem, options, monitor)
        return start if isinstance(start, Result) else _finish(problem, start, monitor)
    except Stop as stop:
        return monitor.result(stop.status)


def _solve_if_small(problem: Problem, monitor: Monitor) -> Result | None:
    """Go straight to the simplex method, unless presolve could pay or proves to be needed."""
    is_small = problem._sparse.nnz + sum(problem.shape) < Settings.presolve_size
    if not (is_small and monitor.options.presolve) or monitor.options.method == "interior":
        return None
    result = _finish(problem, None, monitor)
    return None if result.status is Status.NUMERICAL_ERROR else result


def _find_basis(problem: Problem, options: Options, monitor: Monitor) -> Int8s | Result | None:
    """Return statuses that should be final, a result, or None to solve the original afresh."""
    if not options.presolve:
        return None if options.method == "sparse" else _solve_roughly(problem, monitor)[0].status
    with monitor.phase("presolve"):
        reduced = presolve(problem, monitor=monitor)
    if reduced.status is Status.INFEASIBLE:
        return _refuted(problem, reduced.suspects, monitor)
    if reduced.status is not None:
        raise Stop(reduced.status)
    small = reduced.problem
    monitor.note(f"Presolve leaves {small.shape[0]:,} rows and {small.shape[1]:,} columns.")
    lp, status = _solve_roughly(small, monitor)
    if status == Outcome.NUMERICAL_ERROR:
        return None
    x, d, basis = _solution(lp)
    duals = _sense(problem) * d[lp.n :]
    return statuses(reduced.restore_lp(x, duals, basis)[3], problem)


def _refuted(problem: Problem, suspects: Bools, monitor: Monitor) -> Result | None:
    """Seek a certificate among the rows that led presolve to its verdict. Costs play no part."""
    lower = np.where(suspects, problem.row_lower, -inf)
    upper = np.where(suspects, problem.row_upper, inf)
    core = problem._with_vectors({"c": 0 * problem.c, "row_lower": lower, "row_upper": upper})
    lp = _load(core, None, _Attempt(), monitor)
    if (status := _run(lp, None, monitor)) != Outcome.INFEASIBLE:
        return None
    return certified(lp, status, Checker(problem), monitor)


def _solve_roughly(problem: Problem, monitor: Monitor) -> tuple[Simplex, int]:
    """Solve by the method that was asked for, and leave the checks to ``_finish``."""
    monitor.method = "interior" if monitor.options.method == "interior" else "sparse"
    lp = _load(problem, None, _ATTEMPTS[0], monitor)
    lp.careful, poll = False, monitor.check
    if monitor.method == "interior":
        from fastilp._engines.lp.interior import InteriorPoint

        with monitor.phase("interior point"):
            converged = InteriorPoint(lp, poll).find_vertex(monitor, poll)
        if not converged:
            monitor.method = "sparse"
            monitor.note("The interior point did not converge; the simplex method takes over.")
    before = lp.iterations
    with closing(Choice(lp, monitor, poll, monitor.options.threads > 1)) as choice:
        between = choice.consider if monitor.options.method == "auto" else None
        status = _run(lp, problem, monitor, between=between)
    if status != Outcome.OPTIMAL:
        monitor.method = "sparse"
    elif choice.chose_interior:
        monitor.method = "interior"
    elif monitor.method == "interior":
        monitor.note(f"Cleaning up takes {lp.iterations - before:,} pivots.")
    return lp, status


def _finish(problem: Problem, start: Int8s | None, monitor: Monitor) -> Result:
    """Run the simplex method on the original problem until its answer passes the check."""
    checker = Checker(problem)
    for attempt in _ATTEMPTS:
        lp = _load(problem, start, attempt, monitor)
        status = _run(lp, problem, monitor)
        if status != Outcome.OPTIMAL:
            monitor.method = "sparse"
        if result := certified(lp, status, checker, monitor):
            return _polished(lp, result, checker, monitor) if result.basis else result
        monitor.note("The answer failed its check; solving again with other settings.")
        start = lp.status
    return monitor.result(Status.NUMERICAL_ERROR)


def _polished(lp: Simplex, result: Result, checker: Checker, monitor: Monitor) -> Result:
    """Pivot away what the tolerances let through, since ill-conditioning can magnify it.

    Tolerances this tight may be below the rounding error, so anything but an optimum is ignored.
    """
    lp.primal_tolerance = Settings.polished_primal
    lp.dual_tolerance = Settings.polished_dual * lp.typical_cost
    if is_within_tolerances(lp):
        return result
    lp.phase = START
    try:
        status = _run(lp, monitor.problem, monitor, patience=100 + lp.m // 2)
    except Stop:
        return result
    polished = certified(lp, status, checker, monitor) if status == Outcome.OPTIMAL else None
    result.iterations, result.seconds = monitor.iterations, monitor.seconds
    return polished or result


@np.errstate(all="ignore")  # a claim that overflows fails its check
def certified(lp: Simplex, status: int, checker: Checker, monitor: Monitor) -> Result | None:
    """Return the result that a finished solve claims, if the claim holds."""
    problem, n = monitor.problem, lp.n
    x, d, basis = _solution(lp)
    if status == Outcome.OPTIMAL and checker.is_optimal(x, d[n:]):
        monitor.offer(x)
        result = monitor.result(Status.OPTIMAL)
        d = _sense(problem) * d + 0.0
        result.x, result.reduced_costs, result.duals = x, d[:n], d[n:]
        result.objective = result.bound = dot(problem.c, x) + problem.offset
        result.basis = basis
        return result
    if status == Outcome.INFEASIBLE and (y := checked_farkas(lp, checker)) is not None:
        result = monitor.result(Status.INFEASIBLE)
        result.farkas = y
        return result
    has_point = status == Outcome.UNBOUNDED and checker.is_feasible(x)
    if has_point and (ray := checked_ray(lp, checker)) is not None:
        monitor.offer(x)
        result = monitor.result(Status.UNBOUNDED)
        result.ray = ray
        return result
    return None


def _sense(problem: Problem) -> float:
    return -1.0 if problem.maximize else 1.0


def _load(problem: Problem, start: Int8s | None, attempt: _Attempt, monitor: Monitor) -> Simplex:
    monitor.check()
    limits = [problem.lower, problem.upper, problem.row_lower, problem.row_upper]
    if attempt.drop_huge:
        limits[::2] = [np.where(lower > -HUGE_LIMIT, lower, -inf) for lower in limits[::2]]
        limits[1::2] = [np.where(upper < HUGE_LIMIT, upper, inf) for upper in limits[1::2]]
    cost = _sense(problem) * problem.c
    lp = simplex.create(
        cost, problem._sparse, *limits, scale=attempt.scale, seed=monitor.options.seed
    )
    lp.primal_tolerance = attempt.tightening * Settings.primal_tolerance
    lp.dual_tolerance = attempt.tightening * Settings.dual_tolerance
    if start is not None:
        simplex.set_basis(lp, start)
    return lp


def _run(
    lp: Simplex,
    problem: Problem | None,
    monitor: Monitor,
    patience: int = 0,
    between: Callable[[], None] | None = None,
) -> int:
    """Solve in slices, and give up after ``patience`` pivots: by default, only when cycling.

    Bounds are reported if the LP has the objective of a ``problem``.
    """
    last = lp.iterations + (patience or Settings.most_pivots * (500 + lp.m + lp.n))
    status: int = Outcome.PAUSED
    while status == Outcome.PAUSED and lp.iterations < last:
        monitor.check()
        before = lp.iterations
        with monitor.phase("simplex"):
            status = simplex.solve(lp, last - before, Settings.slice_work, inf)
        monitor.iterations += lp.iterations - before
        if status == Outcome.PAUSED and problem is not None:
            monitor.tighten(_sense(problem) * lp.bound + problem.offset)
        if status == Outcome.PAUSED and between is not None:
            between()
    return Outcome.NUMERICAL_ERROR if status == Outcome.PAUSED else status


def _solution(lp: Simplex) -> tuple[Floats, Floats, Basis]:
    """Return x, the reduced costs followed by the duals, and the basis."""
    n, status = lp.n, lp.status.copy()
    x, d = np.empty(n), np.empty(len(status))
    simplex.get_values(lp, x)
    simplex.get_reduced_costs(lp, d)
    return x + 0.0, d, Basis(status[:n], status[n:])


def statuses(basis: Basis, problem: Problem) -> Int8s:
    """Fit a basis to a problem: new rows are basic, and new columns sit at a bound."""
    m, n = problem.shape
    status = np.full(n + m, Basis.BASIC, np.int8)
    status[:n] = Basis.AT_LOWER
    columns, rows = basis.columns[:n], basis.rows[:m]
    status[: len(columns)], status[n : n + len(rows)] = columns, rows
    return status
