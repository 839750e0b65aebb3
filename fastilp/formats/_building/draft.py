"""A model under construction, shared by the readers of the formats that have names."""

from array import array
from collections.abc import Container
from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastilp._parts import SOS
from fastilp.formats._building.name_table import NameTable
from fastilp.formats._text import Source, quote
from fastilp.formats._words import Words


class Sum:
    """A linear expression, with its terms as they were written: a column may come twice."""

    def __init__(self) -> None:
        self.columns, self.values = array("i"), array("d")
        self.constant = 0.0
        self.is_blank = True

    def extend(self, columns: Any, values: Any) -> None:
        extend(self.columns, columns)
        extend(self.values, values)


class Objective(NamedTuple):
    """One of a file's objectives. The last four fields are those of Gurobi's several objectives."""

    name: str
    terms: Sum
    line: int
    priority: float = 0.0
    weight: float = 1.0
    absolute: float = 0.0
    relative: float = 0.0


class Condition(NamedTuple):
    """An indicator: ``row`` holds only when ``column`` has ``value``."""

    row: int
    column: int
    value: int
    line: int


class Curve(NamedTuple):
    """The points of a piecewise-linear cost."""

    points: list[tuple[float, float]]
    line: int


class Draft:
    """Growing arrays with the meaning of Problem's. The matrix is a list of triplets."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = ""
        self.maximize: bool | None = None  # until the file says
        self.objectives: list[Objective] = []
        self.columns = NameTable()
        self.lower, self.upper = array("d"), array("d")
        self.lower_lines, self.upper_lines = array("i"), array("i")  # 0 where none was given
        self.integrality = array("b")
        self.row_names: list[str] = []  # "" where the file gives none
        self.row_lower, self.row_upper = array("d"), array("d")
        self.row_lines = array("i")
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")
        self.sos: list[SOS] = []
        self.conditions: list[Condition] = []
        self.curves: dict[int, Curve] = {}  # by column
        self.constants: list[int] = []  # columns fixed at 1 that stand for an objective's constant

    def column(self, name: str) -> int:
        """Return the index of a variable, adding it if it is new."""
        j = self.columns.add(name)
        if j == len(self.lower):
            self.lower.append(0.0)
            self.upper.append(inf)
            self.lower_lines.append(0)
            self.upper_lines.append(0)
            self.integrality.append(0)
        return j

    def columns_of(self, names: Words) -> Any:
        """Do what ``column`` does, for many names."""
        indices = self.columns.add_all(names)
        added = len(self.columns) - len(self.lower)
        for values in (self.lower, self.lower_lines, self.upper_lines, self.integrality):
            values.frombytes(bytes(added * values.itemsize))
        extend(self.upper, np.full(added, inf))
        return indices

    def name_of(self, j: int) -> str:
        """Return a variable's name, quoted for a message."""
        return quote(self.columns.name(j))

    def add_row(self, name: str, lower: float, upper: float, line: int, terms: Sum) -> int:
        row = len(self.row_names)
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.row_lines.append(line)
        self.entry_rows.extend([row] * len(terms.columns))
        self.entry_columns.extend(terms.columns)
        self.entry_values.extend(terms.values)
        return row

    def add_rows(self, names: list[str], lower: Any, upper: Any, lines: Any) -> None:
        self.row_names += names
        extend(self.row_lower, lower)
        extend(self.row_upper, upper)
        extend(self.row_lines, lines)

    def add_entries(self, rows: Any, columns: Any, values: Any) -> None:
        extend(self.entry_rows, rows)
        extend(self.entry_columns, columns)
        extend(self.entry_values, values)

    def add_set(self, name: str, kind: int, members: list[tuple[int, float]], line: int) -> None:
        columns, weights = [j for j, _ in members], [weight for _, weight in members]
        if len(set(columns)) < len(columns):
            raise self.source.error(f"the set {quote(name)} names a variable twice", line)
        self.sos.append(SOS(kind, columns, weights, name))

    def warn_of_negative_upper(self) -> None:
        """Some solvers lift the default lower bound of 0 when the upper bound is below it."""
        for j in first((np.asarray(self.upper) < 0) & (np.asarray(self.lower_lines) == 0)):
            cause = f"{self.name_of(j)} has a negative upper bound, but keeps its lower bound of 0"
            self.source.warn("negative", cause, self.upper_lines[j])


def extend(target: "array[Any]", values: Any) -> None:
    target.frombytes(np.asarray(values, target.typecode).tobytes())


def first(mask: Any) -> list[int]:
    """Return a list of the first index at which ``mask`` holds, or an empty one."""
    return [int(mask.argmax())] if mask.any() else []


def unused(name: str, taken: Container[str]) -> str:
    """Return ``name``, with underscores added until it is not taken."""
    while name in taken:
        name += "_"
    return name
