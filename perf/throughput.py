"""Measure threads and memory: solve_many, one shared search, and a million solves in a row."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

import fastilp
from perf.problems import generated
from perf.suite import print_header, print_heading, print_row


def best_seconds(function: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


def print_speedups(threads: int, repeats: int) -> None:
    arrays = generated(20, 1000) * 4
    problems, stacked = (
        [a.problem() for a in arrays],
        list(map(np.array, zip(*arrays, strict=True))),
    )
    small = [a.problem() for a in generated(10, 1000)] * 10
    hard = [a.problem() for a in generated(36, 8)]
    jobs = {
        "`solve_many`, 4,000 problems with n = 20": partial(fastilp.solve_many, problems),
        "`solve_many`, 10,000 with n = 10": partial(fastilp.solve_many, small),
        "`solve_stacked`, 4,000 with n = 20": partial(fastilp.solve_stacked, *stacked),
        "`solve`, 8 with n = 36, one at a time": lambda threads: [
            fastilp.solve(problem, threads=threads) for problem in hard
        ],
    }
    print_header("Job", "1 thread, s", f"{threads} threads, s", "Speed-up")
    for name, job in jobs.items():
        one, many = (best_seconds(partial(job, threads=k), repeats) for k in (1, threads))
        print_row(name, f"{one:.3f}", f"{many:.3f}", f"{one / many:.2f}x")


def print_memory(solves: int) -> None:
    arrays = [problem for n in (2, 5, 10, 15) for problem in generated(n, 50)]
    problems, process = [a.problem() for a in arrays], psutil.Process()
    print_header("Solves, by `intopt` and `solve` in turn", "Resident memory, MB")
    for k in range(solves):
        fastilp.intopt(*arrays[k // 2 % 200]) if k % 2 else fastilp.solve(problems[k // 2 % 200])
        if k + 1 in (solves // 100, solves // 10, solves):
            print_row(f"{k + 1:,}", f"{process.memory_info().rss / 1e6:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m perf.throughput", description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=5, help="the best of these is reported")
    parser.add_argument("--solves", type=int, default=1_000_000)
    args = parser.parse_args()
    print_heading("perf.throughput", ["numba"])
    print_memory(args.solves)
    print()
    print_speedups(args.threads, args.repeats)


if __name__ == "__main__":
    main()
