"""Substitute implied free columns, singletons included, where that adds little fill."""

from math import inf

from fastilp._base.types import Ints
from fastilp._engines.presolve.activity import implied_sides, is_whole_multiple, locks
from fastilp._engines.presolve.journal import has_room, new_step, substitute
from fastilp._engines.presolve.matrix import find, must_pause
from fastilp._engines.presolve.model import MADE_EQUAL, Column, Entry, Model, Row
from fastilp._engines.presolve.rules import DUAL_FIX
from fastilp._engines.presolve.settings import Settings
from fastilp._native import kernel

_GOOD_PIVOT = 1e-2  # of the largest coefficient in the row, or else in the column
_WORST_PIVOT = 1e-4  # of the largest coefficient in the row


@kernel
def aggregate(model: Model, order: Ints) -> bool:
    """Try each column of ``order``."""
    state = model.state
    while state.cursor < len(order):
        if must_pause(state):
            return False
        column = model.columns[order[state.cursor]]
        state.cursor += 1
        if column.alive and not column.kept:
            no_lower, no_upper = implied_sides(model, column)
            if no_lower and no_upper:
                _eliminate(model, column)
    return True


@kernel(internal=True)
def _eliminate(model: Model, column: Column) -> None:
    """Pivot on the shortest row that is an equation, or that is tight in some optimum.

    A free column that costs nothing to lower, and that only one row holds up, sinks until that
    row is tight; likewise upwards.
    """
    down_locks = up_locks = 0
    largest = 0.0
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        down, up = locks(model.rows[entry.row], entry.value)
        down_locks += down
        up_locks += up
        largest = max(largest, abs(entry.value))
    dual = model.state.rules & DUAL_FIX != 0
    sinks = dual and down_locks == 1 and column.cost >= 0
    rises = dual and up_locks == 1 and column.cost <= 0

    best, shortest, limit = -1, inf, 0.0
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        row = model.rows[entry.row]
        down, up = locks(row, entry.value)
        tight = row.lower == row.upper or (sinks and down) or (rises and up)
        if tight and row.length < shortest and _is_sound(model, entry, largest):
            best, shortest = k, row.length
            limit = row.lower if (sinks and down) == (entry.value > 0) else row.upper
        k = entry.down
    if best < 0:
        return
    pivot = model.entries[best]
    row = model.rows[pivot.row]
    if has_room(model, row, column) and _fills_little(model, row, column):
        if row.lower < row.upper:
            note = new_step(model, row, column)
            note.kind, note.new_lower = MADE_EQUAL, limit == row.lower
            row.lower = row.upper = limit
        substitute(model, pivot)


@kernel(internal=True)
def _is_sound(model: Model, pivot: Entry, largest_in_column: float) -> bool:
    """Whether the pivot is large enough, and keeps an integer column integral."""
    row, size = model.rows[pivot.row], abs(pivot.value)
    if size < _GOOD_PIVOT * min(row.largest, largest_in_column):
        return False
    if size < _WORST_PIVOT * row.largest:
        return False
    return not model.columns[pivot.column].integer or is_whole_multiple(model, row, pivot)


@kernel(internal=True)
def _fills_little(model: Model, row: Row, column: Column) -> bool:
    allowed = Settings.max_fill + row.length + column.length - 1
    products = (row.length - 1.0) * (column.length - 1.0)
    if products <= allowed or products > Settings.max_products:
        return products <= allowed
    k = column.head
    while k >= 0 and allowed >= 0:
        target = model.rows[model.entries[k].row]
        k = model.entries[k].down
        t = row.head
        while t >= 0 and allowed >= 0 and target.index != row.index:
            allowed -= find(model, target, model.columns[model.entries[t].column]) < 0
            t = model.entries[t].right
    return allowed >= 0
