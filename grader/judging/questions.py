"""Put a problem to a solver in a form it can take, and read its reply as an answer."""

import pickle
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastilp import Problem
from grader.generator import Arrays
from grader.judging.check import Floats
from grader.peers import Answer
from grader.runner.protocol import REQUEST, Task
from grader.sets.cases import ProblemSet
from grader.verdict import Failure, Verdict

# The most numbers in a model's standard form, counting the spare room that C submissions get.
_DENSE_ENTRIES = 25_000_000

# Small, but with a phase 1 and branching. Its x is (3, 1, 3).
WARM_UP = Arrays(
    np.array([[2.0, 3, 5], [7, -2, 1], [-3, -4, -2]]),
    np.array([25.0, 23, -7]),
    np.array([6.0, 4, 9]),
)


class Question(NamedTuple):
    request: bytes
    restore: Callable[[float, Floats | None], Answer] = lambda z, x: (z, x)

    def answer(self, z: float, payload: bytes) -> Answer:
        return self.restore(z, np.frombuffer(payload))


def ask_arrays(arrays: Arrays, integer: bool) -> Question:
    header = REQUEST.pack(Task.INTOPT if integer else Task.SIMPLEX, *arrays.a.shape)
    return Question(b"".join([header, arrays.c.tobytes(), arrays.a.tobytes(), arrays.b.tobytes()]))


def ask_course(problem: Problem) -> Question:
    return ask_arrays(Arrays(problem.A, problem.row_upper, problem.c), not problem.is_lp)


def warm_up_model(problem_set: ProblemSet, integer: bool) -> Problem:
    """Return it with the set's kind of matrix, so that reading that kind costs nothing later."""
    problem = WARM_UP.problem(integer)
    kinds = {type(case.problem.A) for case in problem_set.cases} - {np.ndarray}
    return problem.replace(A=kinds.pop()(WARM_UP.a)) if kinds else problem


def ask_model(problem: Problem) -> Question:
    data = pickle.dumps(problem.replace(name=""))  # a benchmark's name gives its answer away
    return Question(REQUEST.pack(Task.MODEL, len(data), 0) + data)


def ask_standard_form(problem: Problem) -> Question:
    """Rewrite a model as max cy, ay <= b, y >= 0, for a solver that takes only that.

    x = origin + T y, where T has one column for a variable with a lower bound and a pair with
    opposite signs for one without. Upper bounds become rows.
    """
    if problem.indicators or problem.tie_breaks:
        message = "the solver takes (a, b, c), which has no room for indicators or tie-breaks"
        raise Failure(Verdict.UNSUPPORTED, message)
    integer = bool(problem.integrality.any())
    if problem.sos or (problem.integrality != integer).any():
        message = "the solver takes (a, b, c), which needs every variable real or every one integer"
        raise Failure(Verdict.UNSUPPORTED, message)
    lower = np.ceil(problem.lower) if integer else problem.lower
    free, capped = np.flatnonzero(lower == -np.inf), np.flatnonzero(problem.upper < np.inf)
    above, below = problem.row_upper < np.inf, problem.row_lower > -np.inf
    n = len(lower)
    height = max(above.sum() + below.sum() + len(capped), problem.shape[0])
    if (height + n + len(free)) * (n + len(free)) > _DENSE_ENTRIES:
        raise Failure(Verdict.UNSUPPORTED, "the solver takes (a, b, c), and a would be too large")
    A = problem.A if isinstance(problem.A, np.ndarray) else problem.A.toarray()
    rows = np.vstack([A[above], -A[below], np.eye(n)[capped]])
    limits = np.concatenate(
        [problem.row_upper[above], -problem.row_lower[below], problem.upper[capped]]
    )
    origin = np.where(lower == -np.inf, 0.0, lower)
    if not (np.isfinite(limits).all() and np.isfinite(origin).all()):
        raise Failure(Verdict.UNSUPPORTED, "the solver takes (a, b, c), and b would be infinite")
    sign = 1.0 if problem.maximize else -1.0
    arrays = Arrays(
        np.hstack([rows, -rows[:, free]]),
        limits - rows @ origin,
        sign * np.concatenate([problem.c, -problem.c[free]]),
    )

    def restore(z: float, y: Floats | None) -> Answer:
        z = sign * z + float(problem.c @ origin) + problem.offset
        if y is None or len(y) != len(arrays.c):
            return z, None
        x = origin + y[:n]
        x[free] -= y[n:]
        return z, x

    return ask_arrays(arrays, integer)._replace(restore=restore)
