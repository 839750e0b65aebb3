"""Operations on a kernel's arrays and on the bits of numbers.

In a kernel an array is a pointer and a length. It takes ``len``, a slice without a step, or one
index, which is never negative and is checked only with NUMBA_BOUNDSCHECK=1.
"""

from typing import Any

import numpy as np

from fastilp._base.types import FloatMatrix, Floats


def resized(array: Any, size: int) -> Any:
    """Give a record's array a new length, padding with zeros: ``r.a = resized(r.a, size)``.

    The array may move, so read ``r.a`` again afterwards.
    """
    return np.concatenate([array[:size], np.zeros(max(size - len(array), 0), array.dtype)])


def copy(target: Any, source: Any, count: int) -> None:
    """``target[:count] = source[:count]``, for two separate arrays of one type."""
    target[:count] = source[:count]


def as_matrix(array: Floats, m: int, n: int) -> FloatMatrix:
    """View the first m * n entries as m rows."""
    return array[: m * n].reshape(m, n)


def two_product(a: float, b: float) -> tuple[float, float]:
    """Return a * b, rounded, and its rounding error, so that the two add up to it exactly."""
    from fractions import Fraction

    rounded = a * b
    if not np.isfinite(rounded):
        return rounded, np.nan
    return rounded, float(Fraction(a) * Fraction(b) - Fraction(rounded))


def lowest_bit(word: int) -> int:
    """Return the number of the lowest set bit of a nonzero int64."""
    return (int(word) & -int(word)).bit_length() - 1


def highest_bit(word: int) -> int:
    """Return the number of the highest set bit of a nonzero int64."""
    return 63 if word < 0 else int(word).bit_length() - 1
