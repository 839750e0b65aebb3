"""The MPS sections that describe rows: ROWS and its kin, RHS and RANGES."""

from array import array
from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp.formats._building.draft import Draft, Objective, Sum, extend, first
from fastilp.formats._building.name_table import NameTable
from fastilp.formats._mps.cards import CONSTANT_NOTE, SEVERAL_SETS, Card, Table, without_comment
from fastilp.formats._numbers import is_number, parse_all, parse_finite
from fastilp.formats._text import quote
from fastilp.formats._words import Words

_FREE, _LESS, _GREATER, _EQUAL = range(4)

# Takes a line's index, its card and the lines mended so far.
Mender = Callable[[int, Card, dict[int, list[str]]], list[str]]


class Pairs(NamedTuple):
    """A table's pairs of a row and a value, in the order written."""

    lines: Any  # the index in the table of each pair's line
    rows: Any  # numbered as in ``Rows.names``
    words: Words


class Rows:
    """``names`` numbers all rows. ``indices`` gives their places in the model, or -1 for N rows."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.source = draft, draft.source
        self.names, self.indices = NameTable(), array("i")
        self.objective_name = ""
        self.objectives: dict[int, Sum] = {}  # the N rows that are kept
        self._types = array("b")
        self._sides: dict[str, list[tuple[Any, ...]]] = {"RHS": [], "RANGES": []}
        self._first_sets: dict[str, str] = {}

    def index(self, name: str) -> int | None:
        row = self.names.get(name)
        return None if row is None else self.indices[row]

    def declare(self, table: Table) -> None:
        draft, names, known = self.draft, table.fields[:, 1], len(self.indices)
        settings = {k: self._settings(card) for k, card in table.cards(table.sizes != 2)}
        for k in first(self.names.add_all(names) != known + np.arange(len(names))):
            cause = f"there is a second row named {quote(names.item(k))}"
            raise self.source.error(cause, table.numbers[k])
        types = table.fields[:, 0].among("NLGE")
        for k in first(types < 0):
            cause = f"a row's type must be N, L, G or E, not {quote(table.fields.item(k, 0))}"
            raise self.source.error(cause, table.numbers[k])
        for k in np.flatnonzero(types == _FREE).tolist():
            self._declare_free(known + k, table.numbers.item(k), settings.get(k, []))
        kept = types != _FREE
        extend(self.indices, np.where(kept, len(draft.row_names) + np.cumsum(kept) - 1, -1))
        extend(self._types, types[kept])
        endless = np.full(np.count_nonzero(kept), inf)
        draft.add_rows(names[kept].tolist(), -endless, endless, table.numbers[kept])

    def _settings(self, card: Card) -> list[float]:
        """Gurobi gives each of several objectives a priority, a weight and two tolerances."""
        number, line, fields = card
        if len(fields) > 2 and fields[2][0] in "$*":
            return []
        if len(fields) == 6 and fields[0].upper() == "N" and all(map(is_number, fields[2:])):
            return [parse_finite(word, self.source, number) for word in fields[2:]]
        cause = f"expected a row's type and name, but found {quote(line.strip())}"
        raise self.source.error(cause, number)

    def _declare_free(self, row: int, number: int, settings: list[float]) -> None:
        name = self.names.name(row)
        self.objective_name = self.objective_name or name
        if settings or name == self.objective_name:
            self.objectives[row] = Sum()
            self.draft.objectives.append(Objective(name, self.objectives[row], number, *settings))

    def pairs(self, table: Table, mend: Mender) -> tuple[Table, Pairs]:
        """Find the pairs. ``mend`` gives the fields of each line that is not of the usual form."""
        pairs, mended = self._pairs(table), dict[int, list[str]]()
        is_odd = (table.sizes != 3) & (table.sizes != 5)
        is_odd[pairs.lines[pairs.rows < 0]] = True
        for k, card in table.cards(is_odd):
            mended[k] = mend(k, card, mended)
        if not mended:
            return table, pairs
        table = table.mended(mended)
        return table, self._pairs(table) if any(mended.values()) else _without(pairs, is_odd)

    def _pairs(self, table: Table) -> Pairs:
        places = np.flatnonzero(np.stack([table.sizes > 2, table.sizes > 4], axis=1))
        lines, words = places >> 1, table.fields
        words = Words(words.codes, words.starts.ravel(), words.ends.ravel())
        places = 2 * places + lines + 1  # among five fields a line
        return Pairs(lines, self.names.get_all(words[places]), words[places + 1])

    def usual_form(self, card: Card, omitted: str) -> list[str]:
        """Return a name and checked (row, value) pairs. ``omitted`` stands in for a blank name."""
        number, line, fields = card
        fields = without_comment(fields, self.names)
        if len(fields) % 2 == 0 and omitted:
            fields = [omitted, *fields]
        if len(fields) not in (3, 5) and not (len(fields) == 1 and "$" in line):
            cause = "expected a name and one or two pairs of row and value"
            raise self.source.error(f"{cause}, but found {quote(' '.join(line.split()))}", number)
        for row in fields[1::2]:
            if row not in self.names:
                raise self.source.error(f"row {quote(row)} is not declared in ROWS", number)
        return fields

    def read_side(self, section: str, table: Table) -> None:
        """Read lines of RHS or RANGES."""

        def mend(k: int, card: Card, mended: dict[int, list[str]]) -> list[str]:
            opening = mended[0][0] if 0 in mended else table.fields.item(0, 0) if k else " "
            return self.usual_form(card, self._first_sets.get(section, opening))

        table, pairs = self.pairs(table, mend)
        sets = table.fields[:, 0]
        for k in first(~sets.equals_text(self._first_sets.setdefault(section, sets.item(0)))):
            self.source.warn(section, f"{section} {SEVERAL_SETS}", table.numbers[k])
        lines, is_objective = table.numbers[pairs.lines], np.isin(pairs.rows, [*self.objectives])
        values = parse_all(pairs.words, self.source, lines, finite=is_objective)
        kept = np.asarray(self.indices)[pairs.rows] >= 0
        if section == "RHS":
            kept |= is_objective
        for k in first(~kept & (section == "RANGES")):
            self.source.warn("free range", "a range on an N row was ignored", lines[k])
        self._sides[section].append((pairs.rows[kept], values[kept], lines[kept].astype(np.int32)))

    def _side(self, section: str, default: float) -> tuple[Any, Any]:
        """Return the first value that each row was given, and its line."""
        values, lines = np.full(len(self.indices), default), np.zeros(len(self.indices), np.int32)
        for rows, given, numbers in self._sides[section][::-1]:
            _, earliest = np.unique(rows, return_index=True)
            values[rows[earliest]], lines[rows[earliest]] = given[earliest], numbers[earliest]
        for rows, given, numbers in self._sides.pop(section):
            for k in first(values[rows] != given):
                cause = f"{section} gives row {quote(self.names.name(rows[k]))} two values"
                self.source.warn(section, f"{cause}; the first holds", numbers[k])
        return values, lines

    def finish(self) -> None:
        """Turn types, right-hand sides and ranges into limits and constants."""
        rhs, lines = self._side("RHS", 0.0)
        for row, terms in self.objectives.items():
            terms.constant = 0.0 - rhs.item(row)
            if terms.constant and CONSTANT_NOTE not in self.source.sample[:4096]:
                cause = f"the objective's constant is {terms.constant:g}, minus its right-hand side"
                self.source.warn("constant", f"{cause}; some solvers take plus", lines[row])
        types, kept = np.asarray(self._types), np.asarray(self.indices) >= 0
        lower, upper = np.asarray(self.draft.row_lower), np.asarray(self.draft.row_upper)
        b = rhs[kept]
        np.copyto(lower, b, where=types != _LESS)
        np.copyto(upper, b, where=types != _GREATER)
        spans = self._side("RANGES", np.nan)[0][kept]
        ranged = np.flatnonzero(~np.isnan(spans))
        types, b, spans = types[ranged], b[ranged], spans[ranged]
        rises = (types == _GREATER) | ((types == _EQUAL) & (spans > 0))
        endless = abs(spans) >= INFINITE_BOUND
        spans = np.where(endless, 0.0, abs(spans))
        lower[ranged] = np.where(rises, b, np.where(endless, -inf, b - spans))
        upper[ranged] = np.where(rises, np.where(endless, inf, b + spans), b)


def _without(pairs: Pairs, lines: Any) -> Pairs:
    kept = ~lines[pairs.lines]
    return Pairs(pairs.lines[kept], pairs.rows[kept], pairs.words[kept])
