"""When the dynamic programme is chosen, how it is stopped, and what happens when it is full."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from fastilp import Problem, intopt, solve
from fastilp._engines.dense.driver import memory
from fastilp._engines.knapsack import engine
from fastilp._engines.knapsack.engine import knapsack_specialist
from fastilp._engines.mip import branch_and_cut
from perf.problems import knapsack
from tests.checks import assert_answer, assert_feasible
from tests.engines.knapsack.test_answers import by_table
from tests.engines.specialists import run_alone

CORRELATED = knapsack("strongly correlated", 300, 1000, 1)


def hard():
    """Profit is weight, and no choice fills the knapsack, so the states double with each item."""
    weights = 6 * np.random.default_rng(0).integers(10**11, 10**12, 250)
    weights[0] += 1
    room = weights.sum() // 12 * 6 + 3
    return Problem(weights, [weights], row_upper=room, upper=1, integrality=1, maximize=True)


@pytest.mark.parametrize("n", [120, 300])
def test_auto_chooses_it_and_repeats_itself(n):
    problem = knapsack("strongly correlated", n, 1000, 1)
    first, second = solve(problem), solve(problem)
    assert (first.method, first.objective) == ("knapsack", by_table(problem))
    assert (first.nodes, first.x.tolist()) == (second.nodes, second.x.tolist())


def test_turns_do_not_depend_on_the_memory_that_earlier_solves_left():
    problem, results = knapsack("strongly correlated", 150, 1000, 2), []
    for length in (1 << 18, 1 << 22):
        memory.give_back(memory.allocate(length))
        results.append(solve(problem))
    assert results[0].nodes == results[1].nodes and results[0].method == "knapsack"


def test_intopt_reaches_it():
    problem = knapsack("strongly correlated", 120, 1000, 1)
    a, b = np.vstack([problem.A, np.eye(120)]), np.append(problem.row_upper, np.ones(120))
    assert intopt(a, b, problem.c)[0] == by_table(problem)


def test_presolve_can_leave_a_knapsack():
    rows = np.vstack([CORRELATED.A, np.ones((40, 300))])
    limits = np.append(CORRELATED.row_upper, 300 + np.arange(40))
    problem = CORRELATED.replace(A=rows, row_lower=-np.inf, row_upper=limits)
    result = solve(problem, method="sparse")
    assert_answer(problem, result, "optimal", by_table(CORRELATED))
    assert result.iterations == 0


def test_independent_parts_can_be_knapsacks(monkeypatch):
    monkeypatch.setattr(branch_and_cut.Settings, "restructure_work", 0)
    parts = [knapsack("strongly correlated", 200, 1000, seed) for seed in range(3)]
    problem = Problem(
        np.concatenate([part.c for part in parts]),
        block_diag(*(part.A for part in parts)),
        row_upper=[part.row_upper[0] for part in parts],
        upper=1,
        integrality=1,
        maximize=True,
    )
    result = solve(problem, method="sparse", node_limit=5000)
    assert_answer(problem, result, "optimal", sum(map(by_table, parts)))


def test_the_search_takes_over_when_the_table_is_full(monkeypatch, capsys):
    monkeypatch.setattr(engine._Programme, "grow", lambda _: False)
    problem = knapsack("almost strongly correlated", 200, 2000, 3)
    result = solve(problem, log=True)
    assert "table is full" in capsys.readouterr().out
    assert result.method != "knapsack"
    assert_answer(problem, result, "optimal", by_table(problem))


def test_memory_is_capped():
    result, monitor = run_alone(knapsack_specialist, hard())
    assert result is None
    assert monitor.objective <= hard().row_upper[0] - 2 <= monitor.bound


@pytest.mark.parametrize("method", ["auto", "sparse"])
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 100}, "node_limit"),
        ({"time_limit": 0.05}, "time_limit"),
        ({"callback": lambda progress: progress.nodes > 100}, "interrupted"),
    ],
)
def test_limits(method, limit, status):
    result = solve(hard(), method=method, **limit)
    assert result.status == status and result.nodes <= limit.get("node_limit", np.inf)
    if status != "time_limit":
        assert_feasible(hard(), result.x)
        assert result.objective < result.bound < np.inf


def test_ctrl_c_keeps_the_best_point():
    def interrupt(progress):
        if progress.x is not None:
            raise KeyboardInterrupt

    result = solve(hard(), callback=interrupt)
    assert (result.status, result.method) == ("interrupted", "knapsack")
    assert_feasible(hard(), result.x)


def test_a_gap_ends_it_early():
    result = solve(hard(), gap=1e-6)
    assert (result.status, result.method) == ("optimal", "knapsack")
    assert result.gap <= 1.0001e-6 and result.bound >= hard().row_upper[0] - 2


def test_starts_and_cutoffs():
    best = solve(CORRELATED)
    assert solve(CORRELATED, start=best).x.tolist() == best.x.tolist()
    result, _ = run_alone(knapsack_specialist, CORRELATED, cutoff=best.objective)
    assert result.objective == best.objective
    result, _ = run_alone(knapsack_specialist, CORRELATED, cutoff=best.objective + 50)
    assert result.objective < best.objective <= result.bound
