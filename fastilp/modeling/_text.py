"""Expressions and constraints as people write them."""

from collections.abc import Callable, Iterable
from math import inf

_MOST_TERMS = 12


def terms_text(terms: Iterable[tuple[int, float]], name: Callable[[int], str]) -> str:
    """Return ``2 x - y`` for (column, coefficient) pairs, cut short if there are many."""
    nonzeros = [(column, value) for column, value in terms if value]
    words = []
    for column, value in nonzeros[:_MOST_TERMS]:
        size = "" if abs(value) == 1 else f"{abs(value):.15g} "
        words.append(f"{'-' if value < 0 else '+'} {size}{name(column)}")
    if len(nonzeros) > _MOST_TERMS:
        words.append(f"+ ... ({len(nonzeros):,} terms)")
    text = " ".join(words) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def limits_text(terms: str, lower: float, upper: float) -> str:
    """Return ``lower <= terms <= upper`` without its infinite sides."""
    if lower == upper:
        return f"{terms} == {upper:.15g}"
    if lower == -inf:
        return f"{terms} <= {upper:.15g}"
    if upper == inf:
        return f"{terms} >= {lower:.15g}"
    return f"{lower:.15g} <= {terms} <= {upper:.15g}"
