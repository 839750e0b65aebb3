"""What the separators share: the LP point, work arrays, and the last checks on a new cut."""

from math import inf, sqrt

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.lp.simplex import Simplex
from fastilp._engines.mip.domain.bounds import Domain
from fastilp._engines.mip.domain.implications import Implications
from fastilp._engines.mip.domain.model import Model
from fastilp._engines.mip.domain.pool import Pool, add_cut
from fastilp._engines.mip.settings import Settings
from fastilp._native import Record, Zeros, kernel, resized

# Guards against cuts that rounding error could make invalid, or that would upset the LP.
_MAX_RANGE = 1e6  # between a cut's largest and smallest coefficient
NOISE = 1e-12  # below this share of the terms that were summed, an entry is cancellation error
_MARGIN = 1e-10  # each limit is loosened by this share of its size
_TERM_MARGIN = 1e-13  # and by this share of its terms at the LP point
# How far from the LP point a column is taken to go, when only rounding error is at stake.
_FAR = 1e6
_MAX_MULTIPLE = 1000  # the largest coefficient that scaling to whole numbers may give
_ROUNDED_TERM = 1e-15  # the share of a product that rounding may have lost
_LEAST_EXCESS = 1e-4  # a cut that can be broken by less keeps its coefficients
MAX_LIMIT = 1e9  # of a cut whose largest coefficient is 1, or of a row that is to be rounded
TIE = 1e-9  # numbers of ordinary size that are this close count as equal
MIN_FRACTION = 0.005  # nearer a whole number, rounding a row would magnify its error
MAX_WEIGHT = 1e4  # of one row in a short sum of rows
LEAST_SQUARE = 1e-12  # stands in for the squared length of an empty cut


class Sum(Record):
    """A sparse vector that is being added up: dense ``value``, with its entries in ``index``."""

    count: int
    index: Int32s
    value: Floats
    size: Floats  # the sum of the magnitudes that went into each value
    listed: Int8s


class Knapsack(Record):
    """The inequality sum a_t y_t <= limit over 0 <= y_t <= width_t, with y = ``point`` in the LP.

    y_t is the distance of a variable from a bound: ``bound[t]`` names it as the domain does, and
    ``via[t]`` is the variable bound that stands in for it, or -1. A rounding procedure writes its
    cut to ``rounded`` and ``rounded_limit``.
    """

    count: int
    limit: float
    a: Floats
    point: Floats
    width: Floats
    integer: Int8s
    bound: Int32s
    via: Int32s
    rounded: Floats
    rounded_limit: float
    efficacy: float  # of the rounded inequality
    trial: Floats
    key: Floats
    order: Int32s


class Separator(Record):
    """Variable k < n is a column; variable n + i is the activity of the LP's row i."""

    model: Model
    domain: Domain
    lp: Simplex
    pool: Pool
    implications: Implications
    max_length: int
    work: float

    x: Floats  # by variable
    lower: Floats
    upper: Floats
    integer: Int8s
    gap: Floats  # by bound of a column: the distance to it, or to the variable bound ``nearest``
    nearest: Int32s

    equation: Sum  # a combination of rows: equation @ (x, activities) = 0
    base: Sum
    has_choice: int  # whether an eager substitution would give another knapsack
    knapsack: Knapsack
    cut: Sum
    key: Floats
    item: Int32s
    index: Int32s
    value: Floats
    used: Int8s
    capacity: Int32s  # by real column: a row that bounds it by integers alone, or -1
    weights: Floats  # by real column: the multiple of that row in the equation


def new_separator(pool: Pool, implications: Implications) -> Separator:
    """Return a separator without work arrays: call ``make_room`` before each round."""
    model = pool.model
    return Separator(
        model=model,
        domain=implications.domain,
        lp=pool.lp,
        pool=pool,
        implications=implications,
        max_length=min(100 + model.n // 7, 1000),
        gap=Zeros(2 * model.n),
        nearest=Zeros(2 * model.n),
        capacity=Zeros(model.n),
        weights=Zeros(model.n),
    )


@kernel
def _resize(vector: Sum, size: int) -> None:
    vector.index, vector.value = resized(vector.index, size), resized(vector.value, size)
    vector.size, vector.listed = resized(vector.size, size), resized(vector.listed, size)


@kernel
def make_room(separator: Separator) -> None:
    """Size the work arrays for the LP as it is now."""
    if separator.lp.n + separator.lp.m < len(separator.x):
        return
    s, k, size = separator, separator.knapsack, separator.lp.n + 2 * separator.lp.m + 200
    _resize(s.equation, size)
    _resize(s.base, size)
    _resize(s.cut, size)
    s.x, s.lower, s.upper = resized(s.x, size), resized(s.lower, size), resized(s.upper, size)
    s.key, s.value, s.item = resized(s.key, size), resized(s.value, size), resized(s.item, size)
    s.index, s.used = resized(s.index, size), resized(s.used, size)
    s.integer, k.integer = resized(s.integer, size), resized(k.integer, size)
    k.a, k.point, k.width = resized(k.a, size), resized(k.point, size), resized(k.width, size)
    k.rounded, k.trial = resized(k.rounded, size), resized(k.trial, size)
    k.key, k.order = resized(k.key, size), resized(k.order, size)
    k.bound, k.via = resized(k.bound, size), resized(k.via, size)


@kernel(inline=True)
def is_tight(separator: Separator, i: int) -> bool:
    """Whether the LP point lies on one of row i's limits."""
    k = separator.model.n + i
    x = separator.x[k]
    return min(x - separator.lower[k], separator.upper[k] - x) <= FEASIBILITY


@kernel
def clear(vector: Sum) -> None:
    for t in range(vector.count):
        k = vector.index[t]
        vector.value[k], vector.size[k], vector.listed[k] = 0.0, 0.0, 0
    vector.count = 0


@kernel
def add_term(vector: Sum, k: int, value: float) -> None:
    if not vector.listed[k]:
        vector.listed[k], vector.index[vector.count] = 1, k
        vector.count += 1
    vector.value[k] += value
    vector.size[k] += abs(value)


@kernel
def add_row(separator: Separator, vector: Sum, i: int, weight: float) -> None:
    """Add a multiple of the coefficients of the LP's row i to ``vector``."""
    rows, row = separator.model.rows, separator.pool.row_of[i]
    for t in range(rows.start[row], rows.end[row]):
        j = rows.index[t]
        if not vector.listed[j]:
            vector.listed[j], vector.index[vector.count] = 1, j
            vector.count += 1
        vector.value[j] += weight * rows.value[t]
        vector.size[j] += abs(weight * rows.value[t])
    separator.work += 3.0 * (rows.end[row] - rows.start[row])


@kernel
def _whole_multiple(value: Floats, count: int, smallest: float, largest: float) -> float:
    """Return a modest factor that makes every value a whole number, or 0."""
    for multiple in range(1, 13):
        factor, t = multiple / smallest, 0
        if factor * largest > _MAX_MULTIPLE:
            break
        while t < count and abs(factor * value[t] - np.floor(factor * value[t] + 0.5)) < TIE:
            t += 1
        if t == count:
            return factor
    return 0.0


@kernel
def _tighten_coefficients(separator: Separator, count: int, limit: float) -> float:
    """Cap the integer columns' coefficients at the most that the cut can be broken by."""
    index, value, excess = separator.index, separator.value, -limit
    for t in range(count):
        j = index[t]
        term = value[t] * (separator.upper[j] if value[t] > 0 else separator.lower[j])
        excess += term + _ROUNDED_TERM * abs(term)
    if not _LEAST_EXCESS < excess < inf:
        return limit
    for t in range(count):
        j, a = index[t], value[t]
        if separator.integer[j] and abs(a) > excess + FEASIBILITY:
            value[t] = excess if a > 0 else -excess
            limit -= (a - value[t]) * (separator.upper[j] if a > 0 else separator.lower[j])
    return limit


@kernel
def submit(separator: Separator, limit: float) -> int:
    """Clean up ``cut`` @ x <= limit and pool it if it is safe and deep enough. Return 1 if so."""
    cut, index, value = separator.cut, separator.index, separator.value
    largest, smallest, count, integers = 0.0, inf, 0, 0
    for t in range(cut.count):
        j = cut.index[t]
        if separator.lower[j] < separator.upper[j]:
            largest = max(largest, abs(cut.value[j]))
    if not TIE < largest < inf:
        return 0
    for t in range(cut.count):
        j = cut.index[t]
        a = cut.value[j]
        if abs(a) * _MAX_RANGE >= largest and separator.lower[j] < separator.upper[j]:
            index[count], value[count] = j, a / largest
            count, integers = count + 1, integers + separator.integer[j]
            smallest = min(smallest, abs(a) / largest)
            continue
        least = a * (separator.lower[j] if a > 0 else separator.upper[j])
        if least > -inf:
            limit -= least
        elif abs(a) > NOISE * cut.size[j]:
            return 0
    limit /= largest
    for t in range(count):
        limit += _TERM_MARGIN * abs(value[t] * separator.x[index[t]])
    if count > separator.max_length or not abs(limit) < MAX_LIMIT:
        return 0
    factor = _whole_multiple(value, count, smallest, 1.0) if integers == count else 0.0
    if factor:
        limit *= factor
        for t in range(count):
            exact, j = factor * value[t], index[t]
            value[t] = np.floor(exact + 0.5)
            low = max(separator.lower[j], separator.x[j] - _FAR)
            high = min(separator.upper[j], separator.x[j] + _FAR)
            limit += (value[t] - exact) * (high if value[t] > exact else low)
        limit = np.floor(limit + FEASIBILITY * factor + _MARGIN * abs(limit))
    limit = _tighten_coefficients(separator, count, limit)
    violation, square = -limit, 0.0
    for t in range(count):
        violation += value[t] * separator.x[index[t]]
        square += value[t] * value[t]
    if violation <= 10 * Settings.min_efficacy * sqrt(square):
        return 0
    add_cut(separator.pool, index, value, count, limit + _MARGIN * abs(limit))
    return 1
