"""``python -m grader [DIR]``.

NumPy and rich are imported only once the first solver has been started, so that both processes
load at the same time.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path

from grader.commands.common import (
    PROGRAM,
    STANDARD_OUTPUT,
    add_pass_mark,
    check_outputs,
    new_parser,
    positive_integer,
    positive_number,
)
from grader.errors import InputError
from grader.rules import PASS_MARK, Rules
from grader.runner.program import Program
from grader.runner.worker import Worker
from grader.solvers import BUILT_IN, canonical, find_solvers

_DESCRIPTION = """\
Check, score and rank solvers of integer and linear programs.

A problem with n variables is worth 2^n points, and a run ends at its first
failure or when its time is up. Submissions run in a sandbox where bubblewrap
works, and otherwise with your rights."""
_EPILOG = f"""\
other commands, each with its own --help:
  {PROGRAM} examples DIR      copy the example submissions and intopt.h
  {PROGRAM} generate DIR      write a fresh set of problems with answers
  {PROGRAM} leaderboard FILE  show or export a leaderboard, and feedback
  {PROGRAM} show FILE         show a report written by --json

exit status: 0 if all pass, 1 if not, 2 for bad usage or a broken problem"""


def parser() -> ArgumentParser:
    parser = new_parser("", _DESCRIPTION, _EPILOG)
    parser.usage = "%(prog)s [DIR] [--solver SPEC]... [-t SECONDS] [options]"
    add = parser.add_argument
    add(
        "folder",
        nargs="?",
        metavar="DIR",
        help="problems in the course's layout, or MPS and LP files with an expected.csv "
        "(default: the 20 bundled problems)",
    )
    add(
        "--solver",
        action="append",
        metavar="SPEC",
        help="a .c, .py or .zip file, a class's folder of submissions, module:function, or one of "
        f"{', '.join(BUILT_IN)}; may be repeated (default: fastilp)",
    )
    add(
        "--submission",
        action="append",
        default=[],
        metavar="PATH",
        help="a folder that is one submission, such as several C files; may be repeated",
    )
    add(
        "--only",
        action="append",
        metavar="NAME",
        help="grade just this problem, or those in this subfolder; may be repeated",
    )
    _add_rules(parser)
    _add_isolation(parser)
    add_pass_mark(parser, str(PASS_MARK))
    add = parser.add_argument_group("results").add_argument
    add("--json", type=Path, metavar="FILE", help="write a full report; - is standard output")
    add("--leaderboard", type=Path, metavar="FILE", help="add the results to this SQLite file")
    add("--name", help="what to call the solver, if there is just one")
    add(
        "--skip-unchanged",
        action="store_true",
        help="keep the results of submissions that the leaderboard or the report already has",
    )
    add("--show-output", action="store_true", help="show what solvers print")
    return parser


def _add_isolation(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("isolation").add_argument
    add(
        "--sandbox",
        choices=("auto", "require", "off"),
        default="auto",
        help="auto uses bubblewrap if it works, and require stops if it does not (default: auto)",
    )
    add(
        "--share",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="let submissions read this file or folder; may be repeated",
    )


def _add_rules(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("rules").add_argument

    def number(*flags: str, unit: str, default: float | None, help: str) -> None:
        help += "" if default is None else " (default: %(default)g)"
        add(*flags, type=positive_number, metavar=unit, default=default, help=help)

    whole_run = "time for a solver's whole run; with model files, for each file"
    number("-t", "--time-limit", unit="SECONDS", default=Rules.time_limit, help=whole_run)
    number("--problem-limit", unit="SECONDS", default=None, help="time for any one problem")
    number("--memory-limit", unit="MB", default=Rules.memory_limit, help="memory in use")
    printed = "what a solver may print on one problem, or write to one file"
    number("--output-limit", unit="MB", default=Rules.output_limit, help=printed)
    near = "how far z may be from the answer; relative with model files"
    number("--tolerance", unit="ERROR", default=Rules.tolerance, help=near)
    add("--keep-going", action="store_true", help="go on after a failure")
    add("--z-only", action="store_true", help="check z but not x, as the course does")
    add(
        "--repeat",
        type=positive_integer,
        default=1,
        metavar="N",
        help="run N times, each in a new process, and give the median time and the spread",
    )


def run(args: Namespace) -> int:
    solvers = find_solvers(args.solver or ([] if args.submission else ["fastilp"]), args.submission)
    if args.name is not None:
        if len(solvers) > 1 or not args.name.strip():
            raise InputError("--name needs a name that is not blank, and exactly one solver")
        solvers = [replace(solvers[0], name=canonical(args.name), origin="")]
    if args.leaderboard == STANDARD_OUTPUT:
        raise InputError("--leaderboard needs the name of a file")
    if args.skip_unchanged and not args.leaderboard and args.json in (None, STANDARD_OUTPUT):
        raise InputError("--skip-unchanged needs the earlier results: give --leaderboard or --json")
    if absent := [path for path in args.share if not path.exists()]:
        raise InputError(f"--share {absent[0]}: no such file or folder")
    check_outputs(args.json, args.leaderboard)
    rules = Rules(**{field.name: getattr(args, field.name) for field in fields(Rules)})
    first = Worker(Program(solvers[0]), rules) if solvers[0].kind == "built-in" else None
    try:
        if first:
            first.start()
        from grader.commands.contest import Contest

        return Contest(args, rules).hold(solvers, first)
    finally:
        if first:
            first.stop()
