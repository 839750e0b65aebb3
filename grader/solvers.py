"""From the words after ``--solver`` and ``--submission`` to the solvers they name."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import Literal
from unicodedata import normalize

from grader.errors import InputError

EXAMPLES = Path(__file__).parent / "examples"
INCLUDE = Path(__file__).parent / "include"
# Repeats the table in grader.peers, which would load NumPy before the first worker has started.
PEER_PACKAGES = {"glpk": "swiglpk", "highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy"}
_EXAMPLE_FILES = {"example-c": "example.c", "example-python": "example.py"}
BUILT_IN = ("fastilp", "textbook", *PEER_PACKAGES, *_EXAMPLE_FILES)
SOURCE_SUFFIXES = (".c", ".py")
# These cannot be opened, but each is surely some student's work and so gets a row.
OTHER_ARCHIVES = (".7z", ".bz2", ".gz", ".rar", ".tar", ".tgz", ".xz")


@dataclass(frozen=True)
class Solver:
    name: str
    spec: str  # what selects this solver alone on a command line
    kind: Literal["built-in", "file", "upload", "module"]  # an upload is a folder or an archive
    source: str  # a built-in name, an absolute path or a module
    function: str = ""  # chosen by the kind of problem when empty
    student: bool = False  # it was found in a class's folder
    origin: str = ""  # tells apart submissions whose name is only that of a file
    namesakes: tuple[str, ...] = ()  # further uploads whose names differ only in normalisation


def canonical(name: str) -> str:
    """Spell a name one way. macOS stores Å as A and a ring, and other systems as one letter."""
    return normalize("NFC", name)


def is_clutter(name: str) -> bool:
    """Tell whether a file or folder is a tool's leavings, and nobody's work."""
    return name.startswith(".") or name in ("__MACOSX", "__pycache__")


def find_solvers(specs: Iterable[str], submissions: Iterable[str] = ()) -> list[Solver]:
    """Return each solver once, under a name that no other has."""
    found: dict[tuple[str, str], Solver] = {}
    for solver in [*(s for spec in specs for s in _expand(spec)), *map(_submission, submissions)]:
        found.setdefault((solver.source, solver.function), solver)
    solvers = [replace(solver, name=canonical(solver.name)) for solver in found.values()]
    for longer_name in (lambda s: canonical(s.spec), lambda s: ascii(s.spec)[1:-1]):
        uses = Counter(solver.name for solver in solvers)
        solvers = [s if uses[s.name] == 1 else replace(s, name=longer_name(s)) for s in solvers]
    return solvers


def left_out(folder: Path) -> list[str]:
    """Return the files in a class's folder that are neither graded nor headers."""
    others = (path for path in _entries(folder) if not (_is_upload(path) or _is_lone_file(path)))
    return [path.name for path in others if path.suffix.lower() != ".h"]


def _expand(spec: str) -> list[Solver]:
    if spec in _EXAMPLE_FILES:
        return [replace(_path(EXAMPLES / _EXAMPLE_FILES[spec]), name=spec, spec=spec, origin="")]
    if spec in BUILT_IN:
        if spec in PEER_PACKAGES and not find_spec(package := PEER_PACKAGES[spec]):
            raise InputError(f"the solver {spec} is not installed: run `pip install {package}`")
        return [Solver(spec, spec, "built-in", spec)]
    if os.path.isdir(spec):
        return _class(Path(spec))
    if os.path.isfile(spec):
        return [_submission(spec)]
    source, _, function = spec.rpartition(":")
    if function.isidentifier():
        if source.endswith(".py") and os.path.isfile(source):
            solver = _path(Path(source))
            return [replace(solver, name=f"{solver.name}:{function}", spec=spec, function=function)]
        if all(map(str.isidentifier, source.split("."))) and not source.endswith(".py"):
            if not find_spec(source.partition(".")[0]):
                raise InputError(f"--solver {spec}: there is no module named {source}")
            return [Solver(spec, spec, "module", source, function)]
    close = get_close_matches(spec, BUILT_IN, n=1, cutoff=0.75)
    hint = f"Did you mean {close[0]}?" if close else f"The built-in ones: {', '.join(BUILT_IN)}."
    raise InputError(f"--solver {spec}: no such file, folder or solver. {hint}")


def _submission(spec: str) -> Solver:
    path = Path(spec)
    if not path.exists():
        raise InputError(f"{spec}: no such file or folder")
    if not (_is_upload(path) or _is_source(path)):
        raise InputError(f"{spec}: a submission's name must end in .c or .py, or in .zip")
    return _path(path)


def _path(path: Path) -> Solver:
    source = os.path.abspath(path)
    spec = f"./{path}" if str(path).startswith("-") else str(path)
    kind: Literal["upload", "file"] = "upload" if _is_upload(path) else "file"
    return Solver(os.path.basename(source), spec, kind, source, origin=canonical(source))


def _class(folder: Path) -> list[Solver]:
    """Each subfolder, archive and source file is one student."""
    entries = _entries(folder)
    uploads: dict[str, list[Path]] = {}
    for path in filter(_is_upload, entries):
        uploads.setdefault(canonical(path.name), []).append(path)
    students = [_path(path) for path in filter(_is_lone_file, entries)]
    for name, (path, *others) in uploads.items():
        if name.lower().endswith(".zip") and not path.is_dir() and name[:-4] not in uploads:
            name = name[:-4]
        namesakes = tuple(map(os.path.abspath, others))
        students.append(replace(_path(path), name=name, origin="", namesakes=namesakes))
    if not students:
        raise InputError(f"--solver {folder}: the folder holds no .c or .py file, folder or .zip")
    return sorted((replace(s, student=True) for s in students), key=lambda s: s.name)


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not is_clutter(path.name))


def _is_source(path: Path) -> bool:
    return path.suffix.lower() in SOURCE_SUFFIXES


def _is_lone_file(path: Path) -> bool:
    """A file such as _common.py is no submission, but a helper for the files beside it."""
    return _is_source(path) and not _is_upload(path) and path.name[0] != "_"


def _is_upload(path: Path) -> bool:
    dangling = not os.path.exists(path)
    return dangling or os.path.isdir(path) or path.suffix.lower() in (".zip", *OTHER_ARCHIVES)
