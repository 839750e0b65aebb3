"""Race fastilp against GLPK, HiGHS and SCIP on the same problems: one thread, gap 0.

    python -m perf.race                               # generated course-like problems
    python -m perf.race --course course.tar.gz        # the course's own
    python -m perf.race --sizes 30 40 --count 5 --time-limit 20
    python -m perf.race --family market-split --sizes 4 5 --count 5 --time-limit 20

Each problem is solved once. fastilp's time is the whole call from Python; a peer's leaves out
building its model. It exits with 1 if a peer finds a better feasible point than fastilp.
"""

import argparse
import math
import multiprocessing
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fastilp
from grader.generator import Arrays, course_problem
from grader.peers import PEERS
from perf import problems as families
from perf.suite import print_header, print_heading, print_row

FAMILIES = {
    "equality-knapsack": families.equality_knapsack,
    "market-split": families.market_split,
    "binary-knapsack": families.binary_knapsack,
}
NAMES = {"fastilp": "fastilp", "glpk": "GLPK", "highs": "HiGHS", "scip": "SCIP", "gurobi": "Gurobi"}


class Lap(NamedTuple):
    """One solve. ``z`` is nan if the problem is infeasible, and None if there is no answer."""

    seconds: float
    z: float | None = None
    x: np.ndarray | None = None


def warm_up_problems() -> list[Arrays]:
    """Every solver gets these just before its turn, so that none starts with cold caches."""
    return [course_problem(n, f"warm-up {seed}") for seed in range(10) for n in (6, 4, 3)]


def fastilp_laps(problems: list, limit: float | None) -> list[Lap]:
    warm_up = warm_up_problems()
    return [fastilp_lap(problem, limit) for problem in warm_up + problems][len(warm_up) :]


def fastilp_lap(problem: Arrays | fastilp.Problem, limit: float | None) -> Lap:
    if isinstance(problem, Arrays) and limit is None:
        intopt, started = fastilp.intopt, time.perf_counter()
        z, x = intopt(*problem)
        return Lap(time.perf_counter() - started, z, x)
    problem, started = as_problem(problem), time.perf_counter()
    result = fastilp.solve(problem, time_limit=limit)
    z = {"optimal": result.objective, "infeasible": math.nan}.get(result.status)
    return Lap(time.perf_counter() - started, z, result.x)


def peer_lap(name: str, problem: fastilp.Problem) -> Lap:
    model, started = PEERS[name](problem), time.perf_counter()
    model.solve()
    seconds = time.perf_counter() - started
    try:
        return Lap(seconds, *model.answer())
    except RuntimeError:
        return Lap(seconds)


def peer_laps(name: str, problems: list[fastilp.Problem], limit: float | None) -> list[Lap]:
    """With a limit, solve in a process that is ended when the time is up."""
    warm_up = [arrays.problem() for arrays in warm_up_problems()]
    if limit is None:
        return [peer_lap(name, problem) for problem in warm_up + problems][len(warm_up) :]
    laps = []
    for problem in problems:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(peer_lap, (name, warm_up[0]))
            try:
                laps.append(pool.apply_async(peer_lap, (name, problem)).get(limit))
            except multiprocessing.TimeoutError:
                laps.append(Lap(limit))
    return laps


def as_problem(problem: Arrays | fastilp.Problem) -> fastilp.Problem:
    return problem.problem() if isinstance(problem, Arrays) else problem


def refutes(problem: fastilp.Problem, lap: Lap, other: Lap) -> bool:
    """Whether the other's point, rounded, is feasible and better than this lap's answer."""
    if lap.z is None or other.x is None or not np.isfinite(other.x).all():
        return False
    x = np.where(problem.integrality, np.rint(other.x), other.x)
    values = np.append(x, problem.A @ x)
    lower, upper = (
        np.append(problem.lower, problem.row_lower),
        np.append(problem.upper, problem.row_upper),
    )
    gain = (problem.c @ x - lap.z) * (1 if problem.maximize else -1)
    return bool(((lower - 1e-6 <= values) & (values <= upper + 1e-6)).all() and not gain <= 1e-5)


def summary(laps: list[Lap], ours: list[Lap] | None) -> str:
    """Format the mean time, its ratio to fastilp's, and how many are left unsolved."""
    total, unsolved = sum(lap.seconds for lap in laps), sum(lap.z is None for lap in laps)
    text = f"{float(f'{1e3 * total / len(laps):.3g}'):,g}"
    if ours is not None:
        ratio = total / sum(lap.seconds for lap in ours)
        text += f" ({'>' * bool(unsolved)}{float(f'{ratio:.3g}'):,g}x)"
    return f"{text}, {unsolved} unsolved" if unsolved else text


def entrants(args: argparse.Namespace) -> dict[int, list]:
    if args.family:
        make = FAMILIES[args.family]
        return {n: [make(n, seed) for seed in range(args.count)] for n in args.sizes}
    if not args.course:
        return {n: families.generated(n, args.count) for n in args.sizes}
    course = families.from_course(args.course).values()
    return {n: [p for p in course if len(p.c) == n][: args.count] for n in args.sizes}


def draw(means: dict[str, dict[int, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, times in means.items():
        (line,) = axes.semilogy(list(times), list(times.values()), "o-", markersize=4)
        last = max(times), times[max(times)]
        shift = {"highs": 5, "scip": -5}.get(name, 0)
        place = {"xytext": (8, shift), "textcoords": "offset points", "va": "center"}
        axes.annotate(NAMES[name], last, color=line.get_color(), **place)
    axes.set(xlabel="n", ylabel="mean time per problem", xticks=list(means["fastilp"]))
    axes.yaxis.set_major_formatter("{x:g} s")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.savefig(path, dpi=110)


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m perf.race",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    installed = [name for name, peer in PEERS.items() if peer.installed()]
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 10, 20])
    parser.add_argument("--count", type=int, default=60, help="problems of each size, at most")
    parser.add_argument("--peers", nargs="*", choices=installed, default=installed)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--course", type=Path, help="a tar archive in the course's layout")
    source.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--time-limit", type=float, help="seconds for each solve")
    parser.add_argument("--chart", type=Path, help="draw time against n in this image file")
    return parser.parse_args(arguments)


def main(arguments: list[str] | None = None) -> int:
    args = parse(arguments)
    print_heading("perf.race", ["numba", *(PEERS[name].package for name in args.peers)])
    if args.time_limit is not None or args.family:
        fastilp.warmup()  # hard problems reach branch and cut too
    means: dict[str, dict[int, float]] = {name: {} for name in ["fastilp", *args.peers]}
    wrong = dict.fromkeys(means, 0)
    print_header("Size", "Problems", *(f"{NAMES[name]}, ms" for name in means))
    for n, given in entrants(args).items():
        if not given:
            continue
        laps = {"fastilp": fastilp_laps(given, args.time_limit)}
        problems, ours = list(map(as_problem, given)), laps["fastilp"]
        for name in args.peers:
            laps[name] = peer_laps(name, problems, args.time_limit)
            wrong["fastilp"] += sum(map(refutes, problems, ours, laps[name]))
            wrong[name] += sum(map(refutes, problems, laps[name], ours))
        for name, own in laps.items():
            means[name][n] = sum(lap.seconds for lap in own) / len(own)
        print_row(n, len(given), summary(ours, None), *(summary(laps[p], ours) for p in args.peers))
    counts = ", ".join(f"{NAMES[name]} {count}" for name, count in wrong.items())
    print(f"\nAnswers refuted by another solver's point: {counts}")
    if args.chart:
        draw(means, args.chart)
    return int(wrong["fastilp"] > 0)


if __name__ == "__main__":
    sys.exit(main())
