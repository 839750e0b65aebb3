"""When the enumeration is chosen, and how it is stopped."""

import threading

import numpy as np
import pytest

from fastilp import solve
from fastilp._engines.enumeration.engine import enumeration_specialist
from perf.problems import market_split, subset_sum
from tests.checks import assert_answer, assert_feasible
from tests.engines.specialists import run_alone
from tests.processes import python

HARD = market_split(11, 0, slack=True)


@pytest.mark.parametrize("threads", [1, 3])
def test_auto_chooses_it_and_repeats_itself(threads):
    problem = market_split(6, 0, slack=True)
    first, second = (solve(problem, threads=threads) for _ in range(2))
    assert first.method == "enumeration"
    assert_answer(problem, first, "optimal", 0)
    assert (first.nodes, first.x.tolist()) == (second.nodes, second.x.tolist())


def test_auto_sees_through_eliminated_slacks():
    split = market_split(6, 0)
    result = solve(split.replace(c=split.A.sum(axis=0), row_lower=-np.inf, maximize=True))
    assert (result.method, result.objective) == ("enumeration", split.row_upper.sum())


def test_it_takes_over_a_row_that_is_too_large_for_a_table():
    problem = subset_sum(300, 40, 0, "fill")
    result = solve(problem)
    assert (result.method, result.objective) == ("enumeration", problem.row_upper[0])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 8000}, "node_limit"),
        ({"time_limit": 0.1}, "time_limit"),
        ({"callback": lambda progress: progress.nodes > 8000}, "interrupted"),
    ],
)
def test_limits(limit, status, threads):
    result = solve(HARD, threads=threads, **limit)
    assert result.status == status and result.nodes <= limit.get("node_limit", np.inf)
    if result.x is not None:
        assert_feasible(HARD, result.x)


def test_ctrl_c_ends_its_threads():
    def interrupt(_):
        if len(set(threading.enumerate()) - before) > 1:
            raise KeyboardInterrupt

    before = set(threading.enumerate())  # an earlier test's thread may be about to end
    with pytest.raises(KeyboardInterrupt):
        run_alone(enumeration_specialist, HARD, threads=3, callback=interrupt)
    for thread in threading.enumerate():
        if thread.name.startswith("fastilp"):
            thread.join(30)
    assert set(threading.enumerate()) <= before


def test_starts_gaps_and_cutoffs():
    problem = market_split(4, 0, slack=True)
    best, _ = run_alone(enumeration_specialist, problem)
    assert best.objective == 1
    result, _ = run_alone(enumeration_specialist, problem, start=best.x)
    assert (result.status, result.bound) == ("optimal", 1) and result.nodes < best.nodes
    assert run_alone(enumeration_specialist, problem, start=best.x, absolute_gap=1)[0].bound == 0
    assert run_alone(enumeration_specialist, problem, cutoff=0.5)[0].status == "infeasible"
    assert run_alone(enumeration_specialist, problem, cutoff=1)[0].objective == 1


def test_other_problems_import_neither_engine():
    script = """
        import sys
        import fastilp
        from tests.families import course

        fastilp.solve(course(2, 0)), fastilp.solve(course(30, 1))
        fastilp.solve(fastilp.Problem([3, 4], [[2, 3]], row_upper=7, integrality=1, maximize=True))
        words = "knapsack", "enumeration", "structure"
        print([name for name in sys.modules if "fastilp" in name and name.endswith(words)])
    """
    assert python(script) == "[]"
