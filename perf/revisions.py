"""Time hard course-like problems in an earlier revision and in the working tree.

    python -m perf.revisions ca7f4da                    # n = 40, 30 seeds: some minutes
    python -m perf.revisions HEAD --size 30 --count 100

Each problem is solved once in each tree, in turn, on one thread, and timed in CPU seconds. A solve
that reaches the time limit counts as that long. It exits with 1 if two optima differ.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from perf.compare import ROOT, check_out
from perf.suite import print_header, print_heading, print_row

# It uses only what every revision has.
SOLVER = """
import json, sys, time
import fastilp
from grader.generator import course_problem

fastilp.warmup()
for line in sys.stdin:
    n, seed, limit = json.loads(line)
    problem, started = course_problem(n, seed).problem(), time.process_time()
    result = fastilp.solve(problem, time_limit=limit)
    z = result.objective if result.status == "optimal" else None
    print(json.dumps([time.process_time() - started, result.nodes, z]), flush=True)
"""

Solve = tuple[float, int, float | None]  # seconds, nodes, and the optimum if it was proved


def start(tree: Path) -> subprocess.Popen:
    environment = {**os.environ, "PYTHONPATH": str(tree)}  # not the installed fastilp
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", SOLVER], cwd=tree, env=environment, **pipes)


def solve_in(solver: subprocess.Popen, n: int, seed: int, limit: float) -> Solve:
    print(json.dumps([n, seed, limit]), file=solver.stdin, flush=True)
    return json.loads(solver.stdout.readline() or sys.exit("a solver's process has failed"))


def print_summary(name: str, solves: list[Solve]) -> float:
    seconds, nodes, optima = zip(*solves, strict=True)
    times = statistics.fmean(seconds), statistics.median(seconds), max(seconds)
    mean_nodes = f"{statistics.fmean(nodes):,.0f}"
    print_row(name, *(f"{time:.3g}" for time in times), mean_nodes, optima.count(None))
    return times[0]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m perf.revisions", description=__doc__)
    parser.add_argument("revision", help="a git revision, or a folder that holds a checkout")
    parser.add_argument("--size", type=int, default=40)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--time-limit", type=float, default=120.0, help="seconds for each solve")
    args = parser.parse_args(arguments)
    print_heading("perf.revisions", ["numba"])
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        tree = Path(args.revision).resolve()
        if not (tree / "fastilp").is_dir():
            tree = check_out(args.revision, Path(folder) / "tree")
        solvers = [stack.enter_context(start(each)) for each in (tree, ROOT)]
        pairs = [
            [solve_in(solver, args.size, seed, args.time_limit) for solver in solvers]
            for seed in range(args.count)
        ]
    print_header("Code", "Mean, s", "Median, s", "Longest, s", "Mean nodes", "Unsolved")
    before = print_summary(args.revision, [old for old, _ in pairs])
    after = print_summary("working tree", [new for _, new in pairs])
    differing = sum(None not in (old[2], new[2]) and old[2] != new[2] for old, new in pairs)
    print(f"\nRatio of the means: {before / after:.3g}. Optima that differ: {differing}.")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
