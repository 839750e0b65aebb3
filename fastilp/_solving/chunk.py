"""Solve a list of problems on the calling thread, as a thread or a worker of a batch does."""

from math import inf, nan
from threading import Event
from typing import Any

import numpy as np

from fastilp._base.types import Floats
from fastilp._options import Options, checked_options
from fastilp._problem import Problem, checked_problem
from fastilp._result import Progress, Result, Status
from fastilp._solving.bulk import solve_in_bulk, solve_stack_in_bulk
from fastilp._solving.layers import solve_in_layers
from fastilp._solving.standard import solve_standard

# Options with which small problems can be solved in bulk, without returning to Python for each.
_BULK_OPTIONS = {"gap", "node_limit", "time_limit", "seed", "presolve", "method"}


def solve_chunk(
    problems: list[Problem], options: dict[str, Any], stop: Event | None = None
) -> list[Result]:
    """Solve problems one after another on this thread. An exception becomes that one's result."""
    stop = stop or Event()
    given = {name: value for name, value in options.items() if value is not None}
    results: list[Result | None] = [None] * len(problems)
    if (checked := bulk_options(given)) is not None:
        results = solve_in_bulk(problems, checked, stop)
    return [r or _solve_one(p, given, stop) for p, r in zip(problems, results, strict=True)]


def bulk_options(options: dict[str, Any]) -> Options | None:
    """Return the checked options, unless one of them rules out solving in bulk."""
    given = {name for name, value in options.items() if value is not None}
    return checked_options(Problem([]), **options) if given <= _BULK_OPTIONS else None


def solve_stack(
    stack: list[Floats], integer: bool, z: Floats, x: Floats, stop: Event
) -> dict[int, Exception]:
    """Fill z and x for a stack (a, b, c). Return the error of each problem left with z = -inf."""
    z[:], x[:], errors = -inf, nan, dict[int, Exception]()
    solve_stack_in_bulk(stack, integer, z, x, stop)
    for k in np.flatnonzero(z == -inf).tolist():
        try:
            data = stack[0][k], stack[1][k], stack[2][k]
            z[k], x[k] = solve_standard(*data, integer, lambda _: stop.is_set())
        except (ValueError, FloatingPointError) as error:
            errors[k] = error
    return errors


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
