"""Write down each reduction for postsolve, and the two eliminations that many rules share."""

from fastilp._engines.presolve.matrix import (
    add_equation,
    net,
    remove_column,
    remove_row,
    shift_limits,
)
from fastilp._engines.presolve.model import FIXED, SUBSTITUTED, Column, Entry, Model, Row, Step
from fastilp._native import kernel


@kernel(internal=True)
def new_step(model: Model, row: Row, column: Column) -> Step:
    """Start a step with the column's cost and bounds and the row's limits. The caller sets kind."""
    state = model.state
    note = model.steps[state.steps]
    state.steps += 1
    note.row, note.column, note.other = row.index, column.index, -1
    note.cost, note.lower, note.upper = column.cost, column.lower, column.upper
    note.other_lower, note.other_upper = row.lower, row.upper
    note.first = note.middle = note.last = state.terms
    return note


@kernel(internal=True)
def save_row(model: Model, note: Step) -> None:
    """Store the step's row, without the step's column."""
    state = model.state
    k = model.rows[note.row].head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        if entry.column != note.column:
            term = model.terms[state.terms]
            term.index, term.value = entry.column, entry.value
            state.terms += 1
    note.middle = note.last = state.terms


@kernel(internal=True)
def save_column(model: Model, note: Step) -> None:
    """Store the step's column, without the step's row, if duals are to be restored."""
    state = model.state
    k = model.columns[note.column].head
    while k >= 0 and state.wants_duals:
        entry = model.entries[k]
        k = entry.down
        if entry.row != note.row:
            term = model.terms[state.terms]
            term.index, term.value = entry.row, entry.value
            state.terms += 1
    note.last = state.terms


@kernel(internal=True)
def fix_column(model: Model, column: Column, value: float) -> None:
    """Remove a column at a finite value."""
    note = new_step(model, model.rows[len(model.rows) - 1], column)
    note.kind, note.value = FIXED, value
    save_column(model, note)
    model.state.offset += column.cost * value
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        shift_limits(model.rows[entry.row], -entry.value * value, 0.0)
    remove_column(model, column)


@kernel(internal=True)
def has_room(model: Model, row: Row, column: Column) -> bool:
    """Whether the pool can hold the fill of substituting the column by the row."""
    fill = (row.length + 0.0) * column.length
    return model.state.nonzeros + fill <= len(model.entries)


@kernel(internal=True)
def substitute(model: Model, pivot: Entry) -> None:
    """Solve the pivot's equation for the pivot's column, and remove both.

    The column's bounds and integrality are dropped, so the rest must imply them.
    """
    row, column, a = model.rows[pivot.row], model.columns[pivot.column], pivot.value
    note = new_step(model, row, column)
    note.kind, note.pivot, note.value = SUBSTITUTED, a, row.upper
    save_row(model, note)
    save_column(model, note)
    price = column.cost / a
    model.state.offset += price * row.upper
    for t in range(note.first, note.middle):
        other = model.columns[model.terms[t].index]
        other.cost = net(other.cost, -price * model.terms[t].value)
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        if entry.row != row.index:
            add_equation(model, model.rows[entry.row], -entry.value / a, row)
    remove_row(model, row)
    remove_column(model, column)
