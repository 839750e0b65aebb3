"""Factorise a basis: singletons first, then the nucleus, then repair.

While this runs, L's entries are indexed by row and U's by basis position, and a slot of -1 means
"not yet pivoted".
"""

from fastilp._base.types import Int32s
from fastilp._engines.lp.containers import Matrix, bit, reserve, transpose
from fastilp._engines.lp.lu.factor import Factor, is_unfinished, open_slot
from fastilp._engines.lp.lu.markowitz import eliminate_nucleus, load_nucleus
from fastilp._engines.lp.settings import Settings
from fastilp._native import kernel

UNFINISHED = -1


@kernel
def factorize(f: Factor, columns: Matrix, n: int, basic: Int32s, max_work: float) -> int:
    """Factorise the matrix whose column p is line ``basic[p]``; line n + i must be -e_i.

    Dependent columns are replaced in ``basic`` by such unit columns. Returns how many were, and
    lists them in ``f.rejected``. After about ``max_work`` it returns UNFINISHED, and the next call
    goes on from there unless ``abandon`` comes between.
    """
    before = f.work
    if not is_unfinished(f):
        f.build_work = 0.0
        f.generation += 1
        _load(f, columns, n, basic)
        _column_singletons(f, columns, n, basic)
        _row_singletons(f, columns, basic)
        if f.pivots < f.m:
            load_nucleus(f, columns, basic)
    rejected = UNFINISHED
    if eliminate_nucleus(f, before + max_work):
        rejected = _repair(f, n, basic) if f.pivots < f.m else 0
        _finish(f)
        f.work += 300 + 30 * f.m + 12 * (f.lower.start[f.m] + f.upper.start[f.m])
    f.build_work += f.work - before
    return rejected


@kernel(internal=True)
def _load(f: Factor, columns: Matrix, n: int, basic: Int32s) -> None:
    """Copy the structural columns of B by row, and count each one's entries."""
    m, start, index, value = f.m, columns.start, columns.index, columns.value
    place, count = f.basis_rows.start, f.active_columns.count
    f.pivots = 0
    for i in range(m + 2):
        place[i] = 0
    for p in range(m):
        f.row_slot[p] = f.position_slot[p] = -1
        k = basic[p]
        if k < n:
            count[p] = start[k + 1] - start[k]
            for t in range(start[k], start[k + 1]):
                place[index[t] + 2] += 1
    for i in range(m):
        place[i + 2] += place[i + 1]
    reserve(f.basis_rows, place[m + 1])
    reserve(f.upper_rows, place[m + 1])
    reserve(f.lower, place[m + 1])
    row_index, row_value = f.basis_rows.index, f.basis_rows.value
    for p in range(m):
        k = basic[p]
        if k < n:
            for t in range(start[k], start[k + 1]):
                at = place[index[t] + 1]
                place[index[t] + 1] = at + 1
                row_index[at] = p
                row_value[at] = value[t]


@kernel(internal=True)
def _column_singletons(f: Factor, columns: Matrix, n: int, basic: Int32s) -> None:
    """Pivot on unit columns, then on columns with one entry left. Their rows go to U unchanged."""
    start, index, value = f.basis_rows.start, f.basis_rows.index, f.basis_rows.value
    upper_index, upper_value = f.upper_rows.index, f.upper_rows.value
    count, queue, row_slot = f.active_columns.count, f.queue, f.row_slot
    queued = 0
    for p in range(f.m):
        queue[queued] = p
        queued += basic[p] >= n
    for p in range(f.m):
        queue[queued] = p
        queued += (basic[p] < n) & (count[p] == 1)
    done = end = 0
    while done < queued:
        p = queue[done]
        done += 1
        i, pivot = 0, 0.0
        for t in range(columns.start[basic[p]], columns.start[basic[p] + 1]):
            if row_slot[columns.index[t]] < 0:
                i, pivot = columns.index[t], columns.value[t]
                break
        if abs(pivot) < Settings.singular:
            continue
        for t in range(start[i], start[i + 1]):
            q = index[t]
            upper_index[end] = q
            upper_value[end] = value[t]
            end += q != p
            count[q] -= 1
            queue[queued] = q
            queued += count[q] == 1
        open_slot(f, i, p, pivot, 0, end)


@kernel(internal=True)
def _row_singletons(f: Factor, columns: Matrix, basic: Int32s) -> None:
    """Pivot on rows with one entry left. Their columns go to L, and cause no fill."""
    rows, count, queue, lower = f.basis_rows, f.active_rows.count, f.queue, f.lower
    queued = 0
    for i in range(f.m):
        count[i] = rows.start[i + 1] - rows.start[i]
        queue[queued] = i
        queued += (count[i] == 1) & (f.row_slot[i] < 0)
    done = end = 0
    while done < queued:
        i = queue[done]
        done += 1
        p, pivot = 0, 0.0
        for t in range(rows.start[i], rows.start[i + 1]):
            if f.position_slot[rows.index[t]] < 0:
                p, pivot = rows.index[t], rows.value[t]
                break
        if abs(pivot) < Settings.singular:
            continue
        for t in range(columns.start[basic[p]], columns.start[basic[p] + 1]):
            r = columns.index[t]
            if r != i and f.row_slot[r] < 0:
                lower.index[end] = r
                lower.value[end] = columns.value[t] / pivot
                end += 1
                count[r] -= 1
                queue[queued] = r
                queued += count[r] == 1
        open_slot(f, i, p, pivot, end, f.upper_rows.start[f.pivots])


@kernel(internal=True)
def _repair(f: Factor, n: int, basic: Int32s) -> int:
    """Give each row without a pivot its own unit column, in place of a dependent column."""
    lower_end, upper_end = f.lower.start[f.pivots], f.upper_rows.start[f.pivots]
    for t in range(upper_end):
        if f.position_slot[f.upper_rows.index[t]] < 0:
            f.upper_rows.value[t] = 0.0
    rejected = i = 0
    for p in range(f.m):
        if f.position_slot[p] < 0:
            while f.row_slot[i] >= 0:
                i += 1
            f.rejected[rejected] = basic[p]
            rejected += 1
            basic[p] = n + i
            open_slot(f, i, p, -1.0, lower_end, upper_end)
    return rejected


@kernel(internal=True)
def _finish(f: Factor) -> None:
    """Index the factors by slot, give U a unit diagonal, and store each factor both ways."""
    m, index, slot = f.m, f.lower.index, f.row_slot
    for t in range(f.lower.start[m]):
        index[t] = slot[index[t]]
    index, value, slot = f.upper_rows.index, f.upper_rows.value, f.position_slot
    inverse_pivot = f.inverse_pivot
    for t in range(f.upper_rows.start[m]):
        s = slot[index[t]]
        index[t] = s
        value[t] *= inverse_pivot[s]
    transpose(f.lower, m, f.lower_rows, m)
    transpose(f.upper_rows, m, f.upper, m)
    reserve(f.lower_rows, f.lower_rows.start[m] + m + f.most_updates)
    reserve(f.upper, f.upper.start[m] + m + f.most_updates)
    _mark_filled(f.lower, m)
    _mark_filled(f.lower_rows, m)
    _mark_filled(f.upper, m)
    _mark_filled(f.upper_rows, m)
    f.updates = 0
    f.update_work = 0.0


@kernel
def _mark_filled(triangle: Matrix, m: int) -> None:
    start, filled = triangle.start, triangle.filled
    for w in range(len(filled)):
        word = 0
        for s in range(64 * w, min(64 * w + 64, m)):
            word |= bit(s) if start[s + 1] > start[s] else 0
        filled[w] = word
