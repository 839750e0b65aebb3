"""The BOUNDS section of an MPS file."""

from math import inf, nan
from typing import Any

import numpy as np

from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER
from fastilp.formats._building.draft import Draft, first
from fastilp.formats._mps.cards import SEVERAL_SETS, Table, without_comment
from fastilp.formats._numbers import is_number, parse_all
from fastilp.formats._text import quote
from fastilp.formats._words import Words

_KEEP, _VALUE = nan, 0.5  # marks: the bound stays as it is, or is the value on the line
# What each bound type sets: the lower bound, the upper bound and integrality flags.
_TYPES = {
    "UP": (_KEEP, _VALUE, 0),
    "LO": (_VALUE, _KEEP, 0),
    "FX": (_VALUE, _VALUE, 0),
    "FR": (-inf, inf, 0),
    "MI": (-inf, _KEEP, 0),
    "PL": (_KEEP, inf, 0),
    "BV": (0.0, 1.0, INTEGER),
    "LI": (_VALUE, _KEEP, INTEGER),
    "UI": (_KEEP, _VALUE, INTEGER),
    "SC": (_KEEP, _VALUE, SEMI_CONTINUOUS),
    "SI": (_KEEP, _VALUE, SEMI_INTEGER),
}
_EFFECTS = np.array(list(_TYPES.values()))
_NEED_VALUE = ("UP", "LO", "FX", "LI", "UI")
_NEEDS_VALUE = np.array([kind in _NEED_VALUE for kind in _TYPES])
_TAKES_NO_VALUE = np.array([kind in ("FR", "MI", "PL") for kind in _TYPES])


class Bounds:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.source = draft, draft.source
        self._first_set = ""
        self._zero_semis: list[int] = []  # lines that say SC 0 or SI 0

    def read(self, table: Table) -> None:
        table = self._mended(table)
        kinds, sets, names, words = (table.fields[:, k] for k in range(4))
        codes, lines = kinds.among([*_TYPES]), table.numbers
        has_value, values = (table.sizes == 4) & (words.lengths > 0), np.full(len(lines), inf)
        values[has_value] = parse_all(words[has_value], self.source, lines[has_value], finite=False)
        known = len(self.draft.columns)
        columns = self.draft.columns_of(names)
        for k in first(columns >= known):
            cause = f"column {quote(names.item(k))} is not in COLUMNS; it was added"
            self.source.warn("new column", f"{cause}, with no entries", lines[k])
        for k in first(has_value & _TAKES_NO_VALUE[codes]):
            cause = f"{kinds.item(k).upper()} takes no value; it was ignored"
            self.source.warn("value", cause, lines[k])
        sides, flags = _EFFECTS[codes, :2], _EFFECTS[codes, 2].astype(np.int8)
        sides = np.where(sides == _VALUE, values[:, None], sides)
        kept = self._in_force(sets, columns, sides, lines)
        self._zero_semis += lines[kept & (flags >= SEMI_CONTINUOUS) & (values == 0)].tolist()
        np.bitwise_or.at(np.asarray(self.draft.integrality), columns[kept], flags[kept])
        for side in (0, 1):
            given = kept & ~np.isnan(sides[:, side])
            self._set(side, columns[given], sides[given, side], lines[given])

    def _mended(self, table: Table) -> Table:
        """Give each line its type, its set and its column, and then any value."""
        fields, sizes, lines = table.fields, table.sizes, {}
        codes, initials = fields[:, 0].among([*_TYPES]), fields[:, 3].initials
        is_usual = (sizes == 3) & ~_NEEDS_VALUE[codes]
        is_usual[is_usual] = self.draft.columns.get_all(fields[is_usual, 2]) >= 0
        is_usual |= (sizes == 4) & (initials != ord("$")) & (initials != ord("*"))
        for k, (number, _, (word, *rest)) in table.cards(~is_usual | (codes < 0)):
            if (kind := word.upper()) not in _TYPES:
                cause = f"{quote(word)} is not one of the bound types {' '.join(_TYPES)}"
                raise self.source.error(cause, number)
            lines[k] = [kind, *self._split(kind, rest, number)]
        return table.mended(lines)

    def _split(self, kind: str, words: list[str], number: int) -> list[str]:
        """Split ``[set] column [value] [comment]`` in three, with "" for a part left out."""
        columns = self.draft.columns
        if len(words) == 3 and words[2][0] not in "$*":
            return words
        words = without_comment(words, columns)
        if len(words) == 3:
            return words
        no_set = len(words) == 2 and words[0] in columns
        if no_set and (kind in _NEED_VALUE or (words[1] not in columns and is_number(words[1]))):
            return ["", *words]
        if len(words) in (1, 2) and kind not in _NEED_VALUE:
            return ["", *words, ""][-3:]
        needs = "a column and a value" if kind in _NEED_VALUE else "a column"
        cause = f"{kind} needs a set name, then {needs}, but has {quote(' '.join(words))}"
        raise self.source.error(cause, number)

    def _in_force(self, sets: Words, columns: Any, sides: Any, lines: Any) -> Any:
        """Return which lines count. One from a later set does not override an earlier line."""
        for k in first(sets.lengths > 0):
            self._first_set = self._first_set or sets.item(k)
        is_later = ~sets.equals_text(self._first_set) & (sets.lengths > 0)
        kept = np.ones(len(sets), bool)
        if not is_later.any():
            return kept
        self.source.warn("BOUNDS", f"BOUNDS {SEVERAL_SETS}", lines[is_later][0])
        earlier, taken = (self.draft.lower_lines, self.draft.upper_lines), set[tuple[int, int]]()
        for k, j in enumerate(columns.tolist()):
            wanted = {(side, j) for side in (0, 1) if not np.isnan(sides[k, side])}
            if is_later[k] and (wanted & taken or any(earlier[side][j] for side, _ in wanted)):
                kept[k] = False
            else:
                taken |= wanted
        return kept

    def _set(self, side: int, columns: Any, values: Any, lines: Any) -> None:
        """Set lower bounds (side 0) or upper bounds. Of two for one column, the last holds."""
        draft, order = self.draft, columns.argsort(kind="stable")
        bounds = np.asarray((draft.lower, draft.upper)[side])
        given_on = np.asarray((draft.lower_lines, draft.upper_lines)[side])
        columns, values, lines = columns[order], values[order], lines[order]
        follows = np.diff(columns, prepend=-1) == 0
        before = np.where(follows, np.roll(values, 1), bounds[columns])
        changes = np.flatnonzero((follows | (given_on[columns] > 0)) & (before != values))
        if changes.size:
            k = changes[lines[changes].argmin()]
            cause = f"a bound of {draft.name_of(columns[k])} is given twice; the last holds"
            self.source.warn("repeated bound", cause, lines[k])
        last = ~np.roll(follows, -1)
        bounds[columns[last]], given_on[columns[last]] = values[last], lines[last]

    def finish(self, marker_line: int) -> None:
        """Apply the defaults that hold where BOUNDS was silent."""
        draft = self.draft
        draft.warn_of_negative_upper()
        lower_lines, upper_lines = np.asarray(draft.lower_lines), np.asarray(draft.upper_lines)
        if self._zero_semis and (lines := set(self._zero_semis) & set(draft.upper_lines)):
            cause = "a semi-continuous bound of 0 was read as 0; lp_solve takes it for no bound"
            self.source.warn("zero", cause, min(lines))
        is_binary = (np.asarray(draft.integrality) != 0) & (lower_lines == 0) & (upper_lines == 0)
        np.asarray(draft.upper)[is_binary] = 1.0
        for j in first(is_binary):
            cause = f"integers with no bounds, such as {draft.name_of(j)}, were read as binary"
            self.source.warn("binary", f"{cause}; add PL to lift the bound", marker_line)
