"""Reductions that one column allows: fixed columns, dual fixing and slack columns."""

from math import inf

from fastilp._engines.presolve.activity import is_whole_multiple, locks, scaled
from fastilp._engines.presolve.journal import fix_column, new_step, save_row
from fastilp._engines.presolve.matrix import remove_column, remove_row, set_limits, shift_limits
from fastilp._engines.presolve.model import EPSILON, PUSHED, SLACK, TIE, Column, Entry, Model, visit
from fastilp._engines.presolve.rules import DUAL_FIX, SLACK_COLUMN
from fastilp._native import kernel


@kernel(internal=True)
def reduce_column(model: Model, column: Column) -> None:
    """Apply the first rule that fits the column."""
    state = model.state
    held_down = held_up = False
    weight = max(1.0, abs(column.cost))
    width = column.upper - column.lower
    k = column.head
    while k >= 0 and (width <= TIE or not (held_down and held_up)):
        entry = model.entries[k]
        k = entry.down
        down, up = locks(model.rows[entry.row], entry.value)
        held_down |= down
        held_up |= up
        weight = max(weight, abs(entry.value))
        visit(state, 1)
    may_fall = state.rules & DUAL_FIX != 0 and column.cost >= 0 and not held_down
    may_rise = state.rules & DUAL_FIX != 0 and column.cost <= 0 and not held_up
    if width * weight <= TIE or (may_fall and column.lower > -inf):
        fix_column(model, column, column.lower)
    elif may_rise and column.upper < inf:
        fix_column(model, column, column.upper)
    elif column.cost != 0:
        return
    elif may_fall or may_rise:
        _satisfy_rows(model, column, -1.0 if may_fall else 1.0)
    elif column.length == 1 and state.rules & SLACK_COLUMN:
        _slack(model, model.entries[column.head])


@kernel(internal=True)
def _satisfy_rows(model: Model, column: Column, direction: float) -> None:
    """Drop a costless column and all its rows, which it can meet by moving without bound."""
    while column.head >= 0:
        entry = model.entries[column.head]
        row = model.rows[entry.row]
        note = new_step(model, row, column)
        note.kind, note.pivot, note.value = PUSHED, entry.value, direction
        note.new_lower = column.integer
        save_row(model, note)
        remove_row(model, row)
    start = column.lower if direction > 0 else column.upper
    fix_column(model, column, start if abs(start) < inf else 0.0)


@kernel(internal=True)
def _slack(model: Model, entry: Entry) -> None:
    """Absorb a costless singleton column into its row's limits."""
    row, column = model.rows[entry.row], model.columns[entry.column]
    if column.integer and not is_whole_multiple(model, row, entry):
        return
    note = new_step(model, row, column)
    note.kind, note.pivot = SLACK, entry.value
    save_row(model, note)
    low, high = scaled(entry.value, column.lower, column.upper)
    remove_column(model, column)
    size = min(abs(low), abs(high))
    shift_limits(row, 0.0, EPSILON * size if size < inf else 0.0)
    set_limits(model, row, row.lower - high, row.upper - low)
