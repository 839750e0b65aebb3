"""``python -m grader examples DIR``."""

import shlex
import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from grader.commands import PASSED
from grader.commands.common import invocation, new_parser, require_empty
from grader.solvers import EXAMPLES, INCLUDE


def parser() -> ArgumentParser:
    parser = new_parser("examples", "Copy the example C and Python submissions and intopt.h.")
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    return parser


def run(args: Namespace) -> int:
    require_empty(args.folder)
    args.folder.mkdir(parents=True, exist_ok=True)
    for source in (EXAMPLES / "example.c", EXAMPLES / "example.py", INCLUDE / "intopt.h"):
        print(shutil.copyfile(source, args.folder / source.name))
    print(f"Grade them with: {invocation()} --solver {shlex.quote(str(args.folder))}")
    return PASSED
