"""A submission that is one file, in a folder that may hold anything else."""

import os
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from grader.submissions.sources import C_SUFFIXES, imports, includes, is_c
from grader.submissions.upload import Budget, open_bytes, unusable

_PYTHON_SUFFIXES = (".py", ".so")


def with_helpers(
    entry: Path, in_class: bool, rivals: Collection[Path]
) -> tuple[dict[PurePosixPath, bytes], PurePosixPath]:
    """Return a file and the code that it includes or imports, and the file's own name there.

    Nothing comes from another submission, nor, in a class, from outside the class's folder.
    """
    if not entry.is_file():
        raise unusable(f"{entry.name} is not a regular file")
    suffixes = C_SUFFIXES if is_c(entry) else _PYTHON_SUFFIXES

    def allowed(path: Path) -> bool:
        real = Path(os.path.realpath(path))
        if real.suffix.lower() not in suffixes or not os.path.isfile(real):
            return False
        inside = real.is_relative_to(entry.parent.resolve()) or not in_class
        return inside and not any(map(real.is_relative_to, rivals))

    budget, files, pending = Budget(), {}, [entry]
    while pending:
        if (path := pending.pop()) not in files:
            text = files[path] = budget.read(partial(open_bytes, path))
            wanted = _included(path, text) if is_c(entry) else _imported(entry.parent, text)
            pending += filter(allowed, wanted)
    root = os.path.commonpath([path.parent for path in files])
    named = {PurePosixPath(path.relative_to(root)): data for path, data in files.items()}
    return named, PurePosixPath(entry.relative_to(root))


def _included(path: Path, text: bytes) -> Iterator[Path]:
    """Yield each header, and the C file of the same name, which may define what it declares."""
    for name in includes(text):
        if not os.path.isabs(name):
            header = os.path.normpath(path.parent / name)
            yield from (Path(header), Path(os.path.splitext(header)[0] + ".c"))


def _imported(folder: Path, text: bytes) -> Iterator[Path]:
    for name in filter(str.isidentifier, imports(text)):
        yield folder / f"{name}.py"
        yield from folder.glob(f"{name}.*so")
        if os.path.isdir(folder / name):
            yield from (folder / name).rglob("*")
