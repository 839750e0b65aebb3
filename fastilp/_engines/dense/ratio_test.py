"""Ratio tests: how far a simplex step may go, and which variable stops it."""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau
from fastilp._engines.dense.vectors import winner
from fastilp._engines.packs import gather, lane_numbers, larger, largest, smaller, splat
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store

_LARGEST_FLOAT = 1e308


@kernel(inline=True)
def ratio_test(t: Tableau, r: int, side: float) -> int:
    """The dual ratio test: return the column that moves row r towards ``side`` most cheaply.

    That is the arg max of a_j / (cost[j] + cost_shift) over a_j = side * entry[j][r] > zero, or
    -1 if there is none. Dropped columns have infinite cost, so they never win. Changes nothing.
    """
    best, best_column, column = splat(0.0), splat(-1.0), lane_numbers()
    for j in range(0, t.live, LANES):
        a = side * gather(t.entry, j, r)
        inverse = 1.0 / (abs(load(t.cost, j)) + Settings.cost_shift)  # need not wait for r
        slope = np.where(a > Settings.zero, a * inverse, 0.0)
        best_column = np.where(slope > best, column, best_column)
        best = larger(slope, best)
        column += float(LANES)
    return winner(best, best_column)


@kernel(inline=True)
def blocking_bound(t: Tableau, i: int, rate: float, tolerance: float) -> float:
    """Return the bound at which row i stops a step that changes it at ``rate``, maybe infinite.

    A row outside its bounds stops the step where it comes back in, and never if it moves away.
    """
    below = t.value[i] < t.lower[i] - tolerance
    above = t.value[i] > t.upper[i] + tolerance
    if rate > 0.0:
        return t.lower[i] if below else inf if above else t.upper[i]
    return t.upper[i] if above else -inf if below else t.lower[i]


@kernel(inline=True)
def _longest_step(t: Tableau, k: int, tolerance: float, ratios: Floats) -> float:
    """Set ratios (height) to the step at which each row meets its ``blocking_bound``.

    Return the longest step that passes none of those bounds by more than ``tolerance``.
    """
    longest = splat(inf)
    for i in range(0, t.height, LANES):
        rate, value = load(t.entry[k], i), load(t.value, i)
        lower, upper = load(t.lower, i), load(t.upper, i)
        below, above = value < lower - tolerance, value > upper + tolerance
        rise = np.where(below, lower, np.where(above, inf, upper)) - value
        fall = value - np.where(above, upper, np.where(below, -inf, lower))
        distance = np.where(rate > 0.0, rise, np.where(rate < 0.0, fall, inf))
        store(ratios, i, distance / abs(rate))
        longest = smaller((distance + tolerance) / abs(rate), longest)
    return min(-largest(-longest), _LARGEST_FLOAT)


@kernel(inline=True)
def primal_ratio_test(t: Tableau, k: int, tolerance: float, bland: bool, ratios: Floats) -> int:
    """Return the row that stops column k from growing, or -1. Sets ratios (height).

    Harris's two passes: find the longest step that breaks no bound by more than ``tolerance``,
    then take the largest pivot among the rows that block sooner. With ``bland``, take the lowest
    variable among them instead, which cannot cycle.
    """
    longest = _longest_step(t, k, tolerance, ratios)
    if bland:
        first = -1
        for i in range(t.height):
            if ratios[i] <= longest and (first < 0 or t.variable[i] < t.variable[first]):
                first = i
        return first
    best, best_row, row = splat(0.0), splat(-1.0), lane_numbers()
    for i in range(0, t.height, LANES):
        size = np.where(load(ratios, i) <= longest, abs(load(t.entry[k], i)), 0.0)
        best_row = np.where(size > best, row, best_row)
        best = larger(size, best)
        row += float(LANES)
    return winner(best, best_row)
