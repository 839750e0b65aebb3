"""LLL reduction in floating point, of a basis that is kept exactly.

The vectors change only by swaps and by adding whole multiples of one another, with every number
below 2^53. So rounding errors can make the basis less short, but never change its lattice.
"""

import numpy as np

from fastilp._base.tolerances import EXACT_INTEGERS
from fastilp._base.types import FloatMatrix, Floats
from fastilp._engines.dense.vectors import add_multiple, dot, fill, largest_size, set_multiple, swap
from fastilp._engines.enumeration.settings import Settings
from fastilp._native import Record, as_matrix, kernel
from fastilp._native.packs import LANES, load, store


class Basis(Record):
    """n vectors and, after them, a point of the shifted lattice. Lengths are those of
    ``vectors * scale``, which equals ``factor @ frame`` but for the point's last part.
    """

    n: int
    span: int  # the coordinates, padded to whole packs
    stride: int  # n, padded to whole packs and one more
    vectors: Floats  # n + 1 by span: whole numbers, and halves in the point
    scale: Floats  # span
    factor: Floats  # n + 1 by stride, lower triangular
    frame: Floats  # n + 1 by span: orthonormal rows, and what they leave of the point
    has_overflowed: bool
    position: int  # where an interrupted reduction goes on
    work: int
    scratch: Floats  # for the search of a block


@kernel(inline=True)
def vectors_of(b: Basis) -> FloatMatrix:
    return as_matrix(b.vectors, b.n + 1, b.span)


@kernel(inline=True)
def factor_of(b: Basis) -> FloatMatrix:
    return as_matrix(b.factor, b.n + 1, b.stride)


@kernel
def orthogonalise(b: Basis) -> None:
    """Compute the factor and the frame afresh from the vectors, by modified Gram-Schmidt."""
    vectors, factor, frame = vectors_of(b), factor_of(b), as_matrix(b.frame, b.n + 1, b.span)
    for i in range(b.n + 1):
        rest = frame[i]
        for j in range(0, b.span, LANES):
            store(rest, j, load(vectors[i], j) * load(b.scale, j))
        fill(factor[i], 0.0, b.stride)
        for j in range(i):
            factor[i][j] = dot(rest, frame[j], b.span)
            add_multiple(rest, -factor[i][j], frame[j], b.span)
        if i < b.n:
            factor[i][i] = np.sqrt(dot(rest, rest, b.span))
            set_multiple(rest, 1.0 / factor[i][i], rest, b.span)
    b.work += b.n * b.n * b.span // 5


@kernel(inline=True)
def subtract(b: Basis, k: int, times: float, j: int) -> None:
    """Take a whole multiple of vector j from a later one, k."""
    vectors, factor = vectors_of(b), factor_of(b)
    add_multiple(factor[k], -times, factor[j], j + 1)
    add_multiple(vectors[k], -times, vectors[j], b.span)
    # A product too large to be exact would leave a result above this limit.
    if not (
        largest_size(vectors[k], b.span) <= 2 * Settings.largest_sum and abs(times) < EXACT_INTEGERS
    ):
        b.has_overflowed = True
    b.work += 8 + b.span // 3


@kernel(inline=True)
def _shorten(b: Basis, k: int, j: int) -> None:
    factor = factor_of(b)
    if abs(factor[k][j]) > Settings.size_reduced * abs(factor[j][j]):
        subtract(b, k, np.rint(factor[k][j] / factor[j][j]), j)


@kernel(internal=True)
def exchange(b: Basis, k: int) -> None:
    """Swap vectors k - 1 and k, and make the factor triangular again by a Givens rotation."""
    vectors, factor = vectors_of(b), factor_of(b)
    swap(vectors[k - 1], vectors[k], b.span)
    swap(factor[k - 1], factor[k], k + 1)
    first, second = factor[k - 1][k - 1], factor[k - 1][k]
    length = np.sqrt(first * first + second * second)
    cosine, sine = first / length, second / length
    factor[k - 1][k - 1], factor[k - 1][k] = length, 0.0
    for i in range(k, b.n + 1):
        first, second = factor[i][k - 1], factor[i][k]
        factor[i][k - 1] = cosine * first + sine * second
        factor[i][k] = sine * first - cosine * second
    b.work += 30 + b.span // 3 + b.n - k


@kernel
def reduce_between(b: Basis, start: int, end: int, until: int) -> int:
    """LLL-reduce the vectors before ``end``, given that those before ``start`` are reduced.

    Stops early when ``b.work`` reaches ``until``. Returns the start with which to go on.
    """
    factor, k = factor_of(b), max(start, 1)
    while k < end and b.work < until and not b.has_overflowed:
        _shorten(b, k, k - 1)
        along, across, before = factor[k][k - 1], factor[k][k], factor[k - 1][k - 1]
        if along * along + across * across < Settings.lovasz * before * before:
            exchange(b, k)
            k = max(k - 1, 1)
        else:
            for j in range(k - 2, -1, -1):
                _shorten(b, k, j)
            b.work += 2 * k
            k += 1
    return k


@kernel
def centre_point(b: Basis) -> None:
    """Move the point near to the origin, by Babai's nearest planes."""
    for j in range(b.n - 1, -1, -1):
        _shorten(b, b.n, j)
