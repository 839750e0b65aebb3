import pickle
from itertools import islice
from math import inf

import numpy as np
import pytest
from scipy.optimize import linprog

from fastilp import SOS, Indicator, Level, Problem, solutions, solve
from fastilp._engines.dense.driver import listing
from tests.solving.layers.models import integer_problem, points

both_searches = pytest.mark.parametrize("method", ["auto", "sparse"])


def check(problem, expected, limit=None, **options):
    """The results must be distinct solutions, with the objectives of the best expected ones."""
    results = list(solutions(problem, limit=limit, **options))
    ranked = sorted(map(problem.objectives, expected), reverse=problem.maximize)[:limit]
    assert [problem.objectives(r.x) for r in results] == ranked
    assert [(r.status, r.objective) for r in results] == [("optimal", z[0]) for z in ranked]
    found = {tuple(r.x) for r in results}
    assert len(found) == len(results) and found <= set(map(tuple, expected))
    return results


def test_every_solution_comes_once_and_in_order():
    for seed in range(100):
        problem = integer_problem(seed)
        assert {r.method for r in check(problem, points(problem))} <= {"dense"}


def test_the_partition_agrees_with_brute_force_whatever_the_parts():
    for seed in range(16):
        problem = integer_problem(seed, indicators=seed % 3, tie_breaks=seed % 2)
        if seed % 4 == 0:
            problem = problem.replace(integrality=[1, 1, 1, 3, 1], lower=[0, 0, -2, 2, -1])
        check(problem, points(problem), 25, method="sparse" if seed < 4 else "auto")


def test_sets_and_lazy_rows_hold():
    problem = integer_problem(3)
    x = points(problem)
    check(problem.replace(sos=[SOS(1, [2, 3])]), x[x[:, 2] * x[:, 3] == 0], 8)
    check(problem, x[x.sum(axis=1) <= 2], 8, lazy=lambda _: [(np.ones(5), -inf, 2)])


@both_searches
def test_symmetric_and_dominated_columns_lose_no_optimum(method):
    problem = Problem(
        np.ones(6), [[2, 2, 2, 2, 2, 3]], row_upper=5, upper=1, integrality=1, maximize=True
    )
    x = points(problem)
    assert len(check(problem, x[x.sum(axis=1) == 2], within=0, method=method)) == 15


def test_within_is_a_distance_from_the_optimum():
    for seed in range(30):
        problem = integer_problem(seed)
        x = points(problem)
        loss = (-1 if problem.maximize else 1) * (x @ problem.c)
        check(problem, x[loss <= loss.min(initial=inf) + seed % 4], within=seed % 4)


def test_each_choice_of_integers_gets_its_best_real_values():
    for seed in range(8):
        problem = integer_problem(seed).replace(integrality=[1, 1, 1, 0, 0], maximize=False)
        A = np.vstack([problem.A, -problem.A])
        b = np.minimum(np.append(problem.row_upper, -problem.row_lower), 1e6)
        answers = [
            linprog(problem.c, A, b, bounds=[(u, u), (v, v), (w - 2, w - 2), (0, 3), (-1, 2)])
            for u, v, w in np.ndindex(2, 2, 4)
        ]
        expected = sorted(answer.fun + problem.offset for answer in answers if answer.success)
        for method in ("auto", "sparse")[: 2 if seed < 3 else 1]:
            found = [result.objective for result in solutions(problem, method=method)]
            assert found == pytest.approx(expected)


def course_problem(seed, n):
    rng = np.random.default_rng(seed)
    while True:
        A, c = rng.integers(-9, 10, (n, n)), rng.integers(-3, 10, n)
        problem = Problem(c, A, row_upper=10 * rng.integers(0, 10, n), integrality=1, maximize=True)
        if solve(problem).status == "optimal":
            return problem


@pytest.mark.parametrize("seed", range(4))
def test_the_two_searches_agree_where_the_lattice_is_in_use(seed, monkeypatch):
    problem = course_problem(seed, 10)
    monkeypatch.setattr(listing, "_FIRST_BATCH", 4)  # so that passes fill up and are cut short
    listed = list(solutions(problem, limit=30))
    monkeypatch.setattr(listing.Listing, "_solve", lambda self: -1)
    assert [r.objective for r in solutions(problem, limit=30)] == [r.objective for r in listed]
    assert len({tuple(r.x) for r in listed}) == 30


def test_the_partition_takes_over_from_a_listing_that_gives_up(monkeypatch):
    monkeypatch.setattr(listing.Listing, "_best_points", lambda *_: None)
    problem = integer_problem(3)
    check(problem, points(problem), 20)


@both_searches
@pytest.mark.parametrize("c", [[0, 0], [1, 0], [1, 1]])
def test_endless_solutions_come_lazily(c, method):
    problem = Problem(c, [[1, -1]], row_upper=0, integrality=1)
    results = list(islice(solutions(problem, method=method), 6))
    assert len({tuple(r.x) for r in results}) == 6
    assert [r.objective for r in results] == ([0, 1, 2, 2, 3, 3] if all(c) else [0] * 6)


def test_how_a_search_ends():
    def statuses(problem, **options):
        return [result.status for result in solutions(problem, **options)]

    assert statuses(Problem([1], upper=3)) == ["optimal"]
    assert statuses(Problem([1], [[2]], row_lower=1, row_upper=1, integrality=1)) == []
    assert statuses(Problem([-1], integrality=1)) == ["unbounded"]
    assert statuses(Problem([1], integrality=1), time_limit=0) == ["time_limit"]
    assert statuses(Problem([1], integrality=1), limit=0) == []
    assert statuses(Problem([1], integrality=1), time_limit=0.05)[-1] == "time_limit"


def test_results_can_be_pickled_and_changed_without_harm():
    found = []
    for result in solutions(Problem([1, 2], upper=1, integrality=1), method="sparse"):
        found.append(pickle.loads(pickle.dumps(result)).objective)
        result.x[:] = 7
    assert found == [0, 1, 2, 3]


@pytest.mark.parametrize("options", [{"limit": -1}, {"within": -1}, {"time_limit": np.nan}])
def test_bad_arguments_are_refused_before_the_first_result(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solutions(Problem([1]), **options)


def test_levels_that_give_way_are_refused_by_name():
    with pytest.raises(ValueError, match="levels"):
        solutions(Problem([1], tie_breaks=[[1]], levels=[Level(absolute=1)]))


@pytest.mark.parametrize("method", ["auto", "sparse"])
def test_without_an_objective_every_solution_is_an_optimum(method):
    problem = Problem(
        [0, 0, 0, 0], [[0.1, -0.1, -0.2, -0.1]], row_lower=0, row_upper=0, lower=[0, 0, 0, -1],
        upper=1, integrality=1, indicators=[Indicator(0, 1)],
    )  # fmt: skip
    assert len(list(solutions(problem, within=0, method=method))) == 14


@pytest.mark.parametrize(
    ("c", "offset", "tie_break"),
    [([1, 2, -3], 0, [-1, 0, 0]), ([1, 2, 3], -3, [-1, 0, 0]), ([1, 2, 4], 10**13, [-1, -5, -9])],
)
def test_rounding_neither_makes_nor_breaks_a_tie(c, offset, tie_break):
    problem = Problem(
        np.divide(c, 10), upper=1, integrality=1, offset=offset / 10, tie_breaks=[tie_break]
    )
    keys = [(result.x @ c, result.x @ tie_break) for result in solutions(problem)]
    assert len(keys) == 8 and keys == sorted(keys)
