"""``fastilp warmup``: compile the kernels ahead of time."""

import argparse
from typing import Any

import fastilp
from fastilp.cli._shared import OK


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "warmup",
        help="compile everything ahead of time",
        description="Compile every kernel and cache it on disk, so that no later solve waits.",
    )
    parser.set_defaults(run=run)
    return parser


def run(args: argparse.Namespace) -> int:
    fastilp.warmup(log=True)
    return OK
