"""Integer programs against HiGHS: one thread, gap 0, and each solve in a process of its own.

    python -m perf.miplib                       all of MIPLIB 3 in FASTILP_DATA, 60 s each
    python -m perf.miplib --quick               only the models that HiGHS solves in 30 s
    python -m perf.miplib --set zju formats     other sets
    python -m perf.miplib --no-peer lseu p0201  some models, and without HiGHS

The exit status is 1 if fastilp gave a wrong status, value or bound.
"""

import argparse
import csv
import multiprocessing
import os
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np

import fastilp
from grader.peers import Highs

SHIFT = 1.0  # seconds
TOLERANCE = {"miplib3": 1e-6, "zju": 1e-6, "formats": 1e-5}  # relative; the tables' own precision
CONCLUSIONS = ("optimal", "infeasible", "unbounded")


@dataclass
class Measurement:
    status: str
    seconds: float
    objective: float | None = None
    bound: float = nan
    nodes: int = 0
    megabytes: float = 0.0


def run_fastilp(problem: fastilp.Problem, limit: float) -> Measurement:
    started = time.perf_counter()
    result = fastilp.solve(problem, time_limit=limit)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Measurement(result.status, seconds, result.objective, result.bound, result.nodes, peak)


def run_highs(problem: fastilp.Problem, limit: float) -> Measurement:
    try:
        peer = Highs(problem)
    except NotImplementedError:
        return Measurement("unsupported", nan)
    peer._model.setOptionValue("time_limit", limit)
    started = time.perf_counter()
    peer.solve()
    seconds = time.perf_counter() - started
    timed_out = peer._model.getModelStatus().name == "kTimeLimit"
    nodes = max(peer._model.getInfo().mip_node_count, 0)
    return Measurement("time_limit" if timed_out else "optimal", seconds, nodes=nodes)


def isolated(run, problem: fastilp.Problem, limit: float) -> Measurement:
    """Measure in a forked process, which has the kernels loaded and a peak memory of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(run, problem, limit).result()


def is_wrong(ours: Measurement, row: dict, maximize: bool, tolerance: float) -> bool:
    """Whether the status, the value or the bound contradicts the table."""
    if ours.status != "time_limit" and ours.status != row["status"]:
        return True
    if row["status"] != "optimal":
        return row["status"] == "infeasible" and ours.objective is not None
    sign, known = (-1 if maximize else 1), float(row["objective"])
    slack = tolerance * max(1.0, abs(known))
    too_good = ours.objective is not None and sign * (known - ours.objective) > slack
    missed = ours.status == "optimal" and abs(ours.objective - known) > slack
    return too_good or missed or sign * (ours.bound - known) > slack


def shifted_mean(seconds: list[float]) -> float:
    return float(np.exp(np.log(np.array(seconds) + SHIFT).mean()) - SHIFT)


def describe(run: Measurement) -> str:
    return f"{run.seconds:.3f}" + ("" if run.status in CONCLUSIONS else f" ({run.status})")


def benchmark(folder: Path, args: argparse.Namespace) -> int:
    """Print one set's table and summary. Return the number of wrong answers."""
    with (folder / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["status"] != "malformed"]
    print(f"\n## {folder.name}\n")
    print("| model | fastilp s | nodes | objective | bound | MB | HiGHS s | nodes | check |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|---|")
    runs, quick, wrong = [], [], 0
    for row in rows:
        name, is_quick = Path(row["file"]).name.split(".")[0], row.get("highs_seconds") != ""
        if (args.models and name not in args.models) or (args.quick and not is_quick):
            continue
        with warnings.catch_warnings(action="ignore", category=fastilp.FormatWarning):
            problem = fastilp.read(folder / row["file"])
        ours = isolated(run_fastilp, problem, args.time_limit)
        peer = None if args.no_peer else isolated(run_highs, problem, args.time_limit)
        bad = is_wrong(ours, row, problem.maximize, TOLERANCE[folder.name])
        wrong += bad
        runs.append(ours)
        quick += [(ours, peer)] * is_quick
        objective = "-" if ours.objective is None else f"{ours.objective:.10g}"
        cells = name, describe(ours), ours.nodes, objective, f"{ours.bound:.10g}"
        cells += (f"{ours.megabytes:.0f}", *((describe(peer), peer.nodes) if peer else "--"))
        print("|", " | ".join(map(str, cells)), "|", "WRONG |" if bad else "ok |", flush=True)
    if runs:
        summarise(runs, quick, wrong, args.time_limit)
    return wrong


def summarise(runs: list[Measurement], quick: list[tuple], wrong: int, limit: float) -> None:
    solved = sum(run.status in CONCLUSIONS for run in runs)
    overrun = max(0.0, *(run.seconds - limit for run in runs))
    print(
        f"\n{solved} of {len(runs)} solved, {wrong} wrong. Longest overrun of the limit: "
        f"{overrun:.2f} s. Peak memory: {max(run.megabytes for run in runs):.0f} MB."
    )
    pairs = [pair for pair in quick if pair[1] is None or pair[1].status != "unsupported"]
    if not pairs:
        return
    ours = shifted_mean([run.seconds for run, _ in pairs])
    solved = sum(run.status in CONCLUSIONS for run, _ in pairs)
    print(f"Of the {len(pairs)} that HiGHS solves in 30 s: {solved} solved, ", end="")
    print(f"shifted geometric mean ({SHIFT:g} s) {ours:.3f} s", end="")
    if pairs[0][1] is not None:
        peer = shifted_mean([run.seconds for _, run in pairs])
        print(f" against {peer:.3f} s for HiGHS, a ratio of {ours / peer:.2f}", end="")
    print(".")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", help="names without extension (default: all)")
    parser.add_argument("--set", nargs="+", choices=TOLERANCE, default=["miplib3"])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("-t", "--time-limit", type=float, default=60.0)
    args = parser.parse_args()
    if "FASTILP_DATA" not in os.environ:
        parser.error("set FASTILP_DATA to the folder of public test problems")
    print("python -m perf.miplib", *sys.argv[1:])
    fastilp.warmup()
    data = Path(os.environ["FASTILP_DATA"])
    return int(sum(benchmark(data / name, args) for name in args.set) > 0)


if __name__ == "__main__":
    sys.exit(main())
