"""Integer programs against HiGHS: one thread, gap 0, and each solve in a process of its own.

    python -m perf.miplib                       all of MIPLIB 3, 60 s each
    python -m perf.miplib --quick               only the models that HiGHS solves in 30 s
    python -m perf.miplib --set zju formats     other sets
    python -m perf.miplib --no-peer lseu p0201  some models, and without HiGHS

The exit status is 1 if fastilp gave a wrong status, value or bound.
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import fastilp
from perf import suite

SHIFT = 1.0  # seconds
TOLERANCE = {"miplib3": 1e-6, "zju": 1e-6, "formats": 1e-5}  # relative; the tables' own precision

# The table's value for these comes from a reader that drops part of the file (docs/formats.md).
CORRECTED = {"highs-1451": 3.0, "spec-10": -92.0}


@dataclass(frozen=True)
class Line:
    model: suite.Model
    ours: suite.Run
    megabytes: float
    wrong: bool
    peer: suite.Run | None


def _measure(run, problem: fastilp.Problem, limit: float) -> tuple[suite.Run, float]:
    return run(problem, time_limit=limit), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def isolated(run, problem: fastilp.Problem, limit: float) -> tuple[suite.Run, float]:
    """Run in a forked process, which has the kernels loaded. Also return its peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_measure, run, problem, limit).result()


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


def timing(run: suite.Run | None) -> tuple[str, object]:
    if run is None:
        return "-", "-"
    return f"{run.seconds:.3f}" + " (limit)" * (run.status == "time_limit"), run.nodes


def benchmark(name: str, args: argparse.Namespace) -> list[Line]:
    """Print one set's table."""
    titles = "fastilp s", "nodes", "objective", "bound", "MB", "check", "HiGHS s", "nodes"
    suite.print_header(name, *titles)
    lines = []
    for model in suite.models(args.data / name):
        unwanted = (args.models and model.name not in args.models) or model.status == "malformed"
        if unwanted or (args.quick and model.highs_seconds is None):
            continue
        model = replace(model, objective=CORRECTED.get(model.name, model.objective))
        problem, peer = model.read(), None
        ours, megabytes = isolated(suite.run_fastilp, problem, args.time_limit)
        if not (args.no_peer or problem.sos):
            peer = isolated(suite.run_highs, problem, args.time_limit)[0]
        wrong = is_wrong(ours, model, problem.maximize, TOLERANCE[name])
        lines.append(Line(model, ours, megabytes, wrong, peer))
        no_value = ours.objective is None or ours.status == "unbounded"
        objective = ours.status if no_value else f"{ours.objective:.10g}"
        right = "ok (table corrected)" if model.name in CORRECTED else "ok"
        cells = objective, f"{ours.bound:.10g}", f"{megabytes:.0f}", "WRONG" if wrong else right
        suite.print_row(model.name, *timing(ours), *cells, *timing(peer))
    return lines


def summarise(lines: list[Line], limit: float) -> None:
    def solved(some: list[Line]) -> str:
        count = sum(line.ours.status == line.model.status and not line.wrong for line in some)
        return f"{count} of {len(some)} solved"

    overrun = max(0.0, *(line.ours.seconds - limit for line in lines))
    print(
        f"\n{solved(lines)}, {sum(line.wrong for line in lines)} wrong. "
        f"Longest overrun of the limit: {overrun:.2f} s. "
        f"Peak memory: {max(line.megabytes for line in lines):.0f} MB."
    )
    if quick := [line for line in lines if line.model.highs_seconds is not None]:
        print(f"Of those that HiGHS solves in 30 s: {solved(quick)}.")
        paired = [line for line in quick if line.peer] or quick
        ours = suite.shifted_geometric_mean([line.ours.seconds for line in paired], SHIFT)
        text = f"Their shifted geometric mean ({SHIFT:g} s): {ours:.3f} s"
        if paired[0].peer:
            peer = suite.shifted_geometric_mean([line.peer.seconds for line in paired], SHIFT)
            text += f" against {peer:.3f} s for HiGHS, a ratio of {ours / peer:.2f}"
        print(f"{text}.\n")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", help="names without extension (default: all)")
    parser.add_argument("--set", nargs="+", choices=TOLERANCE, default=["miplib3"])
    parser.add_argument("--quick", action="store_true", help="skip what HiGHS needs over 30 s for")
    parser.add_argument("--no-peer", action="store_true", help="leave HiGHS out")
    parser.add_argument("-t", "--time-limit", type=float, default=60.0, metavar="SECONDS")
    suite.add_data_argument(parser)
    args, wrong = parser.parse_args(), False
    suite.print_heading("perf.miplib", ("numba",) if args.no_peer else ("numba", "highspy"))
    fastilp.warmup()
    for name in args.set:
        if lines := benchmark(name, args):
            summarise(lines, args.time_limit)
            wrong |= any(line.wrong for line in lines)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
