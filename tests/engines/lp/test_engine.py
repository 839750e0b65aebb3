from collections import Counter
from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import Basis, Problem
from fastilp._engines.lp import simplex
from fastilp._engines.lp.certificates import Checker
from fastilp._engines.outcome import Outcome
from perf import suite
from perf.transport import transport
from tests.engines.lp.support import assert_proved, boxed_lp, dense, load, random_lp, rescaled


def solve(problem, **options):
    return fastilp.solve(problem, method="sparse", **options)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize(("size", "count"), [(4, 300), (12, 300), (60, 80)])
def test_every_answer_carries_its_proof(size, count, presolve):
    seen = Counter()
    for seed in range(count):
        problem = random_lp(seed, size)
        result = solve(problem, presolve=presolve)
        assert_proved(problem, result)
        seen[result.status] += 1
    assert min(seen[status] for status in ("optimal", "infeasible", "unbounded")) >= 3


@pytest.mark.parametrize("presolve", [False, True])
def test_units_do_not_change_the_answer(presolve):
    for seed in range(200):
        problem = random_lp(seed, 20)
        expected = solve(problem, presolve=False)
        result = solve(rescaled(problem, seed, 3), presolve=presolve)
        assert result.status == expected.status, seed
        if expected.status == "optimal":
            assert result.objective == pytest.approx(expected.objective, abs=1e-6), seed


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_size_of_the_costs_does_not_matter(factor):
    for seed in range(40):
        problem = boxed_lp(seed)
        result = solve(problem.replace(c=factor * problem.c), presolve=False)
        assert result.objective / factor == pytest.approx(solve(problem).objective, abs=1e-6)


@pytest.mark.parametrize("huge", [1e12, 1e19])
def test_huge_bounds_do_not_drown_the_rest(huge):
    for seed in range(150):
        problem = random_lp(seed, 40)
        expected = solve(problem, presolve=False)
        lower, upper = np.maximum(problem.lower, -huge), np.minimum(problem.upper, huge)
        if expected.status != "unbounded":
            result = solve(problem.replace(lower=lower, upper=upper), presolve=False)
            assert result.status == expected.status, seed
            assert result.objective == pytest.approx(expected.objective, abs=1e-6), seed
    assert solve(Problem([-1, 1], [[1, -2]], row_upper=0, upper=huge)).objective == -huge / 2


def test_a_tiny_reduced_cost_with_a_long_way_to_go():
    problem = Problem([1, 1 - 5e-8], [[1, 1]], row_lower=0, lower=[-1e5, 0])
    slacks = Basis(np.array([1, 0], np.int8), np.zeros(1, np.int8))
    assert solve(problem, start=slacks).objective == pytest.approx(-5e-3)


@pytest.mark.parametrize("digits", [1, 12])
def test_one_pivot_can_pass_thousands_of_bounds(digits):
    value, weight = 0.1 + np.random.default_rng(0).random((2, 20_000)).round(digits)
    problem = Problem(value, [weight], row_upper=3000, upper=1, maximize=True)
    order = np.argsort(-value / weight)
    greedy = np.interp(3000, weight[order].cumsum(), value[order].cumsum())
    lp = load(problem.replace(c=-value))
    assert simplex.solve(lp, 10**6, 2e7 if digits == 12 else inf, inf) == Outcome.OPTIMAL
    assert -lp.objective == pytest.approx(greedy, rel=1e-9)


def test_beale_s_cycling_example():
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    problem = Problem([-0.75, 150, -0.02, 6], A, row_upper=[0, 0, 1])
    slacks = Basis(np.zeros(4, np.int8), np.ones(3, np.int8))
    for start in (None, slacks):
        assert solve(problem, presolve=False, start=start).objective == pytest.approx(-0.05)


def test_klee_minty_cube():
    n = 14
    A = np.tril(2.0 ** (np.subtract.outer(np.arange(n), np.arange(n)) + 1), -1) + np.eye(n)
    problem = Problem(2.0 ** np.arange(n)[::-1], A, row_upper=5.0 ** np.arange(1, n + 1))
    result = solve(problem.replace(maximize=True), presolve=False)
    assert result.objective == pytest.approx(5.0**n)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (Problem([]), "optimal"),
        (Problem([], np.empty((2, 0)), row_lower=-1, row_upper=1), "optimal"),
        (Problem([], np.empty((2, 0)), row_lower=1), "infeasible"),
        (Problem([1, -1], upper=3), "optimal"),
        (Problem([1, -1]), "unbounded"),
        (Problem([0, 0], [[0, 0]], lower=-inf), "optimal"),
        (Problem([-1, 0], [[0, 1]], row_upper=-1), "infeasible"),  # and so is its dual
    ],
)
def test_empty_rows_and_columns(problem, status, presolve):
    result = solve(problem, presolve=presolve)
    assert result.status == status
    assert_proved(problem, result)


@pytest.mark.parametrize(
    "limits",
    [
        {"lower": 2, "upper": 1},
        {"lower": inf},
        {"row_lower": 2, "row_upper": 1},
        {"row_upper": -inf},
    ],
)
def test_limits_that_admit_no_value(limits):
    assert solve(Problem([1], [[1]], **limits)).status == "infeasible"


def test_an_optimal_basis_needs_no_pivot():
    problem = transport(30)
    first = solve(problem)
    again = solve(problem, start=first)
    assert first.iterations > 30 and again.iterations == 0
    assert again.objective == pytest.approx(first.objective)


def test_warm_start_after_each_kind_of_change():
    problem = transport(30)
    first, A = solve(problem, presolve=False), dense(problem)
    cut = np.zeros(900)
    cut[first.x.argmax()] = 1
    changes = [
        {"upper": 0.99 * first.x.max()},
        {"c": problem.c + 3 * cut},
        {
            "A": np.vstack([A, cut]),
            "row_lower": [*problem.row_lower, -inf],
            "row_upper": [*problem.row_upper, 0.9 * first.x.max()],
        },
        {"A": A[:-1], "row_lower": problem.row_lower[:-1], "row_upper": problem.row_upper[:-1]},
        {"A": np.c_[A, A[:, 7]], "c": [*problem.c, 0], "lower": 0, "upper": 500, "integrality": 0},
    ]
    for change in changes:
        changed = problem.replace(**change)
        result = solve(changed, start=first)
        assert_proved(changed, result)
        assert result.iterations < first.iterations / 2


def test_any_statuses_will_do_as_a_start():
    for seed in range(300):
        problem, rng = random_lp(seed), np.random.default_rng(seed)
        rows, columns = (rng.integers(0, 4, size).astype(np.int8) for size in problem.shape)
        assert_proved(problem, solve(problem, start=Basis(columns, rows)))


def test_limits_and_callbacks_stop_a_solve():
    problem = transport(200)
    optimum = solve(problem).objective
    assert solve(problem, time_limit=0).status == "time_limit"
    stopped = solve(problem, presolve=False, callback=lambda progress: progress.iterations > 0)
    assert stopped.status == "interrupted"
    assert (
        stopped.bound <= optimum and stopped.iterations < solve(problem, presolve=False).iterations
    )

    def press_ctrl_c(progress):
        raise KeyboardInterrupt

    assert solve(problem, callback=press_ctrl_c).status == "interrupted"


def test_the_same_seed_gives_the_same_vertex():
    problem = transport(20).replace(c=np.ones(400))
    first, second, other = (solve(problem, seed=seed, presolve=False).x for seed in (1, 1, 2))
    assert (first == second).all() and (first != other).any()


def test_the_checker_refuses_false_claims():
    checker = Checker(Problem([1, 2], [[1, 1]], row_lower=1))
    vector = np.array
    assert checker.is_optimal(vector([1.0, 0]), vector([1.0]))
    for x, y in (([0, 1], 2), ([0, 1], 1), ([0.5, 0], 1), ([1, 0], -1), ([1, 0], np.nan)):
        assert not checker.is_optimal(vector(x, float), vector([y], float))
    assert not checker.proves_infeasible(vector([1.0]))
    assert not checker.is_ray(vector([1.0, 0])) and not checker.is_ray(vector([1.0, -1]))


def check_models(folder, chosen, **options):
    models = list(filter(chosen, suite.models(folder)))
    assert models
    for model in models:
        run = suite.run_fastilp(model.read(), method="sparse", **options)
        assert run.verdict(model) == "right", model.name


def test_quick_netlib_models(data):
    check_models(data / "netlib", lambda model: (model.highs_seconds or inf) < 0.1)


def test_infeasible_netlib_models(data):
    check_models(data / "netlib-infeas", bool)


def test_an_ill_conditioned_ray_is_found_without_cycling(data):
    for name in ("qual", "vol1", "pang"):
        result = solve(fastilp.dual(fastilp.read(data / "netlib-infeas" / f"{name}.mps.gz")))
        assert result.status == "unbounded" and result.iterations < 5000


@pytest.mark.sweep
@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_all_of_netlib(data, presolve, seed):
    check_models(data / "netlib", lambda model: model.highs_seconds, presolve=presolve, seed=seed)


def test_a_clash_that_presolve_finds_is_proved_without_solving_the_rest():
    rng = np.random.default_rng(0)
    A = np.zeros((103, 203))
    A[:100, :200] = rng.random((100, 200))
    A[100:, 200:] = [[1, 0, 0], [1, -1, 0], [0, 1, 1]]  # x >= 0.01, y = x and y + z <= 0.001
    lower, upper = np.append(rng.random(100) + 50, [0.01, 0, -inf]), np.full(103, inf)
    upper[101:] = 0, 0.001
    problem = Problem(rng.random(203), A, row_lower=lower, row_upper=upper, upper=1)
    result = fastilp.solve(problem, method="sparse")
    assert_proved(problem, result)
    assert result.status == "infeasible" and result.iterations <= 3


def test_a_small_problem_is_not_presolved(monkeypatch):
    monkeypatch.undo()
    result = solve(problem := boxed_lp(0))
    assert_proved(problem, result)
    assert "presolve" not in result.statistics and "simplex" in result.statistics
