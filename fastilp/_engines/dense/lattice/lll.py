"""Lenstra-Lenstra-Lovasz basis reduction in floating point, with an exact transformation.

Rounding errors can only make the basis less short. The transformation U changes by swaps and by
adding integer multiples of rows, with every number below 2^53, so it stays exactly unimodular.
"""

from math import inf

import numpy as np

from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Lattice
from fastilp._engines.dense.vectors import add_multiple, dot, fill, largest_size, swap
from fastilp._engines.packs import larger, largest, splat, total
from fastilp._native import kernel
from fastilp._native.packs import LANES, Pack, load, store

_EXACT = 2.0**51


@kernel(internal=True)
def orthogonalise(lattice: Lattice, count: int, frozen: int = 0, ridge: float = 0.0) -> bool:
    """Gram-Schmidt on the first ``count`` vectors, shortest first, which spares LLL many swaps.

    Sets mu and norms, and transform to the order chosen; overwrites vectors. Returns False if
    the vectors are dependent or not finite. The first ``frozen`` keep their places. A ``ridge``
    is added to each squared length, so that dependent vectors can be reduced too.
    """
    vectors, mu, norms, order = lattice.vectors, lattice.mu, lattice.norms, lattice.order
    for i in range(count):
        fill(mu[i], 0.0, order)
        fill(lattice.transform[i], 0.0, order)
        lattice.transform[i][i] = 1.0
        norms[i] = dot(vectors[i], vectors[i], order)
    for i in range(count):
        shortest = i
        for k in range(i + 1, count if i >= frozen else 0):
            shortest = k if norms[k] < norms[shortest] else shortest
        swap(vectors[i], vectors[shortest], order)
        swap(mu[i], mu[shortest], count)
        swap(lattice.transform[i], lattice.transform[shortest], count)
        norms[shortest] = norms[i]
        norm = norms[i] = dot(vectors[i], vectors[i], order) + ridge
        if not 0.0 < norm < inf:
            return False
        mu[i][i] = 1.0
        for k in range(i + 1, count):
            share = mu[k][i] = dot(vectors[k], vectors[i], order) / norm
            add_multiple(vectors[k], -share, vectors[i], order)
            norms[k] -= share * share * norm
    return True


@kernel(inline=True)
def _size_reduce(lattice: Lattice, k: int, j: int, count: int, peak: Pack) -> Pack:
    """Subtract from vector k the nearest multiple of vector j. Return the peak of U's entries."""
    if abs(lattice.mu[k][j]) > 0.51:
        multiple, row = np.rint(lattice.mu[k][j]), lattice.transform[k]
        add_multiple(lattice.mu[k], -multiple, lattice.mu[j], count)
        for i in range(0, count, LANES):
            entries = load(row, i) - multiple * load(lattice.transform[j], i)
            store(row, i, entries)
            peak = larger(abs(entries), peak)
    return peak


@kernel(inline=True)
def _swap_neighbours(lattice: Lattice, k: int, count: int) -> None:
    """Swap vectors k - 1 and k, and update their Gram-Schmidt coefficients."""
    mu, norms = lattice.mu, lattice.norms
    old = mu[k][k - 1]
    norm = norms[k] + old * old * norms[k - 1]
    new = old * norms[k - 1] / norm
    norms[k - 1], norms[k] = norm, norms[k] * norms[k - 1] / norm
    swap(lattice.transform[k - 1], lattice.transform[k], count)
    swap(mu[k - 1], mu[k], count)
    mu[k - 1][k - 1], mu[k - 1][k], mu[k][k - 1], mu[k][k] = 1.0, 0.0, new, 1.0
    for i in range(k + 1, count):
        second = mu[i][k - 1] - old * mu[i][k]
        mu[i][k - 1], mu[i][k] = mu[i][k] + new * second, second


@kernel(internal=True)
def reduce_basis(lattice: Lattice, count: int, frozen: int = 0) -> int:
    """LLL-reduce an orthogonalised basis, in mu, norms and transform (count x count).

    The first ``frozen`` vectors stay as they are.
    Returns the number of steps taken, or -1 if the transformation has grown too large.
    """
    mu, norms = lattice.mu, lattice.norms
    first = max(frozen, 1)
    k, steps, peak = first, 0, splat(0.0)
    while k < count and steps < 4000 + 400 * count:
        steps += 1
        peak = _size_reduce(lattice, k, k - 1, count, peak)
        if k > frozen and norms[k] < (Settings.lovasz - mu[k][k - 1] * mu[k][k - 1]) * norms[k - 1]:
            _swap_neighbours(lattice, k, count)
            k = max(k - 1, first)
            continue
        for j in range(k - 2, -1, -1):
            peak = _size_reduce(lattice, k, j, count, peak)
        k += 1
    if largest(peak) > _EXACT:  # a product too large to be exact leaves a result above this
        return -1
    return -1 if largest_multiplier(lattice, count) > Settings.largest_multiplier else steps


@kernel(inline=True)
def largest_multiplier(lattice: Lattice, count: int) -> float:
    """Return the largest size of an entry of the transformation."""
    result = 0.0
    for k in range(count):
        result = max(result, largest_size(lattice.transform[k], count))
    return result


@kernel(internal=True)
def log_length_product(lattice: Lattice, count: int) -> float:
    """Return the sum of the logarithms of the basis vectors' lengths."""
    result, product = 0.0, 1.0
    for i in range(count):
        squares = splat(0.0)
        for j in range(0, count, LANES):
            mu = load(lattice.mu[i], j)
            squares += np.where(mu == 0.0, 0.0, mu * mu * load(lattice.norms, j))
        product *= total(squares)
        if i % 4 == 3:  # logarithms are slow, and longer products could overflow
            result, product = result + np.log(product), 1.0
    return 0.5 * (result + np.log(product))
