"""Read a point from the files that fastilp, MIPLIB, SCIP, Gurobi, HiGHS and the course write."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from fastilp._checker.stream import BLOCK, Source, quoted
from fastilp._checker.verdict import Refuted
from fastilp._errors import FormatError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*+|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_LONGEST_NUMBER = 1_100  # any float fits, with all its digits
_OBJECTIVE = re.compile(r"(?:=obj=|#\s*objective value\s*=|objective value:)\s*(\S+)", re.I)
_REMARK = re.compile(r"#|solution status:|=infeas=|no solution available")
_NO_POINT = re.compile(r"=infeas=|no solution available|z = [+-]?(nan|inf)|# Status = ", re.I)
_SPARE_LINES = 10_000  # beyond one for each variable
_JSON_BYTES_EACH = 1_000  # for each variable and each row

Lines = Iterator[tuple[int, str]]


class Point:
    """The values read so far, and the objective that the file states. The others are zero."""

    def __init__(self, names: Sequence[str], path: str) -> None:
        self.values: dict[int, Decimal] = {}
        self.objective: Decimal | None = None
        self.names, self.path = names, path
        self.line: int | None = None
        self._columns = defaultdict(list)  # a name may be given to several variables
        for j, name in reversed([*enumerate(names)]):
            self._columns[name if name.isprintable() else ascii(name)].append(j)

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, self.path, self.line)

    def number(self, word: str) -> Decimal:
        if len(word) > _LONGEST_NUMBER or not _NUMBER.fullmatch(word):
            raise self.error(f"expected a finite number, but found {quoted(word)}")
        return Decimal(word)

    def assign(self, name: str, word: str) -> None:
        value, name = self.number(word), name if name.isprintable() else ascii(name)
        if name not in self._columns:
            place = f"line {self.line}: " if self.line else ""
            raise Refuted(f"{place}the model has no variable {quoted(name)}")
        if not self._columns[name]:
            raise self.error(f"{quoted(name)} is given a second value")
        self.values[self._columns[name].pop()] = value

    def assign_line(self, text: str) -> None:
        *name, word = text.rsplit(None, 1)
        if not name:
            raise self.error(f"expected a name and a value, but found {quoted(text)}")
        self.assign(name[0], word)


def read_point(source: Source, names: Sequence[str], rows: int) -> Point:
    """Recognise the kind of file from its start, and read it."""
    start, point = source.head.lstrip(), Point(names, source.path)
    if start.startswith(b"z = "):  # the course's variables are numbered, whatever their names
        point = Point([f"x{j}" for j in range(len(names))], source.path)
    lines = _counted(source.lines(), point)
    if re.match(rb'\{\s*"', start):
        _read_json(source, point, BLOCK + _JSON_BYTES_EACH * (len(names) + rows))
    elif re.match(rb"Model status\s*\n", start):
        _read_highs(lines, point)
    elif re.match(rb"Columns\s+Index +Status", start):
        _read_highs_table(lines, point)
    else:
        _read_pairs(lines, point, course=start.startswith(b"z = "))
    if point.objective is None and not point.values:
        raise Refuted("the file holds no point, and only a certificate can show that none exists")
    return point


def _counted(lines: Lines, point: Point) -> Iterator[str]:
    for point.line, text in lines:
        if point.line > 2 * len(point.names) + _SPARE_LINES:
            raise point.error(f"too many lines for {len(point.names):,} variables")
        yield text


def _read_pairs(lines: Iterator[str], point: Point, course: bool) -> None:
    """A name and a value on each line, among remarks."""
    explained = False
    for text in lines:
        explained |= bool(_NO_POINT.match(text))
        if match := _OBJECTIVE.fullmatch(text):
            point.objective = point.number(match[1])
        elif course and text.startswith("z = "):
            point.objective = None if explained else point.number(text[4:].strip())
        elif course:
            point.assign_line(text.replace(" = ", " ", 1))
        elif not _REMARK.match(text) or _is_hashed_name(text, point):
            point.assign_line(text.partition("(obj:")[0].rstrip() if text[-1] == ")" else text)
    if not (explained or point.values or point.objective is not None):
        raise FormatError("the file holds neither a solution nor a certificate", point.path, 1)


def _is_hashed_name(text: str, point: Point) -> bool:
    """Whether a line that looks like a comment gives the value of a variable such as #1."""
    return text.rsplit(None, 1)[0] in point._columns


def _read_highs(lines: Iterator[str], point: Point) -> None:
    """HiGHS's raw style, and its sparse one, which gives a negative count and adds indices."""
    for text in lines:
        if text.startswith("Objective "):
            point.objective = point.number(text.split()[-1])
        elif text.startswith("# Dual solution"):
            return
        elif match := re.fullmatch(r"# Columns (-?)(\d{1,10})( sparse)?", text):
            for _ in range(int(match[2])):
                if (entry := next(lines, None)) is None:
                    raise point.error("the file ends too early")
                point.assign_line(entry.rsplit(None, 1)[0] if match[1] else entry)
            return


def _read_highs_table(lines: Iterator[str], point: Point) -> None:
    """HiGHS's pretty style: index, perhaps a status, two bounds, the value, and last a name."""
    for text in lines:
        if text == "Rows":
            return
        words = text.split()
        if words[0].isdigit():
            if len(words) > 1 and words[1].isupper() and words[1].isalpha():
                del words[1]
            if len(words) < 5:
                raise point.error(f"expected a row of HiGHS's table, but found {quoted(text)}")
            point.assign(words[-1], words[3])


def _read_json(source: Source, point: Point, most_bytes: int) -> None:
    """What ``fastilp solve --json`` prints, or Gurobi's JSON."""
    text = bytearray()
    for line, piece in source.pieces(whole_lines=False):
        text += piece
        if len(text) > most_bytes:
            raise FormatError("the file is too long for this model", point.path, line)
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
        objective, pairs = _json_fields(document, point.names)
    except json.JSONDecodeError as error:
        raise FormatError(f"bad JSON: {error.msg}", point.path, error.lineno) from None
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        raise FormatError(
            "the JSON is not a solution of fastilp or Gurobi", point.path, 1
        ) from None
    point.objective = None if objective is None else point.number(str(objective))
    for name, value in pairs:
        point.assign(str(name), str(value))


def _json_fields(document: Any, names: Sequence[str]) -> tuple[Any, list[tuple[Any, Any]]]:
    if "SolutionInfo" in document:
        pairs = [(entry["VarName"], entry["X"]) for entry in document.get("Vars", [])]
        return document["SolutionInfo"].get("ObjVal"), pairs
    known, values = set(names), (document["variables"] or {}).items()
    pairs = [(name if name in known else name.split("#")[0], x) for name, x in values]
    return document.get("objective"), pairs  # a repeated name is written as name#column
