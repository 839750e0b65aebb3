"""Read floats as whole multiples of one unit: 0.1 x + 0.3 y is a tenth of x + 3 y."""

from fractions import Fraction
from math import ceil, floor, gcd, inf, lcm

from fastilp._base.tolerances import DATA_ERROR, EXACT_INTEGERS, NEGLIGIBLE

# Any ratio is within 1 / (p q) of some p / q, so a larger product than this is a coincidence.
_SIMPLE_RATIO = 10**13
_DECIMAL_DIGITS = 15  # a decimal with no more digits survives the trip through a float
_MOST_FORGIVEN = Fraction(1, 10**6)  # of a unit, when a limit is rounded inwards
_DATA_ERROR = Fraction(DATA_ERROR)


def whole_form(values: list[float]) -> tuple[list[int], Fraction] | None:
    """Return coprime integers and a positive unit whose products are the values, or None.

    The products are exact if the values are whole and below 2^53, and else within DATA_ERROR.
    """
    if all(abs(value) <= EXACT_INTEGERS and value.is_integer() for value in values):
        integers = [int(value) for value in values]
        divisor = gcd(*integers) or 1
        return [value // divisor for value in integers], Fraction(divisor)
    meant = _as_ratios(values) or _as_decimals(values)
    return None if meant is None else primitive(meant)


def primitive(values: list[Fraction]) -> tuple[list[int], Fraction]:
    """Return coprime integers and a positive unit whose products are exactly the values."""
    denominator = lcm(*(value.denominator for value in values))
    integers = [value.numerator * (denominator // value.denominator) for value in values]
    divisor = gcd(*integers) or 1
    return [value // divisor for value in integers], Fraction(divisor, denominator)


def whole_limits(lower: float, upper: float, unit: Fraction, exact: bool) -> tuple[float, float]:
    """Return the least and the greatest count of units within the limits: integers, or infinite.

    Unless the row's coefficients are ``exact``, its limits are taken to be as rounded as they are.
    """
    forgiven = min(Fraction(NEGLIGIBLE) / unit, _MOST_FORGIVEN)

    def most(limit: float) -> float:
        if abs(limit) == inf:
            return limit
        count = Fraction(limit) / unit
        error = forgiven if exact else forgiven + abs(count) * _DATA_ERROR
        return ceil(count) if ceil(count) - count <= min(error, Fraction(1, 2)) else floor(count)

    return -most(-lower), most(upper)


def _as_ratios(values: list[float]) -> list[Fraction] | None:
    """Return the values as simple multiples of the smallest, if they are."""
    least = Fraction(min(abs(value) for value in values if value))
    ratios = {0.0: Fraction(0)}
    common = 1
    for size in set(map(abs, values)) - {0.0}:
        ratio = _simplest_near(Fraction(size) / least)
        if ratio is None or (common := lcm(common, ratio.denominator)) > _SIMPLE_RATIO:
            return None
        ratios[size] = ratio * least
    return [ratios[value] if value >= 0 else -ratios[-value] for value in values]


def _simplest_near(ratio: Fraction) -> Fraction | None:
    """Return the first convergent of the continued fraction that is within rounding error."""
    a, b = top, bottom = ratio.numerator, ratio.denominator
    p, q, last_p, last_q = 1, 0, 0, 1
    while True:
        times, a, b = a // b, b, a % b
        p, q, last_p, last_q = times * p + last_p, times * q + last_q, p, q
        if p * q > _SIMPLE_RATIO:
            return None
        if abs(p * bottom - q * top) * 2**51 <= q * top:
            return Fraction(p, q)


def _as_decimals(values: list[float]) -> list[Fraction] | None:
    texts = [_short_decimal(value) for value in values]
    return [Fraction(text) for text in texts] if all(texts) else None


def _short_decimal(value: float) -> str:
    text = f"{value:.{_DECIMAL_DIGITS}g}"
    return text if float(text) == value else ""


def as_meant(value: float) -> Fraction:
    """Return the decimal that was typed for a float, or else the float's own binary value."""
    return Fraction(_short_decimal(value) or value)
