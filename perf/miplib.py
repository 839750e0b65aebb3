"""Integer programs against a peer: one thread, gap 0, and each solve in a process of its own.

    python -m perf.miplib                       all of MIPLIB 3 against HiGHS, 60 s each
    python -m perf.miplib --quick               only the models that HiGHS solves in 30 s
    python -m perf.miplib --set zju formats     other sets
    python -m perf.miplib --no-peer lseu p0201  some models, and without a peer
    python -m perf.miplib --set miplib2017 --peer gurobi -t 10 --together
    python -m perf.miplib --set miplib2017 -t 4 --together       for the primal integrals
    python -m perf.miplib --threads 2 --peer fastilp --method sparse -t 8   against one thread

The primal integral is the incumbent's relative distance from the optimum, taken as 1 while there is
none, and averaged over the time limit. The exit status is 1 if fastilp gave a wrong answer.
"""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from statistics import geometric_mean, mean

import fastilp
from perf import suite

SHIFT = 1.0  # seconds
# Relative; the tables' own precision.
TOLERANCE = {"miplib3": 1e-6, "miplib2017": 1e-5, "zju": 1e-6, "formats": 1e-5}
PEERS = {"highs": "highspy", "gurobi": "gurobipy", "fastilp": "numba"}  # each with its package
LICENCE = 2000  # the most rows or columns that Gurobi takes for free
LARGE_TREE = 1000  # nodes


@dataclass(frozen=True)
class Solve:
    run: suite.Run
    megabytes: float
    solutions: list[tuple[float, float]] | None  # seconds and objective; None if not watched

    def integral(self, optimum: float, limit: float) -> float:
        """Return the primal integral, from 0 (the optimum at once) to 1 (nothing found)."""
        total, since, gap = 0.0, 0.0, 1.0
        for seconds, z in self.solutions:
            total, since = total + gap * (min(seconds, limit) - since), min(seconds, limit)
            gap = min(abs(z - optimum) / max(abs(z), abs(optimum), 1e-6), 1.0)
        return (total + gap * (limit - since)) / limit


@dataclass(frozen=True)
class Line:
    model: suite.Model
    ours: Solve
    wrong: bool
    peer: Solve | None


def _measure(solver: str, problem: fastilp.Problem, options: dict) -> Solve:
    solutions, started = [], time.perf_counter()

    def note(objective: float) -> None:
        solutions.append((time.perf_counter() - started, objective))

    if solver == "gurobi":
        run, solutions = suite.run_gurobi(problem, time_limit=options["time_limit"]), None
    elif solver == "highs":
        run = suite.run_highs(problem, on_solution=note, time_limit=options["time_limit"])
    else:
        options["callback"] = lambda seen: seen.improved and note(seen.objective)
        run = suite.run_fastilp(problem, **options)
    return Solve(run, suite.peak_megabytes(), solutions)


def run_jobs(jobs: list[tuple], together: bool) -> list[Solve]:
    """Run each job in a forked process, which has the kernels loaded: in turn, or all at once."""
    if len(jobs) > 1 and not together:
        return [run_jobs([job], together)[0] for job in jobs]
    with ProcessPoolExecutor(len(jobs), multiprocessing.get_context("fork")) as pool:
        return [future.result() for future in [pool.submit(_measure, *job) for job in jobs]]


def is_wrong(run: suite.Run, model: suite.Model, maximize: bool, tolerance: float) -> bool:
    """Whether the status, the value or the bound contradicts the table."""
    if run.status not in ("time_limit", model.status):
        return True
    if model.status != "optimal":
        return model.status == "infeasible" and run.objective is not None
    sign, slack = (-1 if maximize else 1), tolerance * max(1.0, abs(model.objective))
    too_good = run.objective is not None and sign * (model.objective - run.objective) > slack
    missed = run.status == "optimal" and abs(run.objective - model.objective) > slack
    return too_good or missed or sign * (run.bound - model.objective) > slack


def cells(solve: Solve | None, model: suite.Model, limit: float) -> tuple[object, ...]:
    if solve is None:
        return "-", "-", "-", "-"
    seconds = f"{solve.run.seconds:.3f}" + " (limit)" * (solve.run.status == "time_limit")
    known = solve.solutions is not None and model.status == "optimal"
    integral = f"{solve.integral(model.objective, limit):.3f}" if known else "-"
    return seconds, solve.run.nodes, integral, f"{solve.megabytes:.0f}"


def benchmark(name: str, args: argparse.Namespace) -> list[Line]:
    """Print one set's table."""
    each, limit, lines = ("nodes", "integral", "MB"), args.time_limit, []
    titles = "fastilp s", *each, "objective", "bound", "check", f"{args.peer} s", *each
    suite.print_header(name, *titles)
    for model in suite.models(args.data / name):
        unwanted = (args.models and model.name not in args.models) or model.status == "malformed"
        if unwanted or (args.quick and model.highs_seconds is None):
            continue
        problem, options = model.read(), {"time_limit": limit, "method": args.method}
        if args.peer == "gurobi" and max(problem.shape) > LICENCE:
            continue
        jobs = [("fastilp", problem, {**options, "threads": args.threads})]
        if not (args.no_peer or (problem.sos and args.peer == "highs")):
            jobs.append((args.peer, problem, options))
        ours, peer = [*run_jobs(jobs, args.together), None][:2]
        run = ours.run
        wrong = is_wrong(run, model, problem.maximize, TOLERANCE[name])
        lines.append(Line(model, ours, wrong, peer))
        no_value = run.objective is None or run.status == "unbounded"
        answer = run.status if no_value else f"{run.objective:.10g}", f"{run.bound:.10g}"
        row = *cells(ours, model, limit), *answer, "WRONG" if wrong else "ok"
        suite.print_row(model.name, *row, *cells(peer, model, limit))
    return lines


def summarise(lines: list[Line], args: argparse.Namespace) -> None:
    limit, paired = args.time_limit, [line for line in lines if line.peer]
    overrun = max(0.0, *(line.ours.run.seconds - limit for line in lines))
    print(f"\n{sum(line.wrong for line in lines)} wrong. Longest overrun: {overrun:.2f} s.")
    sides = {"fastilp": [(line.model, line.ours) for line in paired or lines]}
    sides |= {f"peer ({args.peer})": [(line.model, line.peer) for line in paired]} if paired else {}
    means = [_describe(name, solves, limit) for name, solves in sides.items()]
    if paired:
        print(f"Ratio of the shifted geometric means: {means[0] / means[1]:.2f}.")
    speedups = [
        line.peer.run.seconds / line.ours.run.seconds
        for line in paired
        if line.ours.run.status == line.peer.run.status == "optimal"
        and line.peer.run.nodes > LARGE_TREE
    ]
    if speedups and args.peer == "fastilp":
        speedup = geometric_mean(speedups)
        print(f"Speed-up on {len(speedups)} trees of over {LARGE_TREE:,} nodes: {speedup:.2f}.")
    print()


def _describe(name: str, solves: list[tuple[suite.Model, Solve]], limit: float) -> float:
    """Print one solver's totals, and return its mean time."""
    solved = sum(solve.run.status == model.status for model, solve in solves)
    seconds = suite.shifted_geometric_mean([solve.run.seconds for _, solve in solves], SHIFT)
    integrals = [
        solve.integral(model.objective, limit)
        for model, solve in solves
        if solve.solutions is not None and model.status == "optimal"
    ]
    print(
        f"{name}: {solved} of {len(solves)} solved, geometric mean {seconds:.3f} s (shifted by "
        f"{SHIFT:g} s), peak memory {max(solve.megabytes for _, solve in solves):.0f} MB"
        + (f", mean primal integral {mean(integrals):.3f}." if integrals else ".")
    )
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", help="names without extension (default: all)")
    parser.add_argument("--set", nargs="+", choices=TOLERANCE, default=["miplib3"])
    parser.add_argument("--quick", action="store_true", help="skip what HiGHS needs over 30 s for")
    parser.add_argument("--peer", choices=PEERS, default="highs")
    parser.add_argument("--no-peer", action="store_true", help="leave the peer out")
    parser.add_argument("--together", action="store_true", help="run the two at the same time")
    parser.add_argument("--threads", type=int, default=1, help="for fastilp; the peer has one")
    parser.add_argument("--method", choices=("auto", "sparse"), default="auto")
    parser.add_argument("-t", "--time-limit", type=float, default=60.0, metavar="SECONDS")
    suite.add_data_argument(parser)
    args, wrong = parser.parse_args(), False
    suite.print_heading(
        "perf.miplib", sorted({"numba", "numba" if args.no_peer else PEERS[args.peer]})
    )
    fastilp.warmup()
    for name in args.set:
        if lines := benchmark(name, args):
            summarise(lines, args)
            wrong |= any(line.wrong for line in lines)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
