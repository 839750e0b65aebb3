"""From an optimal interior point to an optimal basis, by Megiddo's primal and dual pushes.

The point is first rounded to be complementary: each variable is at a bound or has reduced cost
zero. The primal phase then moves each nonbasic variable to a bound or into the basis, and the dual
phase takes each basic variable's reduced cost to zero or that variable out of the basis. Every
push keeps the point optimal, and takes at most one pivot.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from fastilp._base.types import Floats, Int32s
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.basis import (
    compute_column,
    compute_row,
    list_row,
    pivot,
    price_row,
    refactor_in_slice,
    update_duals,
)
from fastilp._engines.lp.simplex.state import AT_LOWER, AT_UPPER, BASIC, START, Simplex, rest
from fastilp._native import Record, kernel


class _Pushes(Record):
    """``lp.d`` holds the reduced costs, which are not yet zero for the basic variables."""

    lp: Simplex
    x: Floats
    queue: Int32s  # has room for each variable to be put off once
    first_round: int
    head: int
    tail: int


def cross_over(lp: Simplex, x: Floats, d: Floats) -> Iterator[None]:
    """Give a new Simplex the basis of a vertex as good as (x, d). Yields after each slice."""
    lower, upper = lp.lower, lp.upper
    at_lower, at_upper = (x - lower < d) | (lower == upper), upper - x < -d
    room = np.minimum(x - lower, upper - x)
    x = np.where(at_lower, lower, np.where(at_upper, upper, np.clip(x, lower, upper)))
    lp.d[:] = np.where(at_lower | at_upper, d, 0.0)
    lp.status[: lp.n] = np.where(x == upper, AT_UPPER, AT_LOWER)[: lp.n]
    lp.x[:], lp.cold = x, False

    inside = np.flatnonzero(((lower < x) & (x < upper))[: lp.n])
    inside = inside[np.argsort(-room[inside], kind="stable")]
    count = len(inside)
    pushes = _Pushes(lp=lp, x=x, queue=np.tile(inside, 2), first_round=count, tail=count)
    while not _push_some(pushes, True, Settings.slice_work):
        yield
    basic = lp.basic[lp.d[lp.basic] != 0.0]
    pushes.queue = basic[np.argsort(-np.abs(lp.d[basic]), kind="stable")]
    pushes.head, pushes.tail = 0, len(basic)
    while not _push_some(pushes, False, Settings.slice_work):
        yield
    lp.phase, lp.troubles = START, 0


@kernel
def _push_some(pushes: _Pushes, primal: bool, budget: float) -> bool:
    """Work through the queue until the budget is spent. True once it is empty."""
    lp, f = pushes.lp, pushes.lp.factor
    lp.work_limit = lp.work + f.work + budget
    while pushes.head < pushes.tail:
        if lp.work + f.work > lp.work_limit:
            return False
        if not lp.factored or f.update_work > f.build_work:
            refactor_in_slice(lp)
        if not lp.factored:
            return False
        k = pushes.queue[pushes.head]
        pushes.head += 1
        if primal and lp.status[k] != BASIC:
            _push_primal(pushes, k)
        elif not primal and lp.status[k] == BASIC:
            _push_dual(pushes, k)
    return True


@kernel(inline=True)
def _room(pushes: _Pushes, k: int, fall: float) -> float:
    """Return how far a basic variable may move. One with a reduced cost must stay at its bound."""
    lp, x = pushes.lp, pushes.x[k]
    return 0.0 if lp.d[k] != 0.0 else max(x - lp.lower[k] if fall > 0.0 else lp.upper[k] - x, 0.0)


@kernel(internal=True)
def _push_primal(pushes: _Pushes, k: int) -> None:
    """Move variable k to its nearer bound, or to 0 if free. If another blocks it, they swap."""
    lp, x = pushes.lp, pushes.x
    upper_side = lp.upper[k] - x[k] < x[k] - lp.lower[k]
    goal = lp.upper[k] if upper_side else lp.lower[k]
    distance = (goal if abs(goal) < inf else 0.0) - x[k]
    compute_column(lp, k)
    index, column, basic = lp.column.index, lp.column.value, lp.basic
    reach, largest = 1.0, 0.0
    for t in range(lp.column.count):
        p = index[t]
        largest = max(largest, abs(column[p]))
        if abs(column[p]) > Settings.least_push_pivot:
            fall = distance * column[p]
            reach = min(reach, (_room(pushes, basic[p], fall) + Settings.push_slack) / abs(fall))
    chosen, size, share = -1, Settings.least_push_pivot, 1.0
    for t in range(lp.column.count if reach < 1.0 else 0):
        p = index[t]
        if abs(column[p]) > size:
            ratio = _room(pushes, basic[p], distance * column[p]) / abs(distance * column[p])
            if ratio <= reach:
                chosen, size, share = p, abs(column[p]), ratio
    lp.work += 100 + 10 * lp.column.count
    if (
        chosen >= 0
        and size < Settings.good_push_pivot * largest
        and pushes.head <= pushes.first_round
    ):
        pushes.queue[pushes.tail] = k
        pushes.tail += 1
        return
    for t in range(lp.column.count):
        x[basic[index[t]]] -= share * distance * column[index[t]]
    x[k] += share * distance
    if chosen < 0:
        rest(lp, k, upper_side)
    else:
        compute_row(lp, chosen)
        _exchange(pushes, chosen, k)


@kernel(internal=True)
def _exchange(pushes: _Pushes, p: int, k: int) -> None:
    lp, leaving = pushes.lp, pushes.lp.basic[p]
    x = pushes.x[leaving]
    pivot(lp, p, k, lp.upper[leaving] - x < x - lp.lower[leaving])
    lp.basic_x[p] = pushes.x[k]  # tells a repair of the basis which bound is nearer


@kernel(inline=True)
def _dual_room(lp: Simplex, j: int, fall: float) -> float:
    """Return how far a reduced cost may move before its sign is wrong."""
    if lp.status[j] == BASIC or (lp.upper[j] if fall > 0.0 else lp.lower[j]) == lp.x[j]:
        return inf
    return max(lp.d[j] if fall > 0.0 else -lp.d[j], 0.0)


@kernel(internal=True)
def _push_dual(pushes: _Pushes, k: int) -> None:
    """Take basic variable k's reduced cost to 0. If another's gets there first, they swap."""
    lp = pushes.lp
    p, distance = lp.position[k], lp.d[k]
    compute_row(lp, p)
    price_row(lp, False)
    list_row(lp)
    index, row, reach = lp.row.index, lp.row.value, 1.0
    for t in range(lp.row.count):
        j = index[t]
        if abs(row[j]) > Settings.least_push_pivot:
            fall = distance * row[j]
            reach = min(reach, (_dual_room(lp, j, fall) + Settings.push_slack) / abs(fall))
    chosen, size, share = -1, Settings.least_push_pivot, 1.0
    for t in range(lp.row.count if reach < 1.0 else 0):
        j = index[t]
        if abs(row[j]) > size:
            ratio = _dual_room(lp, j, distance * row[j]) / abs(distance * row[j])
            if ratio <= reach:
                chosen, size, share = j, abs(row[j]), ratio
    lp.work += 100 + 10 * lp.row.count
    update_duals(lp, share * distance)
    if chosen >= 0:
        compute_column(lp, chosen)
        if abs(lp.column.value[p] / row[chosen] - 1.0) < 1e-3:
            _exchange(pushes, p, chosen)
