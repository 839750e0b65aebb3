"""Read and write model files. docs/formats.md describes each format."""

import warnings

from fastilp._problem import Problem
from fastilp.formats._course import read_course
from fastilp.formats._mps_reader import read_mps
from fastilp.formats._text import File, load

__all__ = ["read", "read_text"]


def read(path: File, *, format: str | None = None, encoding: str | None = None) -> Problem:
    """Read a model from a path or an open file."""
    source = load(path, encoding)
    course = format == "course" or (format is None and source.text.lstrip()[:1].isdigit())
    problem = read_course(source) if course else read_mps(source)
    for warning in source.warnings.values():
        warnings.warn(warning, stacklevel=2)
    return problem


def read_text(path: File, *, encoding: str | None = None) -> str:
    """Return a file's text as the readers see it: decompressed, decoded and cleaned."""
    return load(path, encoding).text
