"""``solve``: the front door to every engine."""

from functools import partial
from typing import Any

from fastilp._options import Callback, LazyRows, Options, checked_options
from fastilp._problem import Problem, checked_problem
from fastilp._result import Result
from fastilp._solving.dispatch import solve_here
from fastilp._solving.layers import solve_in_layers

_DEFAULTS = Options()


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    method: str = "auto",
    threads: int = 1,
    seed: int = 0,
    start: Any = None,
    callback: Callback | None = None,
    log: bool = False,
    lazy: LazyRows | None = None,
    presolve: bool = True,
    executor: Any = None,
) -> Result:
    """Solve a linear or mixed-integer program.

    time_limit: seconds, not counting compilation.
    node_limit: the most branch-and-bound nodes to solve.
    gap: stop once the bound is within this share of the objective.
    method: "auto", "dense", "sparse" or "interior".
    threads: how many threads share one search of the dense engine.
    seed: changes the sparse engine's random choices.
    start: a point to start from, or an earlier Result or Basis.
    callback: called with a Progress now and then; return true to stop.
    log: print progress.
    lazy: called with each candidate x; returns the rows (coefficients, lower, upper) it breaks.
    presolve: whether the sparse engine simplifies the problem first.
    executor: a ``concurrent.futures`` executor or Dask client that shares an integer program.

    A limit, a callback or Ctrl-C ends the solve with the best solution and bound so far.
    """
    checked_problem(problem)
    plain = (
        time_limit is node_limit is start is callback is lazy is None
        and (type(gap), type(threads), type(seed)) == (float, int, int)
        and (gap, method, threads, seed, log, presolve) == (0.0, "auto", 1, 0, False, True)
    )
    options = _DEFAULTS
    if not plain:
        options = checked_options(
            problem,
            time_limit=time_limit,
            node_limit=node_limit,
            gap=gap,
            method=method,
            threads=threads,
            seed=seed,
            start=start,
            callback=callback,
            log=log,
            lazy=lazy,
            presolve=presolve,
        )
    if executor is None:
        return solve_in_layers(problem, options)
    from fastilp._solving.cluster import solve_in_subtrees

    engines = partial(solve_in_subtrees, executor=executor)
    return solve_in_layers(problem, options, partial(solve_here, engines=engines))
