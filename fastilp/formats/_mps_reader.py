"""Read MPS, fixed or free. docs/formats.md lists the readings chosen where solvers differ."""

from collections.abc import Iterator
from math import inf

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._errors import FormatError
from fastilp._problem import INTEGER, Problem
from fastilp.formats._draft import Draft
from fastilp.formats._mps_bounds import Bounds, read_sets
from fastilp.formats._mps_cards import (
    CONSTANT_NOTE,
    PREAMBLE,
    ROW_SECTIONS,
    SEVERAL_SETS,
    UNSUPPORTED,
    Card,
    Cards,
    without_comment,
)
from fastilp.formats._numbers import parse_finite, parse_limit
from fastilp.formats._text import Source, quote

_OBJECTIVE, _DROPPED = -1, -2  # in place of a row index
_SENSES = {"MAX": True, "MIN": False} | {
    stem + ending: stem == "MAX" for stem in ("MAX", "MIN") for ending in ("IMIZE", "IMISE", "IMUM")
}


def read_mps(source: Source) -> Problem:
    """Read fields split at white space or, failing that, by their position on the line."""
    try:
        return _Reader(source, fixed=False).read()
    except FormatError as error:
        free_error = error
    source.warnings.clear()
    try:
        return read_fixed_mps(source)
    except FormatError as error:
        raise error if (error.line or 0) > (free_error.line or 0) else free_error from None


def read_fixed_mps(source: Source) -> Problem:
    return _Reader(source, fixed=True).read()


class _Reader:
    def __init__(self, source: Source, fixed: bool) -> None:
        self.source = source
        self.cards = Cards(source, fixed)
        self.draft = Draft(source)
        self.bounds = Bounds(self.draft)
        self.rows: dict[str, int] = {}
        self.row_types: list[str] = []
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.seen: dict[str, int] = {}  # the line of each section's heading

    def read(self) -> Problem:
        for number, line, _ in self.cards.body(""):
            cause = f"expected NAME or ROWS, but found {quote(line.strip())}"
            raise self.source.error(f"{cause}; a title or comment must start with *", number)
        while self.cards.heading:
            number, line, fields = self.cards.heading
            section = fields[0].upper()
            if section == "ENDATA":
                return self._finish()
            if section in self.seen and section not in ("SOS", *UNSUPPORTED):
                raise self.source.error(f"there is a second {section} section", number)
            self.seen[section] = number
            self._section(section, line.strip()[len(section) :].strip(), number)
        cause = "the file ends without ENDATA, so it may be cut short"
        raise self.source.error(cause, self.source.last_line)

    def _section(self, section: str, argument: str, number: int) -> None:
        body = self.cards.body(section)
        if section in PREAMBLE:
            self._setting(section, argument, number, body)
        elif section in ROW_SECTIONS:
            self._rows(body)
        elif section == "COLUMNS":
            self._columns(body)
        elif section in self.sides:
            self._side(section, body)
        elif section == "BOUNDS":
            self.bounds.read(body)
        elif section in ("SOS", "SETS"):
            read_sets(self.draft, body)
        elif next(body, None):
            raise self._unsupported(section, number)

    def _unsupported(self, section: str, number: int) -> FormatError:
        return self.source.error(f"{UNSUPPORTED[section]} ({section}) are not supported", number)

    def _setting(self, section: str, value: str, number: int, body: Iterator[Card]) -> None:
        """Read NAME, OBJSENSE or OBJNAME, whose value stands on the same line or the next."""
        for number, line, _ in body:
            if value or (section == "NAME" and not line[0].isspace()):
                cause = f"expected a section such as ROWS, but found {quote(line.strip())}"
                raise self.source.error(cause, number)
            value = line.strip()
        if section == "NAME":
            self.draft.name = value
        elif section == "OBJNAME":
            if self.rows:
                raise self.source.error("OBJNAME must come before ROWS", number)
            self.draft.objective_name = value
        elif (sense := value.upper().partition(" ")[0]) in _SENSES:
            self.draft.maximize = _SENSES[sense]
        else:
            raise self.source.error(f"OBJSENSE must be MAX or MIN, not {quote(value)}", number)

    def _rows(self, body: Iterator[Card]) -> None:
        draft = self.draft
        for number, line, fields in body:
            if len(fields) != 2 and (len(fields) < 2 or fields[2][0] not in "$*"):
                cause = f"expected a row's type and name, but found {quote(line.strip())}"
                raise self.source.error(cause, number)
            kind, name = fields[0].upper(), fields[1]
            if name in self.rows:
                raise self.source.error(f"there is a second row named {quote(name)}", number)
            if kind == "N":
                draft.objective_name = draft.objective_name or name
                self.rows[name] = _OBJECTIVE if name == draft.objective_name else _DROPPED
            elif kind in ("L", "G", "E"):
                self.rows[name] = draft.add_row(name, -inf, inf, number)
                self.row_types.append(kind)
            else:
                cause = f"a row's type must be N, L, G or E, not {quote(fields[0])}"
                raise self.source.error(cause, number)

    def _columns(self, body: Iterator[Card]) -> None:
        """Nearly all of a large file passes through this loop, so the usual line makes no calls."""
        draft, rows = self.draft, self.rows
        add_row, add_column = draft.entry_rows.append, draft.entry_columns.append
        add_value = draft.entry_values.append
        name, j, kind = "", -1, 0
        filled: set[str] = set()
        for number, line, fields in body:
            size = len(fields)
            if not (size == 3 or (size == 5 and fields[3] in rows)) or fields[1] not in rows:
                if "MARKER" in (word.upper().strip("'\"") for word in fields[-2:-1]):
                    name, kind = "", self._marker(fields[-1], number)
                    continue
                fields = self._pairs(number, line, fields, name if line[:12].isspace() else "")
                size = len(fields)
            if fields[0] != name:
                name, filled = fields[0], set()
                j = self._start_column(name, kind, number)
            for k in (1, 3) if size == 5 else range(1, size, 2):
                row, word = fields[k], fields[k + 1]
                try:
                    value = float(word)
                except ValueError:
                    value = inf
                if value - value != 0 or "_" in word:
                    value = parse_finite(word, self.source, number)
                if row in filled:
                    cause = f"column {quote(name)} names row {quote(row)} twice; the values add up"
                    self.source.warn("repeated entry", cause, number)
                filled.add(row)
                i = rows[row]
                if i >= 0:
                    add_row(i)
                    add_column(j)
                    add_value(value)
                elif i == _OBJECTIVE:
                    draft.cost[j] += value

    def _marker(self, word: str, number: int) -> int:
        word = word.upper().strip("'\"")
        if word not in ("INTORG", "INTEND"):
            cause = f"only the markers INTORG and INTEND are supported, not {quote(word)}"
            raise self.source.error(cause, number)
        if word == "INTORG":
            self.seen.setdefault(word, number)
        return INTEGER if word == "INTORG" else 0

    def _start_column(self, name: str, kind: int, number: int) -> int:
        draft = self.draft
        if name not in draft.columns:
            draft.integrality[draft.column(name)] = kind
        elif draft.integrality[draft.columns[name]] != kind:
            cause = f"column {quote(name)} stands both inside and outside the integer markers"
            raise self.source.error(cause, number)
        else:
            cause = f"the lines of column {quote(name)} are not together; they were merged"
            self.source.warn("split column", cause, number)
        return draft.columns[name]

    def _pairs(self, number: int, line: str, fields: list[str], omitted: str) -> list[str]:
        """Return a name and checked (row, value) pairs. ``omitted`` stands in for a blank name."""
        fields = without_comment(fields, self.rows)
        if len(fields) % 2 == 0 and omitted:
            fields = [omitted, *fields]
        if len(fields) not in (3, 5) and not (len(fields) == 1 and "$" in line):
            cause = "expected a name and one or two pairs of row and value"
            raise self.source.error(f"{cause}, but found {quote(' '.join(line.split()))}", number)
        for row in fields[1::2]:
            if row not in self.rows:
                raise self.source.error(f"row {quote(row)} is not declared in ROWS", number)
        return fields

    def _side(self, section: str, body: Iterator[Card]) -> None:
        values, first_set = self.sides[section], ""
        for number, line, fields in body:
            name, *pairs = self._pairs(number, line, fields, first_set or " ")
            first_set = first_set or name
            if name != first_set:
                self.source.warn(section, f"{section} {SEVERAL_SETS}", number)
            for row, word in zip(pairs[::2], pairs[1::2], strict=True):
                i = self.rows[row]
                parse = parse_finite if i == _OBJECTIVE else parse_limit
                value = parse(word, self.source, number)
                if i < 0 and section == "RANGES":
                    self.source.warn("free range", "a range on an N row was ignored", number)
                elif i == _DROPPED:
                    continue
                elif values.setdefault(i, value) != value:
                    cause = f"{section} gives row {quote(row)} two values; the first holds"
                    self.source.warn(section, cause, number)
                elif i == _OBJECTIVE and value and CONSTANT_NOTE not in self.source.text[:4096]:
                    cause = f"the objective's constant is {-value:g}, minus its right-hand side"
                    self.source.warn("constant", f"{cause}; some solvers take plus", number)

    def _finish(self) -> Problem:
        draft, rhs, ranges = self.draft, self.sides["RHS"], self.sides["RANGES"]
        for number, line in self.cards.lines:  # some tools append the quadratic part
            if line.rstrip().upper() in UNSUPPORTED:
                raise self._unsupported(line.rstrip().upper(), number)
        if draft.objective_name and self.rows.get(draft.objective_name) != _OBJECTIVE:
            cause = f"OBJNAME names {quote(draft.objective_name)}, which is not an N row"
            raise self.source.error(cause, self.seen["OBJNAME"])
        if self.source.text.startswith("*SENSE:Max") and "OBJSENSE" not in self.seen:
            cause = "only a comment asks to maximise, so the objective is minimised; add OBJSENSE"
            self.source.warn("sense", cause, 1)
        draft.offset = 0.0 - rhs.get(_OBJECTIVE, 0.0)
        for i, kind in enumerate(self.row_types):
            limits = _row_limits(kind, rhs.get(i, 0.0), ranges.get(i))
            draft.row_lower[i], draft.row_upper[i] = limits
        self.bounds.finish(self.seen.get("INTORG"))
        return draft.build()


def _row_limits(kind: str, b: float, span: float | None) -> tuple[float, float]:
    if span is None:
        span = 0.0 if kind == "E" else inf
    endless = abs(span) >= INFINITE_BOUND
    if kind == "G" or (kind == "E" and span > 0):
        return b, inf if endless else b + abs(span)
    return -inf if endless else b - abs(span), b
