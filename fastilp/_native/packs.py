"""Packs: LANES float64 values that kernels handle with one vector instruction.

Packs add, subtract, multiply, divide and compare with each other and with scalars, and ``pack[k]``
is one lane. Spelling the vectors out, rather than hoping for loop vectorisation, leaves no alias
checks or remainder loops, which would dominate at these lengths.
"""

from typing import Any

import numpy as np

from fastilp._base.types import FloatMatrix, Floats

LANES = 4

Pack = Any  # an ndarray of LANES entries, when Python runs the kernel


def load(vector: Floats, start: int) -> Pack:
    """Return ``vector[start : start + LANES]``."""
    return vector[start : start + LANES].copy()


def store(vector: Floats, start: int, pack: Pack) -> None:
    """Set ``vector[start : start + LANES]``."""
    vector[start : start + LANES] = pack


def gather(matrix: FloatMatrix, start: int, i: int) -> Pack:
    """Return ``matrix[start : start + LANES, i]``."""
    return matrix[start : start + LANES, i].copy()


def splat(value: float) -> Pack:
    """Return a pack with ``value`` in every lane."""
    return np.full(LANES, value, dtype=np.float64)


def lane_numbers() -> Pack:
    """Return 0, 1, ..., LANES - 1."""
    return np.arange(LANES, dtype=np.float64)


def where(mask: Pack, a: Pack, b: Pack) -> Pack:
    """Return a in the lanes where the mask holds, and b in the others."""
    return np.where(mask, a, b)


def larger(a: Pack, b: Pack) -> Pack:
    """Return the larger in each lane, and b where either is NaN."""
    return np.where(a > b, a, b)


def smaller(a: Pack, b: Pack) -> Pack:
    """Return the smaller in each lane, and b where either is NaN."""
    return np.where(a < b, a, b)


def floors(pack: Pack) -> Pack:
    """Round each lane down."""
    return np.floor(pack)


def largest(pack: Pack) -> float:
    """Return the largest lane of a pack without NaN."""
    return pack.max()


def total(pack: Pack) -> float:
    """Return the sum of the lanes."""
    return pack.sum()


def first_lane(mask: Pack) -> int:
    """Return the first lane in which the mask holds, or LANES if there is none."""
    return int(np.argmax(np.append(mask, True)))
