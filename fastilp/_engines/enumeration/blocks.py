"""Schnorr and Euchner's block reduction, BKZ, which makes a basis far shorter than LLL does."""

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.enumeration.basis import Basis, exchange, factor_of, reduce_between, subtract
from fastilp._engines.enumeration.settings import Settings
from fastilp._native import as_matrix, kernel
from fastilp._native.packs import LANES, load, store

_WIDTH = Settings.largest_block + LANES
SCRATCH = (Settings.largest_block + 6) * _WIDTH
_NODE_WORK = 14
_MOST_NODES = 1_000_000  # of one block, so that the kernel returns in time
_MOST_WORK = 20_000_000  # of one block's LLL, which rounding errors could keep from ending


@kernel
def improve_blocks(b: Basis, size: int, end: int, until: int) -> int:
    """Go on with a tour: put the shortest vector of each block of the first ``end`` at its front.

    The basis must be LLL-reduced. Stops early when ``b.work`` reaches ``until``; the tour is over
    when ``b.position`` is ``end - 1``. Returns how many blocks were improved.
    """
    improved, best = 0, b.scratch[:_WIDTH]
    while b.position < end - 1 and b.work < until and not b.has_overflowed:
        first = b.position
        last = min(first + size, end)
        start = last - 1
        if _find_shorter(b, first, last - first, best):
            _insert(b, first, last - first, best)
            improved, start = improved + 1, first
        reduce_between(b, start, min(last + 1, end), b.work + _MOST_WORK)
        b.position += 1
    return improved


@kernel(internal=True)
def _find_shorter(b: Basis, first: int, size: int, best: Floats) -> bool:
    """Enumerate a block's projected lattice for a vector that is shorter than its first.

    Leaves the shortest one's coefficients in ``best``. Row k of ``partial`` is the sum of the
    vectors after the k-th, times their coefficients z, which zigzag about their centres.
    """
    factor, rows = factor_of(b), as_matrix(b.scratch, Settings.largest_block + 6, _WIDTH)
    z, step, turn, norms, share = rows[1], rows[2], rows[3], rows[4], rows[5]
    partial = as_matrix(b.scratch[6 * _WIDTH :], Settings.largest_block, _WIDTH)
    for k in range(size):
        z[k] = norms[k + 1] = 0.0
        share[k] = min((size - k) / size + Settings.block_slack, 1.0)
        for j in range(k + 1):
            partial[k][j] = 0.0
    radius, found, k, nodes = Settings.lovasz * factor[first][first] ** 2, False, 1, 0
    z[1] = 1.0
    while k < size and nodes < _MOST_NODES:
        nodes += 1
        vector = factor[first + k][first:]
        across = partial[k][k] + z[k] * vector[k]
        norm = norms[k + 1] + across * across
        if not norm < share[k] * radius:
            k += 1
        elif k == 0:
            radius, found, k = norm, True, 1
            for j in range(size):
                best[j] = z[j]
        else:
            for j in range(0, k, LANES):
                store(partial[k - 1], j, load(partial[k], j) + z[k] * load(vector, j))
            norms[k], k = norm, k - 1
            centre = -partial[k][k] / factor[first + k][first + k]
            z[k] = np.rint(centre)
            step[k] = turn[k] = 1.0 if centre >= z[k] else -1.0
            continue
        if k < size and norms[k + 1] == 0.0:  # a vector's negative is no shorter
            z[k] += 1.0
        else:
            z[k] += step[k]
            turn[k] = -turn[k]
            step[k] = turn[k] - step[k]
    b.work += _NODE_WORK * nodes + size * size // 2
    return found


@kernel(internal=True)
def _insert(b: Basis, first: int, size: int, z: Floats) -> None:
    """Make the combination z of a block its first vector, by Euclid's algorithm on neighbours."""
    for k in range(size - 1, 0, -1):
        while z[k] != 0.0:
            times = np.rint(z[k - 1] / z[k])
            subtract(b, first + k, -times, first + k - 1)
            exchange(b, first + k)
            z[k - 1], z[k] = z[k], z[k - 1] - times * z[k]
