"""The end of an elimination, by partial pivoting on a dense block.

``f.block`` holds the block's order, the number of columns done, and then its entries by column,
short columns first. ``f.queue`` holds each row's number, and ``f.active_rows.next`` each column's.
"""

from fastilp._engines.lp.containers import TINY, reserve
from fastilp._engines.lp.lu.factor import Factor, open_slot
from fastilp._engines.lp.settings import Settings
from fastilp._native import kernel, resized

IN_BLOCK = -1  # ``f.active_entries``, once they have moved to the block
_ORDER, _DONE, _ENTRIES = range(3)


@kernel
def load_block(f: Factor) -> None:
    """Move the active submatrix to the block."""
    columns, size = f.active_columns, f.m - f.pivots
    if _ENTRIES + size * size > len(f.block):
        f.block = resized(f.block, _ENTRIES + size * size)
    f.block[_ORDER], f.block[_DONE], f.active_entries = size, 0, IN_BLOCK
    block, row_at, position_at, place = f.block[_ENTRIES:], f.queue, f.active_rows.next, f.stamp
    for t in range(size * size):
        block[t] = 0.0
    k = 0
    for i in range(f.m):
        if f.row_slot[i] < 0:
            row_at[k], place[i] = i, k
            k += 1
    k = 0
    for length in range(size + 1):
        p = columns.first[length]
        while p >= 0:
            for t in range(columns.start[p], columns.start[p] + length):
                block[k * size + place[columns.entries.index[t]]] = columns.entries.value[t]
            position_at[k] = p
            k += 1
            p = columns.next[p]


@kernel
def eliminate_block(f: Factor, work_limit: float) -> bool:
    """Pivot in each remaining column that is not zero, or return False at the limit."""
    size, first = int(f.block[_ORDER]), int(f.block[_DONE])
    k, work = first, f.work
    while k < size and work <= work_limit:
        _eliminate_column(f, size, k)
        k += 1
        work = f.work + _work_of(size - first) - _work_of(size - k)
    for r in range(size):
        f.multiplier[r] = 0.0
    f.block[_DONE], f.work = k, work
    return k == size


@kernel(inline=True)
def _work_of(size: int) -> float:
    return size * size * (5 + 0.06 * size)


@kernel(internal=True)
def _eliminate_column(f: Factor, size: int, k: int) -> None:
    block, row_at, position_at = f.block[_ENTRIES:], f.queue, f.active_rows.next
    lower, upper, multiplier, left = f.lower, f.upper_rows, f.multiplier, f.m - f.pivots
    chosen, pivot = 0, 0.0
    for r in range(left):
        if abs(block[k * size + r]) > abs(pivot):
            chosen, pivot = r, block[k * size + r]
    if abs(pivot) < Settings.singular:
        return
    last, end = lower.start[f.pivots], upper.start[f.pivots]
    reserve(lower, last + size)
    reserve(upper, end + size)
    left -= 1  # the last row takes the pivot row's place
    i, row_at[chosen] = row_at[chosen], row_at[left]
    block[k * size + chosen] = block[k * size + left]
    for r in range(left):
        multiplier[r] = block[k * size + r] / pivot
        lower.index[last], lower.value[last] = row_at[r], multiplier[r]
        last += abs(multiplier[r]) > TINY
    for j in range(k + 1, size):
        entry, block[j * size + chosen] = block[j * size + chosen], block[j * size + left]
        if abs(entry) > TINY:
            upper.index[end], upper.value[end] = position_at[j], entry
            end += 1
            for r in range(left):
                block[j * size + r] -= entry * multiplier[r]
    open_slot(f, i, position_at[k], pivot, last, end)
