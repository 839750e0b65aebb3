"""Rewrite any Problem as the book wants it: max c x, a x <= b, x >= 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, inf

import numpy as np

from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem
from fastilp.textbook._program import Number, Program, as_fraction

# A slack form with more entries than this is no use to a reader, and slow in plain Python.
_MOST_ENTRIES = 40_000


@dataclass(frozen=True)
class StandardForm:
    """The problem's variable j is ``shifts[j]`` plus each x[k] with ``sources[k] == (j, sign)``."""

    problem: Problem
    program: Program
    integers: list[int]
    sources: list[tuple[int, int]]
    shifts: list[Number]

    @property
    def names(self) -> Sequence[str]:
        """The names of the problem's variables."""
        return self.problem.variable_names or [f"x{j}" for j in range(len(self.shifts))]

    def objective(self, z: Number) -> Number:
        """Return the problem's objective, given the program's."""
        return z if self.problem.maximize else -z

    def point(self, x: Sequence[Number]) -> list[Number]:
        """Return the problem's variables, given the program's."""
        point = self.shifts[:]
        for value, (j, sign) in zip(x, self.sources, strict=True):
            point[j] += sign * value
        return point


def standard_form(problem: Problem, *, exact: bool) -> StandardForm:
    """Shift, mirror or split variables that can be negative, and make rows of the other bounds."""
    m, n = problem.shape
    if problem.sos or (problem.integrality >= SEMI_CONTINUOUS).any():
        raise ValueError("the textbook algorithm has no semi-continuous variables or SOS sets")
    if problem.indicators or problem.tie_breaks:
        part = "indicators" if problem.indicators else "tie_breaks"
        raise ValueError(f"the textbook algorithm has no {part}")
    if (m + 1) * n > _MOST_ENTRIES:
        raise ValueError(f"{m} rows and {n} variables are too many for the textbook algorithm")
    number = as_fraction if exact else float
    sources, shifts = _substitution(problem)

    def substituted(coefficients: Sequence[float]) -> tuple[list[Number], Number]:
        row = [number(value) for value in coefficients]
        constant = sum(value * shift for value, shift in zip(row, shifts, strict=True))
        return [sign * row[j] for j, sign in sources], constant

    a, b = [], []
    for coefficients, limit in _inequalities(problem, sources, shifts):
        if limit == -inf:
            coefficients, limit = np.zeros(n), -1
        row, constant = substituted(coefficients)
        a.append(row)
        b.append(number(limit) - constant)
    sense = 1 if problem.maximize else -1
    c, constant = substituted((sense * problem.c).tolist())
    opposite = {k: j for k, (j, _) in enumerate(sources) if k != j}
    opposite |= {j: k for k, j in opposite.items()}
    program = Program(a, b, c, sense * number(problem.offset) + constant, exact, opposite)
    integers = [k for k, (j, _) in enumerate(sources) if problem.integrality[j] == INTEGER]
    return StandardForm(problem, program, integers, sources, [number(s) for s in shifts])


def _substitution(problem: Problem) -> tuple[list[tuple[int, int]], list[int]]:
    """Shifts are whole numbers, so that integers stay integers."""
    sources, negative_parts, shifts = [], [], []
    for j, (lower, upper) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        if lower > -inf:
            sign, shift = 1, floor(min(lower, 0))
        elif abs(upper) < inf:
            sign, shift = -1, -floor(-upper)
        else:
            sign, shift = 1, 0
            negative_parts.append((j, -1))
        sources.append((j, sign))
        shifts.append(shift)
    return sources + negative_parts, shifts


def _inequalities(
    problem: Problem, sources: list[tuple[int, int]], shifts: list[int]
) -> list[tuple[Number, float]]:
    """Return each row, then each bound that x >= 0 does not cover, as (coefficients, limit)."""
    matrix = problem.A if isinstance(problem.A, np.ndarray) else problem.A.toarray()
    sides = []
    for row, lower, upper in zip(matrix, problem.row_lower, problem.row_upper, strict=True):
        sides += [(row, upper), (-row, -lower)]
    for j, shift in enumerate(shifts):
        unit = np.eye(1, len(shifts), j)[0]
        for sign, bound in ((-1, problem.lower[j]), (1, problem.upper[j])):
            if bound != shift or sign == sources[j][1]:
                sides.append((sign * unit, sign * bound))
    return [(coefficients, limit) for coefficients, limit in sides if limit < inf]
