"""Netlib's linear programs, by simplex and by interior point, with HiGHS beside each.

Both solvers get one thread and the same model in memory. A time covers presolve, the solve, any
crossover, postsolve and fastilp's final check. Short solves are repeated, and the best time kept.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial

import fastilp
from perf import suite

SHIFT = 0.01
METHODS = {"simplex": ("sparse", "simplex"), "interior": ("interior", "ipm")}  # ours, HiGHS's
SETS = ("feasible", "infeasible", "hard")
_REPEAT_BELOW = 0.1  # seconds


def select(arguments: argparse.Namespace) -> dict[str, list[suite.Model]]:
    """Return the chosen models by set. The hard ones are those HiGHS needs over 30 s for."""
    netlib = suite.models(arguments.data / "netlib")
    sets = {
        "feasible": [model for model in netlib if model.highs_seconds is not None],
        "infeasible": suite.models(arguments.data / "netlib-infeas"),
        "hard": [model for model in netlib if model.highs_seconds is None],
    }
    chosen = {
        name: [model for model in sets[name] if model.name in (arguments.models or [model.name])]
        for name in arguments.sets
    }
    found = {model.name for group in chosen.values() for model in group}
    if missing := set(arguments.models) - found:
        sys.exit(f"no such model in these sets: {', '.join(sorted(missing))}")
    return {name: group for name, group in chosen.items() if group}


def best_of(run: Callable[[], suite.Run], repeats: int) -> suite.Run:
    runs = [run()]
    while len(runs) < repeats and runs[0].seconds < _REPEAT_BELOW:
        runs.append(run())
    return min(runs, key=lambda each: each.seconds)


def compare(models: list[suite.Model], method: str, arguments: argparse.Namespace) -> list[object]:
    """Print one table, and return its line of the summary."""
    ours, theirs = METHODS[method]
    limit = arguments.time_limit
    options = {"time_limit": limit, "presolve": not arguments.no_presolve}
    clock = time.process_time if arguments.cpu_time else time.perf_counter
    suite.print_header(
        "model",
        "rows",
        "columns",
        "fastilp ms",
        "HiGHS ms",
        "ratio",
        "iterations",
        "HiGHS's",
        "note",
    )
    times, verdicts = ([], []), ([], [])
    for model in models:
        problem = model.read()
        solvers = (
            partial(suite.run_fastilp, problem, clock, method=ours, **options),
            partial(suite.run_highs, problem, clock, solver=theirs, time_limit=limit),
        )
        runs = [best_of(solver, arguments.repeats) for solver in solvers]
        notes = [f"finished by {runs[0].method}"] if runs[0].method != ours else []
        for side, (name, run) in enumerate(zip(("fastilp", "HiGHS"), runs, strict=True)):
            verdict = run.verdict(model)
            verdicts[side].append(verdict)
            times[side].append(run.seconds if verdict == "right" else limit)
            notes += [] if verdict == "right" else [f"{name}: {verdict}"]
        milliseconds = [f"{1e3 * run.seconds:.1f}" for run in runs]
        ratio = f"{runs[0].seconds / runs[1].seconds:.2f}"
        iterations = [run.iterations for run in runs]
        suite.print_row(
            model.name, *problem.shape, *milliseconds, ratio, *iterations, "; ".join(notes)
        )
    means = [suite.shifted_geometric_mean(side, SHIFT) for side in times]
    right = [f"{side.count('right')} of {len(models)}" for side in verdicts]
    milliseconds = [f"{1e3 * mean:.1f}" for mean in means]
    return [*right, *milliseconds, f"{means[0] / means[1]:.2f}", verdicts[0].count("wrong")]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m perf.netlib", description=__doc__)
    parser.add_argument("models", nargs="*", help="names such as afiro (default: all)")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each solve")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each short solve")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    parser.add_argument("--no-presolve", action="store_true", help="for fastilp; not for HiGHS")
    suite.add_data_argument(parser)
    arguments = parser.parse_args()
    chosen = select(arguments)
    suite.print_heading("perf.netlib")
    small = min(suite.models(arguments.data / "netlib"), key=lambda m: m.path.stat().st_size).read()
    summary = []
    for method in arguments.methods:
        fastilp.solve(small, method=METHODS[method][0])  # compiles or loads the kernels
        for name, models in chosen.items():
            print(f"## {method}, {name}\n")
            summary.append([f"{method}, {name}", *compare(models, method, arguments)])
            print()
    print("## Shifted geometric means (10 ms; a solve that is not right counts as the limit)\n")
    suite.print_header(
        "", "fastilp right", "HiGHS right", "fastilp ms", "HiGHS ms", "ratio", "fastilp wrong"
    )
    for line in summary:
        suite.print_row(*line)
    return int(any(line[-1] for line in summary))


if __name__ == "__main__":
    sys.exit(main())
