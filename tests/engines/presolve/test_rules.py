"""Each rule fires on its own, and does what it says on a problem small enough to read."""

from math import inf

import numpy as np
import pytest

from fastilp import SOS, Problem
from fastilp._engines.presolve import Rule, presolve
from tests.exact import solve_exactly


def binary(c, A, **limits):
    return Problem(c, A, upper=1, integrality=1, **limits)


def reduce(problem, rule):
    """Return what the rule leaves, after checking that it keeps the optimum and is the cause."""
    assert presolve(problem, rules=Rule(0)).problem.shape == problem.shape
    small = presolve(problem, rules=rule).problem
    assert solve_exactly(small) == solve_exactly(problem)
    return small


SHRINKING = [
    (Rule.SINGLETON_ROW, (1, 2), Problem([-1, -1], [[2, 0], [1, 2]], row_upper=[4, 9])),
    (Rule.REDUNDANT_ROW, (1, 2), Problem([-1, -1], [[1, 1], [1, 2]], row_upper=[4, 5], upper=2)),
    (Rule.FORCING_ROW, (0, 1), Problem([1, 1, 1], [[1, 2, 0]], row_lower=6, upper=2)),
    (Rule.DOUBLETON, (0, 1), Problem([1, 1], [[1, 2]], row_lower=4, row_upper=4)),
    (Rule.DUAL_FIX, (1, 2), Problem([1, -1, -1], [[1, 1, 2]], row_upper=4)),
    (Rule.SLACK_COLUMN, (1, 2), Problem([0, -1, -1], [[1, 1, 2]], row_lower=4, row_upper=4)),
    (Rule.AGGREGATE, (0, 2), Problem([1, 1, 1], [[1, -1, -2]], row_lower=4, row_upper=4)),
    (Rule.DUAL_BOUNDS, (1, 1), Problem([1, 5], [[1, 2]], row_lower=4, upper=[inf, 9])),
    (Rule.DUPLICATE_ROW, (1, 2), Problem([-1, -1], [[1, 2], [-2, -4]], row_upper=[4, -2])),
    (Rule.DUPLICATE_COLUMN, (1, 1), Problem([1, 2], [[1, 2]], row_lower=4, upper=3)),
    (Rule.BOUNDS, (1, 2), binary([-1, -1, -1], [[2, 2, 5]], row_upper=3)),
    (Rule.DOMINATED_ROW, (1, 3), binary([1, 1, 1], [[1, 1, 0], [1, 1, 1]], row_lower=1)),
    (Rule.DOMINATED_ROW, (1, 3), binary([-1, -1, -1], [[1, 1, 0], [1, 1, 1]], row_upper=1)),
    (Rule.DOMINATED_COLUMN, (2, 2), binary([2, 3, 1], [[1, 1, 1], [1, 0, 0]], row_lower=1)),
    (Rule.DOMINATED_COLUMN, (2, 1), binary([-3, -2], [[1, 1], [1, 2]], row_upper=[1, 2])),
    # x <= y and x + y <= 1 rule out x = 1.
    (Rule.PROBING, (0, 1), binary([-1, -1], [[1, -1], [1, 1]], row_upper=[0, 1])),
    # x <= y <= z <= x makes them all equal.
    (Rule.PROBING, (0, 1), binary([1, 1, -3], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], row_upper=0)),
]


@pytest.mark.parametrize(
    ("rule", "shape", "problem"), SHRINKING, ids=[c[0].name for c in SHRINKING]
)
def test_rule_shrinks_the_problem(rule, shape, problem):
    assert reduce(problem, rule).shape == shape


def test_bounds_are_rounded_for_integers_only():
    problem = Problem([-1, -1], [[2, 2]], row_upper=7, integrality=[1, 0])
    assert reduce(problem, Rule.BOUNDS).upper == pytest.approx([3, 3.5])


@pytest.mark.parametrize("rule", [Rule.COEFFICIENTS, Rule.PROBING])
@pytest.mark.parametrize("big", [20, 1e6, 1e12])
def test_a_big_m_shrinks_to_the_bound(rule, big):
    problem = Problem([-1, 3], [[1, -big]], row_upper=0, upper=[7, 1], integrality=[0, 1])
    small = reduce(problem, rule)
    assert (small.A.toarray().tolist(), small.row_upper.tolist()) == ([[1, -7]], [0])


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, 1e-7])
def test_rows_are_divided_by_their_gcd(unit):
    problem = Problem([-2, -3], [[6 * unit, 10 * unit]], row_upper=23 * unit, integrality=1)
    small = reduce(problem, Rule.GCD)
    assert (small.A.toarray().tolist(), small.row_upper.tolist()) == ([[3, 5]], [11])


def test_the_gcd_proves_infeasibility():
    problem = Problem([1, 1], [[6, 10]], row_lower=7, row_upper=7, lower=-inf, integrality=1)
    assert presolve(problem, rules=Rule.GCD).status == "infeasible"
    assert presolve(problem, rules=Rule(0)).status is None


@pytest.mark.parametrize(("limit", "whole"), [(8, 1), (8.5, 0)])
@pytest.mark.parametrize("equation", [True, False])
def test_implied_integers(limit, whole, equation):
    limits = {"row_lower": limit if equation else -inf, "row_upper": limit, "upper": 9}
    problem = Problem([-1, -1], [[3, 1]], integrality=[1, 0], **limits)
    assert reduce(problem, Rule.IMPLIED_INTEGER).integrality.tolist() == [1, whole]


def test_an_equation_is_cancelled_from_a_row_that_holds_it():
    problem = binary([1, 2, 3, 4], [[1, 1, 0, 0], [1, 1, 1, 1]], row_lower=[1, 2], row_upper=[1, 2])
    assert reduce(problem, Rule.DOMINATED_ROW).A.toarray()[1].tolist() == [0, 0, 1, 1]


def test_sets_and_semi_variables_stay_as_they_are():
    limits = {"row_upper": 3, "lower": [0, 0, 2, 0], "upper": 9, "sos": [SOS(1, (0, 1))]}
    problem = Problem([1, 1, 1, 1], [[1, 1, 1, 1]], integrality=[0, 1, 2, 0], **limits)
    small = presolve(problem).problem
    assert np.array_equal([small.lower, small.upper], [[0, 0, 2], [9, 9, 9]])
    assert small.integrality.tolist() == [0, 1, 2] and small.sos[0].columns == (0, 1)
