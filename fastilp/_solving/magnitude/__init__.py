"""Answers that are right whatever the size of the numbers.

The engines work to tolerances, which suit plain problems: those whose numbers are all of moderate
size. Any other problem is first rewritten, exactly, in small numbers, and an answer that is still
in doubt is confirmed in exact arithmetic. ``careful`` lists the steps, and
docs/internals/rewriting.md explains them. A plain problem pays for one pass over its numbers, and
imports none of this.
"""

from collections.abc import Callable
from dataclasses import replace

from fastilp._base import clock
from fastilp._engines.monitor import Monitor
from fastilp._engines.survey import LATTICE, is_far, survey
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status

Engines = Callable[[Problem, Options, Monitor], Result]

# Most small problems with a lattice end within this many nodes, sooner than it could be reduced.
_PLAIN_NODES = 500
_FEW_COLUMNS = 150


def solve_at_any_magnitude(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Run the engines on the problem as it is if it is plain, and else on an equivalent one."""
    troubles, first = survey(problem), options
    if troubles == LATTICE and len(problem.c) <= _FEW_COLUMNS:
        first = replace(options, node_limit=min(_PLAIN_NODES, (options.node_limit + 1) // 2))
    elif troubles:
        with clock.paused():
            from fastilp._solving.magnitude.careful import solve_carefully
        return solve_carefully(problem, options, monitor, engines)
    result = engines(problem, first, monitor)
    if not (monitor.in_doubt or _needs_second_opinion(problem, options, first, result)):
        return result
    with clock.paused():
        from fastilp._solving.magnitude.careful import second_opinion
    return second_opinion(problem, options, monitor, engines, result)


def _needs_second_opinion(
    problem: Problem, options: Options, first: Options, result: Result
) -> bool:
    status = result.status
    if status is Status.OPTIMAL:
        return result.x is not None and is_far(problem.c, result.x, problem.integrality)
    if status is Status.INFEASIBLE or status is Status.UNBOUNDED:
        return is_from_branch_and_cut(problem, options, result)
    is_cut_short = status is Status.NODE_LIMIT and first.node_limit < options.node_limit
    return is_cut_short or status is Status.NUMERICAL_ERROR


def is_from_branch_and_cut(problem: Problem, options: Options, result: Result) -> bool:
    """The other engines hold each ray and Farkas proof to the data themselves."""
    return result.method == "sparse" and not (problem.is_lp and options.lazy is None)
