"""What the subcommands have in common: exit codes, messages and reading a model."""

import argparse
import sys

import fastilp
from fastilp.formats._choice import FORMATS

OK, FAILED, BAD_INPUT, INFEASIBLE, UNBOUNDED, LIMIT = range(6)
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


def complain(message: str) -> None:
    print(f"fastilp: {message}", file=sys.stderr)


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


def read_model(args: argparse.Namespace) -> fastilp.Problem:
    """Read the model that the arguments of ``add_model_arguments`` describe."""
    file = getattr(sys.stdin, "buffer", sys.stdin) if args.file == "-" else args.file
    if file is None:
        raise ValueError("standard input is closed")
    problem = fastilp.read(file, format=args.format, encoding=args.encoding)
    return problem.relaxed() if args.relax else problem
