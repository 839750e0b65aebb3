"""Argument types and output files."""

import os
import shlex
import shutil
import stat
import sys
from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from contextlib import suppress
from math import isfinite
from pathlib import Path
from typing import TextIO

from grader.errors import InputError

PROGRAM = "python -m grader"
STANDARD_OUTPUT = Path("-")


def invocation() -> str:
    """Return a command that runs the grader with this same Python."""
    names = (name for name in ("python", "python3") if shutil.which(name) == sys.executable)
    return f"{shlex.quote(next(names, sys.executable))} -m grader"


def new_parser(command: str, description: str, epilog: str | None = None) -> ArgumentParser:
    return ArgumentParser(
        prog=f"{PROGRAM} {command}".strip(),
        description=description,
        epilog=epilog,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation would break when a later flag shares it
    )


def positive_number(text: str) -> float:
    with suppress(ValueError):
        if isfinite(value := float(text)) and value > 0:
            return value
    raise ArgumentTypeError(f"expected a number above 0, not {text!r}")


def positive_integer(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def add_pass_mark(parser: ArgumentParser, default: str) -> None:
    help = f"the score that a student needs to pass (default: {default})"
    parser.add_argument("--pass-mark", type=positive_integer, metavar="SCORE", help=help)


def table_stream(*outputs: Path | None) -> TextIO:
    """Tables move to standard error when a file is being written to standard output."""
    return sys.stderr if {STANDARD_OUTPUT, Path("/dev/stdout")} & set(outputs) else sys.stdout


def check_outputs(*outputs: Path | None) -> None:
    """Refuse, before any work is done, what could not be written or would overwrite another."""
    seen = set()
    for path in filter(None, outputs):
        if (target := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is given for two different files")
        seen.add(target)
        if path == STANDARD_OUTPUT:
            continue
        if path.is_dir():
            raise InputError(f"{path} is a folder: name a file")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")


def is_replaceable(path: Path) -> bool:
    if path == STANDARD_OUTPUT:
        return False
    if not os.path.lexists(path):
        return True
    return stat.S_ISREG(path.lstat().st_mode) and os.access(path.parent, os.W_OK)


def write_output(path: Path, text: str) -> None:
    """Replace a file all at once, so that a kill or a full disk leaves the old one whole."""
    data = text.encode()
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
        return
    if not is_replaceable(path):
        path.write_bytes(data)  # a device, a pipe, a link, or a file that cannot be replaced
        return
    draft = path.with_name(f".grader-{os.getpid()}.tmp")
    try:
        draft.write_bytes(data)
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists: name a new or empty folder")
