"""Read numbers exactly, and refuse those that would take too long to compute with."""

import re
from decimal import Context, Decimal
from fractions import Fraction

MAX_DIGITS = 200_000  # in a word, and in a common denominator
MAX_BITS = MAX_DIGITS * 10 // 3
_PIECE = 600  # digits: below any limit that Python can be told to put on ``int``

_RATIO = re.compile(rb"([+-]?)(\d+)(?:/(\d+))?")
_DECIMAL = re.compile(rb"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?")

Ratio = tuple[int, int]  # a numerator and a positive denominator, perhaps with a common factor


def parse_ratio(word: bytes) -> Ratio | None:
    """Read an integer, a fraction or a decimal. Return None for anything else."""
    if match := _RATIO.fullmatch(word):
        top, bottom = _integer(match[2]), _integer(match[3] or b"1")
    elif match := _DECIMAL.fullmatch(word):
        places = match[3] or b""
        exponent = int(match[4] or 0) - len(places)
        top, bottom = _integer(match[2] + places) * 10 ** max(exponent, 0), 10 ** max(-exponent, 0)
    else:
        return None
    return (-top if match[1] == b"-" else top, bottom) if bottom else None


def _integer(digits: bytes) -> int:
    if len(digits) <= _PIECE:
        return int(digits)
    half = len(digits) // 2
    return _integer(digits[:-half]) * 10**half + _integer(digits[-half:])


def as_decimal(value: float) -> Decimal:
    """Return the shortest decimal that reads back as this float."""
    return Decimal(repr(float(value)))


def as_ratio(value: float) -> Ratio:
    """The same, for a finite float."""
    return as_decimal(value).as_integer_ratio()


def shown(value: Fraction) -> str:
    """Write a number in full if it is short, and otherwise to 15 digits."""
    if max(abs(value.numerator), value.denominator) < 10**30:
        return str(value)
    return f"about {approximately(value)}"


def approximately(value: Fraction) -> str:
    """Write a number to 15 digits, even one that is beyond the range of floats."""
    digits = Context(prec=15).divide(value.numerator, value.denominator)
    return f"{float(digits):.15g}" if abs(digits.adjusted()) < 300 else f"{digits:g}"
