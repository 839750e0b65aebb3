"""``solve``: the front door to every engine."""

from typing import Any

from fastilp._dispatch import run_engines
from fastilp._monitor import Monitor
from fastilp._options import Callback, LazyRows, Options, checked_options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._verify import is_feasible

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
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a fastilp.Problem, not {type(problem).__name__}")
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
    monitor = Monitor(problem, options)
    try:
        if options.start is not None and lazy is None and not problem.is_lp:
            _offer_start(problem, options.start, monitor)
        if executor is not None:
            from fastilp.cluster import solve_in_subtrees

            return solve_in_subtrees(problem, options, monitor, executor)
        result = run_engines(problem, options, monitor)
    except KeyboardInterrupt:
        result = monitor.result(Status.INTERRUPTED)
    if log:
        monitor.note(_summary(result))
    return result


def _offer_start(problem: Problem, start: Any, monitor: Monitor) -> None:
    """Make sure that even a solve that stops at once returns a feasible start."""
    if is_feasible(problem, start):
        monitor.offer(start)


def _summary(result: Result) -> str:
    objective = "" if result.objective is None else f", objective {result.objective:.12g}"
    return (
        f"{result.status}{objective}: {result.nodes:,} nodes and {result.iterations:,} iterations "
        f"in {result.seconds:.3g} s ({result.method})"
    )
