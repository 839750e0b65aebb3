"""The pool of cuts a @ x <= b, all valid in the whole tree, and their way in and out of the LP.

A cut is a row of ``model.rows`` and is known by its number there. One that has been of no use for
a while leaves the LP, and later the pool; its number then goes to a new cut.
"""

from math import inf, sqrt

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.lp.simplex import BASIC, Simplex, add_rows, delete_rows
from fastilp._engines.mip.domain.model import Model
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._native import Record, Zeros, kernel, resized

FREE, WAITING, IN_LP = 0, 1, 2
NEVER_AGES = -(2**30)


class Pool(Record):
    model: Model
    lp: Simplex
    row_of: Int32s  # by LP row: its number in model.rows

    state: Int8s  # by number
    age: Int32s
    norm: Floats
    live: Int32s  # the cuts, in the order of their entries
    count: int
    spare: Int32s  # numbers to use again
    spare_count: int
    entries: int

    chosen: Int32s  # cuts on their way into the LP
    score: Floats
    marked: Int8s
    dense: Floats  # n zeros
    batch_start: Int32s  # the chosen cuts as add_rows wants them
    batch_index: Int32s
    batch_value: Floats
    batch_lower: Floats


def new_pool(model: Model, lp: Simplex) -> Pool:
    """Return an empty pool for an LP that holds just the model's rows."""
    size = model.m + 1
    pool = Pool(
        model=model,
        lp=lp,
        row_of=np.arange(size),
        state=np.full(size, IN_LP, np.int8),
        entries=len(model.rows.index),
        dense=Zeros(model.n),
    )
    _grow(pool)
    return pool


@kernel
def _grow(pool: Pool) -> None:
    rows = pool.model.rows
    size = len(pool.state) + pool.count + 100
    rows.start, rows.end = resized(rows.start, size), resized(rows.end, size)
    rows.lower, rows.upper = resized(rows.lower, size), resized(rows.upper, size)
    rows.integral, pool.row_of = resized(rows.integral, size), resized(pool.row_of, size)
    pool.state, pool.age = resized(pool.state, size), resized(pool.age, size)
    pool.norm, pool.live = resized(pool.norm, size), resized(pool.live, size)
    pool.spare, pool.chosen = resized(pool.spare, size), resized(pool.chosen, size)
    pool.score, pool.marked = resized(pool.score, size), resized(pool.marked, size)
    pool.batch_start = resized(pool.batch_start, size)
    pool.batch_lower = resized(pool.batch_lower, size)


@kernel
def add_cut(pool: Pool, index: Int32s, value: Floats, count: int, limit: float) -> int:
    """Put a cut in the pool and return its number."""
    rows = pool.model.rows
    if pool.spare_count:
        pool.spare_count -= 1
        cut = pool.spare[pool.spare_count]
    else:
        cut = pool.model.m + 1 + pool.count
        if cut == len(pool.state):
            _grow(pool)
    if pool.entries + count > len(rows.index):
        size = 2 * (pool.entries + count)
        rows.index, rows.value = resized(rows.index, size), resized(rows.value, size)
    square, integral = 0.0, 1
    for t in range(count):
        rows.index[pool.entries + t], rows.value[pool.entries + t] = index[t], value[t]
        square += value[t] * value[t]
        if not pool.model.integer[index[t]] or value[t] != np.floor(value[t]):
            integral = 0
    rows.start[cut], rows.end[cut] = pool.entries, pool.entries + count
    rows.lower[cut], rows.integral[cut] = -inf, integral
    rows.upper[cut] = np.floor(limit + FEASIBILITY) if integral else limit
    pool.entries += count
    pool.state[cut], pool.age[cut], pool.norm[cut] = WAITING, 0, sqrt(square)
    pool.live[pool.count] = cut
    pool.count += 1
    return cut


@kernel
def load_chosen(pool: Pool, count: int) -> None:
    """Add the first ``count`` cuts of ``pool.chosen`` to the LP."""
    if count == 0:
        return
    rows, size = pool.model.rows, 0
    if pool.entries > len(pool.batch_index):
        pool.batch_index = resized(pool.batch_index, len(rows.index))
        pool.batch_value = resized(pool.batch_value, len(rows.index))
    pool.batch_start[0] = 0
    for k in range(count):
        cut = pool.row_of[pool.lp.m + k] = pool.chosen[k]
        pool.state[cut], pool.age[cut] = IN_LP, min(pool.age[cut], 0)
        for t in range(rows.start[cut], rows.end[cut]):
            pool.batch_index[size], pool.batch_value[size] = rows.index[t], rows.value[t]
            size += 1
        pool.batch_start[k + 1], pool.batch_lower[k], pool.score[k] = size, -inf, rows.upper[cut]
    start, index, value = pool.batch_start, pool.batch_index, pool.batch_value
    add_rows(pool.lp, count, start, index, value, pool.batch_lower, pool.score)


@kernel
def _forget_old(pool: Pool, max_age: int) -> None:
    """Drop the waiting cuts that are too old, and close the gaps they leave."""
    rows, kept = pool.model.rows, 0
    pool.entries = rows.end[pool.model.m]
    for k in range(pool.count):
        cut = pool.live[k]
        if pool.state[cut] == WAITING and pool.age[cut] > max_age:
            pool.state[cut], pool.spare[pool.spare_count] = FREE, cut
            pool.spare_count += 1
            continue
        first, last = rows.start[cut], rows.end[cut]
        rows.start[cut] = pool.entries
        for t in range(first, last):
            rows.index[pool.entries], rows.value[pool.entries] = rows.index[t], rows.value[t]
            pool.entries += 1
        rows.end[cut], pool.live[kept] = pool.entries, cut
        kept += 1
    pool.count = kept


@kernel
def _rank_violated(pool: Pool, x: Floats, depth: float, rounds: int) -> int:
    """List the waiting cuts that x is ``depth`` beyond in ``pool.chosen``, best first.

    Every waiting cut gets that many ``rounds`` older.
    """
    rows, count = pool.model.rows, 0
    for k in range(pool.count):
        cut = pool.live[k]
        if pool.state[cut] != WAITING:
            continue
        violation = -rows.upper[cut]
        for t in range(rows.start[cut], rows.end[cut]):
            violation += rows.value[t] * x[rows.index[t]]
        if violation > depth * pool.norm[cut]:
            # Of two cuts that go equally deep, the shorter one makes for a quicker LP.
            length = rows.end[cut] - rows.start[cut]
            pool.chosen[count] = cut
            pool.score[count] = violation / (pool.norm[cut] * sqrt(10.0 + length))
            count += 1
        pool.age[cut] += rounds
    sort_descending(pool.score, pool.chosen, count)
    return count


@kernel
def select_cuts(
    pool: Pool, x: Floats, max_cuts: int, max_entries: int, max_cosine: float, max_age: int
) -> int:
    """Move the deepest cuts at x into the LP, no two of them near parallel. Return how many."""
    _forget_old(pool, max_age)
    rows, dense, count, entries, work = pool.model.rows, pool.dense, 0, 0, 0
    for k in range(_rank_violated(pool, x, Settings.min_efficacy, 1)):
        work += entries
        if count == max_cuts or entries > max_entries or work > Settings.selection_entries:
            break
        cut = pool.chosen[k]
        for t in range(rows.start[cut], rows.end[cut]):
            dense[rows.index[t]] = rows.value[t] / pool.norm[cut]
        cosine = 0.0
        for earlier in range(count):
            other, dot = pool.chosen[earlier], 0.0
            for t in range(rows.start[other], rows.end[other]):
                dot += rows.value[t] * dense[rows.index[t]]
            cosine = dot / pool.norm[other]
            if cosine > max_cosine:
                break
        for t in range(rows.start[cut], rows.end[cut]):
            dense[rows.index[t]] = 0.0
        if cosine <= max_cosine:
            pool.chosen[count] = cut
            count, entries = count + 1, entries + rows.end[cut] - rows.start[cut]
        elif cosine > 1 - 1e-9 and pool.age[cut] >= 0:
            pool.age[cut] = max_age + 1  # a duplicate
    load_chosen(pool, count)
    return count


@kernel
def recall_cuts(pool: Pool, x: Floats) -> int:
    """Move a few waiting cuts that x breaks clearly into the LP. Return how many."""
    count = min(_rank_violated(pool, x, Settings.recall_depth, 0), Settings.recalled_cuts)
    load_chosen(pool, count)
    return count


@kernel
def age_cuts(pool: Pool) -> None:
    """Count one more LP solution against each cut that is slack in it."""
    lp = pool.lp
    for i in range(pool.model.m, lp.m):
        cut = pool.row_of[i]
        if pool.age[cut] >= 0:
            pool.age[cut] = pool.age[cut] + 1 if lp.status[lp.n + i] == BASIC else 0


@kernel
def unload_slack(pool: Pool, min_age: int, min_count: int) -> int:
    """Take the cuts that have long been slack out of the LP, if there are enough to pay for it."""
    lp, count = pool.lp, 0
    for i in range(lp.m):
        slack = i >= pool.model.m and lp.status[lp.n + i] == BASIC
        pool.marked[i] = slack and pool.age[pool.row_of[i]] >= min_age
        count += pool.marked[i]
    if count < min_count:
        return 0
    _unload_marked(pool)
    return count


@kernel
def take_back(pool: Pool, first_row: int) -> None:
    """Take every cut from the LP's row ``first_row`` on out again, binding or not."""
    for i in range(pool.lp.m):
        pool.marked[i] = i >= max(first_row, pool.model.m) and pool.age[pool.row_of[i]] >= 0
    _unload_marked(pool)


@kernel
def _unload_marked(pool: Pool) -> None:
    lp, kept = pool.lp, pool.model.m
    for i in range(pool.model.m, lp.m):
        cut = pool.row_of[i]
        if pool.marked[i]:
            pool.state[cut], pool.age[cut] = WAITING, 0
        else:
            pool.row_of[kept] = cut
            kept += 1
    if kept < lp.m:
        delete_rows(lp, pool.marked)
