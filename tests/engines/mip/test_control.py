"""Starts, callbacks, limits, the log and lazy rows."""

import gc
import itertools
from math import inf

import numpy as np
import pytest

from fastilp import Problem
from fastilp._engines.mip import stages
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.engine import solve_mip
from fastilp._engines.mip.reformulation.semi import expand
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree import state
from fastilp._engines.mip.tree.relaxation import solve_relaxation
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import Outcome
from fastilp._options import Options
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.models import (
    fixed_charge,
    general_integers,
    knapsacks,
    mixed,
    optimum,
    solutions,
)


def multi_knapsack(m=5, n=30):
    rng = np.random.default_rng(1)
    A = rng.integers(1, 1000, (m, n))
    c = A.sum(axis=0) // m + rng.integers(0, 200, n)
    return Problem(c, A, row_upper=A.sum(axis=1) // 2, upper=1, integrality=1, maximize=True)


@pytest.fixture(scope="module")
def solved():
    return branch_and_cut(multi_knapsack())


def test_same_seed_same_search(solved):
    again = branch_and_cut(multi_knapsack())
    assert solved.nodes > 50
    assert (again.nodes, again.iterations) == (solved.nodes, solved.iterations)
    assert (again.x == solved.x).all()


@pytest.mark.parametrize("limit", [0, 1, 2, 40])
def test_node_limit(solved, limit):
    result = branch_and_cut(multi_knapsack(), node_limit=limit)
    assert (result.status, result.nodes) == ("node_limit", limit)
    assert result.bound >= solved.objective


def test_time_limit():
    result = branch_and_cut(multi_knapsack(30, 250), time_limit=0.3)
    assert result.status == "time_limit"
    assert result.objective is None or result.objective < result.bound


def test_gap_gives_a_true_bound(solved):
    result = branch_and_cut(multi_knapsack(), gap=0.05)
    assert result.status == "optimal"
    assert result.gap <= 0.05 + 1e-12
    assert result.objective <= solved.objective <= result.bound
    assert result.nodes < solved.nodes


def test_start_is_the_first_incumbent(solved):
    result = branch_and_cut(multi_knapsack(), start=solved.x, node_limit=0)
    assert result.objective == solved.objective


def test_infeasible_start_is_ignored_or_completed(solved):
    assert_optimum(branch_and_cut(multi_knapsack(), start=np.ones(30)), solved.objective)
    network = fixed_charge(np.random.default_rng(2))
    result = branch_and_cut(network, start=[1] * 7 + [0] * 7, node_limit=0)
    assert result.x[:7].tolist() == [1] * 7


def test_callback_sees_every_incumbent_and_true_bounds(solved):
    seen = []
    branch_and_cut(multi_knapsack(), callback=seen.append)
    objectives = [progress.objective for progress in seen if progress.improved]
    assert objectives == sorted(set(objectives))
    assert objectives[-1] == solved.objective
    assert min(progress.bound for progress in seen) >= solved.objective


def test_callback_stops_the_search():
    result = branch_and_cut(multi_knapsack(), callback=lambda progress: progress.improved)
    assert result.status == "interrupted"
    assert result.x is not None


@pytest.mark.parametrize("name", ["callback", "lazy"])
def test_exception_reaches_the_caller(name):
    def fail(_):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        branch_and_cut(multi_knapsack(), **{name: fail})


def test_a_rival_shares_incumbents_and_can_finish_first(solved, monkeypatch):
    monkeypatch.setattr(Settings, "rival_work", 0)
    problem, options = multi_knapsack(), Options()
    assert solve_mip(problem, options, Monitor(problem, options), rival=lambda _: solved) is solved

    alone = branch_and_cut(problem, Component(0))
    monitor = Monitor(problem, options)
    helped = solve_mip(problem, options, monitor, Component(0), lambda _: monitor.offer(solved.x))
    assert_optimum(helped, solved.objective)
    assert helped.nodes < alone.nodes


def test_an_endless_lp_counts_as_failed():
    search = state.new_search(expand(multi_knapsack()).problem, 0)
    assert solve_relaxation(search, 1) == Outcome.PAUSED
    search.patience = 1
    assert solve_relaxation(search, 1) == Outcome.NUMERICAL_ERROR


def test_log(capsys):
    branch_and_cut(multi_knapsack(), log=True)
    text = capsys.readouterr().out
    assert all(word in text for word in ("presolved:", "root:", "bound", "*"))


@pytest.mark.parametrize("seed", range(30))
def test_lazy_rows_give_the_full_optimum(seed):
    full = (knapsacks, general_integers, mixed)[seed % 3](np.random.default_rng(seed))
    rows = list(zip(full.A, full.row_lower, full.row_upper, strict=True))
    part = full.replace(A=full.A[:1], row_lower=full.row_lower[:1], row_upper=full.row_upper[:1])

    def first_broken(x):
        return [row for row in rows if not row[1] - 1e-6 <= row[0] @ x <= row[2] + 1e-6][:1]

    starts = solutions(part)
    start = starts[0] if seed % 2 and len(starts) else None
    assert_optimum(branch_and_cut(part, lazy=first_broken, start=start), optimum(full))


def test_lazy_rows_on_a_linear_program():
    def tangent(x):
        return [(x / np.hypot(*x), -inf, 1)] if np.hypot(*x) > 1 else None

    for upper in (5, inf):
        problem = Problem([3, 4], lower=-upper, upper=upper, maximize=True)
        assert_optimum(branch_and_cut(problem, lazy=tangent), 5)


@pytest.mark.parametrize("row", [({}, 1, inf), ([1, 1], inf, inf), ([1, 1], 2, 1)])
def test_lazy_row_that_nothing_satisfies(row):
    problem = Problem([1, 1], upper=5, integrality=1)
    assert_optimum(branch_and_cut(problem, lazy=lambda x: [row]), None)


def test_lazy_rows_that_leave_it_unbounded():
    problem = Problem([1, 1], integrality=1, maximize=True)
    result = branch_and_cut(problem, lazy=lambda x: [({0: 1}, -inf, 3)] * (x[0] > 3).item())
    assert result.status == "unbounded"
    assert result.ray[0] == 0


def test_travelling_salesman():
    points = np.random.default_rng(3).uniform(0, 20, (8, 2)) + 50 * (np.arange(8) % 2)[:, None]
    edges = list(itertools.combinations(range(8), 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    degree = [[city in edge for edge in edges] for city in range(8)]
    c = [distance[edge] for edge in edges]

    def subtour(x):
        reached = {0}
        for _ in range(8):
            reached.update(
                *(e for e, used in zip(edges, x, strict=True) if used and reached & {*e})
            )
        crossing = {k: 1 for k, (a, b) in enumerate(edges) if (a in reached) != (b in reached)}
        return [(crossing, 2, inf)] if crossing else []

    problem = Problem(c, degree, row_lower=2, row_upper=2, upper=1, integrality=1)
    tours = np.array([(0, *order) for order in itertools.permutations(range(1, 8))])
    shortest = distance[tours, np.roll(tours, 1, axis=1)].sum(axis=1).min()
    assert_optimum(branch_and_cut(problem, lazy=subtour), shortest)


@pytest.mark.parametrize(
    ("returned", "error", "message"),
    [
        (True, TypeError, "must return rows"),
        ([[1, 1]], TypeError, "coefficients, lower, upper"),
        ([([1], 0, 1)], ValueError, "must be 2 numbers"),
        ([({2: 1}, 0, 1)], ValueError, "names column 2"),
        ([({-1: 1}, 0, 1)], ValueError, "at least 0"),
        ([([1, np.nan], 0, 1)], ValueError, "finite"),
        ([([1, 1], np.nan, 1)], ValueError, "lower limit"),
    ],
)
def test_bad_lazy_rows(returned, error, message):
    with pytest.raises(error, match=message):
        branch_and_cut(Problem([1, 1], integrality=1), lazy=lambda x: returned)


@pytest.mark.parametrize("allowance", [0, 10_000])
def test_a_failed_lp_never_prunes(monkeypatch, allowance):
    """Report the root's LP as failed twice: it is branched on blindly, or the solve says so."""
    events, advance = [Outcome.NUMERICAL_ERROR, Outcome.NUMERICAL_ERROR], stages.advance
    monkeypatch.setattr(stages, "advance", lambda s: events.pop() if events else advance(s))
    monkeypatch.setattr(Settings, "blind_branchings", allowance)
    problem = knapsacks(np.random.default_rng(0))
    result = branch_and_cut(problem, Component(0))
    if allowance:
        assert_optimum(result, optimum(problem))
    else:
        assert result.status == "numerical_error"
        assert result.bound >= optimum(problem)


def test_a_search_is_freed_without_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        branch_and_cut(multi_knapsack())
        assert not [item for item in gc.get_objects() if type(item) is Search]
    finally:
        gc.enable()
