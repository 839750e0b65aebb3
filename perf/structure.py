"""Knapsacks, equations and wide problems against HiGHS and Gurobi: gap 0, reading not timed.

    python -m perf.structure knapsack                   the public knapsacks
    python -m perf.structure market-split --rows 7 8    the public market splits with those rows
    python -m perf.structure families equations wide    generated problems, which need no data

Each solve has a process of its own. The exit status is 1 if fastilp's answer is refuted.
"""

import argparse
import os
import sys
import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from math import inf
from pathlib import Path

import fastilp
from perf import problems, suite
from perf.suite import isolated

PEERS = {"highs": ("highspy", suite.run_highs), "gurobi": ("gurobipy", suite.run_gurobi)}
GUROBI_COLUMNS = 2_000  # the most that its free licence takes
PUBLIC = ("knapsack", "market-split")

Case = tuple[str, fastilp.Problem, float | None]  # a name, a problem and its optimum, if known


def families() -> Iterator[Case]:
    for family in problems.KNAPSACK_FAMILIES:
        for n, largest, copies in (300, 1000, 1), (2000, 10**5, 1), (1000, 10**4, inf):
            name = f"{family}, {n} up to {largest}" + ", unbounded" * (copies == inf)
            yield name, problems.knapsack(family, n, largest, 0, copies), None


def equations() -> Iterator[Case]:
    for m in 4, 5, 6, 7:
        yield f"market split with slacks, {m} rows", problems.market_split(m, 0, slack=True), None
    for form in "equation", "fill", "split":
        for n, bits in (40, 36), (1000, 24):
            yield (
                f"subset sum, {form}, {n} of {bits} bits",
                problems.subset_sum(n, bits, 0, form),
                None,
            )
    for n in 10, 20, 40:
        yield f"equality knapsack, {n}", problems.equality_knapsack(n, 0), None
    for m, n in (10, 13), (25, 40), (40, 70):
        yield f"counters, {m} x {n}", problems.counters(m, n, 0), None


def wide() -> Iterator[Case]:
    for kind in "packing", "correlated", "covering", "line-up":
        for m, n in (2, 2000), (3, 2000), (5, 2000), (3, 20_000):
            yield f"{kind}, {m} x {n}", problems.wide(kind, m, n, 0), None


GENERATED = {"families": families, "equations": equations, "wide": wide}


def cases(name: str, args: argparse.Namespace) -> Iterator[Case]:
    if name in GENERATED:
        yield from GENERATED[name]()
        return
    for model in suite.models(args.data / name):
        problem = model.read()
        if name != "market-split" or problem.shape[0] in args.rows:
            yield model.name, problem, model.objective


def is_refuted(run: suite.Run, optimum: float | None, maximize: bool) -> bool:
    """Whether a known optimum contradicts the run. These objectives are whole numbers."""
    if optimum is None:
        return False
    if run.status == "optimal":
        return abs(run.objective - optimum) > 0.5
    return (-1 if maximize else 1) * (run.bound - optimum) > 0.5


def cell(run: suite.Run | None) -> str:
    if run is None:
        return "-"
    if run.status in ("optimal", "infeasible"):
        return f"{run.seconds:.3f}"
    return f"limit ({'nothing' if run.objective is None else f'{run.objective:.14g}'})"


def benchmark(name: str, args: argparse.Namespace) -> bool:
    """Print one set's table, and return whether an answer was refuted."""
    suite.print_header(name, "answer", "engine", "MB", "fastilp s", *(f"{p} s" for p in args.peers))
    clock, wrong = time.process_time if args.cpu else time.perf_counter, False
    for title, problem, optimum in cases(name, args):
        ours = partial(suite.run_fastilp, clock=clock, threads=args.threads)
        run, megabytes = isolated(ours, problem, args.time_limit)
        theirs = [
            None
            if peer == "gurobi" and len(problem.c) > GUROBI_COLUMNS
            else isolated(partial(PEERS[peer][1], clock=clock), problem, args.time_limit)[0]
            for peer in args.peers
        ]
        refuted = is_refuted(run, optimum, problem.maximize)
        answer = "WRONG" if refuted else run.status
        if run.status == "optimal":
            answer = f"{run.objective:.14g}" + " WRONG" * refuted
            claims = [peer.objective for peer in theirs if peer and peer.status == "optimal"]
            answer += " (a peer differs)" * any(is_refuted(run, z, False) for z in claims)
        suite.print_row(title, answer, run.method, f"{megabytes:.0f}", *map(cell, [run, *theirs]))
        wrong |= refuted
    print()
    return wrong


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    installed = [name for name, (package, _) in PEERS.items() if find_spec(package)]
    parser.add_argument("sets", nargs="+", choices=[*PUBLIC, *GENERATED])
    parser.add_argument("--rows", type=int, nargs="+", default=[5, 6, 7])
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=installed)
    parser.add_argument("--threads", type=int, default=1, help="for fastilp; the peers get one")
    parser.add_argument("--cpu", action="store_true", help="report processor time")
    parser.add_argument("-t", "--time-limit", type=float, default=10.0, metavar="SECONDS")
    parser.add_argument("--data", type=Path, default=os.environ.get("FASTILP_DATA"))
    args = parser.parse_args(arguments)
    if args.data is None and set(args.sets) & set(PUBLIC):
        parser.error("the public sets need --data, or FASTILP_DATA")
    suite.print_heading("perf.structure", ["numba", *(PEERS[peer][0] for peer in args.peers)])
    fastilp.warmup()
    return int(sum(benchmark(name, args) for name in args.sets) > 0)


if __name__ == "__main__":
    sys.exit(main())
