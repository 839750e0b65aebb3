"""The factors of a basis B, and the work arrays that build them.

Pivots are numbered by *slot*, in the order of elimination. In slot order B = L U D, where L and U
have unit diagonals and D holds the pivots. A Forrest-Tomlin update kills the slot of the leaving
column and opens slot m + t, with one new row of L and one new column of U. Nothing is ever deleted,
so updates are undone by forgetting them.
"""

from fastilp._base.types import Floats, Int32s, Ints
from fastilp._engines.lp.containers import Matrix, Vector
from fastilp._engines.lp.settings import Settings
from fastilp._native import Record, kernel, resized


class Pool(Record):
    """Lines of the active submatrix, each with room to grow, and listed by their lengths."""

    start: Int32s
    count: Int32s
    room: Int32s
    entries: Matrix  # only its index and value; rows keep no values
    end: int  # the first entry that no line owns
    first: Int32s  # by length: the first line of that length, or -1
    next: Int32s
    previous: Int32s  # a line, or -1 - length at the head of a list


class Factor(Record):
    m: int
    updates: int
    most_updates: int
    generation: int  # counts the factorisations begun
    threshold: float  # a pivot is at least this fraction of the largest entry in its column
    lower: Matrix  # L by column
    lower_rows: Matrix  # L by row, then the updates' rows
    upper: Matrix  # U by column, then the updates' columns
    upper_rows: Matrix  # U by row
    inverse_pivot: Floats  # by slot; 0 once it is dead
    original: Floats  # by slot: 1 below m, else 0
    row_slot: Int32s
    slot_row: Int32s  # m for an update's slot
    position_slot: Int32s
    slot_position: Int32s
    killed: Int32s  # by update: the slot it killed
    killed_inverse: Floats  # and that slot's inverse pivot
    spike_count: int  # entries staged after the end of upper by the last ftran_entering
    eta_count: int  # entries staged after the end of lower_rows by the last btran_leaving
    dense: Floats  # by slot: the vector being solved for; zero between solves
    lanes: Floats  # the same, four entries to a slot, for joint solves
    bits: Ints  # which entries of dense may be nonzero; zero between solves
    work: float  # since it was last collected
    build_work: float  # of the last factorisation
    update_work: float  # spent on the updates' rows and columns since then
    rejected: Int32s  # the variables that the last factorisation threw out

    pivots: int  # slots filled so far, while factorising
    basis_rows: Matrix  # the structural part of B by row
    active_columns: Pool
    active_rows: Pool
    active_entries: int
    largest: Floats  # by position: the largest entry of the active column
    multiplier: Floats  # by row; zero between pivots
    stamp: Int32s  # by row
    queue: Int32s
    block: Floats  # the dense end of the elimination


@kernel
def _size_pool(pool: Pool, m: int) -> None:
    pool.start = resized(pool.start, m)
    pool.count = resized(pool.count, m)
    pool.room = resized(pool.room, m)
    pool.first = resized(pool.first, m + 1)
    pool.next = resized(pool.next, m)
    pool.previous = resized(pool.previous, m)


@kernel
def _size_triangle(triangle: Matrix, slots: int) -> None:
    triangle.start = resized(triangle.start, slots + 2)
    triangle.filled = resized(triangle.filled, slots // 64 + 1)


@kernel
def size_factor(f: Factor, m: int) -> None:
    """Prepare for bases of m rows."""
    f.m = f.pivots = m
    f.threshold = max(f.threshold, Settings.least_threshold)
    f.most_updates = min(400 + m // 40, 3000)
    slots = m + f.most_updates
    _size_triangle(f.lower, slots)
    _size_triangle(f.lower_rows, slots)
    _size_triangle(f.upper, slots)
    _size_triangle(f.upper_rows, slots)
    _size_pool(f.active_columns, m)
    _size_pool(f.active_rows, m)
    f.inverse_pivot = resized(f.inverse_pivot, slots)
    f.original = resized(f.original, slots)
    f.row_slot = resized(f.row_slot, m)
    f.slot_row = resized(f.slot_row, slots)
    f.position_slot = resized(f.position_slot, m)
    f.slot_position = resized(f.slot_position, slots)
    f.killed = resized(f.killed, f.most_updates)
    f.killed_inverse = resized(f.killed_inverse, f.most_updates)
    f.dense = resized(f.dense, slots)
    f.lanes = resized(f.lanes, 4 * slots + 3)
    f.bits = resized(f.bits, slots // 64 + 8)
    f.rejected = resized(f.rejected, m)
    f.basis_rows.start = resized(f.basis_rows.start, m + 2)
    f.largest = resized(f.largest, m)
    f.multiplier = resized(f.multiplier, m)
    f.stamp = resized(f.stamp, m)
    f.queue = resized(f.queue, m + 1)
    for s in range(slots):
        f.original[s] = s < m
        f.slot_row[s] = m


@kernel(inline=True)
def is_unfinished(f: Factor) -> bool:
    """Whether a factorisation has paused."""
    return f.pivots < f.m


@kernel(inline=True)
def abandon(f: Factor) -> None:
    """Forget a paused factorisation, as is needed when its basis changes."""
    f.pivots = f.m


@kernel(inline=True)
def open_slot(f: Factor, i: int, p: int, pivot: float, lower_end: int, upper_end: int) -> None:
    """Record the pivot in row i and position p, and where its L column and U row end."""
    s = f.pivots
    f.pivots = s + 1
    f.row_slot[i] = s
    f.slot_row[s] = i
    f.position_slot[p] = s
    f.slot_position[s] = p
    f.inverse_pivot[s] = 1.0 / pivot
    f.lower.start[s + 1] = lower_end
    f.upper_rows.start[s + 1] = upper_end


@kernel(inline=True)
def count_solve(f: Factor, result: Vector, work: float) -> None:
    """Note a solve's density and work, and how much the updates added to that."""
    result.density += 0.1 * (result.count / max(f.m, 1) - result.density)
    added = f.upper.start[f.m + f.updates] - f.upper.start[f.m]
    added += f.lower_rows.start[f.m + f.updates] - f.lower_rows.start[f.m]
    extra = 0.4 * added + 4 * f.updates
    f.update_work += extra
    f.work += work + extra + 60
