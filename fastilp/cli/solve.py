"""``fastilp solve``: solve a model file."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from typing import Any

import numpy as np

import fastilp
from fastilp import Problem, Progress, Result, Status
from fastilp._base.types import Floats
from fastilp._options import METHODS
from fastilp._problem import INTEGER
from fastilp.cli import _shared
from fastilp.cli._output import report, statistics
from fastilp.cli._output.answer import Answer
from fastilp.cli._output.progress import live_line
from fastilp.cli._signals import Signals
from fastilp.formats import read_text

_EXIT_CODES = {
    Status.OPTIMAL: _shared.OK,
    Status.NUMERICAL_ERROR: _shared.FAILED,
    Status.INFEASIBLE: _shared.INFEASIBLE,
    Status.UNBOUNDED: _shared.UNBOUNDED,
    Status.TIME_LIMIT: _shared.LIMIT,
    Status.NODE_LIMIT: _shared.LIMIT,
    Status.INTERRUPTED: _shared.INTERRUPTED,
}
_EPILOG = (
    "Exit codes: 0 optimal, 1 numerical error or out of memory, 2 bad arguments or input, "
    "3 infeasible, 4 unbounded, 5 time or node limit, 130 interrupted, 143 terminated."
)
_SETTINGS = (
    *("time_limit", "node_limit", "gap", "absolute_gap", "tolerance"),
    *("method", "threads", "seed", "presolve", "log"),
)
_NOT_FOR_A_RANKING = (
    *("node_limit", "gap", "absolute_gap", "start"),
    *("prove", "sol", "duals", "ranging", "log"),
)
_INTEGER_NOISE = 1e-5


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "solve",
        help="solve a model file",
        description="Solve a model file. Ctrl-C or SIGTERM gives the best solution so far.",
        epilog=_EPILOG,
    )
    _shared.add_model_arguments(parser)
    add = parser.add_argument_group("solving").add_argument
    amount, count = _at_least(0, float), _at_least(0, int)
    add("-t", "--time-limit", type=amount, metavar="S", help="stop after S seconds of solving")
    add("--node-limit", type=count, metavar="N", help="stop after N nodes")
    add("--gap", type=amount, metavar="G", help="accept a relative gap, such as 0.01 (default: 0)")
    add("--absolute-gap", type=amount, metavar="G", help="accept this distance from the optimum")
    add("--tolerance", type=amount, metavar="T", help="how far a row may be off (default: 1e-6)")
    add("--method", choices=METHODS, default="auto", help="the engine (default: auto)")
    add("--threads", type=_at_least(1, int), metavar="N", help="threads to use (default: 1)")
    add("--seed", type=count, metavar="N", help="the random seed (default: 0)")
    add("--start", metavar="FILE", help="start from the solution in FILE")
    add("--solutions", type=_at_least(1, int), metavar="K", help="list the K best solutions")
    add("--within", type=amount, metavar="D", help="list the solutions within D of the optimum")
    add("--no-presolve", dest="presolve", action="store_false", help="skip presolve")
    output = parser.add_argument_group("output")
    add = output.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--sol", action="store_true", help="print the result as the course's intopt.sol")
    add = output.add_argument
    add("-o", "--solution", metavar="FILE", help="also write the solution to FILE")
    add("--prove", metavar="OUT", help="solve exactly, and write a VIPR certificate to OUT")
    add("--all", action="store_true", help="list variables at 0 in a large model too")
    add("--duals", action="store_true", help="show reduced costs, and each row's value and dual")
    add("--ranging", action="store_true", help="also show how far each cost and limit may move")
    add("--explain", action="store_true", help="if infeasible, show rows and bounds that conflict")
    add("--log", action="store_true", help="write the solver's log to standard error")
    add("-q", "--quiet", action="store_true", help="show no live progress")
    parser.set_defaults(run=run)
    return parser


def _at_least(least: int, kind: type) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if (value := kind(text)) >= least:
                return value
        except ValueError:
            pass
        what = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"must be a {what} of at least {least}, not {text!r}")

    return parse


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    problem = _shared.read_model(args)
    settings = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    if args.start:
        settings["start"] = _start(args.start, problem)
    if args.log:
        print(*statistics.describe(problem), "", sep="\n", file=sys.stderr)
    for doubt in statistics.doubts(problem):
        _shared.complain(f"warning: {doubt}")
    with Signals() as signals:  # outside the solve, a signal waits until the answer is safe
        with signals.interrupting():
            answer = _answer(args, problem, settings, signals)
        with suppress(KeyboardInterrupt), signals.interrupting():
            if not signals.received:
                answer.analyse()
        try:
            answer.save()
        finally:  # neither a full disk nor a closed pipe may cost the other copy
            signals.release()
            answer.print()
    if answer.result.status is Status.INTERRUPTED and signals.received:
        return _shared.SIGNALLED + signals.received
    return _EXIT_CODES[answer.result.status]


def _is_ranking(args: argparse.Namespace) -> bool:
    return args.solutions is not None or args.within is not None


def _check_options(args: argparse.Namespace) -> None:
    for path in filter(None, (args.solution, args.prove)):
        _check_destination(path, args.file)
    for name in _NOT_FOR_A_RANKING if _is_ranking(args) else ():
        if getattr(args, name) is not None and getattr(args, name) is not False:
            flag = f"--{name.replace('_', '-')}"
            raise ValueError(f"--solutions and --within cannot be combined with {flag}")
    if args.prove is not None:
        from fastilp.cli._output.proof import refuse_other_options

        refuse_other_options(args)


def _answer(
    args: argparse.Namespace, problem: Problem, settings: dict[str, Any], signals: Signals
) -> Answer:
    if args.prove is not None:
        proof = fastilp.prove(problem, time_limit=args.time_limit, node_limit=args.node_limit)
        return Answer(args, problem, proof)
    if not _is_ranking(args):
        return Answer(
            args, problem, _solve(problem, settings, signals, not (args.quiet or args.log))
        )
    from fastilp.cli._output.ranking import Ranking

    ranking = Ranking(args, problem, signals)
    answer = Answer(args, problem, ranking.result)
    answer.extra |= ranking.as_json()
    if ranking.found:
        answer.tail, answer.has_values = ranking.lines(args.all), True
    return answer


def _solve(problem: Problem, settings: dict[str, Any], signals: Signals, live: bool) -> Result:
    def callback(progress: Progress) -> bool:
        display(progress)
        return bool(signals.received)

    with redirect_stdout(sys.stderr), live_line(live and sys.stderr.isatty()) as display:
        return fastilp.solve(problem, callback=callback, **settings)


def _start(path: str, problem: Problem) -> Floats:
    from fastilp._checker.curves import complete_curves
    from fastilp._checker.solution_files import read_point
    from fastilp._checker.stream import Source
    from fastilp._checker.verdict import Refuted
    from fastilp._solving.start import is_feasible_start

    text = io.BytesIO(read_text(path).encode())
    try:
        point = read_point(Source(text, path), report.variable_names(problem), problem.shape[0])
    except Refuted as reason:
        raise ValueError(f"{path}: {reason}") from None
    complete_curves(problem, point.values)
    x = np.zeros(len(problem.c))
    x[[*point.values]] = [*point.values.values()]
    if not np.isfinite(x).all():
        raise ValueError(f"{path}: a value is too large")
    # Other solvers leave a rounding error on their integers.
    whole = (problem.integrality & INTEGER != 0) & (abs(x - x.round()) <= _INTEGER_NOISE)
    x[whole] = x[whole].round()
    if problem.is_lp:
        _shared.complain(f"warning: {path}: a start helps only a model with discrete choices")
    elif not is_feasible_start(problem, x):
        _shared.complain(f"warning: {path}: this start is not feasible, so it is only a hint")
    return x


def _check_destination(path: str, model: str) -> None:
    """Fail before the solve rather than after it."""
    if not os.path.exists(path):
        if not os.access(os.path.dirname(path) or ".", os.W_OK):
            raise ValueError(f"{path}: its folder is missing or cannot be written to")
    elif os.path.isdir(path) or not os.access(path, os.W_OK):
        raise ValueError(f"{path}: is a folder or cannot be written to")
    elif os.path.exists(model) and os.path.samefile(path, model):
        raise ValueError(f"{path}: the solution would overwrite the model")
