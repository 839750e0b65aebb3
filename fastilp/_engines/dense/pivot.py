"""The pivot: exchange a basic and a nonbasic variable."""

from math import inf

from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import add_multiple, add_multiple_cleanly, set_multiple
from fastilp._native import kernel


@kernel(inline=True)
def pivot(t: Tableau, r: int, k: int, bound: float, side: float, clean: bool) -> None:
    """Move the variable of row r to ``bound``, and make the variable of column k basic instead.

    ``side`` is +1 if that is its lower bound and -1 if its upper. With p = entry[k][r], the
    entering variable moves by theta = (bound - value[r]) / p, and for each other live column j

        entry[j] -= (entry[j][r] / p) entry[k],    cost[j] -= (entry[j][r] / p) cost[k].

    With ``clean``, what cancels becomes exactly zero, at some cost in speed. Changes entry
    (live x height), cost, value and objective in place; ``exchange`` then swaps the labels.
    """
    entry, cost, value, height = t.entry, t.cost, t.value, t.height
    entering, sign, entering_cost = entry[k], t.sign[k], cost[k]
    inverse = 1.0 / entering[r]
    theta = (bound - value[r]) * inverse

    for j in range(t.live):
        if j != k:
            column = entry[j]
            factor = column[r] * inverse
            new_cost = cost[j] - factor * entering_cost
            if not clean:
                add_multiple(column, -factor, entering, height)
            elif factor != 0.0:
                add_multiple_cleanly(column, -factor, entering, height)
                new_cost = 0.0 if abs(new_cost) < Settings.cancellation * abs(cost[j]) else new_cost
            cost[j] = new_cost
            column[r] = -sign * factor

    add_multiple(value, theta, entering, height)
    value[r] = value[height + k] + sign * theta
    value[height + k] = bound
    t.objective -= theta * entering_cost

    set_multiple(entering, side * inverse, entering, height)
    entering[r] = sign * side * inverse
    cost[k] = entering_cost * side * inverse
    t.sign[k] = side


@kernel(inline=True)
def swap_labels(t: Tableau, p: int, q: int) -> None:
    """Swap the variables at two places, with their bounds."""
    t.variable[p], t.variable[q] = t.variable[q], t.variable[p]
    t.lower[p], t.lower[q] = t.lower[q], t.lower[p]
    t.upper[p], t.upper[q] = t.upper[q], t.upper[p]


@kernel(inline=True)
def exchange(w: Workspace, t: Tableau, r: int, k: int) -> None:
    """After a pivot on row r and column k, let their variables change places."""
    t.step[k] = w.step[t.variable[r]]
    t.branchable[r] = w.branchable[t.variable[t.height + k]]
    swap_labels(t, r, t.height + k)
    w.ticks += (t.live + 8) * (t.height + 16)


@kernel(internal=True)
def careful_pivot(w: Workspace, t: Tableau, r: int, k: int, bound: float, side: float) -> None:
    """A clean pivot and its exchange, compiled once for all callers outside the node loop."""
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
    set_multiple(t.entry[k], 1.0, t.entry[last], t.height)
    t.live = last


@kernel(internal=True)
def drop_fixed_columns(t: Tableau) -> None:
    """Drop every column whose variable has equal bounds."""
    for k in range(t.live - 1, -1, -1):
        if t.lower[t.height + k] == t.upper[t.height + k]:
            drop_column(t, k)
