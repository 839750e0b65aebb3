"""Complemented mixed-integer rounding (Marchand and Wolsey).

With f the fractional part of b / d, the inequality sum a_t y_t - s <= b over whole y_t >= 0 and
real s >= 0 implies

    sum F(a_t / d) y_t - s / (d (1 - f)) <= floor(b / d),
    F(a) = floor(a) + max(a - floor(a) - f, 0) / (1 - f).

The search is for the divisor d, and for the y_t to measure from their other bound.
"""

from math import inf, sqrt

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._engines.mip.cuts.separator import (
    LEAST_SQUARE,
    MAX_LIMIT,
    MIN_FRACTION,
    NOISE,
    TIE,
    Knapsack,
)
from fastilp._engines.mip.settings import Settings
from fastilp._native import kernel

_LEAST_DIVISOR = 1e-4
_LEAST_DEPTH = 1e-6  # of a first rounding that is worth improving


@kernel(inline=True)
def _rounded(a: float, integer: int, fraction: float) -> float:
    if not integer:
        return min(a, 0.0) / (1 - fraction)
    whole = np.floor(a + NOISE)
    return whole + max(a - whole - fraction, 0.0) / (1 - fraction)


@kernel
def flip(knapsack: Knapsack, t: int) -> None:
    """Measure y_t from its other bound."""
    knapsack.limit -= knapsack.a[t] * knapsack.width[t]
    knapsack.a[t] = -knapsack.a[t]
    knapsack.point[t] = knapsack.width[t] - knapsack.point[t]
    knapsack.bound[t] ^= 1


@kernel
def _efficacy(knapsack: Knapsack, count: int, divisor: float) -> float:
    """Return the depth of one rounding, judged by the first ``count`` terms of ``order``."""
    scale = 1 / divisor
    limit = np.floor(knapsack.limit * scale)
    fraction = knapsack.limit * scale - limit
    if not MIN_FRACTION < fraction < 1 - MIN_FRACTION or abs(limit) > MAX_LIMIT:
        return 0.0
    violation, square = -limit, LEAST_SQUARE
    for k in range(count):
        t = knapsack.order[k]
        a = _rounded(knapsack.a[t] * scale, knapsack.integer[t], fraction)
        violation += a * knapsack.point[t]
        square += a * a
    return violation / sqrt(square)


@kernel
def round_mir(knapsack: Knapsack) -> None:
    """Write the deepest rounding found to ``rounded``, and its depth (0: none) to ``efficacy``."""
    divisors, divisor_count, count, largest = knapsack.trial, 1, 0, 0.0
    divisors[0] = 1.0
    for t in range(knapsack.count):
        if knapsack.point[t] <= INTEGRALITY:
            continue
        knapsack.order[count] = t
        count += 1
        size = abs(knapsack.a[t])
        if knapsack.integer[t] and size > _LEAST_DIVISOR:
            largest, k = max(largest, size), 0
            while k < divisor_count and abs(divisors[k] - size) > TIE * size:
                k += 1
            if k == divisor_count and k < Settings.mir_divisors:
                divisors[k] = size
                divisor_count += 1
    divisors[divisor_count] = largest + 1
    best, divisor = _LEAST_DEPTH, 0.0
    for k in range(divisor_count + 1):
        efficacy = _efficacy(knapsack, count, divisors[k])
        if efficacy > best:
            best, divisor = efficacy, divisors[k]
    knapsack.efficacy = 0.0
    if divisor == 0:
        return
    first = divisor
    for k in range(1, 4):
        efficacy = _efficacy(knapsack, count, first / (1 << k))
        if efficacy > best * (1 + TIE):
            best, divisor = efficacy, first / (1 << k)
    for k in range(min(count, Settings.mir_flips)):
        t = knapsack.order[k]
        if knapsack.integer[t] and knapsack.width[t] < inf:
            limit = knapsack.limit
            flip(knapsack, t)
            efficacy = _efficacy(knapsack, count, divisor)
            if efficacy > best * (1 + TIE):
                best = efficacy
            else:
                flip(knapsack, t)
                knapsack.limit = limit

    scale = 1 / divisor
    limit = np.floor(knapsack.limit * scale)
    fraction = knapsack.limit * scale - limit
    violation, square = -limit, LEAST_SQUARE
    for t in range(knapsack.count):
        a = knapsack.rounded[t] = _rounded(knapsack.a[t] * scale, knapsack.integer[t], fraction)
        violation += a * knapsack.point[t]
        square += a * a
    knapsack.rounded_limit, knapsack.efficacy = limit, violation / sqrt(square)
