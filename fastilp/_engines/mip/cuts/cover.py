"""Lifted cover inequalities of sum a_t y_t <= b + s, with binary y, a > 0 and real s >= 0.

A cover is a set of terms whose sum exceeds b. Both liftings are superadditive, so they need no
order: Letchford and Souli's when there is no s, and Marchand and Wolsey's when there is. Over
variable upper bounds, the second gives lifted flow covers.
"""

from math import sqrt

from fastilp._base.tolerances import FEASIBILITY, INTEGRALITY
from fastilp._engines.mip.cuts.mir import flip
from fastilp._engines.mip.cuts.separator import LEAST_SQUARE, TIE, Knapsack
from fastilp._engines.mip.sorting import sort_descending
from fastilp._native import kernel

_BY_WEIGHT = 1e-7  # breaks ties between equal values in favour of the heavier term


@kernel
def _lift_binary(knapsack: Knapsack, size: int) -> float:
    """Write the cut for the cover in ``order`` and ``key``, heaviest first. Return its limit."""
    weight, trial = knapsack.key, knapsack.trial
    # Shave the heaviest weights down to a common cap, until the cover just fits.
    rest, heavy, cap = knapsack.limit, size, knapsack.limit / size
    while heavy > 1 and weight[heavy - 1] < cap:
        heavy -= 1
        rest -= weight[heavy]
        cap = rest / heavy
    total = 0.0
    for k in range(size):
        total += min(weight[k], cap)
        weight[k] = total
    slack = FEASIBILITY + TIE * total
    for t in range(knapsack.count):
        k = 0
        while k < size and knapsack.a[t] > weight[k] + slack:
            k += 1
        trial[t] = k if knapsack.integer[t] and knapsack.width[t] == 1 else 0
    for k in range(size):
        trial[knapsack.order[k]] = max(trial[knapsack.order[k]], 1.0)
    return size - 1.0


@kernel
def _lift_mixed(knapsack: Knapsack, size: int, excess: float) -> float:
    """As ``_lift_binary``, for a cover that exceeds the limit by less than its heaviest weight."""
    weight, trial = knapsack.key, knapsack.trial
    heavy = 1
    while heavy < size and weight[heavy] > excess:
        weight[heavy] += weight[heavy - 1]
        heavy += 1
    for t in range(knapsack.count):
        a, k = knapsack.a[t], 0
        if not (knapsack.integer[t] and knapsack.width[t] == 1):
            trial[t] = min(a, 0.0)
            continue
        while k < heavy - 1 and a > weight[k]:
            k += 1
        trial[t] = k * excess + max(a - weight[k] + excess, 0.0)
    limit = -excess
    for k in range(size):
        t = knapsack.order[k]
        trial[t] = min(knapsack.a[t], excess)
        limit += trial[t]
    return limit


@kernel
def round_cover(knapsack: Knapsack) -> int:
    """Replace ``rounded`` by a lifted cover if that is as deep. Return 1 if so."""
    key, order, count, mixed = knapsack.key, knapsack.order, 0, False
    for t in range(knapsack.count):
        if not (knapsack.integer[t] and knapsack.width[t] == 1):
            mixed |= knapsack.a[t] < 0
            continue
        if knapsack.a[t] < 0:
            flip(knapsack, t)
            knapsack.rounded_limit -= knapsack.rounded[t]
            knapsack.rounded[t] = -knapsack.rounded[t]
        if knapsack.point[t] > INTEGRALITY:
            a = knapsack.a[t]
            key[count], order[count] = knapsack.point[t] + _BY_WEIGHT * a / (1 + a), t
            count += 1
    if knapsack.limit < 10 * FEASIBILITY:
        return 0
    sort_descending(key, order, count)
    size, excess, least = 0, -knapsack.limit, FEASIBILITY * (10 + knapsack.limit)
    while size < count and excess <= least:
        key[size] = knapsack.a[order[size]]
        excess += key[size]
        size += 1
    if excess <= least:
        return 0
    sort_descending(key, order, size)
    if mixed and key[0] <= excess:
        return 0
    limit = _lift_mixed(knapsack, size, excess) if mixed else _lift_binary(knapsack, size)
    violation, square = -limit, LEAST_SQUARE
    for t in range(knapsack.count):
        violation += knapsack.trial[t] * knapsack.point[t]
        square += knapsack.trial[t] * knapsack.trial[t]
    efficacy = violation / sqrt(square)
    if efficacy < knapsack.efficacy * (1 - TIE):
        return 0
    knapsack.efficacy, knapsack.rounded_limit = efficacy, limit
    for t in range(knapsack.count):
        knapsack.rounded[t] = knapsack.trial[t]
    return 1
