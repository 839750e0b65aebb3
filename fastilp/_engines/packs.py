"""What kernels do with packs, which are four floats in one vector register.

Spelling the vectors out, rather than hoping for loop vectorisation, leaves no alias checks or
remainder loops, which would dominate at these lengths.
"""

import numpy as np

from fastilp._base.types import FloatMatrix
from fastilp._native import kernel
from fastilp._native.packs import Pack, pack_of


@kernel(inline=True)
def splat(value: float) -> Pack:
    """Return a pack with ``value`` in every lane."""
    return pack_of(value, value, value, value)


@kernel(inline=True)
def lane_numbers() -> Pack:
    """Return 0, 1, 2, 3."""
    return pack_of(0.0, 1.0, 2.0, 3.0)


@kernel(inline=True)
def gather(matrix: FloatMatrix, j: int, i: int) -> Pack:
    """Return ``matrix[j : j + 4, i]``."""
    return pack_of(matrix[j][i], matrix[j + 1][i], matrix[j + 2][i], matrix[j + 3][i])


@kernel(inline=True)
def larger(a: Pack, b: Pack) -> Pack:
    """Return the larger in each lane, and b where either is NaN."""
    return np.where(a > b, a, b)


@kernel(inline=True)
def smaller(a: Pack, b: Pack) -> Pack:
    """Return the smaller in each lane, and b where either is NaN."""
    return np.where(a < b, a, b)


@kernel(inline=True)
def largest(p: Pack) -> float:
    """Return the largest lane of a pack without NaN."""
    p = larger(pack_of(p[2], p[3], p[0], p[1]), p)
    return larger(pack_of(p[1], p[0], p[3], p[2]), p)[0]


@kernel(inline=True)
def total(p: Pack) -> float:
    """Return the sum of the lanes."""
    p = pack_of(p[2], p[3], p[0], p[1]) + p
    return (pack_of(p[1], p[0], p[3], p[2]) + p)[0]
