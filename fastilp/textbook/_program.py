"""A linear program in standard form, as lists of floats or of exact fractions."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from fastilp._base.types import Floats

Number = Any  # float or Fraction; one program holds one kind

EPSILON = 1e-6  # the book's tolerance


@dataclass(frozen=True)
class Program:
    """Maximise ``c x + y`` subject to ``a x <= b`` and ``x >= 0``."""

    a: list[list[Number]]
    b: list[Number]
    c: list[Number]
    y: Number
    exact: bool
    # The two halves of each free variable, both ways round. Only one of them is ever nonzero.
    opposite: dict[int, int] = field(default_factory=dict)

    @property
    def epsilon(self) -> float:
        """Numbers up to this size count as zero."""
        return 0 if self.exact else EPSILON

    def number(self, value: int) -> Number:
        """Return ``value`` as this program's kind of number."""
        return Fraction(value) if self.exact else float(value)

    def branch_row(self, k: int) -> list[Number]:
        """Return what a branch on x[k] limits: x[k], less its opposite half if it has one."""
        return [self.number((j == k) - (j == self.opposite.get(k))) for j in range(len(self.c))]


class Solution(NamedTuple):
    """An optimum. x is empty when z is infinite."""

    z: Number
    x: tuple[Number, ...]


INFEASIBLE = Solution(-inf, ())
UNBOUNDED = Solution(inf, ())


def as_fraction(value: Number) -> Fraction:
    """Return the fraction that a number is written as, so that 0.1 is 1/10."""
    return Fraction(str(value))


def make_program(a: Floats, b: Floats, c: Floats, y: float = 0.0, *, exact: bool) -> Program:
    """Copy arrays into a program."""
    number = as_fraction if exact else float
    return Program(
        [[number(entry) for entry in row] for row in a],
        [number(entry) for entry in b],
        [number(entry) for entry in c],
        number(y),
        exact,
    )
