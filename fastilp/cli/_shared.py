"""What the subcommands have in common: exit codes, messages and reading a model."""

import argparse
import sys
from dataclasses import replace

import fastilp
from fastilp.cli._streams import discard
from fastilp.formats._choice import FORMATS

OK, FAILED, BAD_INPUT, INFEASIBLE, UNBOUNDED, LIMIT = range(6)
SIGNALLED = 128  # a shell adds the number of the signal to this
INTERRUPTED, PIPE_CLOSED = 130, 141  # SIGINT and SIGPIPE


def complain(message: str) -> None:
    """Write to standard error. If that is closed or full, the answer still matters."""
    try:
        if sys.stderr:
            print(f"fastilp: {message}", file=sys.stderr)
    except OSError:
        discard(sys.stderr)


def printable(name: str) -> str:
    """Spell a name so that it cannot break a line or steer the terminal."""
    return name if name.isprintable() else ascii(name)


def with_printable_names(problem: fastilp.Problem) -> fastilp.Problem:
    variables, rows = problem.variable_names, problem.row_names
    return problem.replace(
        variable_names=variables and map(printable, variables),
        row_names=rows and map(printable, rows),
        sos=[replace(members, name=printable(members.name)) for members in problem.sos],
    )


def add_model_arguments(parser: argparse.ArgumentParser, metavar: str = "FILE") -> None:
    parser.add_argument(
        "file", metavar=metavar, help="an MPS, LP or course file, or - for standard input"
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        metavar="FORMAT",
        help=f"one of {', '.join(FORMATS)} (default: recognised from the content)",
    )
    parser.add_argument("--encoding", help="the file's text encoding, such as cp1250")
    parser.add_argument("--relax", action="store_true", help="take the LP relaxation")
    sense = parser.add_mutually_exclusive_group()
    for flag, verb in (("--max", "maximise"), ("--min", "minimise")):
        sense.add_argument(
            flag,
            dest="maximize",
            action="store_const",
            const=flag == "--max",
            help=f"{verb} the objective, whatever the file says",
        )


def read_model(args: argparse.Namespace) -> fastilp.Problem:
    """Read the model that the arguments of ``add_model_arguments`` describe."""
    file = getattr(sys.stdin, "buffer", sys.stdin) if args.file == "-" else args.file
    if file is None:
        raise ValueError("standard input is closed")
    problem = fastilp.read(file, format=args.format, encoding=args.encoding, maximize=args.maximize)
    return problem.relaxed() if args.relax else problem
