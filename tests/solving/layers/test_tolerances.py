from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np
import pytest

from fastilp import Problem, solve, solve_many
from tests.solving.layers.models import best, integer_problem, points

engines = pytest.mark.parametrize("method", ["dense", "sparse"])


def short_by(distance, **changes):
    """x + y must reach 2, which the bounds miss by the distance."""
    return Problem([1, 1], [[1, 1]], row_lower=2, upper=[1, 1 - distance]).replace(**changes)


@pytest.mark.parametrize("method", ["dense", "sparse", "interior"])
@pytest.mark.parametrize("tolerance", [1e-10, 1e-8, 1e-4, 1e-2])
def test_the_tolerance_decides_what_is_feasible(method, tolerance):
    assert solve(short_by(3 * tolerance), method=method, tolerance=tolerance).status == "infeasible"
    near = solve(
        short_by(tolerance / (2 if tolerance > 1e-6 else 1e4)), method=method, tolerance=tolerance
    )
    assert near.status == "optimal" and near.x.sum() >= 2 - tolerance


@engines
@pytest.mark.parametrize(
    ("limit", "tolerance", "x"), [(3 - 1e-4, 1e-3, 3), (3 - 1e-4, 1e-5, 2), (3 - 1e-8, 1e-9, 2)]
)
def test_the_tolerance_decides_which_integers_are_in_reach(method, limit, tolerance, x):
    problem = Problem([1], integrality=1, maximize=True)
    for changes in (
        {"upper": limit},
        {"A": [[1]], "row_lower": -inf, "row_upper": limit},
        {"A": [[0.7]], "row_lower": -inf, "row_upper": 0.7 * limit},
    ):
        assert solve(problem.replace(**changes), method=method, tolerance=tolerance).x[0] == x


@engines
@pytest.mark.parametrize("tolerance", [1e-9, 1e-3])
def test_answers_that_need_no_tolerance_do_not_change(method, tolerance):
    for seed in range(15):
        problem = integer_problem(seed, indicators=seed % 2)
        result = solve(problem, method=method, tolerance=tolerance)
        if len(x := points(problem)):
            assert result.objective == best(problem, x @ problem.c) + problem.offset
        mixed = problem.replace(integrality=[1, 1, 1, 0, 0])
        expected = solve(mixed).objective
        assert solve(mixed, method=method, tolerance=tolerance).objective == pytest.approx(expected)
    lp = Problem([3, 2, 1], [[1, 1, 1], [1, 3, 0]], row_upper=[4, 6], upper=3, maximize=True)
    result = solve(lp.replace(row_upper=[4, 9]), method=method, tolerance=tolerance)
    assert [*result.x, *result.duals, *result.reduced_costs] == pytest.approx(
        [3, 1, 0, 2, 0, 1, 0, -1]
    )


def test_lazy_rows_and_callbacks_are_in_the_users_units():
    seen, problem = [], Problem([1, 1], upper=[5, 1], integrality=[0, 1], maximize=True)
    result = solve(
        problem, tolerance=1e-9, lazy=lambda x: [([2, 1], -inf, 4)], callback=seen.append
    )
    assert result.x.tolist() == seen[-1].x.tolist() == [1.5, 1]


def market_split():
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    limits = weights.sum(axis=1) // 2
    costs = weights.sum(axis=0)
    return Problem(costs, weights, row_upper=limits, upper=1, integrality=1, maximize=True)


@pytest.mark.parametrize("how", ["dense", "sparse", "batch", "cluster"])
def test_an_absolute_gap_ends_a_search_that_would_take_hours(how):
    options = {"absolute_gap": 300, "node_limit": 20_000}
    if how == "batch":
        [result] = solve_many([market_split()], **options)
    elif how == "cluster":
        with ThreadPoolExecutor(1) as executor:
            result = solve(market_split(), executor=executor, **options)
    else:
        result = solve(market_split(), method=how, **options)
    assert result.status == "optimal" and 0 < result.bound - result.objective <= 300


@engines
def test_the_bound_of_a_gapped_solve_holds(method):
    for seed in range(30):
        problem = integer_problem(seed)
        if len(x := points(problem)):
            result, z = solve(problem, method=method, absolute_gap=2), best(problem, x @ problem.c)
            low, high = sorted([result.objective, result.bound])
            assert low - 1e-9 <= z + problem.offset <= high + 1e-9 and high - low <= 2 + 1e-9


@pytest.mark.parametrize("options", [{"tolerance": 0}, {"tolerance": 1}, {"absolute_gap": -1}])
def test_bad_values_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(short_by(0), **options)


@pytest.mark.parametrize("limits", [{"lower": 1e17}, {"row_lower": 1e17}, {"lower": -1e17}])
def test_a_strict_tolerance_makes_no_limit_infinite(limits):
    result = solve(Problem([1], [[1]], **limits), tolerance=1e-10)
    assert (result.status, result.objective) == ("optimal", *limits.values())
