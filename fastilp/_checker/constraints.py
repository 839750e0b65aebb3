"""Linear constraints in exact arithmetic, and the rules by which one follows from others."""

from collections.abc import Collection, Iterable
from math import gcd, lcm
from typing import NamedTuple

from fastilp._checker.numerals import MAX_BITS, MAX_DIGITS, Ratio
from fastilp._checker.verdict import Refuted

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1


class Constraint(NamedTuple):
    """``sum(terms[j] * x[j])`` is at most, equal to or at least ``limit``.

    Both sides are over the same positive denominator. No term is zero.
    """

    sense: int
    terms: dict[int, int]
    limit: int
    denominator: int

    @classmethod
    def of(cls, sense: int, terms: dict[int, Ratio], limit: Ratio = (0, 1)) -> "Constraint":
        common = common_denominator([limit[1], *(q for _, q in terms.values())])
        scaled = {j: p * (common // q) for j, (p, q) in terms.items() if p}
        return cls(sense, scaled, limit[0] * (common // limit[1]), common)

    def with_limit(self, sense: int, limit: Ratio) -> "Constraint":
        """Return another constraint on the same left-hand side."""
        p, q = limit
        terms = self.terms if q == 1 else {j: a * q for j, a in self.terms.items()}
        return Constraint(sense, terms, p * self.denominator, q * self.denominator)

    def admits(self, value: int, scale: int = 1) -> bool:
        """Whether it holds when the sum of the terms is value / scale."""
        excess = value - self.limit * scale
        return excess == 0 or excess * self.sense > 0

    def is_absurd(self) -> bool:
        return not self.terms and not self.admits(0)

    def has_left_side_of(self, other: "Constraint") -> bool:
        if self.terms.keys() != other.terms.keys():
            return False
        mine, theirs = self.denominator, other.denominator
        return all(a * theirs == other.terms[j] * mine for j, a in self.terms.items())

    def dominates(self, other: "Constraint") -> bool:
        """Whether this is absurd, or is ``other`` with a limit that is at least as tight."""
        if self.is_absurd():
            return True
        return (
            self.sense in (EQUAL, other.sense)
            and other.admits(self.limit * other.denominator, self.denominator)
            and self.has_left_side_of(other)
        )

    def is_integral(self, integers: Collection[int]) -> bool:
        """Whether the left-hand side is a whole multiple of integer variables only."""
        return all(j in integers and a % self.denominator == 0 for j, a in self.terms.items())

    def half_spaces(self) -> list[tuple[object, ...]]:
        """Return keys that are equal for the same inequality, whichever way round it is written."""
        common = gcd(self.denominator, self.limit, *self.terms.values())
        terms = sorted(self.terms.items())
        return [
            (sign * self.limit // common, self.denominator // common)  # noqa: RUF005
            + tuple((j, sign * a // common) for j, a in terms)
            for sign in (AT_LEAST, AT_MOST)
            if self.sense in (sign, EQUAL)
        ]


def common_denominator(denominators: Iterable[int]) -> int:
    common = 1
    for q in denominators:
        if common % q and (common := lcm(common, q)).bit_length() > MAX_BITS:
            raise OverflowError(f"a common denominator exceeds {MAX_DIGITS:,} digits")
    return common


def combination(parts: list[tuple[Ratio, Constraint]]) -> Constraint:
    """Add up multiples of constraints, whose inequalities must all come out the same way round."""
    senses = {part.sense if p > 0 else -part.sense for (p, _), part in parts if p} - {EQUAL}
    if len(senses) > 1:
        raise Refuted("its multipliers add inequalities of opposite senses")
    common = common_denominator({q * part.denominator for (_, q), part in parts})
    terms: dict[int, int] = {}
    limit = 0
    for (p, q), part in parts:
        factor = p * (common // (q * part.denominator))
        limit += factor * part.limit
        for j, a in part.terms.items():
            terms[j] = terms.get(j, 0) + factor * a
    return Constraint(sum(senses), {j: a for j, a in terms.items() if a}, limit, common)


def rounded(constraint: Constraint, integers: Collection[int]) -> Constraint:
    """Round the limit of an inequality whose left-hand side takes only integer values."""
    sense, terms, limit, denominator = constraint
    if sense == EQUAL:
        raise Refuted("it rounds an equation")
    if not constraint.is_integral(integers):
        raise Refuted("it rounds a sum that need not be an integer")
    return Constraint(sense, terms, limit + sense * (-sense * limit % denominator), denominator)


def is_split(first: Constraint, second: Constraint, integers: Collection[int]) -> bool:
    """Whether the two are a x <= b and a x >= b + 1, one of which every integer point meets."""
    below, above = (first, second) if first.sense == AT_MOST else (second, first)
    whole, remainder = divmod(below.limit, below.denominator)
    return (
        (below.sense, above.sense, remainder) == (AT_MOST, AT_LEAST, 0)
        and above.limit == (whole + 1) * above.denominator
        and below.has_left_side_of(above)
        and below.is_integral(integers)
    )
