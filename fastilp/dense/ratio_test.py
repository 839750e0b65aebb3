"""Ratio tests: how far a simplex step may go, and which variable stops it."""

from math import inf

from fastilp.dense.kernels import inline_kernel
from fastilp.dense.lowlevel.packs import LANES, gather, lane_numbers, larger, load, splat, where
from fastilp.dense.state import Tableau
from fastilp.dense.tolerances import COST_SHIFT, ZERO
from fastilp.dense.vectors import winner


@inline_kernel
def ratio_test(t: Tableau, r: int, side: float) -> int:
    """The dual ratio test: return the column that moves row r towards ``side`` most cheaply.

    That is the arg max of a_j / (cost[j] + COST_SHIFT) over a_j = side * entry[j][r] > ZERO, or
    -1 if there is none. Dropped columns have infinite cost, so they never win. Changes nothing.
    """
    best, best_column, column = splat(0.0), splat(-1.0), lane_numbers()
    for j in range(0, t.live, LANES):
        a = side * gather(t.entry, j, r)
        slope = where(a > ZERO, a / (abs(load(t.cost, j)) + COST_SHIFT), 0.0)
        best_column = where(slope > best, column, best_column)
        best = larger(slope, best)
        column += float(LANES)
    return winner(best, best_column)


@inline_kernel
def blocking_bound(t: Tableau, i: int, rate: float, tolerance: float) -> float:
    """Return the bound at which row i stops a step that changes it at ``rate``, maybe infinite.

    A row outside its bounds stops the step where it comes back in, and never if it moves away.
    """
    below = t.value[i] < t.lower[i] - tolerance
    above = t.value[i] > t.upper[i] + tolerance
    if rate > 0.0:
        return t.lower[i] if below else inf if above else t.upper[i]
    return t.upper[i] if above else -inf if below else t.lower[i]


@inline_kernel
def primal_ratio_test(t: Tableau, k: int, tolerance: float, bland: bool) -> tuple[int, float]:
    """Return the row that stops column k from growing and the step length, or (-1, inf).

    Harris's two passes: find the longest step that breaks no bound by more than ``tolerance``,
    then take the largest pivot among the rows that block sooner. With ``bland``, take the lowest
    variable among them instead, which cannot cycle. Changes nothing.
    """
    column, longest = t.entry[k], inf
    for i in range(t.height):
        if column[i] != 0.0:
            distance = blocking_bound(t, i, column[i], tolerance) - t.value[i]
            longest = min(longest, distance / column[i] + tolerance / abs(column[i]))
    row, step, best = -1, inf, -inf
    for i in range(t.height):
        if column[i] != 0.0:
            ratio = (blocking_bound(t, i, column[i], tolerance) - t.value[i]) / column[i]
            merit = -float(t.variable[i]) if bland else abs(column[i])
            if ratio <= longest and ratio < inf and merit > best:
                row, step, best = i, max(ratio, 0.0), merit
    return row, step
