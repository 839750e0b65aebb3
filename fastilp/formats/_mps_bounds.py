"""The MPS sections that describe variables: BOUNDS and SOS."""

from collections.abc import Iterator
from math import inf

from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER
from fastilp.formats._draft import Draft
from fastilp.formats._mps_cards import SEVERAL_SETS, Card, without_comment
from fastilp.formats._numbers import is_number, parse_finite, parse_limit
from fastilp.formats._text import quote

_VALUE = "the value on the line"
# What each bound type sets: the lower bound, the upper bound and integrality flags.
_TYPES: dict[str, tuple[float | str | None, float | str | None, int]] = {
    "UP": (None, _VALUE, 0),
    "LO": (_VALUE, None, 0),
    "FX": (_VALUE, _VALUE, 0),
    "FR": (-inf, inf, 0),
    "MI": (-inf, None, 0),
    "PL": (None, inf, 0),
    "BV": (0.0, 1.0, INTEGER),
    "LI": (_VALUE, None, INTEGER),
    "UI": (None, _VALUE, INTEGER),
    "SC": (None, _VALUE, SEMI_CONTINUOUS),
    "SI": (None, _VALUE, SEMI_INTEGER),
}
_NEED_VALUE = ("UP", "LO", "FX", "LI", "UI")


class Bounds:
    """Reads BOUNDS, and remembers what it set, because the defaults depend on that."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.source = draft.source
        self.lower_lines: dict[int, int] = {}
        self.upper_lines: dict[int, int] = {}
        self.zero_semis: set[int] = set()  # lines that say SC 0 or SI 0

    def read(self, body: Iterator[Card]) -> None:
        first_set = ""
        for number, _, fields in body:
            kind = fields[0].upper()
            if kind not in _TYPES:
                cause = f"{quote(fields[0])} is not one of the bound types {' '.join(_TYPES)}"
                raise self.source.error(cause, number)
            set_name, name, word = self._split(kind, fields[1:], number)
            value = parse_limit(word, self.source, number) if word else inf
            if name not in self.draft.columns:
                cause = f"column {quote(name)} is not in COLUMNS; it was added, with no entries"
                self.source.warn("new column", cause, number)
            if word and kind in ("FR", "MI", "PL"):
                self.source.warn("value", f"{kind} takes no value; it was ignored", number)
            first_set = first_set or set_name
            in_first_set = set_name in ("", first_set)
            if not in_first_set:
                self.source.warn("BOUNDS", f"BOUNDS {SEVERAL_SETS}", number)
            self._apply(kind, name, value, number, in_first_set)

    def _apply(self, kind: str, name: str, value: float, number: int, overrides: bool) -> None:
        draft = self.draft
        j = draft.column(name)
        lower, upper, flags = _TYPES[kind]
        sides = (lower, draft.lower, self.lower_lines), (upper, draft.upper, self.upper_lines)
        if not overrides and any(new is not None and j in lines for new, _, lines in sides):
            return
        draft.integrality[j] |= flags
        if flags >= SEMI_CONTINUOUS and value == 0:
            self.zero_semis.add(number)
        for new, bounds, lines in sides:
            if new is None:
                continue
            new = value if isinstance(new, str) else new
            if j in lines and bounds[j] != new:
                cause = f"a bound of {quote(name)} is given twice; the last holds"
                self.source.warn("repeated bound", cause, number)
            bounds[j], lines[j] = new, number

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

    def finish(self, marker_line: int | None) -> None:
        """Apply the defaults that hold where BOUNDS was silent."""
        draft = self.draft
        draft.warn_of_negative_upper(self.upper_lines, self.lower_lines)
        if lines := self.zero_semis.intersection(self.upper_lines.values()):
            cause = "a semi-continuous bound of 0 was read as 0; lp_solve takes it for no bound"
            self.source.warn("zero", cause, min(lines))
        for name, j in draft.columns.items():
            if draft.integrality[j] and j not in self.lower_lines and j not in self.upper_lines:
                draft.upper[j] = 1.0
                cause = f"integers with no bounds, such as {quote(name)}, were read as binary"
                self.source.warn("binary", f"{cause}; add PL to lift the bound", marker_line)


def read_sets(draft: Draft, body: Iterator[Card]) -> None:
    """Read ``S1 [SOS] name [priority]`` lines, each followed by ``[set] column weight`` lines."""
    source = draft.source
    sets: list[tuple[str, int, list[tuple[int, float]], int]] = []
    by_name: dict[str, list[tuple[int, float]]] = {}
    for number, line, fields in body:
        word = fields[0].upper()
        if word in ("S1", "S2") and (not line[:3].isspace() or not sets):
            names = fields[2:] if len(fields) > 2 and fields[1].upper() == "SOS" else fields[1:]
            name = names[0] if names else ""
            by_name[name] = []
            sets.append((name, int(word[1]), by_name[name], number))
            continue
        if not sets or (word[0] == "S" and word[1:].isdigit() and not line[:3].isspace()):
            cause = f"expected a set of type S1 or S2, but found {quote(line.strip())}"
            raise source.error(cause, number)
        members = sets[-1][2]
        if len(fields) == 3:
            members = by_name.get(fields.pop(0), members)
        elif len(fields) == 1 and fields[0] not in draft.columns:
            fields = fields[0].rsplit(":", 1)
        if len(fields) > 2 or fields[0] not in draft.columns:
            cause = f"expected a column and its weight, but found {quote(line.strip())}"
            raise source.error(cause, number)
        weight = parse_finite(fields[1], source, number) if fields[1:] else len(members) + 1.0
        members.append((draft.columns[fields[0]], weight))
    for members_of_set in sets:
        draft.add_set(*members_of_set)
