"""Choose a reader, run it, and pass on its warnings."""

import warnings
from importlib import import_module

from fastilp._problem import Problem
from fastilp.formats._choice import check_format
from fastilp.formats._detect import detect, detect_dialect
from fastilp.formats._text import File, Source, load, quote

# The module and the function that fill a draft. Only the one that a file needs is loaded.
_READERS = {
    "mps": ("_mps.reader", "read_mps"),
    "fixed-mps": ("_mps.reader", "read_fixed_mps"),
    "cplex-lp": ("_lp.naming", "read_cplex"),
    "lpsolve-lp": ("_lp.lpsolve", "read_lpsolve"),
}


def read(
    path: File,
    *,
    format: str | None = None,
    encoding: str | None = None,
    maximize: bool | None = None,
) -> Problem:
    """Read a model from a file, plain or compressed with gzip, bzip2 or xz.

    A file that other solvers may read differently gives a FormatWarning.

    Args:
        path: A path, or a file that is open for reading.
        format: "course", "mps", "fixed-mps", "lp", "cplex-lp" or "lpsolve-lp". By default it is
            recognised from the content.
        encoding: The text's encoding, such as "cp1250". By default it is recognised too.
        maximize: True or False overrides the sense that the file gives to its objective.

    Returns:
        The model, with the names that the file uses.

    Raises:
        FormatError: The file is not a model that can be read. The message gives line and cause.
        OSError: The file cannot be opened.

    Example:
        >>> import io, fastilp
        >>> fastilp.read(io.StringIO("max: 3x + 2y; wood: 2x + y <= 9; int x;"))
        <Problem: maximize, 1 rows, 2 variables (1 integer)>
    """
    check_format(format)
    if maximize not in (None, True, False):
        raise TypeError(f"maximize must be True, False or None, not {maximize!r}")
    source = load(path, encoding)
    format = detect_dialect(source) if format == "lp" else format or detect(source)
    problem, source = _read(source, format, maximize)
    if source.guessed_encoding:
        _warn_of_encoding(problem, source)
    for warning in source.warnings():
        warnings.warn(warning, stacklevel=2)
    return problem


def _read(source: Source, format: str, maximize: bool | None) -> tuple[Problem, Source]:
    """Return the model, and the source of the attempt that succeeded, which has its warnings."""
    if format == "course":
        from fastilp.formats._course import read_course

        return read_course(source, maximize), source
    from fastilp.formats._building.assembly import assemble

    module, function = _READERS[format]
    draft = getattr(import_module(f"fastilp.formats.{module}"), function)(source, maximize)
    return assemble(draft, bool(draft.maximize if maximize is None else maximize)), draft.source


def read_text(path: File, *, encoding: str | None = None) -> str:
    """Return a file's text as ``read`` sees it: decompressed, decoded, and within the limits.

    Args:
        path: A path, or a file that is open for reading.
        encoding: The text's encoding. By default it is recognised from the content.

    Returns:
        The text, with plain newlines, and ASCII in place of typographic minus signs and spaces.

    Raises:
        FormatError: The file is damaged, too large, or not text.

    Example:
        >>> import io
        >>> fastilp.formats.read_text(io.BytesIO("z = 4\\r\\n".encode("utf-16")))
        'z = 4\\n'
    """
    return load(path, encoding).text


def _warn_of_encoding(problem: Problem, source: Source) -> None:
    """The guess matters only if it reached a name."""
    names = (*(problem.variable_names or ()), *(problem.row_names or ()))
    if name := next((name for name in names if not name.isascii()), None):
        cause = (
            f"the file is not UTF-8, so names such as {quote(name)} were read as Windows-1252; "
            "give the encoding if that is wrong"
        )
        source.warn("encoding", cause, source.line_of(name))
