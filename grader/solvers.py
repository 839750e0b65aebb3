"""From the words after ``--solver`` to the solvers they name."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from grader.errors import InputError

EXAMPLES = Path(__file__).parent / "examples"
INCLUDE = Path(__file__).parent / "include"
# Repeats the table in grader.peers, which would load NumPy before the first worker has started.
PEER_PACKAGES = {"glpk": "swiglpk", "highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy"}
_EXAMPLE_FILES = {"example-c": "example.c", "example-python": "example.py"}
BUILT_IN = ("fastilp", "textbook", *PEER_PACKAGES, *_EXAMPLE_FILES)
_SUFFIXES = (".c", ".py")


@dataclass(frozen=True)
class Solver:
    name: str
    spec: str  # what selects this solver alone on a command line
    kind: Literal["built-in", "c", "file", "module"]
    source: str  # a built-in name, an absolute path or a module
    function: str = ""  # chosen by the kind of problem when empty


def find_solvers(specs: Iterable[str]) -> list[Solver]:
    """Return each solver once, under a name that no other has."""
    found: dict[tuple[str, str], Solver] = {}
    for spec in specs:
        for solver in _expand(spec):
            found.setdefault((solver.source, solver.function), solver)
    uses = Counter(solver.name for solver in found.values())
    return [s if uses[s.name] == 1 else replace(s, name=s.spec) for s in found.values()]


def _expand(spec: str) -> list[Solver]:
    if spec in _EXAMPLE_FILES:
        return [replace(_file(EXAMPLES / _EXAMPLE_FILES[spec], spec), spec=spec)]
    if spec in BUILT_IN:
        if spec in PEER_PACKAGES and not find_spec(package := PEER_PACKAGES[spec]):
            raise InputError(f"the solver {spec} is not installed: run `pip install {package}`")
        return [Solver(spec, spec, "built-in", spec)]
    if os.path.isdir(spec):
        return _folder(Path(spec))
    if os.path.isfile(spec):
        return [_file(Path(spec), Path(spec).name)]
    source, _, function = spec.rpartition(":")
    if function.isidentifier():
        if source.endswith(".py") and os.path.isfile(source):
            solver = _file(Path(source), f"{Path(source).name}:{function}")
            return [replace(solver, spec=spec, function=function)]
        if all(map(str.isidentifier, source.split("."))) and not source.endswith(".py"):
            if not find_spec(source.partition(".")[0]):
                raise InputError(f"--solver {spec}: there is no module named {source}")
            return [Solver(spec, spec, "module", source, function)]
    close = get_close_matches(spec, BUILT_IN, n=1, cutoff=0.75)
    hint = f"Did you mean {close[0]}?" if close else f"The built-in ones: {', '.join(BUILT_IN)}."
    raise InputError(f"--solver {spec}: no such file, folder or solver. {hint}")


def _file(path: Path, name: str) -> Solver:
    if path.suffix not in _SUFFIXES:
        raise InputError(f"--solver {path}: a submission's name must end in .c or .py")
    spec = f"./{path}" if str(path).startswith("-") else str(path)
    return Solver(name, spec, "c" if path.suffix == ".c" else "file", os.path.abspath(path))


def _folder(folder: Path) -> list[Solver]:
    """Every source file is a submission. In a subfolder that has intopt.c or .py, only that is."""
    paths = _sources(folder)
    for subfolder in filter(Path.is_dir, _entries(folder)):
        sources = _sources(subfolder)
        paths += [path for path in sources if path.stem == "intopt"] or sources
    if not paths:
        raise InputError(f"--solver {folder}: the folder holds no .c or .py file")
    return [_file(path, path.relative_to(folder).as_posix()) for path in sorted(paths)]


def _entries(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if not path.name.startswith((".", "_"))]


def _sources(folder: Path) -> list[Path]:
    return [path for path in _entries(folder) if path.suffix in _SUFFIXES and path.is_file()]
