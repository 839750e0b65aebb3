"""From a finished draft to a Problem."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress as chosen
from math import inf
from typing import Any

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._parts import Indicator
from fastilp._problem import INTEGER, Problem
from fastilp.formats._building.compression import compress
from fastilp.formats._building.draft import Draft, unused
from fastilp.formats._building.objectives import objective_arguments, with_curves
from fastilp.formats._notes import Notes, read_notes


def assemble(draft: Draft, maximize: bool) -> Problem:
    """Make the problem. The draft is taken apart on the way, to keep the peak of memory low."""
    notes = read_notes(draft.source)
    _check_conditions(draft)
    objectives, names = objective_arguments(draft, notes), draft.columns.close()
    del draft.lower_lines, draft.upper_lines, draft.objectives
    matrix = compress(draft)
    rows, columns = _real_rows(draft, notes, matrix), np.ones(len(draft.lower), bool)
    columns[draft.constants] = False
    row_places, places = (np.cumsum(kept, dtype=np.int32) - 1 for kept in (rows, columns))
    problem = Problem(
        **objectives,
        A=_submatrix(matrix, rows, columns, places),
        row_lower=_kept(draft.row_lower, rows),
        row_upper=_kept(draft.row_upper, rows),
        lower=_kept(draft.lower, columns),
        upper=_kept(draft.upper, columns),
        integrality=_kept(draft.integrality, columns),
        maximize=maximize,
        sos=[
            replace(s, columns=places[[*s.columns]].tolist(), name=notes["set"].get(s.name, s.name))
            for s in draft.sos
        ],
        indicators=[
            Indicator(row_places[i], places[j], value)
            for i, j, value, _ in draft.conditions
            if rows[i]
        ],
        name=notes["problem"].get("name", draft.name),
        variable_names=_restored(names, columns, notes["variable"]),
        row_names=_restored(_complete(draft.row_names), rows, notes["row"]),
    )
    return with_curves(problem, draft, places) if draft.curves else problem


def _check_conditions(draft: Draft) -> None:
    rows = set()
    for i, j, _, line in draft.conditions:
        if draft.integrality[j] != INTEGER or draft.lower[j] < 0 or draft.upper[j] > 1:
            raise draft.source.error(f"the indicator {draft.name_of(j)} is not binary", line)
        if i in rows:
            raise draft.source.error("this is the second indicator on its row", line)
        rows.add(i)


def _submatrix(matrix: SparseMatrix, rows: Any, columns: Any, places: Any) -> SparseMatrix:
    """The columns that are left out have no entries."""
    if not rows.all():
        matrix = matrix.take_rows(np.flatnonzero(rows))
    if columns.all():
        return matrix
    shape = matrix.shape[0], int(columns.sum())
    return SparseMatrix(matrix.data, places[matrix.indices], matrix.indptr, shape)


def _kept(values: Any, mask: Any) -> Any:
    return np.asarray(values) if mask.all() else np.asarray(values)[mask]


def _restored(names: Iterable[str], kept: Any, originals: dict[str, str]) -> Iterable[str]:
    names = chosen(names, kept.tobytes())
    return (originals.get(name, name) for name in names) if originals else names


def _complete(row_names: list[str]) -> list[str]:
    if all(row_names):
        return row_names
    taken = {name for name in row_names if name.startswith("R")}
    return [name or unused(f"R{i}", taken) for i, name in enumerate(row_names, 1)]


def _real_rows(draft: Draft, notes: Notes, matrix: SparseMatrix) -> Any:
    """Return a mask without the rows that only our writers needed, unless they were edited.

    Those are the filler of a model with no rows, and the "<=" half of each range. The ">=" half
    before it takes over its limit.
    """
    names, lower, upper = draft.row_names, draft.row_lower, draft.row_upper
    halves, kept = notes["range"], np.ones(len(names), bool)
    conditions = {row: (column, value) for row, column, value, _ in draft.conditions}

    def content(i: int) -> tuple[Any, ...]:
        span = slice(*matrix.indptr[i : i + 2])
        return matrix.indices[span].tobytes(), matrix.data[span].tobytes(), conditions.get(i)

    for i, name in enumerate(names if halves or notes["filler"] else ()):
        if name in notes["filler"]:
            kept[i] = content(i) != (b"", b"", None) or not lower[i] <= 0 <= upper[i]
        elif i and halves.get(name) == names[i - 1] and kept[i - 1]:
            is_one_sided = lower[i] == -inf and upper[i - 1] == inf
            if is_one_sided and content(i) == content(i - 1):
                upper[i - 1], kept[i] = upper[i], False
    return kept
