"""``fastilp trace``: print each step of the textbook algorithm."""

import argparse
from typing import Any

from fastilp._base.arguments import whole_number
from fastilp.cli._shared import (
    FAILED,
    LIMIT,
    OK,
    add_model_arguments,
    complain,
    read_model,
    with_printable_names,
)


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "trace",
        help="print each pivot and branch of the textbook algorithm",
        description="Print each slack form and pivot of the textbook's simplex algorithm, and "
        "each branch and why it was pruned. Meant for small problems.",
    )
    add_model_arguments(parser)
    parser.add_argument("--exact", action="store_true", help="compute and print exact fractions")
    parser.add_argument("--no-pivots", action="store_true", help="show only the branches")
    parser.add_argument(
        "--node-limit", type=int, default=200, metavar="N", help="stop at N nodes (default: 200)"
    )
    parser.set_defaults(run=run)
    return parser


def run(args: argparse.Namespace) -> int:
    from fastilp.textbook._trace import trace

    node_limit = whole_number(args.node_limit, "--node-limit", 1)
    try:
        finished = trace(
            with_printable_names(read_model(args)),
            print,
            exact=args.exact,
            pivots=not args.no_pivots,
            node_limit=node_limit,
        )
    except ArithmeticError as error:
        complain(f"error: {error}")
        return FAILED
    return OK if finished else LIMIT
