"""Feasibility jump (Luteberget and Sartor): a local search that needs no LP.

It minimises a weighted sum of the rows' violations by moving one column at a time to its best
value. At a local minimum the weights of the violated rows go up. The objective is one more row,
whose limit falls below each solution found.
"""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int32s
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._engines.mip.tree.loop import least_bound
from fastilp._engines.mip.tree.nodes import ROOT
from fastilp._engines.mip.tree.relaxation import next_random, total_work
from fastilp._engines.mip.tree.state import Search
from fastilp._native import Record, Zeros, kernel


class Jump(Record):
    search: Search
    step: float  # the least improvement that is worth having
    x: Floats
    limit: Floats  # by row: its upper limit
    activity: Floats
    weight: Floats
    violated: Int32s
    place: Int32s  # by row: where it is in ``violated``, or -1
    violated_count: int
    patience: float  # the work after which it gives up, from the start or the last solution
    stop_at: float
    best_value: float  # of the column last rated
    key: Floats
    item: Int32s


def jump_from(driver: Driver, x: Floats, patience: float) -> None:
    """Search the whole problem from near x, and submit the best solution found."""
    search, rows, is_mixed = driver.search, driver.search.model.m + 1, not driver.integer.all()
    sizes = {"x": len(x), "key": 2 * rows, "item": 2 * rows}
    sizes |= dict.fromkeys(("limit", "activity", "weight", "violated", "place"), rows)
    arrays = {name: Zeros(size) for name, size in sizes.items()}
    jump = Jump(search=search, step=driver.step, patience=patience, **arrays)
    _start(jump, x)
    end = driver.work + Settings.jump_stamina * patience
    while _run(jump, min(driver.work + Settings.slice_work, end)) and driver.work < end:
        driver.poll()
    if not search.found:
        return
    best, search.found = search.candidate.copy(), 0
    if is_mixed and search.nodes.tip == ROOT and search.root_objective > -inf:
        driver.complete(best, np.zeros(len(best)))  # the search's own LP is the quicker
    else:
        driver.submit(best, is_rough=is_mixed)


@kernel(inline=True)
def _review(jump: Jump, i: int) -> None:
    """Put row i in the list of violated rows, or take it out."""
    activity = jump.activity[i]
    broken = max(jump.search.model.rows.lower[i] - activity, activity - jump.limit[i]) > FEASIBILITY
    if broken and jump.place[i] < 0:
        jump.place[i], jump.violated[jump.violated_count] = jump.violated_count, i
        jump.violated_count += 1
    elif not broken and jump.place[i] >= 0:
        jump.violated_count -= 1
        moved = jump.violated[jump.place[i]] = jump.violated[jump.violated_count]
        jump.place[moved] = jump.place[i]
        jump.place[i] = -1


@kernel
def _start(jump: Jump, x: Floats) -> None:
    search, model = jump.search, jump.search.model
    domain, rows = search.domain, model.rows
    for j in range(model.n):
        value = np.floor(x[j] + 0.5) if model.integer[j] else x[j]
        jump.x[j] = min(max(value, domain.global_lower[j]), domain.global_upper[j])
    for i in range(model.m + 1):
        for t in range(rows.start[i], rows.end[i]):
            jump.activity[i] += rows.value[t] * jump.x[rows.index[t]]
        jump.limit[i] = rows.upper[i] if i < model.m else search.cutoff
        jump.weight[i], jump.place[i] = 1.0, -1
        _review(jump, i)
    jump.stop_at = total_work(search) + jump.patience


@kernel
def _rate(jump: Jump, j: int, direction: float) -> float:
    """Find column j's best value in one direction. Return how much the penalty falls there."""
    model, domain, rows, count = jump.search.model, jump.search.domain, jump.search.model.rows, 0
    first, last = model.column_start[j], model.column_start[j + 1]
    room = domain.global_upper[j] - jump.x[j]
    room = room if direction > 0 else jump.x[j] - domain.global_lower[j]
    if room <= 0:
        return -inf
    step = room
    if room != 1 or not model.integer[j]:
        # Stop at the first mended row beyond which the rows that break outweigh those that mend.
        slope = 0.0
        for t in range(first, last):
            i, a = model.column_index[t], direction * model.column_value[t]
            for limit in (rows.lower[i], jump.limit[i]):
                distance = (limit - jump.activity[i]) / a
                if 0 < distance < inf:
                    jump.key[count], jump.item[count] = -distance, i
                    count += 1
            behind, ahead = (
                (rows.lower[i], jump.limit[i]) if a > 0 else (jump.limit[i], rows.lower[i])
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
        before = max(rows.lower[i] - old, old - jump.limit[i], FEASIBILITY)
        after = max(rows.lower[i] - new, new - jump.limit[i], FEASIBILITY)
        gain += jump.weight[i] * (before - after) / max(before, after)
    jump.search.own_work += 12.0 * (last - first + count + 3)
    jump.best_value = jump.x[j] + direction * step
    return gain


@kernel
def _move(jump: Jump, j: int, value: float) -> None:
    model, step = jump.search.model, value - jump.x[j]
    jump.x[j] = value
    for t in range(model.column_start[j], model.column_start[j + 1]):
        jump.activity[model.column_index[t]] += step * model.column_value[t]
        _review(jump, model.column_index[t])


@kernel
def _mend(jump: Jump, i: int) -> None:
    """Make the best move of a sample that help row i. If none pays, the row's weight goes up."""
    search, rows = jump.search, jump.search.model.rows
    length, too_low = rows.end[i] - rows.start[i], jump.activity[i] < rows.lower[i]
    column, value, best, offset = -1, 0.0, 0.0, int(next_random(search) * length)
    stride = max(length // Settings.jump_samples, 1)
    for k in range(min(length, Settings.jump_samples)):
        t = rows.start[i] + (offset + k * stride) % length
        gain = _rate(jump, rows.index[t], 1.0 if too_low == (rows.value[t] > 0) else -1.0)
        if gain > best:
            column, value, best = rows.index[t], jump.best_value, gain
    search.own_work += 100.0 + 10.0 * min(length, Settings.jump_samples)
    if column >= 0:
        _move(jump, column, value)
    else:
        jump.weight[i] += 1


@kernel
def _run(jump: Jump, pause_at: float) -> int:
    """Leave each solution in the search's ``candidate``. Return whether it wants to go on."""
    search, m = jump.search, jump.search.model.m
    while total_work(search) < min(jump.stop_at, pause_at):
        if jump.violated_count:
            _mend(jump, jump.violated[int(next_random(search) * jump.violated_count)])
            continue
        for j in range(search.model.n):
            search.candidate[j] = jump.x[j]
        search.found, search.own_work = 1, search.own_work + 100.0 + search.model.n
        jump.limit[m] = jump.activity[m] - max(jump.step, 1e-3 * abs(jump.activity[m]), 1e-4)
        if jump.limit[m] + 1e-4 < least_bound(search):
            return 0
        jump.patience *= Settings.jump_encouragement
        jump.stop_at = total_work(search) + jump.patience
        _review(jump, m)
    return int(total_work(search) < jump.stop_at)
