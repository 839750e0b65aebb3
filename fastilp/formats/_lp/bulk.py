"""Read long stretches of plain terms, rows, bounds and names as arrays.

Plain means as programs write them: ``name: - 3 x + y <= 4``, with white space between the words.
Each word gets a letter for its kind, and the patterns below match strings of those letters. They
match only what the scanner would read in just the same way, without a remark. Everything else,
and every message, is left to the scanner.

    n  a number             m  a signed number      i  an infinity       s  a sign
    v  a variable           w  a signed variable    l  a label           f  the word "free"
    <  >  =  a relation     e  a number that ends a row                  ?  anything else
"""

import re
from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp.formats._building.draft import Draft
from fastilp.formats._words import NEWLINE, Words

_SIGNED = "(?:mv|sn?v|w)"
_FIRST = "(?:s?n?v|mv|w)"
TERMS = f"(?:{_SIGNED}(?=[smw]))*+"
ROWS = f"(?:l?{_FIRST}{_SIGNED}*+[<>=]e)*+"
ROWS_BUT_NO_BOUNDS = f"(?:(?:l{_FIRST}|{_FIRST}{_SIGNED}){_SIGNED}*+[<>=]e)*+"
BOUNDS = "(?:[nmi]<v(?:<[nmie]|(?=[nmiv]))|v[<>=][nmie]|vf)*+"
NAMES = "v*+"

_RELATIONS = {"<=": "<", ">=": ">", "=": "=", "<": "<", ">": ">", "=<": "<", "=>": ">"}
_LETTERS = np.full(256, ord("v"), np.uint8)  # by a word's first byte after its sign
_LETTERS[list(b"0123456789.")], _LETTERS[list(b"<>=")] = ord("n"), ord("?")


class Dialect(NamedTuple):
    """How a dialect spells its words. The first four fields are patterns."""

    name: str
    label: str
    number: str
    signs: str
    keywords: Sequence[str]
    has_semicolons: bool  # which end a row, in place of the end of the line


class Stretch:
    """A text that begins on ``line``, word by word. ``letters`` has the kind of each."""

    def __init__(self, text: str, line: int, draft: Draft, dialect: Dialect) -> None:
        self.draft = draft
        words = Words.split(text)
        newlines = np.bincount(words.starts.searchsorted(np.flatnonzero(words.codes == NEWLINE)))
        ends_line = np.append(newlines, np.zeros(len(words) + 1 - len(newlines), int))
        self.lines = line + np.cumsum(ends_line[:-1])
        self.starts, self.ends = words.starts, words.ends  # in characters
        if not text.isascii():
            before = np.concatenate([[0], np.cumsum(words.codes & 0xC0 != 0x80)])
            self.starts, self.ends = before[words.starts], before[words.ends]
        self._classify(words, ends_line[1:] > 0, dialect)
        self.kinds[-1:] = ord("?")  # it may be cut short
        self.letters = self.kinds.tobytes().decode()

    def _classify(self, words: Words, ends_line: Any, dialect: Dialect) -> None:
        initials, finals = words.initials, words.codes.take(words.ends - 1)
        is_signed, is_label = (initials == ord("+")) | (initials == ord("-")), finals == ord(":")
        has_semicolon = (finals == ord(";")) & dialect.has_semicolons
        stems = Words(
            words.codes, words.starts + is_signed, words.ends - (is_label | has_semicolon)
        )
        self.stems, self.kinds = stems, (kinds := _LETTERS.take(stems.initials))
        self.values = np.where(initials == ord("-"), -1.0, 1.0)
        self.columns = np.full(len(kinds), -1)
        kinds[is_label], kinds[stems.lengths == 0] = ord("l"), ord("s")
        self._relations(np.flatnonzero(kinds == ord("?")), words)
        self._reserved(np.flatnonzero((kinds == ord("v")) | (kinds == ord("l"))), dialect)
        self._numbers(np.flatnonzero(kinds == ord("n")))
        self._names(np.flatnonzero(kinds == ord("v")), dialect.name)
        labels = np.flatnonzero(kinds == ord("l"))
        kinds[labels[~_matching(stems[labels], dialect.label)]] = ord("?")
        is_sign_of_name = re.fullmatch(dialect.signs, "-") is not None
        signed = bytes.maketrans(b"nvlf", b"mw??" if is_sign_of_name else b"m???")
        kinds[is_signed] = np.frombuffer(signed, np.uint8)[kinds[is_signed]]
        kinds[(kinds == ord("f")) & np.roll(ends_line, 1)] = ord("?")
        is_limit = np.roll((kinds >= ord("<")) & (kinds <= ord(">")), 1)
        is_limit &= (kinds == ord("n")) | (kinds == ord("m"))
        kinds[has_semicolon | (is_label & (kinds != ord("l")))] = ord("?")
        kinds[is_limit & (has_semicolon if dialect.has_semicolons else ends_line)] = ord("e")

    def _relations(self, places: Any, words: Words) -> None:
        lanes = words[places].lane()
        for spelling, letter in _RELATIONS.items():
            self.kinds[places[lanes == int.from_bytes(spelling.encode(), "little")]] = ord(letter)

    def _reserved(self, places: Any, dialect: Dialect) -> None:
        """Keywords are left to the scanner, even where they are names."""
        found = self.stems[places].among(["inf", "infinity", "free", *dialect.keywords])
        self.kinds[places[found >= 0]] = ord("?")
        for k, word in enumerate(("inf", "infinity", "free")):
            chosen = places[found == k]
            chosen = chosen[self.stems[chosen].lengths == len(word)]
            self.kinds[chosen] = ord(word[0])
            self.values[chosen] *= inf

    def _numbers(self, places: Any) -> None:
        values = self.stems[places].floats()
        self.values[places] *= values
        self.kinds[places[np.isnan(values)]] = ord("?")

    def _names(self, places: Any, pattern: str) -> None:
        self.columns[places] = self.draft.columns.get_all(self.stems[places])
        unknown = places[self.columns[places] < 0]
        self.kinds[unknown[~_matching(self.stems[unknown], pattern)]] = ord("?")

    def _places(self, span: slice, letters: str) -> Any:
        is_chosen = np.zeros(256, bool)
        is_chosen[list(letters.encode())] = True
        return span.start + np.flatnonzero(is_chosen.take(self.kinds[span]))

    def variables(self, span: slice) -> tuple[Any, Any]:
        """Return the place and the column of each variable, and add those that are new."""
        places = self._places(span, "vw")
        columns = self.columns[places]
        if (is_new := columns < 0).any():
            columns[is_new] = self.draft.columns_of(self.stems[places[is_new]])
        return places, columns

    def terms(self, span: slice) -> tuple[Any, Any, Any]:
        """Return the place, the column and the coefficient of each term."""
        places, columns = self.variables(span)
        kinds, values = self.kinds, self.values
        has_number = (kinds[places - 1] == ord("n")) | (kinds[places - 1] == ord("m"))
        starts = places - (has_number & (places > span.start))
        has_sign = (kinds[starts - 1] == ord("s")) & (starts > span.start)
        return places, columns, values[starts] * np.where(has_sign, values[starts - 1], 1.0)

    def read_rows(self, span: slice) -> None:
        ends, labels = self._places(span, "e"), self._places(span, "l")
        places, columns, values = self.terms(span)
        counts = np.diff(places.searchsorted(ends), prepend=0)
        rows = np.repeat(len(self.draft.row_names) + np.arange(len(ends)), counts)
        self.draft.add_entries(rows, columns, values)
        names = np.full(len(ends), "", object)
        names[ends.searchsorted(labels)] = self.stems[labels].tolist()
        limits, relations = self.values[ends], self.kinds[ends - 1]
        limits = np.where(abs(limits) < INFINITE_BOUND, limits, np.copysign(inf, limits))
        lower = np.where(relations == ord("<"), -inf, limits)
        upper = np.where(relations == ord(">"), inf, limits)
        self.draft.add_rows(names.tolist(), lower, upper, self.lines[ends])

    def read_bounds(self, span: slice) -> None:
        draft, kinds, values = self.draft, self.kinds, self.values
        places, columns = self.variables(span)
        after, following = kinds[places + 1], values.take(places + 2, mode="clip")
        lower = np.where(kinds[places - 1] == ord("<"), values[places - 2], np.nan)
        lower = np.where((after == ord(">")) | (after == ord("=")), following, lower)
        upper = np.where((after == ord("<")) | (after == ord("=")), following, np.nan)
        lower[after == ord("f")], upper[after == ord("f")] = -inf, inf
        lines = self.lines[np.where(np.isnan(upper) | (after == ord("f")), places, places + 2)]
        sides = (lower, draft.lower, draft.lower_lines), (upper, draft.upper, draft.upper_lines)
        for new, bounds, given_on in sides:
            given = np.flatnonzero(~np.isnan(new))[::-1]  # of two bounds, the later holds
            given = given[np.unique(columns[given], return_index=True)[1]]
            np.asarray(bounds)[columns[given]] = new[given]
            np.asarray(given_on)[columns[given]] = lines[given]


def _matching(words: Words, pattern: str) -> Any:
    """Return which of the words a pattern matches in full."""
    text = words.joined().decode()
    if re.fullmatch(f"(?:{pattern}\n)*+", text):
        return np.ones(len(words), bool)
    return np.fromiter(map(re.compile(pattern).fullmatch, text.split("\n")), bool, len(words))
