"""solve_many and solve_stacked."""

import numpy as np
import pytest

import fastilp
from fastilp import Problem, solve, solve_many, solve_stacked
from tests import families


@pytest.mark.parametrize(
    "options", [{"threads": 1}, {"threads": 3}, {"gap": 0.3}, {"node_limit": 2}, {"log": False}]
)
def test_the_results_are_those_of_solve_in_order(options):
    problems = [families.general(np.random.default_rng(seed))[0] for seed in range(200)]
    problems += [families.course(n, 1) for n in (10, 20, 34)]
    alone = {name: value for name, value in options.items() if name != "threads"}
    for problem, result in zip(problems, solve_many(iter(problems), **options), strict=True):
        expected = solve(problem, **alone)
        assert (result.status, result.nodes) == (expected.status, expected.nodes)
        for name in ("objective", "bound", "x", "duals", "reduced_costs", "ray", "farkas"):
            assert getattr(result, name) == pytest.approx(getattr(expected, name))


def test_one_bad_problem_loses_none_of_the_others():
    good, refused = families.course(5, 0), Problem([1], upper=4, integrality=2)
    results = solve_many([good, "not a problem", refused, good], method="dense")
    assert [result.status for result in results] == ["optimal", "error", "error", "optimal"]
    assert isinstance(results[1].error, TypeError) and "semi-continuous" in str(results[2].error)


def test_bad_options_are_refused_before_any_solve():
    assert solve_many([]) == []
    with pytest.raises(TypeError, match="'timelimit' is not an option"):
        solve_many([], timelimit=1)
    with pytest.raises(ValueError, match="gap"):
        solve_many([], gap=-1)
    with pytest.raises(TypeError, match="problems"):
        solve_many(Problem([1]))


@pytest.mark.parametrize("integer", [True, False])
def test_stacked_arrays(integer):
    rng = np.random.default_rng(0)
    a, b, c = rng.integers(-9, 10, (300, 3, 4)), rng.integers(-20, 90, (300, 3)), [3, 1, -2, 5]
    z, x = solve_stacked(a, b, c, integer=integer, threads=2)
    function = fastilp.intopt if integer else fastilp.simplex
    expected = [function(a[k], b[k], c) for k in range(300)]
    assert np.isnan(z).any() and np.isinf(z).any()
    np.testing.assert_allclose(z, [answer[0] for answer in expected])
    np.testing.assert_allclose(x, [answer[1] for answer in expected])


def test_a_bad_or_hard_problem_in_a_stack():
    hard = families.course(36, 0)
    b = np.array([hard.row_upper, np.full(36, np.nan), hard.row_upper * 0 - (np.arange(36) == 0)])
    with pytest.warns(RuntimeWarning, match=r"1 of 3 .* number 1: b must be finite"):
        z, x = solve_stacked(hard.A, b, hard.c)
    np.testing.assert_equal(
        z, [solve(hard).objective, -np.inf, fastilp.intopt(hard.A, b[2], hard.c)[0]]
    )
    assert np.isnan(x[1]).all()
    with pytest.raises(ValueError, match=r"^c must have shape \(3, 36\) or \(36,\)"):
        solve_stacked(hard.A, b, np.ones((2, 36)))
