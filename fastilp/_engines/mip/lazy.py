"""Rows that the user's callback supplies only once a candidate breaks them."""

from math import inf
from typing import NamedTuple

import numpy as np

from fastilp._base.lazy_rows import checked_rows
from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import FEASIBILITY, INFINITE_BOUND, ROUNDING
from fastilp._base.types import Floats, Int32s
from fastilp._options import LazyRows
from fastilp._problem import Problem


class Row(NamedTuple):
    """value @ x[index] <= limit."""

    columns: Int32s
    value: Floats
    limit: float

    def excludes(self, x: Floats) -> bool:
        terms = self.value * x[self.columns]
        return bool(terms.sum() > self.limit + FEASIBILITY + ROUNDING * np.abs(terms).sum())


class LazyPool:
    """Every row that the callback has returned so far, each side as a ``Row``."""

    def __init__(self, callback: LazyRows | None, n: int) -> None:
        self.rows: list[Row] = []
        self._callback, self._n = callback, n
        self._known: set[tuple[bytes, bytes, float]] = set()

    def excludes(self, x: Floats) -> bool:
        """Show x to the callback, keep the rows it returns, and say whether any row rules x out."""
        if self._callback is None:
            return False
        if any(row.excludes(x) for row in self.rows):
            return True
        first = len(self.rows)
        for entry in checked_rows(self._callback(x.copy()), self._n):
            self._add(*entry)
        return any(row.excludes(x) for row in self.rows[first:])

    def appended_to(self, problem: Problem) -> Problem:
        """Return a problem over the user's columns (and any after them) with these rows added."""
        if not self.rows:
            return problem
        columns, values, limits = zip(*self.rows, strict=True)
        start = np.cumsum([0, *map(len, columns)])
        shape = len(limits), len(problem.c)
        extra = SparseMatrix(np.concatenate(values), np.concatenate(columns), start, shape)
        return problem.replace(
            A=problem._sparse.above(extra),
            row_lower=np.append(problem.row_lower, np.full(len(limits), -inf)),
            row_upper=np.append(problem.row_upper, limits),
        )

    def _add(self, dense: Floats, lower: float, upper: float) -> None:
        columns = np.flatnonzero(dense).astype(np.int32)
        for sign, limit in ((-1.0, -lower), (1.0, upper)):
            row = Row(columns, sign * dense[columns], limit)
            if limit <= -INFINITE_BOUND:
                row = Row(columns[:0], dense[:0], -1.0)  # nothing satisfies it
            key = row.columns.tobytes(), row.value.tobytes(), row.limit
            if limit < INFINITE_BOUND and key not in self._known:
                self._known.add(key)
                self.rows.append(row)
