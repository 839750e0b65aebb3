"""Packed loops over the first ``length`` entries of vectors; ``length`` is rounded up to packs."""

import numpy as np

from fastilp._base.types import FloatMatrix, Floats
from fastilp._engines.dense.settings import Settings
from fastilp._engines.packs import larger, largest, splat, total
from fastilp._native import kernel
from fastilp._native.packs import LANES, Pack, load, store


@kernel(inline=True)
def add_multiple(y: Floats, factor: float, x: Floats, length: int) -> None:
    """y += factor * x."""
    for i in range(0, length, LANES):
        store(y, i, load(y, i) + factor * load(x, i))


@kernel(inline=True)
def add_multiple_cleanly(y: Floats, factor: float, x: Floats, length: int) -> None:
    """y += factor * x, with exact zeros where the two terms cancel but for rounding."""
    for i in range(0, length, LANES):
        old = load(y, i)
        new = old + factor * load(x, i)
        store(y, i, np.where(abs(new) < Settings.cancellation * abs(old), 0.0, new))


@kernel(inline=True)
def subtract_outer(ys: FloatMatrix, first: int, factors: Pack, x: Floats, length: int) -> None:
    """ys[first + lane] -= factors[lane] * x, for each lane."""
    for i in range(0, length, LANES):
        shared = load(x, i)
        for lane in range(LANES):
            y = ys[first + lane]
            store(y, i, load(y, i) - factors[lane] * shared)


@kernel(inline=True)
def set_multiple(y: Floats, factor: float, x: Floats, length: int) -> None:
    """y = factor * x."""
    for i in range(0, length, LANES):
        store(y, i, factor * load(x, i))


@kernel(inline=True)
def fill(y: Floats, value: float, length: int) -> None:
    """y = value."""
    for i in range(0, length, LANES):
        store(y, i, splat(value))


@kernel(inline=True)
def swap(x: Floats, y: Floats, length: int) -> None:
    """Exchange x and y."""
    for i in range(0, length, LANES):
        old = load(x, i)
        store(x, i, load(y, i))
        store(y, i, old)


@kernel(inline=True)
def dot(x: Floats, y: Floats, length: int) -> float:
    """Return sum x_i y_i."""
    sums = splat(0.0)
    for i in range(0, length, LANES):
        sums += load(x, i) * load(y, i)
    return total(sums)


@kernel(inline=True)
def dot_and_size(x: Floats, y: Floats, length: int) -> tuple[float, float]:
    """Return sum x_i y_i, and sum |x_i y_i|, which its rounding error is proportional to."""
    sums, sizes = splat(0.0), splat(0.0)
    for i in range(0, length, LANES):
        terms = load(x, i) * load(y, i)
        sums += terms
        sizes += abs(terms)
    return total(sums), total(sizes)


@kernel(inline=True)
def largest_size(x: Floats, length: int) -> float:
    """Return max |x_i|."""
    sizes = splat(0.0)
    for i in range(0, length, LANES):
        sizes = larger(abs(load(x, i)), sizes)
    return largest(sizes)


@kernel(inline=True)
def winner(scores: Pack, indices: Pack) -> int:
    """Finish a packed arg max: return the index that is held in the lane with the best score."""
    # A knock-out in scalars, whose steps overlap, ends sooner than two packed reductions.
    a, b, c, d = scores[0], scores[1], scores[2], scores[3]
    low, high = indices[1] if b >= a else indices[0], indices[3] if d >= c else indices[2]
    return int(high if (c if c > d else d) >= (a if a > b else b) else low)
