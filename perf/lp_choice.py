"""How near ``method="auto"`` comes to the better of the simplex method and the interior point.

The simplex method gets only as long as the interior point took, since the slower time is unused.
A solve that ends without an optimum counts as the time limit.
"""

import argparse
import sys
from functools import partial
from math import isclose

import fastilp
from perf import suite

SETS = ("large-lp", "netlib")


def compare(model: suite.Model, arguments: argparse.Namespace) -> tuple[float, float, bool]:
    """Print one line. Return the better method's time, auto's, and whether all optima agree."""
    limit, run = arguments.time_limit, partial(suite.run_fastilp, model.read().relaxed())
    interior = run(method="interior", time_limit=limit)
    enough = max(interior.seconds, 1.0) if interior.status == "optimal" else limit
    auto = run(time_limit=limit, threads=arguments.threads)
    runs = run(method="sparse", time_limit=enough), interior, auto
    times = [each.seconds if each.status == "optimal" else limit for each in runs]
    cells = [f"{each.seconds:.3f}" if each.status == "optimal" else each.status for each in runs]
    optima = [each.objective for each in runs if each.status == "optimal"]
    agree = all(isclose(z, optima[0], rel_tol=1e-6, abs_tol=1e-6) for z in optima)
    note = "not the recorded optimum" if auto.verdict(model) == "wrong" else ""
    better = min(times[:2])
    ratio = f"{times[2] / better:.2f}"
    suite.print_row(model.name, *cells, auto.method, ratio, note if agree else "they disagree")
    return better, times[2], agree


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
    suite.print_header(
        "model", "simplex s", "interior s", "auto s", "auto ends by", "ratio", "note"
    )
    rows = [compare(m, arguments) for m in models if m.name in (arguments.models or [m.name])]
    better, auto, agree = zip(*rows, strict=True)
    print(
        f"\nIn total, auto takes {sum(auto) / sum(better):.2f} times as long as the better method."
    )
    return int(not all(agree))


if __name__ == "__main__":
    sys.exit(main())
