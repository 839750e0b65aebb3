"""The entry point of branch and cut."""

from math import inf

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import HUGE_LIMIT
from fastilp._base.types import Floats
from fastilp._engines.mip.branch_and_cut import BranchAndCut
from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.judge import Judge, Overtaken, Rival
from fastilp._engines.mip.reformulation.lattice import has_no_whole_solution
from fastilp._engines.mip.unbounded import resolve_unbounded
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.outcome import Outcome
from fastilp._engines.verify import has_empty_range
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status

_HUGE_REACH = 1e8  # a row's limit over the sum of its coefficients
_DELICATE = Component.PRESOLVE | Component.GOMORY | Component.TREE_CUTS


def solve_mip(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    components: Component = ALL,
    rival: Rival | None = None,
    planted: Floats | None = None,
) -> Result:
    """Solve a problem with integers, semi-variables, special ordered sets or lazy rows.

    A ``rival`` engine is given turns while the tree grows, and the two share their incumbents.
    A step that rules out a ``planted`` optimum raises ``LostOptimum``.
    """
    monitor.method = "sparse"
    if not options.presolve:
        components &= ~Component.PRESOLVE
    judge = Judge(problem, options, monitor, components)
    judge.rival = rival
    if planted is not None:
        judge.plant(planted)
    if has_empty_range(judge.problem) or has_no_whole_solution(judge.problem):
        return monitor.result(Status.INFEASIBLE)
    try:
        judge.adopt_incumbent()
        if options.start is not None:
            judge.submit_start(options.start)
        judge.poll()
        outcome, ray = _search(judge), None
        if outcome is Outcome.UNBOUNDED:
            outcome, ray = resolve_unbounded(judge)
    except Stop as stop:
        return monitor.result(stop.status)
    except Overtaken as overtaken:
        return overtaken.result

    if outcome is Outcome.UNBOUNDED:
        result = monitor.result(Status.UNBOUNDED)
        result.x, result.ray = judge.last_accepted, ray
        result.objective = dot(problem.c, result.x) + problem.offset
        return result
    if outcome is not Outcome.EXHAUSTED:
        return monitor.result(Status.NUMERICAL_ERROR)
    judge.report_bound(inf)
    return monitor.result(Status.INFEASIBLE if judge.x is None else Status.OPTIMAL)


def _search(judge: Judge) -> Outcome:
    """Search the easiest form of the problem first, and fall back if that proves nothing."""
    relaxed = _without_huge_limits(judge.problem)
    if relaxed is not None and BranchAndCut(judge).solve(relaxed) is Outcome.EXHAUSTED:
        return Outcome.EXHAUSTED
    outcome = BranchAndCut(judge).solve(judge.problem)
    if outcome is Outcome.NUMERICAL_ERROR and Component.PRESOLVE in judge.components:
        judge.monitor.note("numerical trouble: trying again on the problem as it was given")
        judge.components &= ~_DELICATE
        outcome = BranchAndCut(judge).solve(judge.problem)
    return outcome


def _without_huge_limits(problem: Problem) -> Problem | None:
    """Drop the limits so large that resting on one would drown the rest. None if there are none."""
    changes = {}
    # A big M makes its row's limit large too, but that limit is within easy reach.
    rows = np.maximum(HUGE_LIMIT, _HUGE_REACH * (abs(problem._sparse) @ np.ones(len(problem.c))))
    for name, side in (("lower", -1), ("row_lower", -1), ("upper", 1), ("row_upper", 1)):
        limits, least = getattr(problem, name), rows if "row" in name else HUGE_LIMIT
        if (huge := np.isfinite(limits) & (side * limits >= least)).any():
            changes[name] = np.where(huge, side * inf, limits)
    return problem.replace(**changes) if changes else None
