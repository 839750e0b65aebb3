"""Gaussian elimination of the nucleus, with Markowitz's rule and threshold pivoting."""

from fastilp._base.types import Int32s
from fastilp._engines.lp.buckets import enlist, unlist
from fastilp._engines.lp.containers import TINY, Matrix, reserve
from fastilp._engines.lp.lu.block import IN_BLOCK, eliminate_block, load_block
from fastilp._engines.lp.lu.factor import Factor, Pool, open_slot
from fastilp._engines.lp.settings import Settings
from fastilp._native import kernel


@kernel(inline=True)
def _list(pool: Pool, j: int) -> None:
    """Put line j in the list of its length."""
    enlist(pool, j, pool.count[j])


@kernel(inline=True)
def _take(pool: Pool, j: int, member: int) -> float:
    """Remove an entry from line j, and return its value."""
    index, value = pool.entries.index, pool.entries.value
    t = pool.start[j]
    pool.count[j] -= 1
    last = t + pool.count[j]
    while index[t] != member:
        t += 1
    taken = value[t]
    index[t], value[t] = index[last], value[last]
    return taken


@kernel
def _move_to_end(pool: Pool, j: int, room: int) -> None:
    """Give line j more room."""
    reserve(pool.entries, pool.end + room)
    index, value, old, new = pool.entries.index, pool.entries.value, pool.start[j], pool.end
    for t in range(pool.count[j]):
        index[new + t], value[new + t] = index[old + t], value[old + t]
    pool.start[j], pool.room[j], pool.end = new, room, new + room


@kernel
def eliminate_nucleus(f: Factor, work_limit: float) -> bool:
    """Pivot until every remaining column is numerically zero, or return False at the limit."""
    while f.pivots < f.m:
        size = f.m - f.pivots
        is_full = f.active_entries > Settings.dense_fraction * size * size
        if is_full and size >= Settings.dense_size:
            load_block(f)
        if f.active_entries == IN_BLOCK:
            return eliminate_block(f, work_limit)
        if f.work > work_limit:
            return False
        found = _search(f)
        if found < 0:
            break
        _eliminate(f, found // f.m, found % f.m)
    return True


@kernel
def load_nucleus(f: Factor, matrix: Matrix, basic: Int32s) -> None:
    """Make the rows and columns that have no pivot yet the active submatrix.

    A very long row is set aside until its pivot: unlisted, with room -1 and a stale pattern.
    """
    columns, rows, m = f.active_columns, f.active_rows, f.m
    room = f.basis_rows.start[m] + Settings.line_slack * (m - f.pivots)
    reserve(columns.entries, room)
    reserve(rows.entries, room)
    for length in range(m + 1):
        columns.first[length] = rows.first[length] = -1
    end = 0
    for i in range(m):
        if f.row_slot[i] < 0:
            rows.start[i], rows.room[i] = end, rows.count[i] + Settings.line_slack
            end += rows.room[i]
            if rows.count[i] * rows.count[i] > Settings.long_row * room:
                rows.room[i] = -1
            else:
                _list(rows, i)
            rows.count[i] = f.stamp[i] = 0
    rows.end = end
    end = f.active_entries = 0
    for p in range(m):
        if f.position_slot[p] < 0:
            columns.start[p], largest = end, 0.0
            for t in range(matrix.start[basic[p]], matrix.start[basic[p] + 1]):
                i = matrix.index[t]
                if f.row_slot[i] < 0:
                    columns.entries.index[end], columns.entries.value[end] = i, matrix.value[t]
                    end += 1
                    largest = max(largest, abs(matrix.value[t]))
                    rows.entries.index[rows.start[i] + rows.count[i]] = p
                    rows.count[i] += 1
            columns.count[p], f.largest[p] = end - columns.start[p], largest
            columns.room[p] = columns.count[p] + Settings.line_slack
            f.active_entries += columns.count[p]
            end += Settings.line_slack
            _list(columns, p)
    columns.end = end


@kernel(internal=True)
def _search(f: Factor) -> int:
    """Return ``row * m + position`` of a stable pivot that causes little fill, or -1."""
    columns, rows = f.active_columns, f.active_rows
    index, value = columns.entries.index, columns.entries.value
    best, best_fill, searched = -1, 1e300, 0
    for length in range(1, f.m - f.pivots + 1):
        p = columns.first[length]
        while p >= 0:
            least = max(f.threshold * f.largest[p], Settings.singular)
            for t in range(columns.start[p], columns.start[p] + length):
                # Between equal counts, the larger pivot wins.
                fill = (length - 1) * (rows.count[index[t]] - 1) + 0.5 * least / (
                    abs(value[t]) + TINY
                )
                if fill < best_fill and abs(value[t]) >= least:
                    best, best_fill = index[t] * f.m + p, fill
            searched += 1
            if best >= 0 and (
                searched >= Settings.searched_lines or best_fill < (length - 1) ** 2 + 1
            ):
                return best
            p = columns.next[p]
        i = rows.first[length]
        while i >= 0:
            for s in range(rows.start[i], rows.start[i] + length):
                p = rows.entries.index[s]
                fill = (length - 1) * (columns.count[p] - 1)
                if fill < best_fill:
                    t = columns.start[p]
                    while index[t] != i:
                        t += 1
                    least = max(f.threshold * f.largest[p], Settings.singular)
                    fill += 0.5 * least / (abs(value[t]) + TINY)
                    if fill < best_fill and abs(value[t]) >= least:
                        best, best_fill = i * f.m + p, fill
            searched += 1
            if best >= 0 and (
                searched >= Settings.searched_lines or best_fill < length * (length - 1) + 1
            ):
                return best
            i = rows.next[i]
    return best


@kernel(internal=True)
def _bring_back(f: Factor, i: int) -> None:
    """Read the pattern of a row that was set aside off the active columns."""
    columns, rows = f.active_columns, f.active_rows
    rows.count[i] = 0
    _move_to_end(rows, i, f.m - f.pivots)
    for p in range(f.m):
        if f.position_slot[p] < 0:
            for t in range(columns.start[p], columns.start[p] + columns.count[p]):
                if columns.entries.index[t] == i:
                    rows.entries.index[rows.start[i] + rows.count[i]] = p
                    rows.count[i] += 1
    _list(rows, i)
    f.work += f.m + f.active_entries


@kernel(internal=True)
def _eliminate(f: Factor, i: int, p: int) -> None:
    """Move column p to L and row i to U, and subtract their product from the active submatrix."""
    columns, rows, lower, upper = f.active_columns, f.active_rows, f.lower, f.upper_rows
    if rows.room[i] < 0:
        _bring_back(f, i)
    unlist(columns, p)
    unlist(rows, i)
    pivot = _take(columns, p, i)
    _take(rows, i, p)
    first = last = lower.start[f.pivots]
    end = upper.start[f.pivots]
    reserve(lower, first + columns.count[p])
    reserve(upper, end + rows.count[i])
    f.active_entries -= columns.count[p] + rows.count[i] + 1
    for t in range(columns.start[p], columns.start[p] + columns.count[p]):
        r = columns.entries.index[t]
        if rows.room[r] >= 0:
            _take(rows, r, p)
            unlist(rows, r)
            if rows.count[r] + rows.count[i] > rows.room[r]:
                _move_to_end(rows, r, 2 * rows.count[r] + rows.count[i] + Settings.line_slack)
        multiplier = columns.entries.value[t] / pivot
        if abs(multiplier) > TINY:
            f.multiplier[r], f.stamp[r] = multiplier, -1
            lower.index[last], lower.value[last] = r, multiplier
            last += 1
    for t in range(rows.start[i], rows.start[i] + rows.count[i]):
        q = rows.entries.index[t]
        unlist(columns, q)
        entry = _take(columns, q, i)
        if abs(entry) > TINY:
            upper.index[end], upper.value[end] = q, entry
            end += 1
            _update_column(f, q, entry, first, last)
        _list(columns, q)
    for t in range(columns.start[p], columns.start[p] + columns.count[p]):
        r = columns.entries.index[t]
        f.multiplier[r] = 0.0
        if rows.room[r] >= 0:
            _list(rows, r)
    f.work += 150 + 20 * (columns.count[p] + rows.count[i])
    open_slot(f, i, p, pivot, last, end)


@kernel(inline=True)
def _update_column(f: Factor, q: int, entry: float, first: int, last: int) -> None:
    """Subtract ``entry`` times the L column between first and last from active column q."""
    columns, rows, multiplier, stamp = f.active_columns, f.active_rows, f.multiplier, f.stamp
    if columns.count[q] + last - first > columns.room[q]:
        _move_to_end(columns, q, 2 * columns.count[q] + last - first + Settings.line_slack)
    index, value, lower_index = columns.entries.index, columns.entries.value, f.lower.index
    end, largest = columns.start[q] + columns.count[q], 0.0
    for t in range(columns.start[q], end):
        r = index[t]
        value[t] -= entry * multiplier[r]
        largest = max(largest, abs(value[t]))
        stamp[r] = q
    for t in range(first, last):
        r = lower_index[t]
        if stamp[r] != q:
            index[end], value[end] = r, -entry * multiplier[r]
            largest = max(largest, abs(value[end]))
            end += 1
            if rows.room[r] >= 0:
                rows.entries.index[rows.start[r] + rows.count[r]] = q
                rows.count[r] += 1
    f.active_entries += end - columns.start[q] - columns.count[q]
    columns.count[q], f.largest[q] = end - columns.start[q], largest
    f.work += 2 * (columns.count[q] + last - first)
