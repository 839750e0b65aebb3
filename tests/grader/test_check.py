from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
from scipy.sparse import csr_array

from fastilp import SOS, Problem
from grader.judging.check import find_fault, judge

EXAMPLE = Problem([1, 2], [[-0.5, 1], [3, 1]], row_upper=[4, 18], integrality=1, maximize=True)


@pytest.mark.parametrize(
    ("expected", "z", "x", "verdict", "words"),
    [
        (16, 16, [4, 6], "pass", ""),
        (16, 16 + 9e-7, [4 + 9e-7, 6], "pass", ""),
        (16, 16 + 2e-6, [4, 6], "wrong_answer", "got 16.000002"),
        (16, nan, [4, 6], "wrong_answer", "got nan (infeasible)"),
        (nan, nan, [nan, nan], "pass", ""),
        (nan, inf, [0, 0], "wrong_answer", "got inf (unbounded)"),
        (inf, inf, [], "pass", ""),
        (inf, -inf, [], "wrong_answer", "got -inf"),
        (15, 16, [4, 6], "wrong_answer", "check the answer file"),
        (16, 18, [4, 7], "wrong_answer", "row 0 sums to 5, above its limit of 4"),
        (16, 16, [4, nan], "bad_solution_vector", "x1 = nan"),
        (16, 16, [5, 5.5], "bad_solution_vector", "x1 = 5.5 is not an integer"),
        (16, 16, [18, -1], "bad_solution_vector", "x1 = -1 is below its limit of 0"),
        (16, 16, [0, 0], "bad_solution_vector", "objective value 0"),
        (16, 16, [4, 6, 0], "bad_solution_vector", "must be 2 numbers"),
        (16, 16, [1.7e308, 0], "bad_solution_vector", "row 1 sums to inf"),
    ],
)
def test_verdicts(expected, z, x, verdict, words):
    got, message = judge(EXAMPLE, expected, z, np.array(x, float), 1e-6, z_only=False)
    assert got == verdict
    assert words in message


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_rows_are_decided_where_doubles_cancel(form):
    x = np.array([2.0**60, 1, 2.0**60])
    for sign, limit, broken in [(1, 0, True), (1, 1, False), (-1, -1, False), (-1, -2, True)]:
        problem = Problem([0, 0, 0], form([[1, sign, -1]]), row_upper=limit, integrality=1)
        assert bool(find_fault(problem, x, 0, 1e-6)) == broken


def test_agreement_with_fractions():
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(300):
        half = random.integers(0, 2 ** random.integers(1, 53), 3).astype(float)
        x = np.concatenate([half, half + random.integers(0, 2, 3)])
        row = np.kron([1, -1], random.integers(-999, 999, 3))
        total = sum(int(entry) * Fraction(value) for entry, value in zip(row, x, strict=True))
        limit = int(total) + int(random.integers(-1, 2))
        problem = Problem(np.zeros(6), [row], row_lower=limit, integrality=1)
        outcomes.add(broken := total < limit)
        assert bool(find_fault(problem, x, 0, 1e-6)) == broken
    assert outcomes == {False, True}


def test_semi_continuous_variables_and_ordered_sets():
    problem = Problem(
        [0, 0, 0], lower=2, integrality=2, sos=[SOS(2, [0, 1, 2])], variable_names=["p", "q", "r"]
    )
    assert find_fault(problem, np.array([0, 2.5, 3]), 0, 1e-6) == ""
    assert "p = 1 is below" in find_fault(problem, np.array([1.0, 0, 0]), 0, 1e-6)
    assert "special ordered set" in find_fault(problem, np.array([2.0, 0, 2]), 0, 1e-6)
