"""The lines of an MPS file: where sections begin, and how a line splits into fields."""

from collections.abc import Callable, Container, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastilp._errors import FormatError
from fastilp.formats._numbers import is_number
from fastilp.formats._text import Source
from fastilp.formats._words import NEWLINE, Words

UNSUPPORTED = {
    "QUADOBJ": "quadratic terms",
    "QMATRIX": "quadratic terms",
    "QSECTION": "quadratic terms",
    "QUADS": "quadratic terms",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLNAM": "piecewise-linear constraints",
    "PWLCON": "piecewise-linear constraints",
    "SCENARIOS": "several scenarios",
}
ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
PREAMBLE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_TABLES = ("COLUMNS", "RHS", "RANGES", "BOUNDS", *ROW_SECTIONS)
SECTIONS = frozenset(
    ("SOS", "SETS", "INDICATORS", "PWLOBJ", "ENDATA", *_TABLES, *PREAMBLE, *UNSUPPORTED)
)

# A file with this comment has said which way its constant goes, and needs no warning.
CONSTANT_NOTE = "* The right-hand side of the objective row is minus its constant."

SEVERAL_SETS = "holds several sets; they were merged, and the first value given holds"

_WIDTH = 5  # the most fields that a line of a table has

Card = tuple[int, str, list[str]]  # the line's number, its text and its fields


class Table(NamedTuple):
    """Data lines as arrays. Line k is line ``numbers[k]`` of the file and has ``sizes[k]`` fields.

    ``fields[k]`` holds the first five; those beyond its size mean nothing. ``card`` gives a line
    as it was written, by its number.
    """

    numbers: Any
    sizes: Any
    fields: Words
    card: Callable[[int], Card]

    def cards(self, chosen: Any) -> Iterator[tuple[int, Card]]:
        """Yield the index and the card of each line at which ``chosen`` holds."""
        for k in np.flatnonzero(chosen).tolist():
            yield k, self.card(self.numbers.item(k))

    def mended(self, lines: dict[int, list[str]]) -> "Table":
        """Return a table in which the given lines have other fields."""
        if not lines:
            return self
        sizes, blanks = self.sizes.copy(), [""] * _WIDTH
        sizes[[*lines]] = [len(fields) for fields in lines.values()]
        words = [word for fields in lines.values() for word in (fields + blanks)[:_WIDTH]]
        return self._replace(sizes=sizes, fields=self.fields.replaced([*lines], words))

    def before(self, number: int) -> "Table":
        end = self.numbers.searchsorted(number)
        return Table(self.numbers[:end], self.sizes[:end], self.fields[:end], self.card)


class _Page:
    """A run of lines, counted from 0, of which the first is line ``number`` of the file."""

    def __init__(self, text: str, number: int) -> None:
        self._words = words = Words.split(text if text.endswith("\n") else text + "\n")
        self._starts = np.concatenate([[0], np.flatnonzero(words.codes == NEWLINE) + 1])
        self.number, self.length = number, len(self._starts) - 1
        self._first = words.starts.searchsorted(self._starts)  # each line's first word
        self._sizes = np.diff(self._first)
        lines = np.flatnonzero(self._sizes)
        margin, openers = words.codes[self._starts[lines]], words[self._first[lines]]
        is_comment = (margin == ord("$")) | (margin == ord("*")) | (openers.lane() == ord("*"))
        self.data_lines = lines[~is_comment]
        may_head = ~is_comment & ((self._sizes[lines] < 3) | (margin != ord(" ")))
        self.likely_headings = lines[may_head][openers[may_head].among([*SECTIONS]) >= 0].tolist()

    def card(self, number: int) -> Card:
        k = number - self.number
        line = str(self._words.codes[self._starts[k] : self._starts[k + 1] - 1], "utf-8")
        return number, line, line.split()

    def table(self, start: int, end: int) -> Table:
        lines = self.data_lines[slice(*self.data_lines.searchsorted([start, end]))]
        places = np.minimum(self._first[lines, None] + np.arange(_WIDTH), len(self._words) - 1)
        return Table(self.number + lines, self._sizes[lines], self._words[places], self.card)


class Cards:
    """Walks through a file, section by section. ``heading`` is the line that opens the next."""

    def __init__(self, source: Source, fixed: bool) -> None:
        self.source = source
        self.fixed = fixed
        self.heading: Card | None = None
        self._chunks = source.chunks()
        self._page, self._next = _Page(next(self._chunks, ""), 1), 0

    def _turn_page(self) -> bool:
        if (chunk := next(self._chunks, None)) is not None:
            self._page, self._next = _Page(chunk, self._page.number + self._page.length), 0
        return chunk is not None

    def rest(self) -> Iterator[Card]:
        """Yield every line from here on that is neither blank nor a comment."""
        while True:
            page = self._page
            for k in page.data_lines[page.data_lines.searchsorted(self._next) :]:
                self._next = int(k) + 1
                yield page.card(page.number + int(k))
            if not self._turn_page():
                return

    def body(self, section: str) -> Iterator[Card]:
        """Yield the lines up to the next heading, one by one."""
        self.heading = None
        for card in self.rest():
            if _is_heading(card, in_preamble=section in ("", *PREAMBLE)):
                self.heading = card
                return
            by_position = self.fixed and section == "INDICATORS"
            yield self._by_position(card) if by_position else card

    def read_tables(self, take: Callable[[Table], None]) -> None:
        """Pass the lines up to the next heading to ``take``, many at a time."""
        self.heading = None
        while True:
            page, end = self._page, self._page.length
            for k in page.likely_headings:
                if k >= self._next and _is_heading(card := page.card(page.number + k), False):
                    self.heading, end = card, k
                    break
            self._pass(page.table(self._next, end), take)
            self._next = end + 1
            if self.heading or not self._turn_page():
                return

    def _pass(self, table: Table, take: Callable[[Table], None]) -> None:
        if not len(table.numbers):
            return
        try:
            take(self._table_by_position(table) if self.fixed else table)
        except FormatError as error:
            # Each check covers the whole table, so an earlier line may fail a later check.
            self._pass(table.before(error.line or 0), take)
            raise

    def _table_by_position(self, table: Table) -> Table:
        cards = {k: self._by_position(table.card(k)) for k in table.numbers.tolist()}
        table = table.mended({k: card[2] for k, card in enumerate(cards.values())})
        return table._replace(card=cards.__getitem__)

    def _by_position(self, card: Card) -> Card:
        """Split by position, which lets names hold spaces. Numbers may spill into the gaps."""
        number, line, _ = card
        for start in (14, 39):
            if line[start : start + 1] == "$":
                line = line[:start]
        fields = line[1:3], line[4:12], line[14:22], line[23:39], line[39:47], line[48:71]
        filled = [field.strip() for field in fields if field.strip()]
        if not filled or (line[0] + line[3:4] + line[12:14] + line[22:23] + line[47:48]).strip():
            raise self.source.error("the fields are not in the columns of fixed MPS", number)
        return number, card[1], filled


def without_comment(fields: list[str], names: Container[str]) -> list[str]:
    """Cut at a later field that starts with $ or *, unless it is one of the ``names``."""
    for k, word in enumerate(fields):
        if k and word[0] in "$*" and word not in names:
            return fields[:k]
    return fields


def _is_heading(card: Card, in_preamble: bool) -> bool:
    """Rows, columns and sets may be called RHS or OBJSENSE too, so the first word is not enough."""
    _, line, fields = card
    word, is_indented = fields[0].upper(), line[0].isspace()
    if word not in SECTIONS or (len(fields) > 2 and line[0] == " " and not in_preamble):
        return False
    if len(fields) == 1 or in_preamble or (word == "ENDATA" and not is_indented):
        return True
    if word == "LAZYCONS" and len(fields) == 2 and fields[1].isdigit():  # Gurobi's level
        return True
    if word in PREAMBLE or not is_indented:
        return fields[1][0] in "*$" or word == "CSECTION" or not any(map(is_number, fields[1:]))
    return False
