"""Choose a writer and send its lines to a file."""

import io
import os
import warnings
from collections.abc import Iterator
from functools import partial

from fastilp._base.writing import COMPRESSION_SUFFIXES, write_all, write_lines
from fastilp._errors import FormatError, FormatWarning
from fastilp._problem import Problem
from fastilp.formats._choice import FORMATS, check_format
from fastilp.formats._course import write_course
from fastilp.formats._lp import writer as lp
from fastilp.formats._mps import writer as mps
from fastilp.formats._names import Names
from fastilp.formats._text import File, quote

_SUFFIXES = {".mps": "mps", ".fmps": "mps", ".lp": "lp"}
_HOLDERS = {
    "indicators": ("mps", "fixed-mps", "lp", "cplex-lp"),
    "tie_breaks": ("mps", "lp", "cplex-lp"),
}


def write(problem: Problem, path: File, *, format: str | None = None) -> None:
    """Write a model to a path or an open file. A failure leaves an existing file as it was.

    Names that the format does not allow are written as stand-ins, with a FormatWarning.

    Args:
        problem: The model.
        path: A path, or a file that is open for writing. A name that ends in ``.gz``, ``.bz2`` or
            ``.xz`` is compressed.
        format: One of ``read``'s formats. By default it follows the name: ``.mps`` is free MPS,
            ``.lp`` is CPLEX LP, and ``i`` is the course format.

    Raises:
        FormatError: The format cannot hold the model. The message says which part.
        OSError: The file cannot be written in full.

    Example:
        >>> import sys, fastilp
        >>> fastilp.write(fastilp.Problem([2], [[3]], row_lower=4), sys.stdout, format="lp")
        Minimize
         obj: +2 x0
        Subject To
         r0: +3 x0 >= 4
        End
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a fastilp.Problem, not {type(problem).__name__}")
    check_format(format)
    if isinstance(path, str | bytes | os.PathLike):
        name = os.fsdecode(path)
        try:
            write_lines(name, _lines(problem, format or _format_from_name(name)))
        except FormatError as error:
            raise FormatError(error.cause, name) from None
    elif hasattr(path, "write"):
        format = format or _format_from_name(str(getattr(path, "name", "")))
        text = "\n".join([*_lines(problem, format), ""])  # nothing is written before all is known
        is_text = isinstance(path, io.TextIOBase) or hasattr(path, "encoding")
        write_all(path, text if is_text else text.encode())
    else:
        raise TypeError(f"path must be a path or an open file, not {type(path).__name__}")


def _format_from_name(path: str) -> str:
    stem, suffix = os.path.splitext(os.path.basename(path).lower())
    if suffix in COMPRESSION_SUFFIXES:
        stem, suffix = os.path.splitext(stem)
    if (stem, suffix) == ("i", ""):
        return "course"
    if suffix not in _SUFFIXES:
        raise FormatError(
            f"the name does not end in .mps or .lp, so give the format: {', '.join(FORMATS)}"
        )
    return _SUFFIXES[suffix]


def _lines(problem: Problem, format: str) -> Iterator[str]:
    if format == "course":
        return write_course(problem)
    for part, formats in _HOLDERS.items():
        if getattr(problem, part) and format not in formats:
            raise FormatError(f"the {format} format cannot hold {part}; mps and cplex-lp can")
    is_legal, writer = {
        "mps": (mps.is_free_name, mps.write_mps),
        "fixed-mps": (mps.is_fixed_name, partial(mps.write_mps, fixed=True)),
        "lpsolve-lp": (lp.is_lpsolve_name, lp.write_lpsolve),
    }.get(format, (lp.is_cplex_name, lp.write_cplex))
    names = Names(problem, is_legal)
    if names.replaced:
        cause = (
            f"{len(names.replaced):,} of the names, such as {quote(names.replaced[0])}, are "
            f"repeated or not allowed in the {format} format; other solvers will see stand-ins, "
            "and fastilp restores the originals from comments"
        )
        warnings.warn(FormatWarning(cause), stacklevel=3)
    return writer(problem, names)  # type: ignore[operator]
