"""Read MPS, fixed or free.

docs/reference/formats.md lists the readings chosen where solvers differ.
"""

from collections.abc import Iterator
from functools import partial

from fastilp._errors import FormatError
from fastilp.formats._building.draft import Draft
from fastilp.formats._mps.bounds import Bounds
from fastilp.formats._mps.cards import PREAMBLE, ROW_SECTIONS, UNSUPPORTED, Card, Cards
from fastilp.formats._mps.columns import Columns
from fastilp.formats._mps.extensions import read_curves, read_indicators, read_sets
from fastilp.formats._mps.rows import Rows
from fastilp.formats._text import Source, quote

_SENSES = {"MAX": True, "MIN": False} | {
    stem + ending: stem == "MAX" for stem in ("MAX", "MIN") for ending in ("IMIZE", "IMISE", "IMUM")
}
_REPEATABLE = ("SOS", "LAZYCONS", *UNSUPPORTED)


def read_mps(source: Source, maximize: bool | None) -> Draft:
    """Read fields split at white space or, failing that, by their position on the line."""
    try:
        return _Reader(source, fixed=False).read(maximize)
    except FormatError as error:
        free_error = error.with_traceback(None)  # which would keep the draft alive
    try:
        return read_fixed_mps(source.afresh(), maximize)
    except FormatError as error:
        raise error if (error.line or 0) > (free_error.line or 0) else free_error from None


def read_fixed_mps(source: Source, maximize: bool | None) -> Draft:
    return _Reader(source, fixed=True).read(maximize)


class _Reader:
    def __init__(self, source: Source, fixed: bool) -> None:
        self.source = source
        self.cards = Cards(source, fixed)
        self.draft = Draft(source)
        self.rows = Rows(self.draft)
        self.columns = Columns(self.rows)
        self.bounds = Bounds(self.draft)
        self.seen: dict[str, int] = {}  # the line of each section's heading

    def read(self, maximize: bool | None) -> Draft:
        for number, line, _ in self.cards.body(""):
            cause = f"expected NAME or ROWS, but found {quote(line.strip())}"
            raise self.source.error(f"{cause}; a title or comment must start with *", number)
        while self.cards.heading:
            number, line, fields = self.cards.heading
            section = fields[0].upper()
            if section == "ENDATA":
                return self._finish(maximize)
            if section in self.seen and section not in _REPEATABLE:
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
            self.cards.read_tables(self.rows.declare)
        elif section == "COLUMNS":
            self.cards.read_tables(self.columns.read)
        elif section in ("RHS", "RANGES"):
            self.cards.read_tables(partial(self.rows.read_side, section))
        elif section == "BOUNDS":
            self.cards.read_tables(self.bounds.read)
        elif section in ("SOS", "SETS"):
            read_sets(self.draft, body)
        elif section == "INDICATORS":
            read_indicators(self.draft, self.rows, body)
        elif section == "PWLOBJ":
            read_curves(self.draft, body)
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
            if self.rows.indices:
                raise self.source.error("OBJNAME must come before ROWS", number)
            self.rows.objective_name = value
        elif (sense := value.upper().partition(" ")[0]) in _SENSES:
            self.draft.maximize = _SENSES[sense]
        else:
            raise self.source.error(f"OBJSENSE must be MAX or MIN, not {quote(value)}", number)

    def _finish(self, maximize: bool | None) -> Draft:
        draft, name = self.draft, self.rows.objective_name
        for number, line, _ in self.cards.rest():  # some tools append the quadratic part
            if line.rstrip().upper() in UNSUPPORTED:
                raise self._unsupported(line.rstrip().upper(), number)
        if name and self.rows.index(name) != -1:
            cause = f"OBJNAME names {quote(name)}, which is not an N row"
            raise self.source.error(cause, self.seen["OBJNAME"])
        if self.source.sample.startswith("*SENSE:Max") and draft.maximize is maximize is None:
            cause = "only a comment asks to maximise, so the objective is minimised"
            self.source.warn("sense", f"{cause}; add OBJSENSE, or use --max", 1)
        self.rows.finish()
        self.bounds.finish(self.columns.marker_line)
        return draft
