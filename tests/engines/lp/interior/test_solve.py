"""``method="interior"`` as users see it. Every answer is confirmed by its own certificate."""

from math import inf

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fastilp import Problem, solve
from fastilp._engines.lp.interior.newton import NewtonSolver
from fastilp._engines.lp.settings import Settings
from perf import suite
from tests.engines.lp.interior.support import (
    assignment,
    planted,
    solve_logged,
    sparse_matrix,
    with_dense_columns,
    with_dependent_rows,
)
from tests.engines.lp.support import assert_proved, random_lp, rescaled


def check_random(seeds, size):
    """Return the share of the optima that the interior point found with no help."""
    alone = []
    for seed in seeds:
        problem = random_lp(seed, size)
        result, _, pivots = solve_logged(problem, presolve=seed % 4 == 0)
        assert_proved(problem, result)
        if result.status == "optimal":
            alone.append(result.method == "interior" and (pivots == 0 or seed % 4 == 0))
        else:
            assert result.method == "sparse"
    return np.mean(alone)


def test_random_problems():
    assert check_random(range(400), 12) > 0.97


@pytest.mark.sweep
@pytest.mark.parametrize("size", [4, 15, 60])
def test_many_random_problems(size):
    assert check_random(range(1000, 5000), size) > 0.97


def test_units_do_not_change_the_answer():
    for seed in range(100):
        problem = random_lp(seed, 20, feasible=True)
        expected = solve(problem, method="sparse")
        result = solve(rescaled(problem, seed, 3), method="interior", presolve=False)
        assert result.status == expected.status
        if result.status == "optimal":
            assert result.objective == pytest.approx(expected.objective, abs=1e-6)
            assert result.method == "interior"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("free", [0.0, 0.5])
@pytest.mark.parametrize("shape", ["plain", "dependent rows", "dense columns", "both"])
def test_planted_optima(shape, free, seed):
    A = sparse_matrix(300, 600, seed, per_column=1.5)
    if shape in ("dense columns", "both"):
        A = with_dense_columns(A, 6, seed)
    if shape in ("dependent rows", "both"):
        A = with_dependent_rows(A, seed)
    problem, optimum = planted(A, seed, free)
    result, dense, pivots = solve_logged(problem, presolve=False)
    assert_proved(problem, result)
    assert result.objective == pytest.approx(optimum, rel=1e-8)
    assert result.method == "interior" and pivots <= 10
    assert dense == (6 if shape in ("dense columns", "both") else 0)


@pytest.mark.parametrize("different_costs", [1, 3, 100])
def test_crossover_leaves_the_middle_of_a_face_for_a_vertex(different_costs):
    costs = np.random.default_rng(0).integers(0, different_costs, (30, 30))
    result, _, pivots = solve_logged(assignment(30, costs), presolve=False)
    assert result.objective == pytest.approx(costs[linear_sum_assignment(costs)].sum())
    assert result.x == pytest.approx(result.x.round(), abs=1e-9)
    assert (result.method, pivots) == ("interior", 0)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        (Problem([1, -1], upper=2), -2),
        (Problem([1, 1], [[0, 0]], row_lower=0, row_upper=0), 0),
        (Problem([1, 2], [[1, 1]], lower=3, upper=3, row_lower=6, row_upper=6), 9),
        (Problem([1, 3], [[1, 1], [1, -1]], lower=-inf, row_lower=[3, 1], row_upper=[3, 1]), 5),
        (Problem([0, 0], [[1, 1]], lower=-inf), 0),
        (Problem([1, 1], [[1, 2]], row_lower=2, lower=0, upper=1e18), 1),
    ],
    ids=["no rows", "no entries", "all fixed", "no bounds", "no limits", "huge bounds"],
)
def test_edge_cases(problem, objective, presolve):
    result = solve(problem, method="interior", presolve=presolve)
    assert (result.status, result.method) == ("optimal", "interior")
    assert result.objective == pytest.approx(objective)


@pytest.mark.parametrize("limit", ["most_iterations", "most_entries", "most_edges"])
def test_the_simplex_method_takes_over_and_says_so(limit, monkeypatch):
    monkeypatch.setattr(Settings, limit, 1)
    monkeypatch.setattr(Settings, "slice_work", 1000.0)
    problem, optimum = planted(sparse_matrix(40, 90, 0), 0)
    result = solve(problem, method="interior")
    assert (result.status, result.method) == ("optimal", "sparse")
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("control_c", [False, True])
def test_a_stop_is_obeyed_at_every_stage(control_c, monkeypatch):
    monkeypatch.setattr(Settings, "slice_work", 5000.0)
    problem, calls = planted(sparse_matrix(30, 70, 1), 1)[0], []
    solve(problem, method="interior", presolve=False, callback=calls.append)
    for last in range(1, len(calls), len(calls) // 30):
        seen = []

        def callback(report, seen=seen, last=last):
            seen.append(report)
            if len(seen) == last and control_c:
                raise KeyboardInterrupt
            return len(seen) == last

        result = solve(problem, method="interior", presolve=False, callback=callback)
        assert (result.status, result.method, len(seen)) == ("interrupted", "interior", last)


@pytest.mark.parametrize("fails", [False, True])
def test_the_augmented_form_and_the_second_try_after_it(fails, monkeypatch, capsys):
    for name, value in {"cheap_factor": 0.0, "augmented_gain": 0.0, "second_try": np.inf}.items():
        monkeypatch.setattr(Settings, name, value)
    if fails:
        monkeypatch.setattr(NewtonSolver, "_minimise_residual", lambda *_: np.inf)
    for seed in range(5):
        problem, optimum = planted(with_dependent_rows(sparse_matrix(60, 130, seed), seed), seed)
        result = solve(problem, method="interior", presolve=False, log=True)
        assert (result.method, result.objective) == ("interior", pytest.approx(optimum))
        assert capsys.readouterr().out.count("The Cholesky factor") == 1 + fails


def test_no_time_means_no_iterations():
    problem = planted(sparse_matrix(30, 70, 1), 1)[0]
    result = solve(problem, method="interior", presolve=False, time_limit=0)
    assert (result.status, result.iterations, result.x) == ("time_limit", 0, None)


def test_the_same_problem_gives_the_same_vertex():
    problem = planted(sparse_matrix(100, 250, 2), 2)[0]
    first, second = (solve(problem, method="interior") for _ in range(2))
    assert np.array_equal(first.x, second.x) and first.iterations == second.iterations


def check_netlib(data, chosen):
    for folder in ("netlib", "netlib-infeas"):
        for model in filter(chosen, suite.models(data / folder)):
            run = suite.run_fastilp(model.read(), method="interior")
            assert run.verdict(model) == "right", model.name
            assert run.method == ("interior" if folder == "netlib" else "sparse"), model.name


def test_small_netlib_models(data):
    check_netlib(data, lambda model: model.path.stat().st_size < 30_000)


@pytest.mark.sweep
def test_all_netlib_models(data):
    check_netlib(data, lambda model: True)
