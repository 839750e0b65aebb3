"""fastilp.milp against scipy.optimize.milp on course problems, end to end.

Each timed call builds its LinearConstraint, solves, and returns the result object.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize

import fastilp
from grader.generator import course_problem
from perf.suite import print_header, print_heading, print_row


def problems(n: int, count: int, folder: Path | None) -> list[fastilp.Problem]:
    if folder is None:
        return [course_problem(n, seed).problem() for seed in range(count)]
    found = (fastilp.read(path, format="course") for path in sorted(folder.rglob("i")))
    return [problem for problem in found if len(problem.c) == n][:count]


def run(milp: Callable[..., Any], models: list[fastilp.Problem]) -> tuple[list[float], list[float]]:
    """Return the seconds and the optimum of each problem, after one untimed call."""
    seconds, optima = [], []
    for model in [models[0], *models]:
        started = time.perf_counter()
        rows = optimize.LinearConstraint(model.A, ub=model.row_upper)
        result = milp(-model.c, constraints=rows, integrality=np.ones(len(model.c)))
        seconds.append(time.perf_counter() - started)
        optima.append(result.fun if result.success else np.nan)
    return seconds[1:], optima[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10], metavar="N")
    parser.add_argument("--count", type=int, default=60, help="problems of each size")
    parser.add_argument("--problems", type=Path, help="a course folder (default: generate them)")
    args = parser.parse_args()
    print_heading("perf.drop_in", ("numba", "scipy"))
    print_header(
        "n",
        "Problems",
        "fastilp (ms)",
        "SciPy (ms)",
        "Ratio of means",
        "Median ratio",
        "Same optimum",
    )
    for n in args.sizes:
        models = problems(n, args.count, args.problems)
        if not models:
            parser.error(f"there is no problem with n = {n}")
        (ours, our_optima), (theirs, their_optima) = (
            run(milp, models) for milp in (fastilp.milp, optimize.milp)
        )
        print_row(
            n,
            len(models),
            f"{1e3 * statistics.mean(ours):.3f}",
            f"{1e3 * statistics.mean(theirs):.1f}",
            f"{sum(theirs) / sum(ours):.0f}",
            f"{statistics.median(np.divide(theirs, ours)):.0f}",
            np.isclose(our_optima, their_optima, rtol=0, atol=1e-4).sum(),
        )


if __name__ == "__main__":
    main()
