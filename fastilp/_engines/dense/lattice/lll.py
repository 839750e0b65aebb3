"""Lenstra-Lenstra-Lovasz basis reduction in floating point, with an exact transformation.

Rounding errors can only make the basis less short. The transformation U changes by swaps and by
adding integer multiples of rows, with every number below 2^53, so it stays exactly unimodular.
"""

from math import inf

import numpy as np

from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Lattice
from fastilp._engines.dense.vectors import add_multiple, dot, fill, largest_size, swap
from fastilp._native import kernel

_EXACT = 2.0**51


@kernel(internal=True)
def orthogonalise(lattice: Lattice, count: int) -> bool:
    """Gram-Schmidt on the first ``count`` vectors, shortest first, which spares LLL many swaps.

    Sets mu and norms, and transform to the order chosen; overwrites vectors. Returns False if
    the vectors are dependent or not finite.
    """
    vectors, mu, norms, order = lattice.vectors, lattice.mu, lattice.norms, lattice.order
    for i in range(count):
        fill(mu[i], 0.0, order)
        fill(lattice.transform[i], 0.0, order)
        lattice.transform[i][i] = 1.0
        norms[i] = dot(vectors[i], vectors[i], order)
    for i in range(count):
        shortest = i
        for k in range(i + 1, count):
            shortest = k if norms[k] < norms[shortest] else shortest
        swap(vectors[i], vectors[shortest], order)
        swap(mu[i], mu[shortest], i)
        swap(lattice.transform[i], lattice.transform[shortest], count)
        norms[shortest] = norms[i]
        norm = norms[i] = dot(vectors[i], vectors[i], order)
        if not 0.0 < norm < inf:
            return False
        mu[i][i] = 1.0
        for k in range(i + 1, count):
            share = mu[k][i] = dot(vectors[k], vectors[i], order) / norm
            add_multiple(vectors[k], -share, vectors[i], order)
            norms[k] -= share * share * norm
    return True


@kernel(inline=True)
def _size_reduce(lattice: Lattice, k: int, j: int, count: int) -> bool:
    """Subtract from vector k the nearest multiple of vector j. Return False on overflow."""
    if abs(lattice.mu[k][j]) <= 0.51:
        return True
    multiple = np.rint(lattice.mu[k][j])
    add_multiple(lattice.mu[k], -multiple, lattice.mu[j], j + 1)
    add_multiple(lattice.transform[k], -multiple, lattice.transform[j], count)
    # A product too large to be exact would leave a result above this limit.
    return abs(multiple) <= _EXACT and largest_size(lattice.transform[k], count) <= _EXACT


@kernel(inline=True)
def _swap_neighbours(lattice: Lattice, k: int, count: int) -> None:
    """Swap vectors k - 1 and k, and update their Gram-Schmidt coefficients."""
    mu, norms = lattice.mu, lattice.norms
    old = mu[k][k - 1]
    norm = norms[k] + old * old * norms[k - 1]
    new = old * norms[k - 1] / norm
    norms[k - 1], norms[k] = norm, norms[k] * norms[k - 1] / norm
    swap(lattice.transform[k - 1], lattice.transform[k], count)
    swap(mu[k - 1], mu[k], k - 1)
    mu[k - 1][k - 1], mu[k - 1][k], mu[k][k - 1], mu[k][k] = 1.0, 0.0, new, 1.0
    for i in range(k + 1, count):
        second = mu[i][k - 1] - old * mu[i][k]
        mu[i][k - 1], mu[i][k] = mu[i][k] + new * second, second


@kernel(internal=True)
def reduce_basis(lattice: Lattice, count: int) -> int:
    """LLL-reduce an orthogonalised basis, in mu, norms and transform (count x count).

    Returns the number of steps taken, or -1 if the transformation has grown too large.
    """
    mu, norms = lattice.mu, lattice.norms
    k, steps = 1, 0
    while k < count and steps < 4000 + 400 * count:
        steps += 1
        if not _size_reduce(lattice, k, k - 1, count):
            return -1
        if norms[k] < (Settings.lovasz - mu[k][k - 1] * mu[k][k - 1]) * norms[k - 1]:
            _swap_neighbours(lattice, k, count)
            k = max(k - 1, 1)
            continue
        for j in range(k - 2, -1, -1):
            if not _size_reduce(lattice, k, j, count):
                return -1
        k += 1
    for k in range(count):
        if largest_size(lattice.transform[k], count) > Settings.largest_multiplier:
            return -1
    return steps


@kernel(internal=True)
def log_length_product(lattice: Lattice, count: int) -> float:
    """Return the sum of the logarithms of the basis vectors' lengths."""
    result = 0.0
    for i in range(count):
        square = 0.0
        for j in range(i + 1):
            square += lattice.mu[i][j] * lattice.mu[i][j] * lattice.norms[j]
        result += 0.5 * np.log(square)
    return result
