"""Which of a student's files is the solver, and which others go with it."""

from collections.abc import Iterable
from pathlib import PurePosixPath

from grader.solvers import SOURCE_SUFFIXES
from grader.submissions.sources import C_SUFFIXES, c_definitions, is_c, python_definitions
from grader.submissions.upload import Upload
from grader.verdict import Failure, Verdict

_NAMES_SHOWN = 6
_USUAL_NAMES = {"intopt": ("intopt",), "simplex": ("simplex", "linopt"), "solve": ("solve",)}
_PACKAGE = "__init__.py"


def listing(names: Iterable[PurePosixPath]) -> str:
    words = sorted(map(str, names))
    more = len(words) - _NAMES_SHOWN
    return ", ".join(words[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def choose_entry(upload: Upload, function: str) -> PurePosixPath:
    """Return the one file that provides ``function``. Failure if none does, or several."""
    sources = [name for name in upload.names if name.suffix.lower() in SOURCE_SUFFIXES]
    if not sources:
        held = f"it holds only {listing(upload.names)}" if upload.names else "it is empty"
        raise Failure.public(Verdict.NO_SUBMISSION, f"there is no .c or .py file: {held}")
    found = _candidates(upload, sources, function)
    if not found:
        message = f"none of these files defines {function}: {listing(sources)}"
        raise Failure.public(Verdict.NO_SUBMISSION, message)
    if len({_with_neighbours(upload, name) for name in found}) > 1:
        message = f"it is unclear which file is meant: {listing(found)}. Hand in only one of them."
        raise Failure.public(Verdict.UNCLEAR_SUBMISSION, message)
    return min(found, key=lambda name: len(name.parts))


def files_for(upload: Upload, entry: PurePosixPath) -> list[PurePosixPath]:
    """C gets every source and header. Python gets its whole folder, but for test problems."""
    if is_c(entry):
        return [name for name in upload.names if name.suffix.lower() in C_SUFFIXES]
    packages = _packages(upload, entry)
    home = packages[-1].parent.parent if packages else entry.parent
    inside = (name for name in upload.names if name.is_relative_to(home))
    return [name for name in inside if name.name != "i" and name.suffix != ".sol"]


def _candidates(upload: Upload, sources: list[PurePosixPath], function: str) -> list[PurePosixPath]:
    """Return the files of the first kind that there are any of, from surest to least sure."""
    defining = [name for name in sources if _defines(upload, name, function)]
    named = [name for name in sources if _title(name) in _USUAL_NAMES[function]]
    kinds = (
        {_front(upload, name, function) for name in named if name in defining},
        [name for name in named if not defining or _passes_on(upload, name, function)],
        {_front(upload, name, function) for name in defining},
        sources if len(sources) == 1 else [],
    )
    return sorted(next(filter(None, kinds), []))


def _title(name: PurePosixPath) -> str:
    return (name.parent.name if name.name == _PACKAGE else name.stem).lower()


def _defines(upload: Upload, name: PurePosixPath, function: str) -> bool:
    if is_c(name):
        return function in c_definitions(upload.read(name))
    return not {function, "solve"}.isdisjoint(python_definitions(upload.read(name)))


def _passes_on(upload: Upload, name: PurePosixPath, function: str) -> bool:
    """Tell whether a file may get the function from another, by an import or an include."""
    text = upload.read(name)
    if is_c(name):
        return b'.c"' in text and "main" not in c_definitions(text)
    return any(words in text for words in (function.encode(), b"import solve", b"import *"))


def _packages(upload: Upload, name: PurePosixPath) -> list[PurePosixPath]:
    """Return the __init__.py of each package that a Python file is in, the innermost first."""
    found = []
    for folder in name.parents:
        if is_c(name) or folder / _PACKAGE not in upload:
            break
        found.append(folder / _PACKAGE)
    return found


def _front(upload: Upload, name: PurePosixPath, function: str) -> PurePosixPath:
    """The outermost __init__.py that passes the function on speaks for its package."""
    fronts = [init for init in _packages(upload, name) if _passes_on(upload, init, function)]
    return fronts[-1] if fronts else name


def _with_neighbours(upload: Upload, entry: PurePosixPath) -> tuple[object, ...]:
    """Return what is equal for two files only if it cannot matter which one is graded."""
    code = (name for name in upload.names if name.suffix.lower() in (*C_SUFFIXES, ".py"))
    beside = (name for name in code if name.parent == entry.parent)
    return upload.read(entry), frozenset(map(upload.read, beside))
