"""Solve a list of problems on the calling thread, as a thread or a worker of a batch does."""

from math import inf
from threading import Event
from typing import Any

from fastilp._options import checked_options
from fastilp._problem import Problem, checked_problem
from fastilp._result import Progress, Result, Status
from fastilp._solving.bulk import solve_in_bulk
from fastilp._solving.layers import solve_in_layers

# Options with which small problems can be solved in bulk, without returning to Python for each.
_BULK_OPTIONS = {"gap", "node_limit", "time_limit", "seed", "presolve", "method"}


def solve_chunk(
    problems: list[Problem], options: dict[str, Any], stop: Event | None = None
) -> list[Result]:
    """Solve problems one after another on this thread. An exception becomes that one's result."""
    stop = stop or Event()
    given = {name: value for name, value in options.items() if value is not None}
    results: list[Result | None] = [None] * len(problems)
    if given.keys() <= _BULK_OPTIONS:
        results = solve_in_bulk(problems, checked_options(Problem([]), **given), stop)
    return [r or _solve_one(p, given, stop) for p, r in zip(problems, results, strict=True)]


def unsolved(problem: Any, status: Status, error: Exception | None = None) -> Result:
    """Return the result of a problem about which nothing is known."""
    bound = inf if getattr(problem, "maximize", False) else -inf
    return Result(status, None, None, bound, error=error)


def _solve_one(problem: Problem, options: dict[str, Any], stop: Event) -> Result:
    def callback(progress: Progress) -> object:
        return stop.is_set() or ("callback" in options and options["callback"](progress))

    if stop.is_set():
        return unsolved(problem, Status.INTERRUPTED)
    try:
        given = {**options, "callback": callback}
        return solve_in_layers(problem, checked_options(checked_problem(problem), **given))
    except Exception as error:
        return unsolved(problem, Status.ERROR, error)
