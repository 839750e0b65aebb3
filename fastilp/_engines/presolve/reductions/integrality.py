"""Find real columns that are whole in every solution, or in some optimal one."""

from math import inf

from fastilp._engines.presolve.activity import is_whole, is_whole_multiple, rounded_inward
from fastilp._engines.presolve.matrix import must_pause, set_bounds
from fastilp._engines.presolve.model import Column, Model, visit
from fastilp._native import kernel


@kernel
def mark_implied_integers(model: Model) -> bool:
    """Make such columns integers. Unbounded ones stay real, as branching on them may not end."""
    state = model.state
    while state.cursor < len(model.columns):
        if must_pause(state):
            return False
        column = model.columns[state.cursor]
        state.cursor += 1
        if not column.alive or column.integer or column.kept or column.upper - column.lower == inf:
            continue
        if _is_implied(model, column):
            lower, upper = rounded_inward(column.lower, column.upper, 1.0)
            if lower <= upper:
                column.integer = True
                set_bounds(model, column, lower, upper)
    return True


@kernel(internal=True)
def _is_implied(model: Model, column: Column) -> bool:
    """One equation can make the column whole. Otherwise all that can stop it must be whole."""
    all_whole = is_whole(column.lower) and is_whole(column.upper)
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        row = model.rows[entry.row]
        if all_whole or row.lower == row.upper:
            whole = is_whole_multiple(model, row, entry)
            if whole and row.lower == row.upper:
                return True
            all_whole &= whole
    visit(model.state, column.length)
    return all_whole
