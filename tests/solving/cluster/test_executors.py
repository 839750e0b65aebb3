"""Batches and shared searches on the standard library's executors."""

import multiprocessing
import os
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

import fastilp
from fastilp import SOS, Problem
from tests import families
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


def objectives(results):
    return [result.objective for result in results]


def test_tiny_problems_travel_in_chunks(threads, eager):
    problems = tiny_problems(400)
    results = fastilp.solve_many(problems, executor=threads)
    assert objectives(results) == objectives(map(fastilp.solve, problems))
    assert 2 <= threads.tasks <= 20
    assert fastilp.solve_many([], executor=threads) == []


def test_what_is_solved_sooner_than_sent_stays_here(threads):
    problems = tiny_problems(400)
    assert all(result.x is not None for result in fastilp.solve_many(problems, executor=threads))
    assert fastilp.solve_stacked([[3, 2]], [[2], [7]], [5, 4], executor=threads)[0][1] == 13
    assert fastilp.solve(knapsacks(1), executor=threads).status == "optimal"
    assert threads.tasks == 0


@pytest.mark.parametrize("options", [{}, {"gap": 0.3}, {"node_limit": 2}, {"log": False}])
def test_a_mixed_batch_has_the_results_that_it_has_here(threads, eager, options):
    problems = [families.general(np.random.default_rng(seed))[0] for seed in range(100)]
    problems += [problem.replace(A=csr_array(problem.A)) for problem in problems[:5]]
    results = fastilp.solve_many(problems, executor=threads, **options)
    assert threads.tasks > 2 and {"infeasible", "optimal"} <= {r.status for r in results}
    for result, expected in zip(results, fastilp.solve_many(problems, **options), strict=True):
        for name in ("status", "nodes", "objective", "bound", "x", "duals", "ray", "farkas"):
            np.testing.assert_equal(getattr(result, name), getattr(expected, name))


@pytest.mark.parametrize("shared", [False, True])
def test_stacked_arrays(threads, eager, shared):
    rng = np.random.default_rng(0)
    a, b = rng.integers(-9, 10, (300, 3, 4)), rng.integers(-20, 90, (300, 3)).astype(float)
    a, b[217] = a[0] if shared else a, np.nan
    with pytest.warns(RuntimeWarning, match="1 of 300 .* number 217"):
        answers = [fastilp.solve_stacked(a, b, [3, 1, -2, 5], executor=e) for e in (threads, None)]
    np.testing.assert_equal(*answers)
    assert threads.tasks > 2


def test_a_callback_that_cannot_be_pickled():
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match=r"^callback .* pickled"):
        fastilp.solve_many(tiny_problems(2), executor=pool, callback=lambda _: False)


def test_a_problem_that_raises_loses_no_other(threads, eager):
    problems = tiny_problems(50)
    problems[7] = "not a problem"
    results = fastilp.solve_many(problems, executor=threads)
    assert isinstance(results.pop(7).error, TypeError)
    assert {result.status for result in results} == {"optimal"}


def test_a_broken_process_pool_loses_nothing(eager):
    problems = tiny_problems(20)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(os._exit, 1)
        with pytest.warns(RuntimeWarning, match="BrokenProcessPool"):
            results = fastilp.solve_many(problems, executor=pool)
    assert objectives(results) == objectives(map(fastilp.solve, problems))


def test_cancelled_tasks_are_done_here(eager):
    class Cancelling:
        def submit(self, task):
            future = Future()
            future.cancel()
            return future

    with pytest.warns(RuntimeWarning, match="cancelled"):
        assert fastilp.solve(knapsacks(1), executor=Cancelling()).status == "optimal"


def test_ctrl_c_keeps_the_chunks_that_have_arrived(eager):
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


@pytest.mark.parametrize(
    ("problem", "method"),
    [*((problem, "dense") for problem in variants()), (knapsacks(1, 5, 30), "sparse")],
)
def test_subtrees_give_the_same_optimum_each_time(problem, method, threads, eager):
    optimum, bounds = fastilp.solve(problem).objective, []
    solve = partial(fastilp.solve, problem, method=method, executor=threads)
    result = solve(callback=lambda progress: bounds.append(progress.bound))
    assert threads.tasks > 1 and result.status == "optimal"
    assert result.objective == pytest.approx(optimum, abs=1e-6) and result.gap < 1e-9
    sign = 1 if problem.maximize else -1
    assert all(sign * (bound - optimum) >= -1e-6 for bound in bounds)
    again = solve()
    assert (again.nodes, again.x.tolist()) == (result.nodes, result.x.tolist())


def test_subtrees_of_an_infeasible_problem(threads, eager):
    base = knapsacks(0, 4, 22)
    result = fastilp.solve(base.replace(row_lower=base.row_upper), executor=threads)
    assert (result.status, result.x, result.bound) == ("infeasible", None, -inf)


def test_problems_that_need_no_worker(threads):
    unbounded = fastilp.solve(Problem([-1], integrality=1), executor=threads)
    assert unbounded.status == "unbounded" and unbounded.ray[0] > 0
    assert fastilp.solve(knapsacks(0).relaxed(), executor=threads).duals is not None


def test_sets_and_lazy_rows_hold_on_the_workers(threads, eager):
    problem = knapsacks(5, 3, 25, sos=[SOS(1, range(5))])

    def lazy(x):
        return [(np.ones(25), -inf, 10)] if x.sum() > 10.5 else None

    result = fastilp.solve(problem, lazy=lazy, executor=threads)
    assert result.objective == fastilp.solve(problem, lazy=lazy).objective
    with pytest.raises(ZeroDivisionError):
        fastilp.solve(problem, lazy=lambda x: 1 / 0, executor=threads)


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_tasks_that_never_run_do_not_outlast_the_time_limit(eager, method):
    class Deaf:
        def submit(self, task):
            return Future()

    problem = knapsacks(0, 20, 70)
    result = fastilp.solve(problem, method=method, time_limit=0.5, executor=Deaf())
    assert result.status == "time_limit"


def test_gap(threads, eager):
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
def test_limits_keep_the_best_solution(threads, eager, options, status):
    result = fastilp.solve(knapsacks(0, 20, 70), start=np.zeros(70), executor=threads, **options)
    assert result.status == status and result.objective < result.bound
    assert result.nodes <= options.get("node_limit", inf) + 20
