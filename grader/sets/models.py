"""A folder of MPS or LP files, with the columns file, status and objective in an expected.csv."""

import csv
import io
import posixpath
import re
from collections.abc import Callable, Iterator
from math import inf, isfinite, nan
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

import fastilp
from fastilp import FormatError
from fastilp.formats import read_text
from grader.errors import InputError
from grader.sets.cases import Case, ProblemSet
from grader.sets.reading import NUMBER, Tree, noting_faults, regular

TABLE = "expected.csv"
_COLUMNS = ("file", "status", "objective")
_TIE_BREAKS = "tie_breaks"  # an optional column
_MODEL_FILE = re.compile(r".*\.(mps|lp)(\.(gz|bz2|xz))?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class _Row(NamedTuple):
    line: int
    file: str
    status: str
    objective: str
    tie_breaks: str
    surplus: bool  # it has more cells than the header


def model_files(tree: Tree) -> list[Path]:
    return [
        at / name for at, names in tree.items() for name in filter(_MODEL_FILE.fullmatch, names)
    ]


def load_models(name: str, table: Path, tree: Tree, wanted: Callable[[str], bool]) -> ProblemSet:
    try:
        rows = list(_rows(read_text(regular(table)), str(table)))
    except FormatError as error:
        raise InputError(str(error)) from None
    files = {_key(path.relative_to(table.parent).as_posix()): path for path in model_files(tree)}
    decimal_commas = any(_DECIMAL_COMMA.fullmatch(row.objective) for row in rows)
    problem_set = ProblemSet(name, course=False)
    malformed = 0
    for row in rows:
        path = files.pop(row.file, table.parent / row.file)
        if not wanted(row.file):
            continue
        if row.status == "malformed":
            malformed += 1
            continue
        with noting_faults(problem_set, row.file):
            z = _optimum(row, str(table), decimal_commas)
            problem = fastilp.read(regular(path))
            z = -z if z == inf and not problem.maximize else z
            later = _later_optima(row, len(problem.tie_breaks), str(table), decimal_commas)
            problem_set.cases.append(Case(row.file, problem, z, 1, later))
    for file in filter(wanted, files):
        problem_set.broken[file] = f"{files[file]}: the answer is missing: no row in {table.name}"
    problem_set.notes += _unchecked(problem_set.cases)
    if malformed:
        problem_set.notes.append(f"left out {malformed} that {table.name} calls malformed")
    return problem_set


def _unchecked(cases: list[Case]) -> list[str]:
    names = [c.name for c in cases if c.problem.tie_breaks and isfinite(c.z) and not c.tie_breaks]
    if not names:
        return []
    which = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
    return [f"only the first objective of {which} is checked: {TABLE} gives no {_TIE_BREAKS}"]


def _key(file: str) -> str:
    """Spell a path one way. Windows has other slashes, and macOS other accents."""
    return normalize("NFC", posixpath.normpath(file.replace("\\", "/")))


def _rows(text: str, path: str) -> Iterator[_Row]:
    """Yield the rows below the header, whichever separator it uses and whatever stands above."""
    start, separator, header = _header(text, path)
    places = [header.index(column) for column in _COLUMNS]
    body = io.StringIO("\n".join(text.split("\n")[start:]))
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    first_lines: dict[str, int] = {}
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells] + [""] * (len(header) - len(cells))
            if not any(cells) or cells[0].startswith("#"):
                continue
            line = start + reader.line_num
            file, status, objective = (cells[place] for place in places)
            if not file:
                raise FormatError("this row names no file", path, line)
            if (first := first_lines.setdefault(file := _key(file), line)) != line:
                raise FormatError(f"{file} is already listed on line {first}", path, line)
            later = cells[header.index(_TIE_BREAKS)] if _TIE_BREAKS in header else ""
            yield _Row(line, file, status.lower(), objective, later, any(cells[len(header) :]))
    except csv.Error as error:
        raise FormatError(str(error), path, start + reader.line_num) from None


def _header(text: str, path: str) -> tuple[int, str, list[str]]:
    """Return the header's line number, separator and column names."""
    for number, line in enumerate(text.split("\n"), 1):
        for separator in ",;\t|":
            names = [cell.strip().strip('"').strip().lower() for cell in line.split(separator)]
            if set(_COLUMNS) <= set(names):
                return number, separator, names
    raise FormatError(f"no line names the columns {', '.join(_COLUMNS)}", path)


def _optimum(row: _Row, path: str, decimal_commas: bool) -> float:
    if row.surplus:
        raise FormatError("this row has more cells than the header: a stray comma?", path, row.line)
    if row.status in ("infeasible", "unbounded"):
        return nan if row.status == "infeasible" else inf
    if row.status != "optimal":
        cause = f"the status must be optimal, infeasible or unbounded, not {row.status!r}"
        raise FormatError(cause, path, row.line)
    return _number(row.objective, row, path, decimal_commas)


def _later_optima(row: _Row, count: int, path: str, decimal_commas: bool) -> tuple[float, ...]:
    words = row.tie_breaks.split()
    if words and len(words) != count:
        cause = f"{_TIE_BREAKS} needs a number for each objective after the first, of which"
        raise FormatError(f"{cause} the model has {count}", path, row.line)
    return tuple(_number(word, row, path, decimal_commas) for word in words)


def _number(text: str, row: _Row, path: str, decimal_commas: bool) -> float:
    if decimal_commas and _MAYBE_THOUSANDS.fullmatch(text):
        cause = (
            f"the objective {text} may have a thousands separator: write it without one, or, "
            "if those are decimals, add a 0 at the end"
        )
        raise FormatError(cause, path, row.line)
    text = text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text
    if not NUMBER.fullmatch(text) or not isfinite(float(text)):
        raise FormatError(f"the objective must be a plain number, not {text!r}", path, row.line)
    return float(text)
