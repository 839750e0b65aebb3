"""Sums of products in twice the precision of float64, after Ogita, Rump and Oishi.

A sum is carried as a float and its rounding error. It is exact for whole terms up to about 1e30,
and otherwise is off by some 1e-32 of its terms before it is rounded.
"""

from math import isfinite

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.products import dot
from fastilp._base.types import Floats, Int32s
from fastilp._native import kernel, two_product


@kernel(inline=True)
def add_product(total: float, error: float, a: float, b: float) -> tuple[float, float]:
    """Return the pair for total + error + a * b."""
    term, lost = two_product(a, b)
    rounded = total + term
    taken = rounded - total
    return rounded, error + lost + ((total - (rounded - taken)) + (term - taken))


@kernel(inline=True)
def distance(total: float, error: float, limit: float) -> float:
    """Return limit - (total + error). It is exact if the two are close."""
    return (limit - total) - error


@kernel
def _multiply(
    start: Int32s, index: Int32s, a: Floats, x: Floats, totals: Floats, errors: Floats
) -> None:
    for i in range(len(totals)):
        total = error = 0.0
        for t in range(start[i], start[i + 1]):
            total, error = add_product(total, error, a[t], x[index[t]])
        totals[i], errors[i] = total, error


@kernel
def _dot(x: Floats, y: Floats, total: float) -> float:
    error = 0.0
    for j in range(len(x)):
        total, error = add_product(total, error, x[j], y[j])
    return total + error


def precise_product(A: SparseMatrix, x: Floats) -> tuple[Floats, Floats]:
    """Return A @ x as floats, and what they lack."""
    totals, errors = np.empty((2, A.shape[0]))
    _multiply(A.indptr, A.indices, A.data, x, totals, errors)
    return totals, errors


def precise_dot(x: Floats, y: Floats, constant: float = 0.0) -> float:
    """Return x @ y + constant, rounded only once. An overflow gives an infinity."""
    total = _dot(x, y, constant)
    return total if isfinite(total) else dot(x, y) + constant
