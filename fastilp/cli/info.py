"""``fastilp info``: summarise a model without solving it."""

import argparse
from typing import Any

from fastilp.cli._output import statistics
from fastilp.cli._shared import OK, add_model_arguments, complain, read_model


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "info",
        help="summarise a model without solving it",
        description="Print a model's size, its kinds of rows and variables, and the range of its "
        "numbers, with a warning where that range is extreme.",
    )
    add_model_arguments(parser)
    parser.set_defaults(run=run)
    return parser


def run(args: argparse.Namespace) -> int:
    problem = read_model(args)
    print(*statistics.describe(problem), sep="\n", flush=True)
    for doubt in statistics.doubts(problem):
        complain(f"warning: {doubt}")
    return OK
