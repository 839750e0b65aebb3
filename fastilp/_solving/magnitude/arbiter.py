"""Decide whether an engine's answer can be believed, and let exact arithmetic settle the rest."""

from dataclasses import replace

import numpy as np

from fastilp._base import clock
from fastilp._base.tolerances import (
    ABSOLUTE_GAP,
    DATA_ERROR,
    NEGLIGIBLE,
    PARALLEL,
    PLAIN_COEFFICIENT,
    WIDE_RANGE,
)
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.survey import COSTS, LIMITS, ROWS, is_far, survey
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude import is_from_branch_and_cut
from fastilp._solving.magnitude.change import (
    Change,
    Engines,
    forget_bound,
    forget_point,
    is_whole,
    result_at,
)

CLAIMS = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED

# Estimated seconds of exact work: on a doubtful claim, and where the engines have given up.
_CONFIRMATION, _RESCUE = 1.0, 60.0
_COSTS_PATIENCE = 3  # times as much where the costs are to blame, as the last unit is easily lost
_HOPELESS = 20  # a tree this many times too large to go through exactly is not begun
# A small problem with wide integers may have no end in floats, so the two take turns.
_FIRST_TURN, _TURN_GROWTH, _EXACT_SHARE = 2000, 16, 0.2
_LEAST_TURN = 0.2
_FEW_WIDE, _FEW_ENTRIES = 60, 10_000
_NODE_SECONDS = {"dense": 5e-7, "sparse": 5e-5}


def solve_with_arbiter(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Run the engines, and have their answer confirmed if the problem is still not plain."""
    troubles = survey(problem)
    wide = (problem.integrality & INTEGER != 0) & (problem.upper - problem.lower > WIDE_RANGE)
    takes_turns = 0 < wide.sum() <= _FEW_WIDE and problem._nonzeros <= _FEW_ENTRIES
    turn = _FIRST_TURN if takes_turns else options.node_limit
    while True:
        last = min(monitor.nodes + turn, options.node_limit)
        result = engines(problem, replace(options, node_limit=last), monitor)
        if result.status is not Status.NODE_LIMIT or last == options.node_limit:
            return reviewed(problem, options, monitor, engines, result, troubles)
        seconds = _EXACT_SHARE * turn * _NODE_SECONDS.get(result.method, 0.0)
        if verdict := _verdict(problem, options, monitor, result, max(seconds, _LEAST_TURN)):
            return verdict
        options = replace(options, start=result.x)
        turn *= _TURN_GROWTH


def solve_or_rescue(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Run the engines, and turn to exact arithmetic only if they give up."""
    return reviewed(problem, options, monitor, engines, engines(problem, options, monitor), 0)


def reviewed(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    engines: Engines,
    result: Result,
    troubles: int,
) -> Result:
    """Return the result, or the true one in its place."""
    if is_refuted(problem, options, monitor, engines, result):
        forget_bound(monitor)
        result = monitor.result(Status.NUMERICAL_ERROR)
    if result.status is Status.NUMERICAL_ERROR:
        return _verdict(problem, options, monitor, result, _RESCUE) or result
    is_doubtful = monitor.in_doubt or _is_doubtful(problem, options, result, troubles)
    if result.status in CLAIMS and is_doubtful:
        seconds = _CONFIRMATION * (_COSTS_PATIENCE if troubles & COSTS else 1)
        return _verdict(problem, options, monitor, result, seconds) or result
    return result


def is_refuted(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines, result: Result
) -> bool:
    """Check what branch and cut says of the relaxation against the LP engine's certificates.

    An unbounded program needs a ray. An infeasible one is in doubt if its relaxation ends far off.
    """
    if result.status not in CLAIMS[1:] or not is_from_branch_and_cut(problem, options, result):
        return False
    is_boxed = np.isfinite(problem.upper - problem.lower).all()
    if result.status is Status.INFEASIBLE and (is_boxed or options.cutoff is not None):
        return False
    change = Change(problem.relaxed(), None, is_relaxation=True)
    relaxed = change.run(replace(options, basis=None), monitor, engines)
    monitor.method = result.method
    if result.status is Status.UNBOUNDED:
        return relaxed.status in (Status.OPTIMAL, Status.NUMERICAL_ERROR)
    if relaxed.x is None:
        return relaxed.status is Status.NUMERICAL_ERROR
    return is_far(0.0 * problem.c, relaxed.x, problem.integrality)


def _is_doubtful(problem: Problem, options: Options, result: Result, troubles: int) -> bool:
    if result.method not in ("dense", "sparse", "interior"):  # the others use no tolerance
        return False
    if result.status is Status.OPTIMAL and (options.gap or options.absolute_gap):
        troubles &= ~COSTS
    if troubles & (ROWS | COSTS):
        return True
    if problem.is_lp and options.lazy is None:
        return False
    if result.x is None:
        return bool(troubles & LIMITS)
    return not options.gap and is_far(problem.c, result.x, problem.integrality)


def _verdict(
    problem: Problem, options: Options, monitor: Monitor, result: Result, seconds: float
) -> Result | None:
    """Return the result that exact arithmetic gives, or None if that is out of reach."""
    with clock.paused():
        from fastilp._solving.magnitude.exactly import node_seconds, solve_exactly
    if result.status in CLAIMS and result.nodes * node_seconds(problem) > _HOPELESS * seconds:
        return None
    monitor.note("Floating point leaves the answer in doubt; going on in exact arithmetic.")
    try:
        with monitor.phase("exact"):
            exact = solve_exactly(problem, options, monitor, result, seconds)
    except Stop as stop:
        forget_bound(monitor)
        return monitor.result(stop.status)
    if exact is None or (result.status in CLAIMS and _stands(problem, result, exact)):
        result.nodes, result.statistics = monitor.nodes, monitor.statistics
        result.seconds = sum(phase.seconds for phase in result.statistics.values())
        return None if exact is None else result
    forget_bound(monitor)
    if exact.x is None:
        forget_point(monitor)
        verdict = monitor.result(exact.status)
    elif is_feasible(problem, exact.x):
        verdict = result_at(monitor, exact.status, exact.x, True)
    elif exact.status is Status.UNBOUNDED and monitor.x is not None:
        verdict = monitor.result(exact.status)
    else:  # floats cannot hold the solution
        return monitor.result(Status.NUMERICAL_ERROR)
    for name in ("duals", "reduced_costs", "basis", "ray", "farkas"):
        setattr(verdict, name, getattr(exact, name))
    return verdict


def _stands(problem: Problem, result: Result, exact: Result) -> bool:
    """Whether the engine's point beats the exact answer only as thirds written 0.3333333 do."""
    if _differ_by_rounded_data(problem, result, exact):
        return True
    if result.x is None or result.objective is None or exact.status is Status.UNBOUNDED:
        return False
    if exact.objective is not None:
        gain = (result.objective - exact.objective) * (1 if problem.maximize else -1)
        if problem.is_lp or result.status is Status.UNBOUNDED or gain <= ABSOLUTE_GAP:
            return False
    relaxed = problem.relaxed()
    x = np.clip(result.x, relaxed.lower, relaxed.upper)
    return is_feasible(problem, x, NEGLIGIBLE, DATA_ERROR)


def _differ_by_rounded_data(problem: Problem, result: Result, exact: Result) -> bool:
    """Whether one answer is optimal and one unbounded, along a ray that rounding alone has tilted.

    Rows and costs that were parallel, before they were written in other units, meet or part 1e16
    away. Whole numbers were not rounded, so with large ones the exact answer is the one meant.
    """
    A, c, ray = problem._sparse, problem.c, result.ray if exact.ray is None else exact.ray
    if {result.status, exact.status} != {Status.OPTIMAL, Status.UNBOUNDED} or ray is None:
        return False
    data = np.abs(np.append(A.data, c))
    if (whole := is_whole(data)).all() or data[whole].max(initial=0.0) > PLAIN_COEFFICIENT:
        return False
    is_level = abs(c @ ray) <= PARALLEL * (np.abs(c) @ np.abs(ray))
    if result.status is Status.OPTIMAL:
        return bool(is_level)
    rate = A @ ray
    is_free = np.isinf(np.where(rate > 0, problem.row_upper, problem.row_lower))
    is_free |= np.abs(rate) <= PARALLEL * (abs(A) @ np.abs(ray))
    return bool(is_free.all() and not is_level)
