"""``fastilp solve``: solve a model file."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from typing import Any

import fastilp
from fastilp import Problem, Result, Status
from fastilp._options import METHODS
from fastilp.cli import _report, _shared
from fastilp.cli._progress import watching
from fastilp.formats._storage import write_lines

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
    "3 infeasible, 4 unbounded, 5 time or node limit, 130 interrupted."
)
_SETTINGS = ("time_limit", "node_limit", "gap", "method", "threads", "seed", "presolve", "log")


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "solve",
        help="solve a model file",
        description="Solve a model file. Ctrl-C stops and prints the best solution so far.",
        epilog=_EPILOG,
    )
    _shared.add_model_arguments(parser)
    add = parser.add_argument_group("solving").add_argument
    amount, count = _at_least(0, float), _at_least(0, int)
    add("-t", "--time-limit", type=amount, metavar="S", help="stop after S seconds of solving")
    add("--node-limit", type=count, metavar="N", help="stop after N nodes")
    add("--gap", type=amount, metavar="G", help="accept a relative gap, such as 0.01 (default: 0)")
    add("--method", choices=METHODS, default="auto", help="the engine (default: auto)")
    add("--threads", type=_at_least(1, int), metavar="N", help="threads to use (default: 1)")
    add("--seed", type=count, metavar="N", help="the random seed (default: 0)")
    add("--no-presolve", dest="presolve", action="store_false", help="skip presolve")
    output = parser.add_argument_group("output")
    add = output.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--sol", action="store_true", help="print the result as the course's intopt.sol")
    add = output.add_argument
    add("-o", "--solution", metavar="FILE", help="also write the solution to FILE")
    add("--all", action="store_true", help="list variables at 0 in a large model too")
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
    if args.solution:
        _check_destination(args.solution, args.file)
    problem = _shared.read_model(args)
    live = sys.stderr.isatty() and not (args.quiet or args.log)
    settings = {name: getattr(args, name) for name in _SETTINGS}
    with watching(live) as callback, redirect_stdout(sys.stderr):
        result = fastilp.solve(problem, callback=callback, **settings)
    explained = args.explain and result.status is Status.INFEASIBLE
    conflict = _conflict(problem, args.time_limit) if explained else None
    extra = {"conflict": conflict and conflict.to_dict()} if args.explain else {}
    try:
        if args.solution:
            write_lines(args.solution, _solution_lines(args, problem, result, extra))
    finally:  # neither a full disk nor a closed pipe may cost the other copy
        _print(args, problem, result, extra)
    if conflict and not args.json:
        print(f"\n{conflict}", file=sys.stderr if args.sol else sys.stdout)
    return _EXIT_CODES[result.status]


def _check_destination(path: str, model: str) -> None:
    """Fail before the solve rather than after it."""
    if not os.path.exists(path):
        if not os.access(os.path.dirname(path) or ".", os.W_OK):
            raise ValueError(f"{path}: its folder is missing or cannot be written to")
    elif os.path.isdir(path) or not os.access(path, os.W_OK):
        raise ValueError(f"{path}: is a folder or cannot be written to")
    elif os.path.exists(model) and os.path.samefile(path, model):
        raise ValueError(f"{path}: the solution would overwrite the model")


def _conflict(problem: Problem, time_limit: float | None) -> Any:
    try:
        return fastilp.find_conflict(problem, time_limit=time_limit)
    except (TimeoutError, ArithmeticError, KeyboardInterrupt) as error:
        _shared.complain(f"no conflict was isolated: {str(error) or 'interrupted'}")
        return None


def _solution_lines(
    args: argparse.Namespace, problem: Problem, result: Result, extra: dict[str, Any]
) -> Iterator[str]:
    name = os.path.basename(args.solution).lower()
    if name.endswith(".json"):
        return _report.as_json(problem, result, extra)
    if args.sol or name in ("intopt.sol", "linopt.sol"):
        return _report.course_answer(result)
    return _report.solution_file(problem, result)


def _print(
    args: argparse.Namespace, problem: Problem, result: Result, extra: dict[str, Any]
) -> None:
    if args.json:
        lines = _report.as_json(problem, result, extra)
    elif args.sol:
        lines = _report.course_answer(result)
        if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            _shared.complain(f"warning: the solve ended early, with status {result.status}")
    else:
        lines = _report.summary(problem, result, args.all)
    sys.stdout.writelines(f"{line}\n" for line in lines)
