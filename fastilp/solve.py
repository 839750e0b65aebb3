"""Choose an engine, run it, and verify its answer."""

from typing import Any

from fastilp._monitor import Monitor
from fastilp._options import checked_options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._verify import is_feasible


def solve(problem: Problem, **given: Any) -> Result:
    """Solve a linear or mixed-integer program."""
    options = checked_options(problem, **given)
    monitor = Monitor(problem, options)
    try:
        if problem.is_lp and options.lazy is None:
            from fastilp.sparse.engine import solve_lp as engine
        else:
            from fastilp.mip.engine import solve_mip as engine
        result = engine(problem, options, monitor)
    except KeyboardInterrupt:
        result = monitor.result(Status.INTERRUPTED)
    if result.x is not None and not is_feasible(problem, result.x):
        result.status, result.objective, result.x = Status.NUMERICAL_ERROR, None, None
    return result
