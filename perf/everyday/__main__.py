"""Twenty everyday kinds of model against Gurobi: one thread, gap 0, building not timed.

    python -m perf.everyday                        every kind at both sizes
    python -m perf.everyday --size medium roster   one kind at one size
    python -m perf.everyday --first-seed 100       problems that were not used in tuning

A kind's time is the geometric mean over its seeds. The exit status is 1 if the solvers disagree.
"""

import argparse
import sys
import time
from statistics import geometric_mean

import fastilp
from perf import suite
from perf.everyday import KINDS, SIZES, generate

PEERS = {"gurobi": suite.run_gurobi, "highs": suite.run_highs}
QUICK = 0.05  # a solve that takes fewer seconds is run three times, and its best time counts


def timed(run, problem: fastilp.Problem, args: argparse.Namespace) -> suite.Run:
    clock = time.process_time if args.cpu_time else time.perf_counter
    runs = [run(problem, clock, time_limit=args.time_limit)]
    while len(runs) < 3 and runs[0].seconds < QUICK:
        runs.append(run(problem, clock, time_limit=args.time_limit))
    return min(runs, key=lambda run: run.seconds)


def disagree(ours: suite.Run, peer: suite.Run) -> bool:
    if "time_limit" in (ours.status, peer.status):
        return False
    if ours.status == peer.status == "optimal":
        return abs(ours.objective - peer.objective) > 1e-5 * max(1.0, abs(peer.objective))
    return ours.status != peer.status


def benchmark(size: str, args: argparse.Namespace) -> bool:
    """Print one size's table. Return whether the solvers disagreed."""
    suite.print_header(size, "fastilp ms", f"{args.peer} ms", "ratio", "unfinished", "check")
    ratios, wrong = {}, False
    for name in args.kinds or KINDS:
        seeds = range(args.first_seed, args.first_seed + args.seeds)
        problems = [generate(name, size, seed) for seed in seeds]
        ours = [timed(suite.run_fastilp, problem, args) for problem in problems]
        peer = [timed(PEERS[args.peer], problem, args) for problem in problems]
        a, b = (1e3 * geometric_mean(run.seconds for run in runs) for runs in (ours, peer))
        late = [sum(run.status == "time_limit" for run in runs) for runs in (ours, peer)]
        differs = any(map(disagree, ours, peer))
        ratios[name], wrong = a / b, wrong or differs
        cells = f"{a:.2f}", f"{b:.2f}", f"{a / b:.2f}", f"{late[0]} and {late[1]}"
        suite.print_row(name, *cells, "DIFFER" if differs else "ok")
    worst = max(ratios, key=ratios.get)
    mean = geometric_mean(ratios.values())
    print(f"\nGeometric mean of the ratios: {mean:.3f}. Worst: {worst}, {ratios[worst]:.2f}.\n")
    return wrong


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", help=f"from {', '.join(KINDS)} (default: all)")
    parser.add_argument("--size", choices=SIZES)
    parser.add_argument("--peer", choices=PEERS, default="gurobi")
    parser.add_argument("--seeds", type=int, default=3, help="problems of each kind and size")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    parser.add_argument("-t", "--time-limit", type=float, default=10.0, metavar="SECONDS")
    args = parser.parse_args(arguments)
    if unknown := set(args.kinds) - set(KINDS):
        parser.error(f"there is no kind called {min(unknown)}")
    suite.print_heading("perf.everyday", ("gurobipy" if args.peer == "gurobi" else "highspy",))
    fastilp.warmup()
    return max(int(benchmark(size, args)) for size in ([args.size] if args.size else SIZES))


if __name__ == "__main__":
    sys.exit(main())
