"""Solves that go on from one another: re-solves beside HiGHS's, and the k best beside one solve.

A re-solve halves the distance of one variable from its lower bound, by a new upper bound; the next
takes that bound away again. Its time covers the change, the solve and reading the objective.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import fastilp
from perf import suite
from perf.drop_in import problems

_QUICK = 1.0  # seconds that HiGHS may need for a model's first solve
_CHANGES = 20  # variables for each model
Resolve = Callable[[int, float], float | None]


def with_fastilp(problem: fastilp.Problem) -> Resolve:
    solver = fastilp.Solver(problem)
    solver.solve()

    def resolve(j: int, upper: float) -> float | None:
        solver.update(upper={j: upper})
        return solver.solve().objective

    return resolve


def with_highs(problem: fastilp.Problem) -> Resolve:
    import highspy

    highs = suite.load_highs(problem)
    highs.run()

    def resolve(j: int, upper: float) -> float | None:
        highs.changeColBounds(j, problem.lower[j], upper)
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() if solved else None

    return resolve


def changes(problem: fastilp.Problem) -> list[tuple[int, float]]:
    x = fastilp.solve(problem).x
    floor = np.where(np.isfinite(problem.lower), problem.lower, x - np.abs(x))
    columns = np.random.default_rng(0).permutation(np.flatnonzero(x > floor + 1e-6))[:_CHANGES]
    return [
        (int(j), float(upper))
        for j in columns
        for upper in ((floor[j] + x[j]) / 2, problem.upper[j])
    ]


def timed(resolve: Resolve, steps: Sequence[tuple[int, float]]) -> tuple[float, np.ndarray]:
    """Return the mean processor time of a re-solve, and the objectives."""
    started = time.process_time()
    objectives = [resolve(*step) for step in steps]
    return (time.process_time() - started) / len(steps), np.array(objectives, float)


def compare_resolves(models: list[suite.Model]) -> None:
    suite.print_header("model", "fastilp (ms)", "HiGHS (ms)", "fastilp / HiGHS", "same answers")
    ratios, totals = [], np.zeros(2)
    for k, model in enumerate(models):
        problem = model.read()
        steps = changes(problem)
        if k == 0:  # load the kernels
            timed(with_fastilp(problem), steps)
        (ours, z), (theirs, y) = (timed(s(problem), steps) for s in (with_fastilp, with_highs))
        same = np.isclose(z, y, rtol=1e-6, atol=1e-6, equal_nan=True)
        ratios.append(ours / theirs)
        totals += ours, theirs
        times = f"{1e3 * ours:.3f}", f"{1e3 * theirs:.3f}", f"{ratios[-1]:.2f}"
        suite.print_row(model.name, *times, f"{same.sum()}/{len(same)}")
    print(
        f"\nOver {len(ratios)} models the ratio has geometric mean "
        f"{statistics.geometric_mean(ratios):.2f} and is at most {max(ratios):.2f}; "
        f"{sum(r > 0.5 for r in ratios)} are above 0.5. That of the totals is "
        f"{totals[0] / totals[1]:.2f}.\n"
    )


def compare_rankings(n: int, count: int, folder: Path | None, k: int = 1000) -> None:
    def seconds(run: Callable[[fastilp.Problem], object], problem: fastilp.Problem, times: int):
        run(problem)
        started = time.process_time()
        for _ in range(times):
            run(problem)
        return (time.process_time() - started) / times

    ratios = [
        seconds(lambda p: list(fastilp.solutions(p, limit=k)), problem, 1)
        / seconds(fastilp.solve, problem, 50)
        for problem in problems(n, count, folder)
    ]
    print(
        f"The {k:,} best solutions of {len(ratios)} problems with n = {n} cost as much as "
        f"{statistics.median(ratios):.0f} solves at the median, and {max(ratios):.0f} at most."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    suite.add_data_argument(parser)
    parser.add_argument("models", nargs="*", help="Netlib models (default: all the quick ones)")
    parser.add_argument("--problems", type=Path, help="a course folder (default: generate them)")
    parser.add_argument("--count", type=int, default=100, help="course problems")
    args = parser.parse_args()
    suite.print_heading("perf.repeated")
    netlib = suite.models(args.data / "netlib")
    quick = [m for m in netlib if m.highs_seconds is not None and m.highs_seconds <= _QUICK]
    compare_resolves([m for m in netlib if m.name in args.models] or quick)
    compare_rankings(10, args.count, args.problems)


if __name__ == "__main__":
    main()
