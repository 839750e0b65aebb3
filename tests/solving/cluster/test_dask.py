"""A real cluster of two worker processes on loopback."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pytest

import fastilp
from tests.solving.cluster.problems import knapsacks, tiny_problems

distributed = pytest.importorskip("distributed")

# The warning would mean that work fell back to this process, and so prove nothing about Dask.
pytestmark = pytest.mark.filterwarnings("error:the executor failed")


@contextmanager
def local_cluster(n_workers=2, **settings):
    with (
        distributed.LocalCluster(
            n_workers=n_workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **settings,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    fastilp.solve_many(tiny_problems(2))  # compile once, not in each worker
    with local_cluster() as client:
        yield client


def kill_this_worker_once(marker):
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return False
    os._exit(1)


def run_after_a_kill(task, marker):
    value = task()
    kill_this_worker_once(marker)  # the work is done but not delivered
    return value


def killing_at(executor, number, marker):
    """Make the worker that runs the task of this number die."""
    submit, counter = executor.submit, iter(range(10**9))
    executor.submit = lambda task: submit(
        partial(run_after_a_kill, task, marker) if next(counter) == number else task
    )
    return executor


def assert_all_solved(problems, results):
    assert [r.objective for r in results] == [fastilp.solve(p).objective for p in problems]


def test_many_problems_with_a_client(client, eager):
    problems = tiny_problems(300)
    assert_all_solved(problems, fastilp.solve_many(problems, executor=client))


def test_many_problems_with_a_worker_killed(client, tmp_path, eager):
    problems, marker = tiny_problems(300), tmp_path / "killed"
    executor = killing_at(client.get_executor(), 5, marker)
    assert_all_solved(problems, fastilp.solve_many(problems, executor=executor))
    assert marker.exists()


def test_subtrees_with_a_worker_killed(client, tmp_path, eager):
    client.wait_for_workers(2, timeout=120)
    problem, marker = knapsacks(1), tmp_path / "killed"
    result = fastilp.solve(problem, executor=killing_at(client.get_executor(), 3, marker))
    assert marker.exists() and result.status == "optimal"
    assert_all_solved([problem], [result])


def test_branch_and_cut_is_the_same_on_workers_as_on_threads(client, eager):
    client.wait_for_workers(2, timeout=120)
    solve = partial(fastilp.solve, knapsacks(1, 5, 30), method="sparse")
    with ThreadPoolExecutor(2) as threads:
        there, here = solve(executor=client), solve(executor=threads)
    assert "waiting for workers" in there.statistics
    assert (there.objective, there.nodes) == (solve().objective, here.nodes)


def test_a_callback_that_cannot_be_pickled(client):
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"^callback .* pickled"):
        fastilp.solve_many(tiny_problems(2), executor=client, callback=lambda _: lock.locked())


def test_a_cluster_with_no_workers_and_then_a_closed_client(eager):
    problems = tiny_problems(20)
    with local_cluster(0) as client:
        results = fastilp.solve_many(problems, executor=client, time_limit=0.2)
        assert {result.status for result in results} == {"time_limit"}
        assert fastilp.solve(knapsacks(1), executor=client).status == "optimal"
    with pytest.raises(RuntimeError, match="client is closed"):
        fastilp.solve_many(problems, executor=client)
    with pytest.raises(RuntimeError, match="client is closed"):
        fastilp.solve(problems[0], executor=client)


def cached_files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.o")}


@pytest.mark.sweep
def test_workers_that_start_together_on_a_cold_cache(tmp_path):
    problems, settings = tiny_problems(100), {"env": {"FASTILP_CACHE_DIR": str(tmp_path)}}
    snapshots = []
    for _ in ("cold", "warm"):
        with local_cluster(**settings) as client:
            for results in client.run(fastilp.solve_many, problems).values():  # on both at once
                assert_all_solved(problems, results)
        snapshots.append(cached_files(tmp_path))
    # A damaged file would have been compiled and written again.
    assert snapshots[0] and snapshots[0] == snapshots[1]
