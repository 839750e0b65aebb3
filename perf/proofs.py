"""Exact proofs: their time beside GLPK's solve, their size, and the time to check them.

Every certificate is written and checked, and its optimum compared with the known one.
"""

import argparse
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import fastilp
from grader.peers import Glpk
from perf import suite
from perf.problems import from_course

SETS = ("course", "netlib", "netlib-infeas", "miplib3")
Clock = Callable[[], float]


class Measure(NamedTuple):
    run: suite.Run
    writing: float
    checking: float
    size: int


def course_problems(data: Path) -> list[tuple[fastilp.Problem, float]]:
    """Return the course's problems, each with the optimum in its answer file."""
    with tarfile.open(data / "course.tar.gz") as files:
        answers = {
            member.name.rpartition("/")[0]: float(files.extractfile(member).read().split()[2])
            for member in files
            if member.name.endswith("/intopt.sol")
        }
    problems = from_course(data / "course.tar.gz")
    return [(arrays.problem(), answers[name]) for name, arrays in problems.items()]


def measure(problem: fastilp.Problem, clock: Clock, time_limit: float | None = None) -> Measure:
    """Prove, write and check."""
    with tempfile.TemporaryDirectory() as folder:
        path, started = Path(folder, "proof.vipr"), clock()
        proof, proved = fastilp.prove(problem, time_limit=time_limit), clock()
        proof.write(path)
        written = clock()
        verdict, checked = fastilp.check(problem, path), clock()
        if not verdict or verdict.objective != proof.objective:
            sys.exit(f"{problem}: the certificate does not hold: {verdict.message}")
        objective = None if proof.objective is None else float(proof.objective)
        run = suite.Run(str(proof.status), objective, proved - started, nodes=proof.nodes)
        return Measure(run, written - proved, checked - written, path.stat().st_size)


def glpk_seconds(problem: fastilp.Problem, clock: Clock) -> float:
    peer, started = Glpk(problem), clock()
    peer.solve()
    return clock() - started


def report_course(arguments: argparse.Namespace, clock: Clock) -> None:
    largest = [pair for pair in course_problems(arguments.data) if pair[0].shape[1] == 20]
    chosen = largest[:: max(len(largest) // arguments.count, 1)][: arguments.count]
    measure(chosen[0][0], clock)  # loads the kernels
    rows = []
    for problem, answer in chosen:
        run, writing, checking, size = measure(problem, clock)
        if run.status != "optimal" or abs(run.objective - answer) > suite.TOLERANCE:
            sys.exit(f"{problem}: proved {run.objective}, but the answer is {answer}")
        seconds = run.seconds, glpk_seconds(problem, clock), writing, checking
        rows.append([*(1e3 * each for each in seconds), run.nodes, size / 1e3])
    titles = "prove ms", "GLPK's solve ms", "write ms", "check ms", "nodes", "certificate kB"
    suite.print_header(f"{len(chosen)} course problems, n = 20", *titles)
    columns = list(zip(*rows, strict=True))
    for name, summary in (("mean", mean), ("median", median), ("largest", max)):
        suite.print_row(name, *(f"{summary(column):.0f}" for column in columns))
    print(f"\nProving takes {mean(columns[0]) / mean(columns[1]):.2f} of GLPK's time.\n")


def report_set(name: str, arguments: argparse.Namespace, clock: Clock) -> None:
    models = suite.models(arguments.data / name)
    models = [model for model in models if model.name in (arguments.models or [model.name])]
    suite.print_header(name, "outcome", "nodes", "prove s", "write s", "check s", "certificate kB")
    proved = 0
    for model in models:
        run, writing, checking, size = measure(model.read(), clock, arguments.time_limit)
        proved += run.verdict(model) == "right"
        seconds = (f"{each:.2f}" for each in (run.seconds, writing, checking))
        suite.print_row(model.name, run.verdict(model), run.nodes, *seconds, f"{size / 1e3:,.0f}")
    print(f"\n{proved} of {len(models)} are proved within {arguments.time_limit:g} s.\n")


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m perf.proofs", description=__doc__)
    suite.add_data_argument(parser)
    add = parser.add_argument
    add("models", nargs="*", help="names of models (default: all in the sets)")
    add("--sets", nargs="+", choices=SETS, default=SETS[:2])
    add("--count", type=int, default=200, help="how many course problems (default: 200)")
    add("--time-limit", type=float, default=60.0, help="seconds for each model (default: 60)")
    add("--cpu-time", action="store_true", help="report CPU time, for a busy machine")
    arguments = parser.parse_args(argv)
    clock = time.process_time if arguments.cpu_time else time.perf_counter
    suite.print_heading("perf.proofs", ("numba", "swiglpk"))
    for name in arguments.sets:
        if name == "course":
            report_course(arguments, clock)
        else:
            report_set(name, arguments, clock)


if __name__ == "__main__":
    main()
