"""Pack small problems for the dense engine's bulk kernel, and unpack its answers."""

from math import inf, nan
from threading import Event
from typing import Any

import numpy as np

from fastilp._base import clock
from fastilp._base.types import Floats, Ints
from fastilp._engines.dense.driver.packed import Answers, Problems, solve_packed
from fastilp._engines.outcome import Outcome
from fastilp._options import NO_NODE_LIMIT, Options
from fastilp._problem import Problem
from fastilp._result import Basis, Result, Status
from fastilp._solving.dispatch import SMALL

_SHORTEST_TIME_LIMIT = 0.1  # the kernel cannot read a clock, but gives up well before this


def solve_in_bulk(problems: list[Problem], options: Options, stop: Event) -> list[Result | None]:
    """Return the results of the small, quickly solved problems, and None for the others."""
    results: list[Result | None] = [None] * len(problems)
    if chosen := choose(problems, options):
        small = [problems[k] for k in chosen]
        started = clock.now()
        answers = solve_packed(
            Problems(**pack(small)), options.gap, options.node_limit, stop.is_set
        )
        unpacked = unpack(small, answers, clock.now() - started, options.gap)
        for k, result in zip(chosen, unpacked, strict=True):
            results[k] = result
    return results


def solve_stack_in_bulk(
    stack: list[Floats], integer: bool, z: Floats, x: Floats, stop: Event
) -> None:
    """Fill z and x for the small, quickly solved problems of a stack (a, b, c)."""
    _, m, n = stack[0].shape
    if m * n > SMALL:
        return
    chosen, fields = pack_stack(stack, integer)
    answers = solve_packed(Problems(**fields), 0.0, NO_NODE_LIMIT, stop.is_set)
    outcomes = answers.outcome
    solved = outcomes == Outcome.OPTIMAL
    cases = [solved, outcomes == Outcome.INFEASIBLE, outcomes == Outcome.UNBOUNDED]
    z[chosen] = np.select(cases, [answers.objective, nan, inf], -inf)
    x[chosen[solved]] = answers.x.reshape(len(chosen), n)[solved]


def pack_stack(stack: list[Floats], integer: bool) -> tuple[Ints, dict[str, Any]]:
    """Return the numbers of a stack's finite problems, and the fields of their ``Problems``."""
    a, b, c = stack
    _, m, n = a.shape
    finite = np.isfinite(a).all((1, 2)) & np.isfinite(b).all(1) & np.isfinite(c).all(1)
    chosen = np.flatnonzero(finite)
    k = len(chosen)
    return chosen, {
        "m": np.full(k, m),
        "n": np.full(k, n),
        "maximize": np.ones(k, bool),
        "offset": np.zeros(k),
        "c": c[chosen].ravel(),
        "a": a[chosen].ravel(),
        "row_lower": np.full(k * m, -inf),
        "row_upper": b[chosen].ravel(),
        "lower": np.zeros(k * n),
        "upper": np.full(k * n, inf),
        "integrality": np.full(k * n, bool(integer), np.int8),
    }


def choose(problems: list[Problem], options: Options) -> list[int]:
    """Return the numbers of the problems that can be solved in bulk."""
    if options.method not in ("auto", "dense") or options.time_limit < _SHORTEST_TIME_LIMIT:
        return []
    return [k for k, problem in enumerate(problems) if _is_small(problem)]


def _is_small(problem: Problem) -> bool:
    return (
        type(problem) is Problem
        and type(problem._matrix) is np.ndarray
        and problem._matrix.size <= SMALL
        and not (problem.sos or problem.indicators or problem.tie_breaks)
    )


def pack(problems: list[Problem]) -> dict[str, Any]:
    """Return the fields of their ``Problems``."""
    return {
        "m": [len(p.row_lower) for p in problems],
        "n": [len(p.c) for p in problems],
        "maximize": [p.maximize for p in problems],
        "offset": [p.offset for p in problems],
        "c": _joined([p.c for p in problems], np.float64),
        "a": _joined([p._matrix for p in problems], np.float64),
        "row_lower": _joined([p.row_lower for p in problems], np.float64),
        "row_upper": _joined([p.row_upper for p in problems], np.float64),
        "lower": _joined([p.lower for p in problems], np.float64),
        "upper": _joined([p.upper for p in problems], np.float64),
        "integrality": _joined([p.integrality for p in problems], np.int8),
    }


def _joined(arrays: list[Any], dtype: type) -> np.ndarray:
    # np.concatenate lets go of the GIL for each array, and then has to queue for it.
    return np.frombuffer(bytearray().join([array.tobytes() for array in arrays]), dtype)


def unpack(
    problems: list[Problem], answers: Answers, seconds: float, gap: float
) -> list[Result | None]:
    """Build the optimal results. Each gets the share of the time that its work accounts for."""
    pace = seconds / max(int(answers.work.sum()), 1)
    places = answers.first_column, answers.first_row
    counts = answers.outcome, answers.nodes, answers.iterations, answers.work
    lists = [array.tolist() for array in (*places, *counts, answers.objective, answers.bound)]
    every_x, every_dual, every_basis = answers.x, answers.duals, answers.basis
    results: list[Result | None] = []
    for problem, j, i, outcome, *counted, objective, bound in zip(problems, *lists, strict=True):
        nodes, iterations, work = counted
        if outcome != Outcome.OPTIMAL:
            results.append(None)
            continue
        m, n = problem._matrix.shape
        x, bound = every_x[j : j + n].copy(), bound if gap else objective
        result = Result(
            Status.OPTIMAL, objective, x, bound, nodes, iterations, pace * work, "dense"
        )
        if problem.is_lp:
            duals = every_dual[j + i : j + i + n + m].copy()
            basis = every_basis[j + i : j + i + n + m].copy()
            result.reduced_costs, result.duals = duals[:n], duals[n:]
            result.basis = Basis(basis[:n], basis[n:])
        results.append(result)
    return results
