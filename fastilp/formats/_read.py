"""Choose a reader, run it, and pass on its warnings."""

import warnings

from fastilp._problem import Problem
from fastilp.formats._choice import check_format
from fastilp.formats._course import read_course
from fastilp.formats._cplex_reader import read_cplex
from fastilp.formats._detect import detect, detect_dialect
from fastilp.formats._lpsolve_reader import read_lpsolve
from fastilp.formats._mps_reader import read_fixed_mps, read_mps
from fastilp.formats._notes import apply_notes
from fastilp.formats._text import File, Source, load, quote

_READERS = {
    "course": read_course,
    "mps": read_mps,
    "fixed-mps": read_fixed_mps,
    "cplex-lp": read_cplex,
    "lpsolve-lp": read_lpsolve,
}


def read(path: File, *, format: str | None = None, encoding: str | None = None) -> Problem:
    """Read a model from a path or an open file, plain or compressed with gzip, bzip2 or xz.

    ``format`` is "course", "mps", "fixed-mps", "lp", "cplex-lp" or "lpsolve-lp". By default it
    is recognised from the content, as is ``encoding``. A file that cannot be read raises
    FormatError, and one that other solvers may read differently gives a FormatWarning.
    """
    check_format(format)
    source = load(path, encoding)
    format = detect_dialect(source) if format == "lp" else format or detect(source)
    problem = apply_notes(_READERS[format](source), source.text)
    if source.guessed_encoding:
        _warn_of_encoding(problem, source)
    for warning in source.warnings.values():
        warnings.warn(warning, stacklevel=2)
    return problem


def read_text(path: File, *, encoding: str | None = None) -> str:
    """Return a file's text as ``read`` sees it: decompressed, decoded, and within the limits.

    Every line ends with a plain newline, and typographic minus signs and spaces become ASCII.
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
        source.warn("encoding", cause, source.line_at(max(source.text.find(name), 0)))
