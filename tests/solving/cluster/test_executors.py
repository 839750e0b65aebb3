"""Chunks and subtrees on the standard library's executors."""

import multiprocessing
import os
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

import fastilp
from fastilp import SOS, Problem
from tests.solving.cluster.problems import knapsacks, tiny_problems


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, task):
        self.tasks += 1
        return super().submit(task)


@pytest.fixture
def threads():
    with Counting(2) as executor:
        yield executor


@pytest.fixture
def short_rounds(monkeypatch):
    """Make even small problems go through several rounds."""
    monkeypatch.setattr("fastilp._solving.cluster.rounds._FIRST_EFFORT", 1e-6)


def objectives(results):
    return [result.objective for result in results]


def test_tiny_problems_travel_in_chunks(threads):
    problems = tiny_problems(400)
    results = fastilp.solve_many(problems, executor=threads)
    assert objectives(results) == objectives(map(fastilp.solve, problems))
    assert 2 <= threads.tasks <= 20
    assert fastilp.solve_many([], executor=threads) == []


def test_a_problem_that_raises_loses_no_other(threads):
    problems = tiny_problems(50)
    problems[7] = "not a problem"
    results = fastilp.solve_many(problems, executor=threads)
    assert isinstance(results.pop(7).error, TypeError)
    assert {result.status for result in results} == {"optimal"}


def test_a_broken_process_pool_loses_nothing():
    problems = tiny_problems(20)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(os._exit, 1)
        with pytest.warns(RuntimeWarning, match="BrokenProcessPool"):
            results = fastilp.solve_many(problems, executor=pool)
    assert objectives(results) == objectives(map(fastilp.solve, problems))


def test_cancelled_tasks_are_done_here():
    class Cancelling:
        def submit(self, task):
            future = Future()
            future.cancel()
            return future

    with pytest.warns(RuntimeWarning, match="cancelled"):
        assert fastilp.solve(knapsacks(0, 2, 6), executor=Cancelling()).status == "optimal"


def test_ctrl_c_keeps_the_chunks_that_have_arrived():
    class Interrupted(Counting):
        def submit(self, task):
            if self.tasks == 8:
                raise KeyboardInterrupt
            return super().submit(task)

    with Interrupted(2) as executor:
        results = fastilp.solve_many(tiny_problems(64), executor=executor)
    assert {result.status for result in results} == {"optimal", "interrupted"}


def test_what_is_no_executor():
    with pytest.raises(TypeError, match="executor must be"):
        fastilp.solve(knapsacks(0), executor=2)


def variants():
    base = knapsacks(1)
    yield base
    yield base.replace(c=-base.c / 7, maximize=False, offset=-3.5, A=csr_array(base.A))
    yield knapsacks(2, 15, 40, integrality=np.arange(40) > 0, offset=1e4)
    yield knapsacks(3, 8, 30, upper=2, lower=-1)
    yield knapsacks(4, c=3 * knapsacks(4).c, offset=0.25)


@pytest.mark.parametrize("problem", list(variants()))
def test_subtrees_give_the_same_optimum_each_time(problem, threads, short_rounds):
    optimum, bounds = fastilp.solve(problem).objective, []
    result = fastilp.solve(problem, executor=threads, callback=lambda p: bounds.append(p.bound))
    assert threads.tasks > 8 and result.status == "optimal"
    assert result.objective == pytest.approx(optimum, abs=1e-6) and result.gap < 1e-9
    sign = 1 if problem.maximize else -1
    assert all(sign * (bound - optimum) >= -1e-6 for bound in bounds)
    again = fastilp.solve(problem, executor=threads)
    assert (again.nodes, again.x.tolist()) == (result.nodes, result.x.tolist())


def test_subtrees_of_an_infeasible_problem(threads, short_rounds):
    base = knapsacks(0, 4, 22)
    result = fastilp.solve(base.replace(row_lower=base.row_upper), executor=threads)
    assert (result.status, result.x, result.bound) == ("infeasible", None, -inf)


def test_problems_that_need_no_second_round(threads):
    unbounded = fastilp.solve(Problem([-1], integrality=1), executor=threads)
    assert unbounded.status == "unbounded" and unbounded.ray[0] > 0
    assert fastilp.solve(knapsacks(0).relaxed(), executor=threads).duals is not None


def test_sets_and_lazy_rows_reach_the_workers(threads, short_rounds):
    problem = knapsacks(5, 3, 25, sos=[SOS(1, range(5))])

    def lazy(x):
        return [(np.ones(25), -inf, 10)] if x.sum() > 10.5 else None

    result = fastilp.solve(problem, lazy=lazy, executor=threads)
    assert result.objective == fastilp.solve(problem, lazy=lazy).objective
    with pytest.raises(ZeroDivisionError):
        fastilp.solve(problem, lazy=lambda x: 1 / 0, executor=threads)


def test_gap(threads, short_rounds):
    problem = knapsacks(0, 10, 45)
    result, optimum = fastilp.solve(problem, gap=0.005, executor=threads), fastilp.solve(problem)
    assert result.status == "optimal" and result.gap <= 0.005 + 1e-9
    assert result.objective <= optimum.objective <= result.bound


@pytest.mark.parametrize(
    "options, status",
    [
        ({"time_limit": 0.3}, "time_limit"),
        ({"node_limit": 0}, "node_limit"),
        ({"node_limit": 30_000}, "node_limit"),
        ({"callback": lambda progress: progress.nodes > 5000}, "interrupted"),
    ],
)
def test_limits_keep_the_best_solution(threads, short_rounds, options, status):
    result = fastilp.solve(knapsacks(0, 20, 70), start=np.zeros(70), executor=threads, **options)
    assert result.status == status and result.objective < result.bound
    assert result.nodes <= options.get("node_limit", inf) + 20
