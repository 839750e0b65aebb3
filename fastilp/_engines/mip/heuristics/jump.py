"""Feasibility jump (Luteberget and Sartor): a search for any solution that needs no LP.

It minimises a weighted sum of the rows' violations by moving one column at a time to its best
value. At a local minimum the weights of the violated rows go up.
"""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int32s
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._engines.mip.tree.relaxation import next_random, total_work
from fastilp._engines.mip.tree.state import Search
from fastilp._native import Record, Zeros, kernel


class Jump(Record):
    search: Search
    x: Floats
    activity: Floats
    weight: Floats
    violated: Int32s
    place: Int32s  # by row: where it is in ``violated``, or -1
    violated_count: int
    best_value: float  # of the column last rated
    key: Floats
    item: Int32s


def new_jump(search: Search, x: Floats, activity: Floats) -> Jump:
    """Start from a point within the bounds, whose rows have the given activities."""
    m, rows = search.model.m, search.model.rows
    bad = (activity < rows.lower[:m] - FEASIBILITY) | (activity > rows.upper[:m] + FEASIBILITY)
    return Jump(
        search=search,
        x=x,
        activity=activity,
        weight=np.ones(m),
        violated=np.argsort(~bad, kind="stable").astype(np.int32),
        place=np.where(bad, np.cumsum(bad) - 1, -1).astype(np.int32),
        violated_count=np.count_nonzero(bad),
        key=Zeros(2 * m),
        item=Zeros(2 * m),
    )


@kernel
def _rate(jump: Jump, j: int, direction: float) -> float:
    """Find column j's best value in one direction. Return how much the penalty falls there."""
    model, domain, rows, count = jump.search.model, jump.search.domain, jump.search.model.rows, 0
    first, last = model.column_start[j], model.column_start[j + 1] - int(model.cost[j] != 0)
    room = domain.upper[j] - jump.x[j] if direction > 0 else jump.x[j] - domain.lower[j]
    if room <= 0:
        return -inf
    step = room
    if room != 1 or not model.integer[j]:
        # Stop at the first mended row beyond which the rows that break outweigh those that mend.
        slope = 0.0
        for t in range(first, last):
            i, a = model.column_index[t], direction * model.column_value[t]
            for limit in (rows.lower[i], rows.upper[i]):
                distance = (limit - jump.activity[i]) / a
                if 0 < distance < inf:
                    jump.key[count], jump.item[count] = -distance, i
                    count += 1
            behind, ahead = (
                (rows.lower[i], rows.upper[i]) if a > 0 else (rows.upper[i], rows.lower[i])
            )
            slope -= jump.weight[i] * ((behind - jump.activity[i]) / a > 0)
            slope += jump.weight[i] * ((ahead - jump.activity[i]) / a <= 0)
        sort_descending(jump.key, jump.item, count)
        for k in range(count):
            step, slope = -jump.key[k], slope + jump.weight[jump.item[k]]
            if slope >= 0:
                break
        step = min(max(np.ceil(step - FEASIBILITY), 1.0) if model.integer[j] else step, room, 1e9)
    gain = 0.0
    for t in range(first, last):
        i = model.column_index[t]
        old = jump.activity[i]
        new = old + direction * step * model.column_value[t]
        before = max(rows.lower[i] - old, old - rows.upper[i], FEASIBILITY)
        after = max(rows.lower[i] - new, new - rows.upper[i], FEASIBILITY)
        gain += jump.weight[i] * (before - after) / max(before, after)
    jump.search.own_work += 8.0 * (last - first + count + 3)
    jump.best_value = jump.x[j] + direction * step
    return gain


@kernel
def _move(jump: Jump, j: int, value: float) -> None:
    model, rows, step = jump.search.model, jump.search.model.rows, value - jump.x[j]
    jump.x[j] = value
    for t in range(model.column_start[j], model.column_start[j + 1] - int(model.cost[j] != 0)):
        i = model.column_index[t]
        activity = jump.activity[i] = jump.activity[i] + step * model.column_value[t]
        broken = max(rows.lower[i] - activity, activity - rows.upper[i]) > FEASIBILITY
        if broken and jump.place[i] < 0:
            jump.place[i], jump.violated[jump.violated_count] = jump.violated_count, i
            jump.violated_count += 1
        elif not broken and jump.place[i] >= 0:
            jump.violated_count -= 1
            moved = jump.violated[jump.place[i]] = jump.violated[jump.violated_count]
            jump.place[moved] = jump.place[i]
            jump.place[i] = -1


@kernel
def run_jump(jump: Jump, max_work: float) -> int:
    """Go on for some work. Return whether ``x`` satisfies every row."""
    search, rows = jump.search, jump.search.model.rows
    stop = total_work(search) + max_work
    while jump.violated_count and total_work(search) < stop:
        i = jump.violated[int(next_random(search) * jump.violated_count)]
        length, too_low = rows.end[i] - rows.start[i], jump.activity[i] < rows.lower[i]
        column, value, best, offset = -1, 0.0, 0.0, int(next_random(search) * length)
        for k in range(min(length, Settings.jump_samples)):
            t = rows.start[i] + (offset + k * max(length // Settings.jump_samples, 1)) % length
            gain = _rate(jump, rows.index[t], 1.0 if too_low == (rows.value[t] > 0) else -1.0)
            if gain > best:
                column, value, best = rows.index[t], jump.best_value, gain
        search.own_work += 100.0
        if column >= 0:
            _move(jump, column, value)
        else:
            jump.weight[i] += 1
    return int(jump.violated_count == 0)
