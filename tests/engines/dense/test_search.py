"""Limits, interrupts, memory and threads of the dense search."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastilp
from fastilp import solve
from fastilp._engines.dense.driver import memory
from fastilp._engines.dense.driver.engine import load
from fastilp._engines.dense.state import MIN_TABLEAUS, memory_needed
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.lp.containers import reserve
from fastilp._native import cache
from fastilp._native.loader import link
from fastilp._options import Options
from fastilp._solving.warmup import all_kernels
from perf.problems import market_split
from tests.checks import assert_feasible
from tests.families import course
from tests.processes import ROOT, python


def outline(result):
    return result.status, result.objective, result.x.tolist(), result.nodes, result.iterations


@pytest.mark.parametrize("threads", [1, 3])
def test_every_node_limit_leaves_a_valid_bound_and_point(threads):
    problem = course(30, 1)
    full = solve(problem)
    for limit in (0, 1, 10, full.nodes // 3, full.nodes * 2 // 3):
        result = solve(problem, node_limit=limit, threads=threads)
        assert (result.status, result.nodes) == ("node_limit", limit)
        assert full.objective <= result.bound <= solve(problem.relaxed()).objective
        if result.x is not None:
            assert_feasible(problem, result.x)


@pytest.mark.parametrize("problem", [course(60, 0), market_split(8, 0, slack=True)])
def test_a_search_cut_short_has_found_a_solution(problem):
    result = solve(problem, method="dense", node_limit=40_000)
    assert result.status == "node_limit" and result.gap > 0
    assert_feasible(problem, result.x)


def test_time_limit():
    result = solve(course(70, 0), method="dense", time_limit=0.05)
    assert result.status == "time_limit" and result.seconds >= 0.05 and result.bound < np.inf


def test_a_large_relaxation_pauses_every_few_pivots():
    a, seen = np.random.default_rng(0).integers(1, 10, (600, 600)), []
    problem = fastilp.Problem(a.sum(0), a, row_upper=a.sum(1), maximize=True)
    result = solve(problem, method="dense", callback=lambda p: seen.append(p.iterations))
    assert result.objective == pytest.approx(a.sum()) and result.iterations > 600
    assert np.diff([0, *seen]).max() < 300


def test_a_workspace_is_copied_in_pieces_until_time_is_up(monkeypatch):
    small = load(course(20, 0), Options())
    advance(small, 2**50, 20, False)
    monkeypatch.setattr(memory, "_PIECE", 1000)
    assert memory.resized(small, 2 * len(small), lambda: True) is small
    large, used = memory.resized(small, 2 * len(small)), memory.used_length(small)
    stack = slice(len(small) - memory.workspace_in(small).spare, used)
    assert len(large) == 2 * len(small) and large[stack].tobytes() == small[stack].tobytes()


def test_a_search_too_deep_for_the_memory_allowed_claims_no_optimum():
    """Run as plain Python, where the limit can be lowered until it is hit."""
    script = """
        from fastilp._engines.dense.driver import memory
        from fastilp._engines.dense.driver.engine import DenseSearch
        from fastilp._engines.dense.settings import Settings
        from fastilp._engines.dense.state import MIN_TABLEAUS, memory_needed
        from fastilp._engines.monitor import Monitor
        from fastilp._options import Options
        from tests.families import course

        problem, Settings.max_memory = course(14, 0), 0
        length = memory_needed(memory.allocate(1000), 14, 14, MIN_TABLEAUS)
        memory._pool.append(memory.allocate(length))
        result = DenseSearch(problem, Options(), Monitor(problem, Options())).resume()
        print(result.status, result.bound)
    """
    status, bound = python(script, NUMBA_DISABLE_JIT="1").split()
    assert status == "numerical_error" and float(bound) >= solve(course(14, 0)).objective


def test_a_gap_saves_nodes_and_is_kept():
    problem = course(32, 2).replace(offset=100.0)
    full, rough = solve(problem), solve(problem, gap=0.2)
    assert rough.status == "optimal" and rough.nodes < full.nodes
    assert rough.objective <= full.objective <= rough.bound and rough.gap <= 0.2


def test_callback_sees_progress_and_stops_the_search():
    seen = []
    result = solve(course(60, 0), node_limit=10**5, callback=lambda p: seen.append(p) or p.improved)
    assert result.status == "interrupted" and result.objective == seen[-1].objective
    assert [p.nodes for p in seen] == sorted(p.nodes for p in seen)


def test_a_start_survives_any_limit_and_a_bad_one_is_ignored():
    problem = course(20, 3)
    best = solve(problem)
    assert solve(problem, start=best, node_limit=0).objective == best.objective
    others = [course(20, seed) for seed in range(20)]
    assert sum(solve(p, start=solve(p).x).nodes - solve(p).nodes for p in others) < 0
    assert solve(problem, start=np.full(20, 1e3)).objective == best.objective


def test_a_search_deeper_than_its_workspace_grows_it(monkeypatch):
    problem = course(20, 0)
    expected = solve(problem)
    small = memory.allocate(memory_needed(np.empty(1), 20, 20, MIN_TABLEAUS))
    monkeypatch.setattr(memory, "_pool", [small])
    assert outline(solve(problem)) == outline(expected)
    assert len(memory._pool[0]) > len(small)
    monkeypatch.setattr(memory, "_pool", [small])
    assert fastilp.intopt(problem.A, problem.row_upper, problem.c)[0] == expected.objective


@pytest.mark.parametrize("garbage", [np.nan, np.inf, -1e300, 1.5])
def test_what_the_memory_held_before_does_not_matter(monkeypatch, garbage):
    for problem in (course(7, 0), course(13, 1), course(18, 2), market_split(3, 0, slack=True)):
        expected = solve(problem)
        monkeypatch.setattr(memory, "_pool", [np.full(1 << 18, garbage)])
        assert outline(solve(problem)) == outline(expected)


def test_no_dense_kernel_can_allocate():
    def allocates(kernel):
        return any(name in cache.read(kernel) for name in (b"alloc", b"NRT_"))

    kernels = [kernel for kernel in all_kernels() if "_engines.dense" in kernel.symbol]
    link([*kernels, reserve])
    assert len(kernels) > 10 and not any(map(allocates, kernels))
    assert allocates(reserve)


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_share_a_search_and_repeat_it_exactly(threads):
    for problem in (course(32, 2), course(34, 1), market_split(4, 1, slack=True)):
        alone, shared = (
            solve(problem, method="dense"),
            solve(problem, method="dense", threads=threads),
        )
        assert shared.status == "optimal" and shared.objective == pytest.approx(alone.objective)
        assert_feasible(problem, shared.x)
        assert outline(solve(problem, method="dense", threads=threads)) == outline(shared)


def test_calls_from_several_threads():
    problems = [course(n, seed) for n in (4, 12, 18) for seed in range(20)] * 3
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(solve, problems))
    assert [outline(r) for r in results] == [outline(solve(p)) for p in problems]


CTRL_C = """
import signal
import fastilp
from fastilp._engines.lp.containers import reserve
from fastilp._native import cache
from fastilp._solving.warmup import all_kernels
from fastilp._native.loader import link
from tests.families import course

signal.signal(signal.SIGINT, signal.default_int_handler)
p = course(70, 0)
fastilp.solve_many([course(3, 0)])
fastilp.intopt([[1]], [1], [1])
signal.alarm(120)  # ends this process if the test goes wrong

def when_solved(after):
    seen = []
    def callback(progress):
        if progress.objective is not None and progress.nodes > after and not seen:
            seen.append(print("ready", flush=True))
    return callback

for threads in (1, 2):
    ready = when_solved(0)
    result = fastilp.solve(p, method="dense", threads=threads, callback=ready)
    print(result.status, result.objective <= result.bound, flush=True)
ready = when_solved(1000)
results = fastilp.solve_many([course(3, 0), p, p], threads=1, method="dense", callback=ready)
print(*(result.status for result in results), flush=True)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    fastilp.intopt(p.A, p.row_upper, p.c)
except KeyboardInterrupt:
    print("raised")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_ctrl_c_keeps_the_best_solution():
    command = [sys.executable, "-c", CTRL_C]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
        answers = []
        try:
            for _ in range(3):
                assert child.stdout.readline() == "ready\n"
                child.send_signal(signal.SIGINT)
                answers.append(child.stdout.readline().strip())
            answers.append(child.stdout.readline().strip())
        finally:
            child.kill()
    assert answers == ["interrupted True"] * 2 + ["optimal interrupted interrupted", "raised"]
