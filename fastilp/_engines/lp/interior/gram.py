"""Columns that are mostly full, whose share of the normal matrix is one dense product.

When there are many of them, a border would be no smaller than the matrix that they fill.
"""

import numpy as np

from fastilp._base.types import Floats, Int32s
from fastilp._engines.lp.containers import Matrix
from fastilp._engines.lp.interior.panels import WIDEST
from fastilp._engines.lp.interior.products import STRIP, multiply_rows
from fastilp._engines.lp.settings import Settings
from fastilp._native import Record, kernel, resized
from fastilp._native.packs import aligned


class Gram(Record):
    variables: Int32s
    block: Floats  # their columns, stored by row in the order of elimination
    strip: Floats  # STRIP columns of the product, stored by row
    packed: Floats
    tile: Floats


def full_columns(length: Int32s, m: int) -> Int32s:
    """Return the columns to treat this way, given their lengths."""
    full = np.flatnonzero(length >= Settings.full_column * m).astype(np.int32)
    return full if min(m, len(full)) >= Settings.least_full else full[:0]


@kernel
def load_block(gram: Gram, columns: Matrix, place: Int32s) -> None:
    """Copy the chosen columns, with row i at ``place[i]``."""
    count = len(gram.variables)
    if count == 0:
        return
    gram.block = resized(gram.block, len(place) * count)
    gram.strip = resized(gram.strip, len(place) * STRIP)
    gram.packed, gram.tile = resized(gram.packed, count * STRIP + 3), resized(gram.tile, 4 * WIDEST)
    for k in range(count):
        for t in range(columns.start[gram.variables[k]], columns.start[gram.variables[k] + 1]):
            gram.block[place[columns.index[t]] * count + k] = columns.value[t]


@kernel
def add_product(gram: Gram, weight: Floats, p: int, column: Floats) -> int:
    """Add column p of the lower triangle of B W B', for p = 0, 1, ... in turn. Returns the work."""
    count, size, packed = len(gram.variables), len(column), aligned(gram.packed)
    if p % STRIP == 0:
        for c in range(min(STRIP, size - p)):
            for k in range(count):
                packed[k * STRIP + c] = weight[gram.variables[k]] * gram.block[(p + c) * count + k]
        for i in range(p, size, 4):
            rows = min(4, size - i)
            multiply_rows(gram.block, i * count, count, rows, count, packed, 1, gram.tile)
            for t in range(rows * STRIP):
                gram.strip[i * STRIP + t] = gram.tile[t // STRIP * WIDEST + t % STRIP]
    for i in range(p, size):
        column[i] -= gram.strip[i * STRIP + p % STRIP]
    return (size - p) * count // 16
