"""The dynamic programme against brute force and against the textbook's table."""

from itertools import product

import numpy as np
import pytest

from fastilp import Problem, solve
from fastilp._engines.knapsack.engine import _Programme, knapsack_specialist
from fastilp._engines.knapsack.settings import Settings
from perf import suite
from perf.problems import KNAPSACK_FAMILIES, knapsack
from tests.checks import assert_answer
from tests.engines.specialists import assert_agrees, brute_force, run_alone

SEEDS = [range(400), pytest.param(range(400, 20_000), marks=pytest.mark.sweep)]


def one_row(rng):
    """Any signs, bounds and limits, with whole, decimal or real data."""
    n = int(rng.integers(2, 8))
    lower = rng.integers(-3, 3, n) * rng.integers(2)
    upper = lower + rng.integers(0, 4, n)
    sense, data = rng.integers(4), rng.integers(3, size=2)
    scale = rng.choice([5, 100, 10_000])
    a, c = (rng.integers(-scale * rng.integers(2), scale, n) / (1, 100, 1)[kind] for kind in data)
    a[:2] += a[:2] == 0
    a, c = a + (data[0] == 2 and sense < 2) * rng.random(n), c + (data[1] == 2) * rng.random(n)
    b = a @ rng.integers(lower, upper + 1) + rng.choice([0, 0, 1, -2.5])
    low, high = [(-np.inf, b), (b, np.inf), (b, b), (b - scale // 2, b)][sense]
    limits = {"row_lower": low, "row_upper": high, "lower": lower, "upper": upper}
    return Problem(c, [a], **limits, integrality=1, maximize=bool(rng.integers(2)), offset=7)


def by_table(problem):
    """Bellman's table over all capacities, for a maximisation with positive whole data."""
    room = int(problem.row_upper[0])
    best = np.zeros(room + 1)
    for profit, weight, copies in zip(
        problem.c, problem.A[0].astype(int), problem.upper, strict=True
    ):
        for _ in range(int(min(copies, room // weight))):
            best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    return best[room]


@pytest.mark.parametrize("seeds", SEEDS)
def test_any_row_against_brute_force(seeds):
    solved = 0
    for seed in seeds:
        problem = one_row(np.random.default_rng(seed))
        result, monitor = run_alone(knapsack_specialist, problem)
        assert_agrees(problem, result, monitor, brute_force(problem))
        is_ranged = 0 < problem.row_upper[0] - problem.row_lower[0] < np.inf
        has_real_costs = (problem.c != problem.c.round(2)).any()
        is_equation = problem.row_lower[0] == problem.row_upper[0]
        assert result is not None or is_ranged or (is_equation and has_real_costs), seed
        solved += result is not None
    assert solved > 0.8 * len(seeds)


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 60), marks=pytest.mark.sweep)])
@pytest.mark.parametrize("family", KNAPSACK_FAMILIES)
def test_families_against_the_table(family, seeds, monkeypatch):
    monkeypatch.setattr(Settings, "work_before_cardinality", 1)
    for seed, (n, largest, copies) in product(
        seeds, [(150, 500, 1), (40, 600, 5), (9, 900, np.inf)]
    ):
        problem = knapsack(family, n, largest, seed, copies)
        problem = problem.replace(row_upper=problem.row_upper * (1 + seed % 3) // 2)
        result, _ = run_alone(knapsack_specialist, problem)
        assert_answer(problem, result, "optimal", by_table(problem))
        assert result.objective == by_table(problem)


def test_a_choice_is_recovered_through_many_archives(monkeypatch):
    """Jooken, Leyman and De Causmaecker's kind: groups of items, each half as heavy as the last."""
    depths, recover = [], _Programme.best_choice
    monkeypatch.setattr(
        _Programme, "best_choice", lambda p: depths.append(p.table.best_archives) or recover(p)
    )
    for seed in range(4):
        rng = np.random.default_rng(seed)
        base = np.append(np.repeat(100_000 // 2 ** np.arange(1, 6) + 100, 55), np.zeros(25))
        weights, profits = base + rng.integers(1, 30, (2, 300))
        problem = Problem(profits, [weights], row_upper=1e5, upper=1, integrality=1, maximize=True)
        result, _ = run_alone(knapsack_specialist, problem)
        assert weights @ result.x <= 1e5 and profits @ result.x == by_table(problem)
    assert max(depths) >= 2


@pytest.mark.parametrize("is_equation", [False, True])
def test_unbounded_covering_and_change_making(is_equation):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        coins, cost, due = rng.integers(7, 60, 4), rng.integers(1, 30, 4), rng.integers(20, 130)
        most = due if is_equation else np.inf
        problem = Problem(cost, [coins], row_lower=due, row_upper=most, integrality=1)
        result, monitor = run_alone(knapsack_specialist, problem)
        assert result is not None
        assert_agrees(problem, result, monitor, brute_force(problem, upper=due // coins + 1))


@pytest.mark.parametrize("digits", [9, 13, 14])
def test_the_last_unit_counts_in_large_numbers(digits):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        weights = 10**digits * rng.integers(1, 4, 12) + rng.integers(0, 9, 12)
        profits, room = weights + rng.integers(0, 3, 12), weights @ rng.integers(0, 2, 12) - 1
        problem = Problem(profits, [weights], row_upper=room, upper=1, integrality=1, maximize=True)
        result, _ = run_alone(knapsack_specialist, problem)
        assert result.objective == result.bound == brute_force(problem)
        assert weights @ result.x.astype(int) <= room


def test_variables_far_from_zero():
    near = knapsack("weakly correlated", 12, 100, 0)
    far = near.replace(lower=1e11, upper=1e11 + 1, row_upper=near.row_upper + 1e11 * near.A.sum())
    result, _ = run_alone(knapsack_specialist, far)
    assert near.c @ (result.x - 1e11) == brute_force(near)


@pytest.mark.parametrize(
    "changes",
    [
        {"A": [[3, -5]]},  # unbounded
        {"A": [[3e18, 1e19]], "row_upper": 9e19},
        {"c": [1e308, 1e308]},
        {"lower": -np.inf},
        {"integrality": [1, 2], "upper": 4},
    ],
)
def test_what_it_cannot_do_exactly_it_declines_or_gets_right(changes):
    problem = Problem([4, 7], [[3, 5]], row_upper=14, integrality=1, maximize=True)
    result, _ = run_alone(knapsack_specialist, problem.replace(**changes))
    assert result is None or (result.objective == 120 and "row_upper" in changes)


def test_bounds_written_as_rows_and_a_real_slack():
    plain = knapsack("strongly correlated", 60, 1000, 0)
    rows = np.vstack([np.append(plain.A, 0.5), np.eye(61)[:60]])
    problem = Problem(
        np.append(plain.c, 0),
        rows,
        row_lower=np.append(plain.row_upper, np.full(60, -np.inf)),
        row_upper=np.append(plain.row_upper, np.ones(60)),
        integrality=np.arange(61) < 60,
        maximize=True,
    )
    assert_answer(problem, run_alone(knapsack_specialist, problem)[0], "optimal", by_table(plain))


def test_the_public_knapsacks(data):
    for model in suite.models(data / "knapsack"):
        result = solve(model.read())
        assert (result.objective, result.method) == (model.objective, "knapsack")
