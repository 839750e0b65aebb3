"""Both specialists on numbers of every size, against brute force in exact fractions."""

from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
import pytest

from fastilp import Problem
from fastilp._engines.enumeration.engine import enumeration_specialist
from fastilp._engines.knapsack.engine import knapsack_specialist
from tests.engines.specialists import run_alone

UNITS = [1, 1, 1, 1, 2.0**-30, 2.0**20, 1e9, 2.0**300]


def exactly(row, x):
    return sum(Fraction(a) * Fraction(value) for a, value in zip(row.tolist(), x, strict=True))


def extreme(rng):
    """Data that floats hold exactly: huge, tiny, of mixed sizes, or far from the origin."""
    m, n = int(rng.integers(1, 3)), 5

    def numbers(*shape):
        digits = rng.choice([1, 3, 9, 13, 15]) * (rng.random(shape) < rng.choice([0.3, 1, 1]))
        large = rng.integers(1, 5, shape) * 10.0**digits * rng.choice([1, 1, -1], shape)
        return large + rng.integers(0, 4, shape)

    a, c = numbers(m, n), numbers(n) * rng.choice(UNITS)
    c[0] = rng.choice([c[0], c[0], c[0], 1e18, 1.7e308])
    lower = rng.choice([0, 0, 0, 1e6, -1e12]) * rng.integers(0, 2, n)
    b = np.array([float(exactly(row, lower + rng.integers(0, 3, n))) for row in a])
    b = np.clip(b + rng.choice([0, 0, 1], m), -1e19, 1e19)
    low = np.where(rng.random(m) < 0.4, -inf, b)
    return Problem(c, a, row_lower=low, row_upper=b, lower=lower, upper=lower + 2, integrality=1)


def least_cost(problem):
    rows = list(zip(problem.row_lower.tolist(), problem.A, problem.row_upper.tolist(), strict=True))
    rows = [(low, [int(a) for a in row], high) for low, row, high in rows]
    points = product(*(range(int(low), int(low) + 3) for low in problem.lower))
    feasible = (
        x for x in points if all(lo <= sum(map(int.__mul__, row, x)) <= hi for lo, row, hi in rows)
    )
    return min((exactly(problem.c, x) for x in feasible), default=None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seeds", [range(150), pytest.param(range(150, 6000), marks=pytest.mark.sweep)]
)
def test_nothing_false_is_claimed_at_any_magnitude(seeds):
    solved = 0
    for seed in seeds:
        problem = extreme(np.random.default_rng(seed))
        best, size = least_cost(problem), exactly(abs(problem.c), abs(problem.lower) + 2)
        is_whole = (problem.c == np.rint(problem.c)).all() and size < 2**53
        slack = 0 if is_whole or best is None else Fraction(1e-7) + abs(best) / 10**10
        rounding = 0 if is_whole else size / 2**50  # of the objective, as floats sum it
        for make in [enumeration_specialist, knapsack_specialist][: 3 - len(problem.A)]:
            result, monitor = run_alone(make, problem, node_limit=5000)
            assert best is None or monitor.bound <= best + slack + rounding, seed
            if result is not None and result.status != "node_limit":
                solved += 1
                assert result.status == ("infeasible" if best is None else "optimal"), seed
                assert best is None or abs(exactly(problem.c, result.x) - best) <= slack, seed
    assert solved > len(seeds) / 3
