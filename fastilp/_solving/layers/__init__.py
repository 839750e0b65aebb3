"""What the engines do not know, each rewritten in terms of what they do.

A layer takes a problem, the options and a way to run a simpler problem, and returns the result in
its own problem's terms. The tolerance is outermost, then the priorities, then the indicators.
"""

from functools import partial

from fastilp._base.tolerances import FEASIBILITY
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.dispatch import solve_here
from fastilp._solving.layers.crossings import crossing
from fastilp._solving.layers.indicators import solve_with_indicators
from fastilp._solving.layers.priorities import solve_in_stages
from fastilp._solving.layers.rewriting import Solve
from fastilp._solving.layers.tolerance import solve_to_tolerance


def solve_in_layers(problem: Problem, options: Options, run: Solve = solve_here) -> Result:
    """Solve any problem, given ``run``, which solves those that the engines take."""
    if problem.indicators:
        run = partial(solve_with_indicators, run=run)
    if problem.tie_breaks:
        run = partial(solve_in_stages, run=run)
    if options.tolerance != FEASIBILITY:
        run = partial(solve_to_tolerance, run=run)
    result = run(problem, options)
    if result.x is None and result.farkas is None and result.status is Status.INFEASIBLE:
        result.reason = crossing(problem)
        if result.reason and options.log:
            print(f"reason: {result.reason}", flush=True)
    return result
