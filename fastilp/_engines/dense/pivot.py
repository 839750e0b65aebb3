"""The pivot: exchange a basic and a nonbasic variable."""

from math import inf

import numpy as np

from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import (
    add_multiple,
    add_multiple_cleanly,
    set_multiple,
    subtract_outer,
)
from fastilp._engines.packs import gather, lane_numbers, splat
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store


@kernel(inline=True)
def _eliminate(t: Tableau, r: int, k: int, inverse: float) -> None:
    """Take column k out of the other columns, a pack of them at a time."""
    entry, cost, rows = t.entry, t.cost, t.used
    entering, sign, entering_cost = entry[k], t.sign[k], cost[k]
    for j in range(0, t.live, LANES):
        factors = np.where(lane_numbers() == float(k - j), 0.0, gather(entry, j, r) * inverse)
        store(cost, j, load(cost, j) - factors * entering_cost)
        subtract_outer(entry, j, factors, entering, rows)
        for lane in range(LANES):
            entry[j + lane][r] = -sign * factors[lane]


@kernel(inline=True)
def _eliminate_cleanly(t: Tableau, r: int, k: int, inverse: float) -> None:
    """The same, a column at a time. What cancels becomes exactly zero, and zeros cost nothing."""
    entry, cost, rows = t.entry, t.cost, t.used
    entering, sign, entering_cost = entry[k], t.sign[k], cost[k]
    for j in range(t.live):
        factor = entry[j][r] * inverse
        if factor != 0.0 and j != k:
            new_cost = cost[j] - factor * entering_cost
            cost[j] = 0.0 if abs(new_cost) < Settings.cancellation * abs(cost[j]) else new_cost
            add_multiple_cleanly(entry[j], -factor, entering, rows)
            entry[j][r] = -sign * factor


@kernel(inline=True)
def pivot(t: Tableau, r: int, k: int, bound: float, side: float, clean: bool) -> None:
    """Move the variable of row r to ``bound``, and make the variable of column k basic instead.

    ``side`` is +1 if that is its lower bound and -1 if its upper. With p = entry[k][r], the
    entering variable moves by theta = (bound - value[r]) / p, and for each other live column j

        entry[j] -= (entry[j][r] / p) entry[k],    cost[j] -= (entry[j][r] / p) cost[k].

    With ``clean``, what cancels becomes exactly zero, at some cost in speed. Changes entry
    (live x used), cost, value and objective in place; ``exchange`` then swaps the labels.
    """
    cost, value, height, rows = t.cost, t.value, t.height, t.used
    entering, sign, entering_cost = t.entry[k], t.sign[k], cost[k]
    inverse = 1.0 / entering[r]
    theta = (bound - value[r]) * inverse

    add_multiple(value, theta, entering, rows)
    value[r] = value[height + k] + sign * theta
    value[height + k] = bound
    t.objective -= theta * entering_cost

    if clean:
        _eliminate_cleanly(t, r, k, inverse)
    else:
        _eliminate(t, r, k, inverse)

    set_multiple(entering, side * inverse, entering, rows)
    entering[r] = sign * side * inverse
    cost[k] = entering_cost * side * inverse
    t.sign[k] = side


@kernel(inline=True)
def swap_labels(t: Tableau, p: int, q: int) -> None:
    """Swap the variables at two places, with their bounds."""
    t.variable[p], t.variable[q] = t.variable[q], t.variable[p]
    t.lower[p], t.lower[q] = t.lower[q], t.lower[p]
    t.upper[p], t.upper[q] = t.upper[q], t.upper[p]
    t.thinness[p], t.thinness[q] = t.thinness[q], t.thinness[p]


@kernel(inline=True)
def exchange(w: Workspace, t: Tableau, r: int, k: int) -> None:
    """After a pivot on row r and column k, let their variables change places."""
    t.step[k] = w.step[t.variable[r]]
    t.branchable[r] = w.branchable[t.variable[t.height + k]]
    swap_labels(t, r, t.height + k)
    w.ticks += (t.live + 8) * (t.used + 16)


@kernel(internal=True)
def careful_pivot(w: Workspace, t: Tableau, r: int, k: int, bound: float, side: float) -> None:
    """A clean pivot and its exchange, compiled once for all callers outside the node loop."""
    t.determinant *= t.entry[k][r]
    pivot(t, r, k, bound, side, True)
    exchange(w, t, r, k)


@kernel(inline=True)
def drop_column(t: Tableau, k: int) -> None:
    """Fix the variable of column k where it is. The last live column takes its place."""
    last = t.live - 1
    p, q = t.height + k, t.height + last
    t.lower[p] = t.upper[p] = t.value[p]
    swap_labels(t, p, q)
    t.value[p], t.value[q] = t.value[q], t.value[p]
    t.cost[k], t.sign[k], t.step[k] = t.cost[last], t.sign[last], t.step[last]
    t.cost[last], t.step[last] = inf, 0.0
    for i in range(0, t.used, LANES):
        store(t.entry[k], i, load(t.entry[last], i))
        store(t.entry[last], i, splat(0.0))
    t.live = last


@kernel(internal=True)
def drop_fixed_columns(t: Tableau) -> None:
    """Drop every column whose variable has equal bounds."""
    for k in range(t.live - 1, -1, -1):
        if t.lower[t.height + k] == t.upper[t.height + k]:
            drop_column(t, k)


@kernel(internal=True)
def drop_priced_out_columns(t: Tableau) -> None:
    """Drop every column of infinite cost."""
    for k in range(t.live - 1, -1, -1):
        if t.cost[k] == inf:
            drop_column(t, k)
