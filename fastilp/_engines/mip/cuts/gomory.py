"""Gomory mixed-integer cuts: mixed-integer roundings of the rows of the simplex tableau.

Only the multipliers come from the factorisation. The row itself is summed from the model's data,
so an inaccurate inverse gives a weak cut and never a wrong one.
"""

import numpy as np

from fastilp._engines.lp.simplex import inverse_row
from fastilp._engines.mip.cuts.separator import MIN_FRACTION, Separator, clear
from fastilp._engines.mip.cuts.substitution import add_to_equation, cut_from_equation
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._native import kernel

_MAX_MULTIPLIER = 1e7
_LEAST_MULTIPLIER = 1e-11  # as a share of the largest


@kernel
def separate_gomory(separator: Separator, max_work: float) -> None:
    """Try the tableau rows of the most fractional basic integers, slack variables included."""
    lp, index, value, count = separator.lp, separator.index, separator.value, 0
    for p in range(lp.m):
        k = lp.basic[p]
        fraction = separator.x[k] - np.floor(separator.x[k])
        if separator.integer[k] and MIN_FRACTION < fraction < 1 - MIN_FRACTION:
            # A short row of the inverse gives a sparse cut.
            appeal = fraction * (1 - fraction) / lp.weight[p]
            separator.key[count] = appeal if k < lp.n else 0.5 * appeal
            separator.item[count] = p
            count += 1
    sort_descending(separator.key, separator.item, count)
    stop, credit = separator.work + max_work, Settings.gomory_failures
    for t in range(min(count, Settings.gomory_rows)):
        credit -= 1
        if separator.work > stop or credit < 0:
            break
        size, largest = inverse_row(lp, separator.item[t], index, value), 0.0
        for k in range(size):
            largest = max(largest, abs(value[k]))
        separator.work += 500.0 + 10.0 * size
        if largest > _MAX_MULTIPLIER:
            continue
        clear(separator.equation)
        for k in range(size):
            if abs(value[k]) > _LEAST_MULTIPLIER * largest:
                add_to_equation(separator, index[k], value[k])
        if separator.equation.count <= 10 * separator.max_length:
            credit += 2 * cut_from_equation(separator, 1.0)  # the other sign gives the same cut
