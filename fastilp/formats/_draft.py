"""A model under construction, shared by the readers of the formats that have names."""

from array import array
from collections.abc import Container
from math import inf

import numpy as np

from fastilp._problem import SOS, Problem
from fastilp.formats._text import Source, quote


class Draft:
    """Growing arrays with the meaning of Problem's. The matrix is a list of triplets."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = ""
        self.objective_name = ""
        self.maximize = False
        self.offset = 0.0
        self.columns: dict[str, int] = {}
        self.cost, self.lower, self.upper = array("d"), array("d"), array("d")
        self.integrality = bytearray()
        self.row_names: list[str] = []  # "" where the file gives none
        self.row_lower, self.row_upper = array("d"), array("d")
        self.row_lines = array("i")
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")
        self.sos: list[SOS] = []

    def column(self, name: str) -> int:
        """Return the index of a variable, adding it if it is new."""
        j = self.columns.get(name)
        if j is None:
            j = self.columns[name] = len(self.cost)
            self.cost.append(0.0)
            self.lower.append(0.0)
            self.upper.append(inf)
            self.integrality.append(0)
        return j

    def add_row(self, name: str, lower: float, upper: float, line: int) -> int:
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.row_lines.append(line)
        return len(self.row_names) - 1

    def add_terms(self, row: int, terms: dict[int, float]) -> None:
        self.entry_rows.extend([row] * len(terms))
        self.entry_columns.extend(terms)
        self.entry_values.extend(terms.values())

    def add_set(self, name: str, kind: int, members: list[tuple[int, float]], line: int) -> None:
        columns, weights = [j for j, _ in members], [weight for _, weight in members]
        if len(set(columns)) < len(columns):
            raise self.source.error(f"the set {quote(name)} names a variable twice", line)
        self.sos.append(SOS(kind, columns, weights, name))

    def warn_of_negative_upper(
        self, upper_lines: dict[int, int], lower_given: Container[int]
    ) -> None:
        """Some solvers lift the default lower bound of 0 when the upper bound is below it."""
        for name, j in self.columns.items():
            if self.upper[j] < 0 and j not in lower_given:
                cause = f"{quote(name)} has a negative upper bound, but keeps its lower bound of 0"
                self.source.warn("negative", cause, upper_lines[j])

    def build(self) -> Problem:
        from scipy.sparse import csr_array

        shape = len(self.row_names), len(self.cost)
        places = np.asarray(self.entry_rows), np.asarray(self.entry_columns)
        matrix = csr_array((np.asarray(self.entry_values), places), shape=shape)
        overflows = np.flatnonzero(~np.isfinite(matrix.data))
        if overflows.size:
            row = int(np.searchsorted(matrix.indptr, overflows[0], side="right")) - 1
            raise self.source.error("a coefficient of this row is infinite", self.row_lines[row])
        if not (np.isfinite(self.cost).all() and np.isfinite(self.offset)):
            raise self.source.error("a coefficient of the objective is infinite", 1)
        return Problem(
            np.asarray(self.cost),
            matrix,
            row_lower=np.asarray(self.row_lower),
            row_upper=np.asarray(self.row_upper),
            lower=np.asarray(self.lower),
            upper=np.asarray(self.upper),
            integrality=np.asarray(self.integrality),
            maximize=self.maximize,
            offset=self.offset,
            sos=self.sos,
            name=self.name,
            variable_names=self.columns,
            row_names=self._complete_row_names(),
            objective_name=self.objective_name,
        )

    def _complete_row_names(self) -> list[str]:
        taken = set(self.row_names)
        return [name or unused(f"R{i}", taken) for i, name in enumerate(self.row_names, 1)]


def unused(name: str, taken: Container[str]) -> str:
    """Return ``name``, with underscores added until it is not taken."""
    while name in taken:
        name += "_"
    return name
