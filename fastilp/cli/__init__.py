"""The ``fastilp`` command. docs/guides/command-line.md describes it.

Each subcommand is a module with ``add_parser(subparsers)`` and ``run(args) -> int``. Heavy imports
wait until ``run``, so that ``--help`` answers at once.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from fastilp import __version__
from fastilp.cli import check, convert, info, plot, solve, trace, warmup
from fastilp.cli._shared import BAD_INPUT, FAILED, INTERRUPTED, PIPE_CLOSED, complain
from fastilp.cli._streams import checked_streams

__all__ = ["main"]

_COMMANDS = (solve, check, info, convert, trace, plot, warmup)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Args:
        argv: The arguments after the program's name. The default is ``sys.argv[1:]``.

    Returns:
        The exit code, as docs/guides/command-line.md lists them.

    Example:
        >>> main(["missing.lp"])
        2
    """
    try:
        with checked_streams(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            args = _parser().parse_args(_with_command(sys.argv[1:] if argv is None else argv))
            code: int = args.run(args)
        return code
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `| head`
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
        prog="fastilp",
        description="Solve linear and integer programs.",
        epilog="`fastilp FILE [options]` is short for `fastilp solve FILE [options]`.",
    )
    parser.add_argument("--version", action="version", version=f"fastilp {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(subparsers)
    return parser


def _with_command(words: Sequence[str]) -> Sequence[str]:
    commands = [command.__name__.rpartition(".")[2] for command in _COMMANDS]
    is_implied = words and words[0] not in commands and _starts_a_solve(words[0])
    return ["solve", *words] if is_implied else words


def _starts_a_solve(word: str) -> bool:
    """A plain word that names no file is more likely a mistyped command."""
    if word.startswith("--") and any(own.startswith(word) for own in ("--help", "--version")):
        return False
    return word != "-h" and (not word.isalpha() or os.path.exists(word))


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"warning: {message}")
