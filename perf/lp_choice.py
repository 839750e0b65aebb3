"""How near ``method="auto"`` comes to the better of the simplex method and the interior point.

The simplex method gets only as long as the interior point took, since the slower time is unused.
"""

import argparse
import sys
import time

import fastilp
from perf import suite

SETS = ("large-lp", "netlib")


def compare(model: suite.Model, arguments: argparse.Namespace) -> tuple[float, float, bool]:
    """Print one line. Return the better method's time, auto's, and whether none was wrong."""
    problem, limit = model.read().relaxed(), arguments.time_limit
    interior = suite.run_fastilp(problem, time.perf_counter, method="interior", time_limit=limit)
    enough = max(interior.seconds, 1.0) if interior.verdict(model) == "right" else limit
    simplex = suite.run_fastilp(problem, time.perf_counter, method="sparse", time_limit=enough)
    auto = suite.run_fastilp(
        problem, time.perf_counter, time_limit=limit, threads=arguments.threads
    )
    runs = simplex, interior, auto
    verdicts = [run.verdict(model) for run in runs]
    times = [run.seconds if v == "right" else limit for run, v in zip(runs, verdicts, strict=True)]
    cells = [f"{t:.3f}" if v == "right" else v for t, v in zip(times, verdicts, strict=True)]
    better = min(times[:2])
    suite.print_row(model.name, *cells, auto.method, f"{times[2] / better:.2f}")
    return better, times[2], "wrong" not in verdicts


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m perf.lp_choice", description=__doc__)
    parser.add_argument("models", nargs="*", help="names such as radio (default: all)")
    parser.add_argument("--set", choices=SETS, default=SETS[0])
    parser.add_argument("--threads", type=int, default=1, help="for auto; with 2 it races")
    parser.add_argument("--time-limit", type=float, default=40.0, help="seconds for each solve")
    suite.add_data_argument(parser)
    arguments = parser.parse_args()
    models = suite.models(arguments.data / arguments.set)
    if missing := set(arguments.models) - {model.name for model in models}:
        sys.exit(f"no such model in this set: {', '.join(sorted(missing))}")
    suite.print_heading("perf.lp_choice")
    small = min(models, key=lambda model: model.path.stat().st_size).read()
    for method in ("sparse", "interior"):
        fastilp.solve(small, method=method)  # compiles or loads the kernels
    suite.print_header("model", "simplex s", "interior s", "auto s", "auto ends by", "ratio")
    rows = [compare(m, arguments) for m in models if m.name in (arguments.models or [m.name])]
    better, auto, right = zip(*rows, strict=True)
    print(
        f"\nIn total, auto takes {sum(auto) / sum(better):.2f} times as long as the better method."
    )
    return int(not all(right))


if __name__ == "__main__":
    sys.exit(main())
