"""What a solve returns when it stops at once, and when limits cross."""

import numpy as np
import pytest

from fastilp import Problem, solve
from tests.checks import assert_feasible


def _knapsack(n):
    rng = np.random.default_rng(0)
    values, weights = rng.integers(1, 1000, (2, n))
    return Problem(values, [weights], row_upper=5 * n, upper=1, integrality=1, maximize=True)


@pytest.mark.parametrize("method", ["auto", "dense", "sparse"])
@pytest.mark.parametrize("n", [10_000, 30_000])
def test_a_knapsack_that_is_stopped_at_once_is_packed_greedily(n, method):
    problem = _knapsack(n)
    result = solve(problem, method=method, callback=lambda _: True)
    assert_feasible(problem, result.x)
    assert 0.99 * solve(problem.relaxed()).objective < result.objective <= result.bound


def test_no_time_at_all_still_gives_an_obvious_point():
    result = solve(_knapsack(30_000), method="sparse", time_limit=0)
    assert result.status == "time_limit" and result.x is not None


@pytest.mark.parametrize("upper", [1, np.inf])
def test_a_cover_is_mended_and_then_thinned(upper):
    rng = np.random.default_rng(0)
    a = rng.random((50, 400)) < 0.05
    problem = Problem(rng.integers(1, 100, 400), a, row_lower=1, upper=upper, integrality=1)
    result = solve(problem, method="sparse", time_limit=0)
    assert_feasible(problem, result.x)
    assert result.objective < 2 * solve(problem.relaxed()).objective


@pytest.mark.parametrize("method", ["auto", "sparse"])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"lower": [0, 3], "upper": 2}, "variable y cannot be at least 3 and at most 2"),
        ({"row_lower": 5}, "row 0 cannot be at least 5 and at most 4"),
        (
            {"lower": 0.2, "upper": 0.8, "integrality": 1},
            "variable x cannot be an integer between 0.2 and 0.8",
        ),
        ({"lower": [3, 5], "upper": [2, 9], "integrality": [2, 1]}, ""),
    ],
)
def test_limits_that_cross_are_named(method, change, reason):
    problem = Problem([1, 1], [[1, 1]], row_upper=4, variable_names=["x", "y"]).replace(**change)
    result = solve(problem, method=method)
    assert (result.status, result.reason, result.farkas) == ("infeasible", reason, None)
