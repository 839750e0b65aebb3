"""Sparse matrices and vectors."""

from typing import Any

import numpy as np

from fastilp._base.types import Floats, Int32s, Ints
from fastilp._engines.lp.settings import Settings
from fastilp._native import Record, kernel, resized

TINY = Settings.tiny  # a short name, for the inner loops


class Matrix(Record):
    """Line j, a row or a column, is entries ``start[j]`` to ``start[j + 1]``."""

    start: Int32s
    index: Int32s
    value: Floats
    filled: Ints  # triangular factors only: bit j is set if a solve must apply line j


class Vector(Record):
    """``value`` is dense, and zero except at ``index[:count]``. A count of -1 means anywhere."""

    count: int
    index: Int32s
    value: Floats
    density: float  # running mean of count / length, which predicts the next solve's


@kernel(inline=True)
def bit(number: int) -> Any:
    """Return the word of a bit set in which only bit ``number % 64`` is set."""
    return np.int64(1) << (number & 63)


@kernel
def reserve(matrix: Matrix, entries: int) -> None:
    """Make room for this many entries. The arrays may move."""
    if entries > len(matrix.value):
        if entries >= 2**31:
            raise MemoryError("a sparse matrix holds at most 2**31 entries")
        room = entries + min(entries // 2, Settings.most_growth)
        matrix.index, matrix.value = resized(matrix.index, room), resized(matrix.value, room)


@kernel
def transpose(source: Matrix, lines: int, target: Matrix, width: int) -> None:
    """Store the first ``lines`` lines of source the other way. ``target.start`` has width + 2."""
    entries = source.start[lines]
    reserve(target, entries)
    start, index, value = source.start, source.index, source.value
    place, new_index, new_value = target.start, target.index, target.value
    for j in range(width + 2):
        place[j] = 0
    for t in range(entries):
        place[index[t] + 2] += 1
    for j in range(width):
        place[j + 2] += place[j + 1]
    for i in range(lines):
        for t in range(start[i], start[i + 1]):
            at = place[index[t] + 1]
            place[index[t] + 1] = at + 1
            new_index[at] = i
            new_value[at] = value[t]


@kernel
def reset_vector(vector: Vector, length: int) -> None:
    """Make a zero vector, with one spare entry that branch-free loops may write to."""
    vector.count = 0
    vector.index = resized(vector.index, length + 1)
    vector.value = resized(vector.value, 0)
    vector.value = resized(vector.value, length + 1)


@kernel(inline=True)
def clear(vector: Vector) -> None:
    """Set a vector to zero."""
    index, value = vector.index, vector.value
    if vector.count < 0 or 8 * vector.count > len(value):
        for i in range(len(value)):
            value[i] = 0.0
    else:
        for t in range(vector.count):
            value[index[t]] = 0.0
    vector.count = 0


@kernel(inline=True)
def add_entry(vector: Vector, i: int, x: float) -> None:
    """``vector[i] += x``. A sum that cancels stays listed, as a negligible number."""
    old = vector.value[i]
    vector.index[vector.count] = i
    vector.count += old == 0.0
    vector.value[i] = old + x if old + x != 0.0 else 1e-100


@kernel(inline=True)
def dot(matrix: Matrix, j: int, dense: Floats) -> float:
    """Return line j times a dense vector."""
    index, value = matrix.index, matrix.value
    total = 0.0
    for t in range(matrix.start[j], matrix.start[j + 1]):
        total += value[t] * dense[index[t]]
    return total


@kernel(inline=True)
def long_dot(matrix: Matrix, j: int, dense: Floats) -> float:
    """The same, in four sums that do not wait for each other."""
    index, value, t, end = matrix.index, matrix.value, matrix.start[j], matrix.start[j + 1]
    a = b = c = d = 0.0
    while t + 4 <= end:
        a += value[t] * dense[index[t]]
        b += value[t + 1] * dense[index[t + 1]]
        c += value[t + 2] * dense[index[t + 2]]
        d += value[t + 3] * dense[index[t + 3]]
        t += 4
    while t < end:
        a += value[t] * dense[index[t]]
        t += 1
    return (a + b) + (c + d)


@kernel
def add_line(vector: Vector, matrix: Matrix, j: int, multiple: float) -> None:
    """Add a multiple of line j to a vector."""
    for t in range(matrix.start[j], matrix.start[j + 1]):
        add_entry(vector, matrix.index[t], multiple * matrix.value[t])
