"""Numbers as files spell them."""

import re
from math import inf, isfinite
from typing import Any

import numpy as np

from fastilp._base.types import Floats
from fastilp.formats._text import Source, quote
from fastilp.formats._words import Words

_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.I | re.A)
_WITH_COMMA = r"[+-]?[\d.]*,\d[\d.,]*(?:[eE][+-]?\d+)?"
COMMA_ADVICE = "write decimals with a point, and no thousands separators"


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def parse_limit(word: str, source: Source, line: int | None) -> float:
    """Return a number that may be infinite. Fortran's exponent, as in 1.0D3, is understood."""
    if is_number(word):
        return float(word.replace("D", "e").replace("d", "e"))
    if len(word) < 100 and re.fullmatch(_WITH_COMMA, word):
        raise source.error(f"the comma in {quote(word)} is ambiguous: {COMMA_ADVICE}", line)
    raise source.error(f"expected a number, but found {quote(word)}", line)


def parse_finite(word: str, source: Source, line: int | None) -> float:
    value = parse_limit(word, source, line)
    if not isfinite(value):
        raise source.error(f"expected a finite number, but found {quote(word)}", line)
    return value


def parse_all(words: Words, source: Source, lines: Any, finite: Any) -> Floats:
    """Parse words, each from one of ``lines``. ``finite`` is a flag, or one for each word."""
    values = words.floats()
    finite = np.broadcast_to(finite, values.shape)
    for k in np.flatnonzero(~np.isfinite(values)).tolist():
        values[k] = (parse_finite if finite[k] else parse_limit)(words.item(k), source, lines[k])
    return values


def spell(value: float) -> str:
    """Return the shortest usual spelling that reads back exactly. Infinity is 1e+30."""
    if abs(value) == inf:
        return "1e+30" if value > 0 else "-1e+30"
    return repr(value + 0.0).removesuffix(".0")
