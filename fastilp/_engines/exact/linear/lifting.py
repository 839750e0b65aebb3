"""Solve a large sparse system exactly, with a floating-point factorisation.

This is Wan's numeric lifting. Each step solves for the exact residual in floating point, which
gives some dozens of further bits of the solution. Continued fractions then recover its fractions.
Unlike elimination, it handles long numbers only in the answer.
"""

from math import frexp, gcd, isfinite
from typing import Any

import numpy as np

from fastilp._base import clock
from fastilp._engines.exact.linear.elimination import Equations, Poll, Solution

_STEP_BITS = 50  # taken from each floating-point solution; the next step mends the wrong ones
_FIRST_TRY = 128  # bits of the solution at which to look for fractions
_GROWTH = 1.4  # of those bits, from one try to the next
_LEAST_GAIN = 3  # bits in a step; with less the matrix is too ill-conditioned


def lift(
    equations: Equations, unknowns: list[int], right: dict[int, int], poll: Poll
) -> Solution | None:
    """Return the solution, or None if floating point cannot get near it."""
    if not all(equations.values()):
        return None
    try:
        system = _System(equations, unknowns)
        sides = np.array([right.get(i, 0) for i in equations], object)
        with np.errstate(all="ignore"):
            solution = _lift(system, sides * system.right_scale // system.contents, poll)
    except (OverflowError, RuntimeError):  # SuperLU raises the second for a singular matrix
        return None
    if solution is None:
        return None
    return dict(zip(unknowns, solution[0], strict=True)), solution[1] * system.right_scale


class _System:
    """The matrix, with each row divided by its content, exactly and as floating-point factors."""

    def __init__(self, equations: Equations, unknowns: list[int]) -> None:
        with clock.paused():
            from scipy.sparse import csr_array
            from scipy.sparse.linalg import splu

        place, rows = {j: k for k, j in enumerate(unknowns)}, equations.values()
        lengths = [len(row) for row in rows]
        self.contents = np.array([gcd(*row.values()) for row in rows], object)
        self.right_scale: int = np.lcm.reduce(self.contents)
        self._starts = np.append(0, np.cumsum(lengths))
        self._columns = np.array([place[j] for row in rows for j in row])
        entries = np.array([a for row in rows for a in row.values()], object)
        self._entries = entries // np.repeat(self.contents, lengths)
        floats = self._entries.astype(float)
        self._sizes = np.maximum.reduceat(np.abs(floats), self._starts[:-1])
        scaled = floats / np.repeat(self._sizes, lengths), self._columns, self._starts
        self._factors = splu(csr_array(scaled, (len(lengths), len(lengths))).tocsc())
        # Cramer's rule and Hadamard's inequality bound the denominator.
        self.denominator_bits = float(np.log2(self._sizes * lengths).sum())

    def times(self, x: Any) -> Any:
        return np.add.reduceat(self._entries * x[self._columns], self._starts[:-1])

    def approximate(self, residual: Any) -> Any:
        return self._factors.solve(residual.astype(float) / self._sizes)


def _lift(system: _System, right: Any, poll: Poll) -> tuple[list[int], int] | None:
    """Throughout, the solution is (digits + inv(A) residual) / 2**bits."""
    residual, digits, bits = right, _Digits(), 0
    next_try, last_size = _FIRST_TRY, 10_000
    while bits < 4 * system.denominator_bits + 4 * _FIRST_TRY:
        poll()
        rest = system.approximate(residual)
        if not isfinite(largest := np.abs(rest).max()):
            return None
        size = frexp(largest)[1]
        if size > last_size - _LEAST_GAIN:
            return None
        shift, last_size = max(_STEP_BITS - size, 0), max(size, _STEP_BITS)
        whole = np.rint(np.ldexp(rest, shift)).tolist()
        step = np.array(list(map(int, whole)), object)
        residual, bits = (residual << shift) - system.times(step), bits + shift
        digits.append(step, shift)
        if largest == 0 or bits >= next_try:
            next_try = int(_GROWTH * bits)
            found = _fractions(digits.total().tolist(), bits, _STEP_BITS * bool(largest), poll)
            if found and (system.times(np.array(found[0], object)) == right * found[1]).all():
                return found
    return None


class _Digits:
    """A vector of long numbers, built from its leading digits on without copying it each time."""

    def __init__(self) -> None:
        self._parts: list[tuple[Any, int]] = []  # each with the bits by which it shifts the others

    def append(self, digits: Any, bits: int) -> None:
        self._parts.append((digits, bits))
        while len(self._parts) > 1 and self._parts[-2][1] <= 2 * self._parts[-1][1]:
            self._merge()

    def total(self) -> Any:
        while len(self._parts) > 1:
            self._merge()
        return self._parts[0][0]

    def _merge(self) -> None:
        (high, high_bits), (low, low_bits) = self._parts[-2:]
        self._parts[-2:] = [((high << low_bits) + low, high_bits + low_bits)]


def _fractions(
    digits: list[int], bits: int, noise: int, poll: Poll
) -> tuple[list[int], int] | None:
    """Find fractions with a short denominator within 2**(noise - bits) of digits / 2**bits."""
    if noise == 0:
        common = gcd(1 << bits, *digits)
        return [value // common for value in digits], (1 << bits) // common
    denominator, half, found = 1, 1 << bits >> 1, []
    for value in digits:
        poll()
        scaled = value * denominator
        if abs(scaled - ((scaled + half) >> bits << bits)) > denominator << noise:
            factor = _denominator(scaled, bits, denominator << noise, poll)
            denominator, scaled = denominator * factor, scaled * factor
            if 2 * denominator.bit_length() + noise + 8 > bits:
                return None
        found.append(((scaled + half) >> bits, denominator))
    return [numerator * (denominator // own) for numerator, own in found], denominator


def _denominator(value: int, bits: int, error: int, poll: Poll) -> int:
    """Return the denominator of the first convergent within error / 2**bits of value / 2**bits."""
    larger, smaller, before, denominator = 1 << bits, value & ((1 << bits) - 1), 0, 1
    while smaller.bit_length() > denominator.bit_length() + error.bit_length():
        poll()
        quotient, remainder = divmod(larger, smaller)
        larger, smaller = smaller, remainder
        before, denominator = denominator, before + quotient * denominator
    return denominator
