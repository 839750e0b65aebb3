"""``fastilp convert``: write a model in another format."""

import argparse
import sys
from typing import Any

import fastilp
from fastilp.cli._shared import OK, add_model_arguments, read_model
from fastilp.formats._choice import FORMATS


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "convert",
        help="write a model in another format",
        description="Write a model in another format. A failure leaves OUT as it was.",
    )
    add_model_arguments(parser, "IN")
    parser.add_argument(
        "output", metavar="OUT", help="a file (.gz, .bz2 or .xz compresses), or - with --to"
    )
    parser.add_argument(
        "--to",
        choices=FORMATS,
        metavar="FORMAT",
        help="the format of OUT (default: mps for .mps, cplex-lp for .lp, course for a file "
        "named i)",
    )
    parser.add_argument(
        "--drop-names", action="store_true", help="number the variables and rows instead"
    )
    parser.set_defaults(run=run)
    return parser


def run(args: argparse.Namespace) -> int:
    if args.output == "-" and not args.to:
        raise ValueError("writing to standard output needs --to FORMAT")
    problem = read_model(args)
    if args.drop_names:
        problem = problem.replace(name="", objective_name="", variable_names=None, row_names=None)
    output = getattr(sys.stdout, "buffer", sys.stdout) if args.output == "-" else args.output
    fastilp.write(problem, output, format=args.to)
    return OK
