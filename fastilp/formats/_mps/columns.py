"""The COLUMNS section of an MPS file, which holds nearly all of a large one."""

from typing import Any

import numpy as np

from fastilp._problem import INTEGER, REAL
from fastilp.formats._building.draft import first
from fastilp.formats._mps.cards import Card, Table
from fastilp.formats._mps.rows import Rows
from fastilp.formats._numbers import parse_all
from fastilp.formats._text import quote
from fastilp.formats._words import Words

_MARKERS = {"INTORG": INTEGER, "INTEND": REAL}


class Columns:
    """Reads tables of the section. A run is a stretch of lines that name the same column."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.draft, self.source = rows, rows.draft, rows.source
        self.marker_line = 0  # of the first INTORG
        self._name, self._kind = "", REAL  # after the last line read; a marker has no name
        self._runs = 0
        self._last_run: Any = None  # for each row, the last run that named it

    def read(self, table: Table) -> None:
        kinds = np.full(len(table.sizes), self._kind, np.int8)

        def mend(k: int, card: Card, mended: dict[int, list[str]]) -> list[str]:
            if (kind := self._marker(card)) is not None:
                kinds[k:] = kind
                return []
            previous = mended.get(k - 1, [table.fields.item(k - 1, 0) if k else self._name])
            return self.rows.usual_form(card, previous[0] if previous and _is_blank(card) else "")

        table, pairs = self.rows.pairs(table, mend)
        names, lines = table.fields[:, 0], table.numbers[pairs.lines]
        values = parse_all(pairs.words, self.source, lines, finite=True)
        goes_on = np.append(names.item(0) == self._name, names[1:].equals(names[:-1]))
        starts = ~goes_on & (table.sizes > 0)
        begun = self._begin(names[starts], kinds[starts], table.numbers[starts])
        runs = np.cumsum(starts)[pairs.lines]
        columns = np.append(self.draft.columns.get(self._name) or 0, begun)[runs]
        self._warn_of_repeats(self._runs + runs, pairs.rows, columns, lines)
        self._store(pairs.rows, columns, values)
        self._name, self._kind, self._runs = names.item(-1), kinds[-1], self._runs + len(begun)

    def _marker(self, card: Card) -> int | None:
        """Return the kind of variable that a marker announces, or None if the line is none."""
        number, _, fields = card
        if len(fields) < 2 or fields[-2].upper().strip("'\"") != "MARKER":
            return None
        word = fields[-1].upper().strip("'\"")
        if word not in _MARKERS:
            cause = f"only the markers INTORG and INTEND are supported, not {quote(word)}"
            raise self.source.error(cause, number)
        if word == "INTORG":
            self.marker_line = self.marker_line or number
        return _MARKERS[word]

    def _begin(self, names: Words, kinds: Any, lines: Any) -> Any:
        """Return the column of each new run."""
        known = len(self.draft.columns)
        columns = self.draft.columns_of(names)
        is_new = columns > np.maximum.accumulate(np.concatenate([[known - 1], columns]))[:-1]
        np.asarray(self.draft.integrality)[known:] = kinds[is_new]
        for k in first(np.asarray(self.draft.integrality)[columns] != kinds):
            name = quote(names.item(k))
            cause = f"column {name} stands both inside and outside the integer markers"
            raise self.source.error(cause, lines[k])
        for k in first(~is_new):
            name = quote(names.item(k))
            cause = f"the lines of column {name} are not together; they were merged"
            self.source.warn("split column", cause, lines[k])
        return columns

    def _warn_of_repeats(self, runs: Any, rows: Any, columns: Any, lines: Any) -> None:
        if self.source.has_warned("repeated entry"):
            return
        size = len(self.rows.indices)
        if self._last_run is None:
            self._last_run = np.zeros(size, np.int32)
        is_repeat = self._last_run[rows] == runs
        self._last_run[rows[runs == runs[-1:]]] = runs[-1:]
        keys = runs * size + rows
        if not np.diff(np.sort(keys)).all():
            order = keys.argsort(kind="stable")
            is_repeat[order[1:][np.diff(keys[order]) == 0]] = True
        for k in first(is_repeat):
            column, row = self.draft.name_of(columns[k]), quote(self.rows.names.name(rows[k]))
            cause = f"column {column} names row {row} twice; the values add up"
            self.source.warn("repeated entry", cause, lines[k])

    def _store(self, rows: Any, columns: Any, values: Any) -> None:
        for i, terms in self.rows.objectives.items():
            terms.extend(columns[rows == i], values[rows == i])
        rows = np.asarray(self.rows.indices)[rows]
        kept = rows >= 0
        self.draft.add_entries(rows[kept], columns[kept], values[kept])


def _is_blank(card: Card) -> bool:
    """Whether a line leaves the column's name out, to go on with the one before."""
    return card[1][:12].isspace()
