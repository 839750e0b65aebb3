"""What both layouts share: finding files, reading them, and putting names in order."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fastilp import FormatError, FormatWarning
from grader.errors import InputError
from grader.sets.cases import ProblemSet

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)

Tree = dict[Path, list[str]]  # each folder's file names


def walk(root: Path) -> Iterator[tuple[Path, list[str]]]:
    """Yield each folder once with its files, following links and leaving out hidden entries."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    seen = set()
    for folder, subfolders, files in os.walk(root, onerror=refuse, followlinks=True):
        status = os.stat(folder)
        if (identity := (status.st_dev, status.st_ino)) in seen:
            subfolders.clear()
            continue
        seen.add(identity)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield Path(folder), sorted(name for name in files if not name.startswith("."))


def regular(path: Path) -> Path:
    """Refuse what reading could wait on for ever, such as a named pipe."""
    if not path.is_file():
        raise FormatError("not a regular file" if path.exists() else "no such file", str(path))
    return path


@contextmanager
def noting_faults(problem_set: ProblemSet, name: str) -> Iterator[None]:
    """List a problem as broken if the block cannot read it, and keep the readers' warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FormatWarning)
        try:
            yield
        except FormatError as error:
            problem_set.broken[name] = str(error)
        except OSError as error:
            problem_set.broken[name] = f"{error.filename}: {error.strerror}"
    problem_set.notes += [str(w.message) for w in caught if w.category is FormatWarning]


def natural(name: str) -> list[Any]:
    """A sort key that puts "p2" before "p10"."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]+)", name))]
