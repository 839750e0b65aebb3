"""Statuses mean what they say, on the models that other solvers have got wrong."""

import itertools
from math import inf

import numpy as np
import pytest

from fastilp import SOS, Problem
from fastilp._engines.mip.objective import objective_step
from fastilp._engines.verify import is_feasible
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.models import general_integers, optimum

both_ways = pytest.mark.parametrize("presolve", [True, False])


@both_ways
@pytest.mark.parametrize("big", [1e6, 1e7, 1e9, 1e12])
def test_big_m_switch_is_paid_for(big, presolve):
    A = [[1, 0, -big, 0], [0, 1, 0, -big], [1, 1, 0, 0]]
    limits = {"row_lower": [-inf, -inf, 0.5], "row_upper": [0, 0, inf], "upper": [inf, inf, 1, 1]}
    problem = Problem([1, 2, 10, 7], A, integrality=[0, 0, 1, 1], **limits)
    assert_optimum(branch_and_cut(problem, presolve=presolve), 8)


@both_ways
@pytest.mark.parametrize(
    ("A", "b"),
    [
        ([[2, 2, 0, 0]], [1]),
        ([[0.4, 0.6, 0, 0]], [0.1]),
        ([[1, 1, -2, 0], [1, -1, 0, -2]], [0, 1]),
    ],
)
def test_free_integers_without_a_solution(A, b, presolve):
    for c in ([0, 0, 0, 0], [1, 0, 0, 0]):
        problem = Problem(c, A, row_lower=b, row_upper=b, lower=-inf, integrality=1)
        assert_optimum(branch_and_cut(problem, presolve=presolve, node_limit=1000), None)


@both_ways
def test_unbounded_comes_with_an_integer_point_and_ray(presolve):
    problem = Problem([1, 1], [[3, -7]], row_lower=2, row_upper=2, integrality=1, maximize=True)
    result = branch_and_cut(problem, presolve=presolve)
    assert result.status == "unbounded"
    assert result.ray.tolist() == [7, 3]
    assert result.objective == result.x.sum()


@both_ways
def test_unbounded_relaxation_without_an_integer_point(presolve):
    limits = {"row_lower": 3, "row_upper": 3, "upper": [1, 1, inf]}
    problem = Problem([0, 0, -1], [[4, 2.5, 0], [2.5, 4, 0]], integrality=[1, 1, 0], **limits)
    assert_optimum(branch_and_cut(problem, presolve=presolve), None)


@both_ways
@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (Problem([2], lower=1.5, integrality=1), 4),
        (Problem([1], lower=0.2, upper=0.8, integrality=1), None),
        (Problem([1], lower=inf, integrality=1), None),
        (Problem([1, 1], [[0, 0]], row_lower=1, integrality=1), None),
        (
            Problem(
                [0, 0],
                [[1, -1], [1, -1]],
                row_lower=[0.9, -inf],
                row_upper=[inf, 0.8],
                integrality=1,
            ),
            None,
        ),
        (Problem([2, 3], [[1, 1]], row_lower=4.5, upper=10, integrality=[0, 1]), 9),
        (Problem([1], [[1]], row_lower=0.1, lower=3, integrality=2), 3),
        (Problem([1], [[1]], row_lower=0.1, lower=2.5, integrality=3), 3),
        (Problem([1], [[1]], row_upper=2.9, lower=3, integrality=2, maximize=True), 0),
        (Problem([-1], [[1]], row_upper=-0.1, lower=-inf, upper=-3, integrality=2), 3),
        (Problem([1], lower=5, upper=4, integrality=2, maximize=True), 0),
        (Problem([1], [[1]], row_lower=1, row_upper=2, lower=3, integrality=2), None),
        (
            Problem(
                [1, 1], [[1, -1]], row_lower=1, row_upper=1, maximize=True, sos=[SOS(1, [0, 1])]
            ),
            1,
        ),
    ],
)
def test_edge_cases(problem, expected, presolve):
    assert_optimum(branch_and_cut(problem, presolve=presolve), expected)


@both_ways
@pytest.mark.parametrize(
    "problem",
    [
        Problem([1], lower=3, integrality=2, maximize=True),
        Problem([1, 2, 1], [[1, -1, 0]], row_lower=0, maximize=True, sos=[SOS(2, [0, 1, 2])]),
    ],
)
def test_unbounded_with_sets_and_semi_variables(problem, presolve):
    result = branch_and_cut(problem, presolve=presolve)
    assert result.status == "unbounded"
    assert problem.c @ result.ray > 0
    assert is_feasible(problem, result.x + 1000 * result.ray)


def best_of(problems):
    values = [value for value in map(optimum, problems) if value is not None]
    return min(values, default=None)


@pytest.mark.parametrize("seed", range(30))
def test_sets_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    problem, kind, members = general_integers(rng), 1 + seed % 2, rng.permutation(5)[:4]
    if seed % 3 == 0:
        problem = problem.replace(integrality=[1, 0, 0, 0, 0])
    windows = []
    for first in range(5 - kind):
        free = np.ones(5)
        free[np.delete(members, range(first, first + kind))] = 0
        windows.append(problem.replace(lower=problem.lower * free, upper=problem.upper * free))
    result = branch_and_cut(problem.replace(sos=[SOS(kind, members.tolist())]))
    assert_optimum(result, best_of(windows))


@pytest.mark.parametrize("seed", range(20))
def test_semi_variables_against_enumeration(seed):
    base = general_integers(np.random.default_rng(seed))
    kinds = np.array([seed % 2, 1, 1, 1, 0])
    lower, upper = np.array([2, -3, -1, -1, 0]), np.array([4, -2, 2, 2, 3])
    base = base.replace(integrality=kinds, lower=lower, upper=upper)
    on = [np.array([*choice, 1, 1, 1]) for choice in itertools.product((0, 1), repeat=2)]
    expected = best_of(base.replace(lower=lower * mask, upper=upper * mask) for mask in on)
    assert_optimum(
        branch_and_cut(base.replace(integrality=kinds + np.array([2, 2, 0, 0, 0]))), expected
    )


@pytest.mark.parametrize(
    ("c", "integrality", "step"),
    [
        ([4, 6], 1, 2),
        ([0.25, 0.1], 1, 0.05),
        ([np.pi, 3 * np.pi], 1, np.pi),
        ([1, 2], [1, 0], 0),
        ([1, np.pi], 1, 0),
    ],
)
def test_objective_step(c, integrality, step):
    assert objective_step(Problem(c, integrality=integrality)) == pytest.approx(step)
