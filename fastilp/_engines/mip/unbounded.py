"""Problems whose relaxation is unbounded.

With rational data, such a problem is unbounded if it has a solution at all. Special ordered sets
and lazy rows can still cut the ray off, so those are dealt with first.
"""

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.lp import simplex
from fastilp._engines.mip.branch_and_cut import BranchAndCut
from fastilp._engines.mip.judge import Judge
from fastilp._engines.mip.objective import whole_multiple
from fastilp._engines.monitor import Stop
from fastilp._engines.outcome import Outcome
from fastilp._problem import Problem
from fastilp._result import Status

_ON_RAY = 1e-9  # of the ray's largest entry
_FAR_STEPS = (1.0, 1e2, 1e4, 1e6, 1e9, 1e12)  # where along a ray the lazy callback is asked


def resolve_unbounded(judge: Judge) -> tuple[Outcome, Floats | None]:
    """Return how the search ended; with UNBOUNDED, also a ray from ``judge.last_accepted``."""
    pieces, outcome = [judge.problem], Outcome.EXHAUSTED
    while pieces:
        judge.poll()
        piece = pieces.pop()
        problem = judge.lazy.appended_to(piece)
        status, lp = judge.solve_lp(problem)
        if status == Outcome.INFEASIBLE:
            continue
        if status != Outcome.UNBOUNDED:
            if BranchAndCut(judge, reports_bound=False).solve(problem) is not Outcome.EXHAUSTED:
                outcome = Outcome.NUMERICAL_ERROR
            continue
        ray = _whole_ray(problem, lp)
        if halves := _split_set(piece, ray):
            judge.monitor.nodes += 1
            if judge.monitor.nodes >= judge.options.node_limit:
                raise Stop(Status.NODE_LIMIT)
            pieces += halves
            continue
        found = _find_point(judge, problem)
        if found is Outcome.NUMERICAL_ERROR:
            outcome = found
        elif found is Outcome.UNBOUNDED:
            x, known = judge.last_accepted, len(problem.row_lower) - len(piece.row_lower)
            ray = ray[: len(x)]
            if not any(judge.lazy.excludes(x + step * ray) for step in _FAR_STEPS):
                return Outcome.UNBOUNDED, ray
            if len(judge.lazy.rows) == known:
                return Outcome.NUMERICAL_ERROR, None
            pieces.append(piece)
    return outcome, None


def _whole_ray(problem: Problem, lp: simplex.Simplex) -> Floats:
    """Return the LP's ray, scaled if possible so that one step keeps the integers whole."""
    ray, integer = np.empty(lp.n), problem.integrality != 0
    simplex.get_ray(lp, ray)
    ray /= np.abs(ray).max()
    ray[np.abs(ray) < _ON_RAY * _ON_RAY] = 0.0
    moving = integer & (np.abs(ray) > _ON_RAY)
    if moving.any():
        ray /= np.abs(ray[moving]).min()
        if factor := whole_multiple(ray[moving], 1e-9):
            ray = np.where(integer, np.rint(factor * ray), factor * ray)
    return ray


def _split_set(problem: Problem, ray: Floats) -> list[Problem]:
    """Return two problems that share out a set which the ray could break; none if there is none."""
    on_ray = np.abs(ray) > _ON_RAY * np.abs(ray).max()
    for members in problem.sos:
        columns = np.array(members.columns, int)
        places = np.flatnonzero((problem.lower[columns] != 0) | (problem.upper[columns] != 0))
        if not on_ray[columns].any() or places[-1] - places[0] < members.kind:
            continue
        middle, halves = (places[0] + places[-1]) // 2, []
        for zero in (columns[middle + 1 :], columns[: middle + 2 - members.kind]):
            lower, upper = problem.lower.copy(), problem.upper.copy()
            lower[zero], upper[zero] = np.maximum(lower[zero], 0), np.minimum(upper[zero], 0)
            halves.append(problem.replace(lower=lower, upper=upper))
        return halves
    return []


def _find_point(judge: Judge, problem: Problem) -> Outcome:
    """Search for any solution. UNBOUNDED means that one was found."""
    judge.any_point_will_do = True
    try:
        flat = problem.replace(c=np.zeros(len(problem.c)), offset=0.0)
        outcome = BranchAndCut(judge, reports_bound=False).solve(flat)
    except Stop as stop:
        if stop.status is not Status.UNBOUNDED:
            raise
        return Outcome.UNBOUNDED
    finally:
        judge.any_point_will_do = False
    return outcome if outcome is Outcome.EXHAUSTED else Outcome.NUMERICAL_ERROR
