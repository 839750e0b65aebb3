"""Threads share the tree, reach the same optimum, and repeat exactly."""

import threading

import numpy as np
import pytest

from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.settings import Settings
from tests.engines.mip import structured, symmetric
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.test_control import multi_knapsack
from tests.engines.mip.test_search import tangled

TREE_ONLY = Component.CONFLICTS | Component.SYMMETRY


@pytest.fixture(autouse=True)
def eager_helpers(monkeypatch):
    monkeypatch.setattr(Settings, "helper_work", 0)
    monkeypatch.setattr(Settings, "idle_work", 1e4)
    monkeypatch.setattr(Settings, "least_round_work", 5e4)


def outcome(result):
    return result.status, result.nodes, result.iterations, result.bound, result.x.tolist()


@pytest.mark.parametrize("components", [ALL, TREE_ONLY])
def test_every_run_is_the_same(components):
    alone = branch_and_cut(multi_knapsack(), components)
    first, again = (branch_and_cut(multi_knapsack(), components, threads=3) for _ in range(2))
    assert_optimum(first, alone.objective)
    assert outcome(first) == outcome(again)
    assert first.statistics["waiting for threads"].calls > 3


@pytest.mark.parametrize("kind", [*structured.KINDS, symmetric.bins, symmetric.machines, tangled])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(1, 60))]
)
def test_the_optimum_is_that_of_one_thread(kind, seed):
    problem = kind(np.random.default_rng(seed))
    components = TREE_ONLY | (Component.GOMORY if kind is structured.lot_sizing else 0)
    shared = branch_and_cut(problem, components, threads=2 + seed % 3)
    assert_optimum(shared, branch_and_cut(problem).objective)


@pytest.mark.parametrize("limit", [30, 101, 400])
def test_the_node_limit_is_met_exactly_with_a_true_bound(limit):
    best = branch_and_cut(multi_knapsack()).objective
    result = branch_and_cut(multi_knapsack(), TREE_ONLY, threads=3, node_limit=limit)
    assert (result.status, result.nodes) == ("node_limit", limit)
    assert result.bound >= best


def test_the_last_nodes_of_a_limit_are_not_passed_back_and_forth():
    problem = multi_knapsack(3, 14)
    nodes = branch_and_cut(problem, TREE_ONLY, threads=4).nodes
    for limit in range(max(nodes - 30, 1), nodes + 5):
        result = branch_and_cut(problem, TREE_ONLY, threads=4, node_limit=limit, time_limit=60)
        assert result.status in ("node_limit", "optimal") and result.nodes <= limit


def test_callbacks_stay_on_the_calling_thread_and_no_thread_is_left():
    before = set(threading.enumerate())
    seen, best = set(), branch_and_cut(multi_knapsack()).objective

    def watch(progress):
        seen.add(threading.current_thread())
        assert progress.bound >= best
        return progress.nodes > 500

    result = branch_and_cut(multi_knapsack(), TREE_ONLY, threads=2, callback=watch)
    assert result.status == "interrupted" and seen == {threading.current_thread()}
    assert set(threading.enumerate()) <= before


def test_lazy_rows_reach_every_thread():
    whole = multi_knapsack()
    rows = [(a, -np.inf, b) for a, b in zip(whole.A[3:], whole.row_upper[3:], strict=True)]
    part = whole.replace(A=whole.A[:3], row_lower=-np.inf, row_upper=whole.row_upper[:3])

    def broken(x):
        return [row for row in rows if row[0] @ x > row[2]][:1]

    result = branch_and_cut(part, TREE_ONLY, threads=2, lazy=broken)
    assert_optimum(result, branch_and_cut(whole).objective)
