"""The ``fastilp`` command. docs/command-line.md describes it.

Each subcommand is a module with ``add_parser(subparsers)`` and ``run(args) -> int``. Heavy imports
wait until ``run``, so that ``--help`` answers at once.
"""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from fastilp import __version__
from fastilp.cli import convert, plot, solve, trace, warmup
from fastilp.cli._shared import BAD_INPUT, FAILED, INTERRUPTED, PIPE_CLOSED, complain

__all__ = ["main"]

_COMMANDS = (solve, convert, trace, plot, warmup)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            code: int = args.run(args)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `| head`; Python's last flush must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"error: {place}{error.strerror or error}")
        return BAD_INPUT
    except (ValueError, ModuleNotFoundError) as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        complain("error: out of memory")
        return FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fastilp", description="Solve linear and integer programs."
    )
    parser.add_argument("--version", action="version", version=f"fastilp {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(subparsers)
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"warning: {message}")
