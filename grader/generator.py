"""Seeded random problems with the distribution of the course's test set."""

from math import inf, isfinite, nan
from random import Random
from typing import NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import NDArray

import fastilp
from grader.peers import Answer, solve_with

# From this size on, the course's right-hand sides are never negative.
_FEASIBLE_ORIGIN_SIZE = 20


class Arrays(NamedTuple):
    """Maximise c @ x subject to a @ x <= b and x >= 0."""

    a: NDArray[np.float64]
    b: NDArray[np.float64]
    c: NDArray[np.float64]

    def problem(self, integer: bool = True) -> fastilp.Problem:
        return fastilp.Problem(self.c, self.a, row_upper=self.b, integrality=integer, maximize=True)


def course_problem(n: int, seed: int | str, *, solver: str = "fastilp") -> Arrays:
    """Return an n by n integer problem with a finite optimum.

    Entries of a and c are a digit with a sign, and those of b ten times that. Draws without a
    finite optimum are passed over. ``solver`` ("fastilp" or a peer) decides which those are, so
    every correct solver gives the same problem.
    """
    # Python promises that random() repeats in later versions. NumPy's generators do not.
    stream = Random(f"course {n} {seed}")
    while True:
        arrays = _draw(stream, n, negative_b=0.5 if n < _FEASIBLE_ORIGIN_SIZE else 0.0)
        if _has_optimum(arrays, solver):
            return arrays


def lab_problem(n: int, seed: int | str) -> Arrays:
    """Return an n by n problem as in the course's simplex lab, which keeps every draw.

    Most are infeasible or unbounded.
    """
    return _draw(Random(f"lab {n} {seed}"), n, negative_b=0.5)


def answer_of(problem: fastilp.Problem, solver: str) -> Answer:
    """Solve a maximisation with fastilp or a peer. RuntimeError if it reaches no conclusion."""
    if solver != "fastilp":
        return solve_with(solver, problem)
    result = fastilp.solve(problem)
    z = z_of(result.status, result.objective)
    return z, result.x if isfinite(z) else None


def z_of(status: str, objective: SupportsFloat | None) -> float:
    """Put the end of a maximisation in the course's terms. RuntimeError if it is no conclusion."""
    if status == "optimal" and objective is not None:
        return float(objective)
    if status == "interrupted":
        raise KeyboardInterrupt
    if status not in ("infeasible", "unbounded"):
        raise RuntimeError(f"fastilp stopped with status {status}")
    return nan if status == "infeasible" else inf


def _draw(stream: Random, n: int, negative_b: float) -> Arrays:
    c = _digits(stream, n, negative=0.25)
    a = _digits(stream, n * n, negative=0.5).reshape(n, n)
    return Arrays(a, 10 * _digits(stream, n, negative_b), c)


def _digits(stream: Random, count: int, negative: float) -> NDArray[np.float64]:
    draw = stream.random
    digits = [int(10 * draw()) * (-1 if draw() < negative else 1) for _ in range(count)]
    return np.array(digits, dtype=np.float64)


def _has_optimum(arrays: Arrays, solver: str) -> bool:
    if not isfinite(answer_of(arrays.problem(integer=False), solver)[0]):
        return False
    return bool((arrays.b >= 0).all()) or isfinite(answer_of(arrays.problem(), solver)[0])
