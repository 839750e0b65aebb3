"""``solve``: the front door to every engine."""

from functools import partial
from typing import Any

from fastilp._base.tolerances import FEASIBILITY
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
    absolute_gap: float = 0.0,
    tolerance: float = FEASIBILITY,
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

    A limit, a callback or Ctrl-C ends the solve with the best solution and bound so far.

    Args:
        problem: What to solve.
        time_limit: Seconds, not counting compilation.
        node_limit: The most branch-and-bound nodes to solve.
        gap: Stop once the bound is within this share of the objective.
        absolute_gap: Stop once the bound is within this distance of the objective.
        tolerance: How far a solution may break a row or a bound, from 1e-10 to 0.1.
        method: "auto" chooses the algorithm. "dense" forces the one for small problems, "sparse"
            the one for large ones, and "interior" the interior-point method, for LPs only.
        threads: How many threads share one search.
        seed: Changes the engines' random choices.
        start: A point to start from, or an earlier Result or Basis.
        callback: Called with a Progress now and then; return true to stop.
        log: Whether to print progress.
        lazy: Called with each candidate x; returns the rows (coefficients, lower, upper) it breaks.
        presolve: Whether the sparse engine simplifies the problem first.
        executor: A ``concurrent.futures`` executor or Dask client that shares an integer program.

    Returns:
        A Result. Its ``status`` says how the solve ended, and ``x`` and ``objective`` give the best
        solution found, or are None.

    Example:
        >>> problem = fastilp.Problem([5, 4], [[6, 4], [1, 2]], row_upper=[24, 6], maximize=True)
        >>> result = fastilp.solve(problem.replace(integrality=1), time_limit=10)
        >>> print(result.status, result.objective, result.x)
        optimal 20.0 [4. 0.]
    """
    checked_problem(problem)
    plain = (
        time_limit is node_limit is start is callback is lazy is None
        and type(gap) is type(absolute_gap) is type(tolerance) is float
        and type(threads) is type(seed) is int
        and (gap == absolute_gap == seed == 0 and tolerance == FEASIBILITY)
        and (method, threads, log, presolve) == ("auto", 1, False, True)
    )
    options = _DEFAULTS
    if not plain:
        options = checked_options(
            problem,
            time_limit=time_limit,
            node_limit=node_limit,
            gap=gap,
            absolute_gap=absolute_gap,
            tolerance=tolerance,
            method=method,
            threads=threads,
            seed=seed,
            start=start,
            callback=callback,
            log=log,
            lazy=lazy,
            presolve=presolve,
        )
    return (
        solve_in_layers(problem, options)
        if executor is None
        else _shared(problem, options, executor)
    )


def _shared(problem: Problem, options: Options, executor: Any) -> Result:
    from fastilp._solving.cluster import solve_with_crew

    engines = partial(solve_with_crew, executor=executor)
    return solve_in_layers(problem, options, partial(solve_here, engines=engines))
