"""Small seeded problems, and their solutions by brute force."""

from itertools import product
from math import inf

import numpy as np

from fastilp import Indicator, Problem


def integer_problem(seed, *, indicators=0, tie_breaks=0):
    """Return a problem of two binaries and three small general integers."""
    rng = np.random.default_rng(seed)
    m = 2 + indicators
    A, middle = rng.integers(-3, 4, (m, 5)), rng.integers(-3, 4, m)
    return Problem(
        rng.integers(-2, 3, 5),
        A,
        row_lower=np.where(rng.random(m) < 0.5, middle - rng.integers(0, 4, m), -inf),
        row_upper=np.where(rng.random(m) < 0.7, middle + rng.integers(0, 4, m), inf),
        lower=[0, 0, -2, 0, -1],
        upper=[1, 1, 1, 3, 2],
        integrality=1,
        maximize=bool(seed % 2),
        offset=float(rng.integers(-3, 4)),
        indicators=[Indicator(2 + k, *rng.integers(0, 2, 2)) for k in range(indicators)],
        tie_breaks=rng.integers(-2, 3, (tie_breaks, 5)),
    )


def points(problem):
    """Return every solution of a bounded problem whose variables are all integers."""
    ranges = [
        sorted({*range(int(low), int(high) + 1), *([0] if kind == 3 else [])})
        for low, high, kind in zip(problem.lower, problem.upper, problem.integrality, strict=True)
    ]
    x = np.array(list(product(*ranges)), float)
    activity = x @ problem.A.T
    holds = (activity >= problem.row_lower - 1e-9) & (activity <= problem.row_upper + 1e-9)
    for switch in problem.indicators:
        holds[:, switch.row] |= x[:, switch.column] != switch.value
    return x[holds.all(axis=1)]


def best(problem, values):
    return values.max() if problem.maximize else values.min()
