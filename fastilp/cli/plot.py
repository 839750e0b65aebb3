"""``fastilp plot``: draw a problem's region, its tree or the progress of its solve."""

import argparse
import errno
import os
from typing import Any

from fastilp._base.writing import replacing
from fastilp._errors import import_extra
from fastilp.cli._shared import FAILED, OK, add_model_arguments, complain, read_model

_TIME_LIMIT = 60.0


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "plot",
        help="draw a problem's region, its tree or its progress",
        description="Draw a two-variable problem's region with the simplex path, a small "
        "problem's branch-and-bound tree, or any problem's bound and best solution over time.",
    )
    add_model_arguments(parser)
    parser.add_argument(
        "--kind",
        choices=("region", "tree", "progress"),
        help="default: region for two variables, otherwise progress",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a .png, .svg or .pdf file (default: NAME-KIND.png in the current folder)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=_TIME_LIMIT,
        metavar="S",
        help=f"for progress: stop after S seconds (default: {_TIME_LIMIT:g})",
    )
    parser.add_argument(
        "--node-limit", type=int, metavar="N", help="stop at N nodes (default for a tree: 200)"
    )
    parser.set_defaults(run=run)
    return parser


def run(args: argparse.Namespace) -> int:
    from fastilp import plots

    problem = read_model(args)
    kind = args.kind or ("region" if len(problem.c) == 2 else "progress")
    stem = "problem" if args.file == "-" else os.path.basename(args.file).partition(".")[0]
    output = args.output or f"{stem}-{kind}.png"
    format = os.path.splitext(output)[1][1:].lower()
    _require_place(output, format)
    limits = {} if args.node_limit is None else {"node_limit": args.node_limit}
    try:
        if kind == "region":
            figure = plots.region(problem)
        elif kind == "tree":
            figure = plots.tree(problem, **limits)
        else:
            figure = plots.progress(problem, time_limit=args.time_limit, **limits)
    except ArithmeticError as error:
        complain(f"error: {error}")
        return FAILED
    with replacing(output) as file:
        figure.savefig(file, format=format)
    print(f"wrote {output}")
    return OK


def _require_place(output: str, format: str) -> None:
    """Refuse an output that cannot be written before a long solve, not after it."""
    canvas = import_extra("matplotlib.backend_bases", "plot").FigureCanvasBase
    if format not in canvas.get_supported_filetypes():
        raise ValueError(f"{output} must end in a picture's suffix, such as .png, .svg or .pdf")
    if not os.path.isdir(folder := os.path.dirname(output) or "."):
        raise FileNotFoundError(errno.ENOENT, "no such folder", folder)
