"""Reductions that one row allows: empty, redundant, singleton, forcing and doubleton rows."""

from math import inf

from fastilp._engines.presolve.activity import (
    activity,
    is_violated,
    is_whole_multiple,
    refresh,
    rounded_inward,
)
from fastilp._engines.presolve.journal import fix_column, has_room, new_step, save_row, substitute
from fastilp._engines.presolve.matrix import remove_row, set_limits, tighten
from fastilp._engines.presolve.model import FORCED, TIE, TIGHTENED, Column, Entry, Model, Row, Step
from fastilp._engines.presolve.rules import DOUBLETON, FORCING_ROW, REDUNDANT_ROW, SINGLETON_ROW
from fastilp._native import kernel

# Substituting x = r - ratio * y multiplies errors in y by the ratio.
_SAFE_RATIO = 100.0
_WILDEST_RATIO = 1e6


@kernel(internal=True)
def reduce_row(model: Model, row: Row) -> None:
    """Apply the first rule that fits the row."""
    state = model.state
    refresh(model, row)
    if is_violated(row):
        state.infeasible = True
        return
    least, most = activity(row)
    slack = TIE * row.scale if state.rules & REDUNDANT_ROW else -inf
    lower = -inf if least >= row.lower - slack else row.lower
    upper = inf if most <= row.upper + slack else row.upper
    if row.length == 0 or (lower == -inf and upper == inf):
        remove_row(model, row)
    elif row.length == 1:
        if state.rules & SINGLETON_ROW:
            _singleton(model, model.entries[row.head])
    elif min(row.upper - least, most - row.lower) <= TIE * row.smallest:
        if state.rules & FORCING_ROW:
            _forcing(model, row, 1.0 if row.upper - least < most - row.lower else -1.0)
    elif row.lower < row.upper:
        if lower != row.lower or upper != row.upper:
            set_limits(model, row, lower, upper)
    elif row.length == 2 and state.rules & DOUBLETON:
        _doubleton(model, row)


@kernel(internal=True)
def _move_to_bounds(model: Model, entry: Entry, low: float, high: float, weight: float) -> Step:
    """Enforce low <= a * x <= high by the column's bounds, and return the step that says so."""
    row, column, a = model.rows[entry.row], model.columns[entry.column], entry.value
    if column.integer:
        low, high = low - row.limit_noise, high + row.limit_noise
    lower, upper = (low / a, high / a) if a > 0 else (high / a, low / a)
    if column.integer:
        lower, upper = rounded_inward(lower, upper, weight)
    note = new_step(model, row, column)
    note.kind, note.pivot = TIGHTENED, a
    note.new_lower, note.new_upper = lower > column.lower, upper < column.upper
    tighten(model, column, lower, upper)
    return note


@kernel(internal=True)
def _singleton(model: Model, entry: Entry) -> None:
    row = model.rows[entry.row]
    if not model.columns[entry.column].kept:
        _move_to_bounds(model, entry, row.lower, row.upper, entry.value)
        remove_row(model, row)


@kernel(internal=True)
def _forcing(model: Model, row: Row, side: float) -> None:
    """Fix every column of a row that only its least (side 1) or most (-1) activity meets."""
    k = row.head
    while k >= 0:
        if model.columns[model.entries[k].column].kept:
            return
        k = model.entries[k].right
    note = new_step(model, row, model.columns[0])
    note.kind, note.column, note.value = FORCED, -1, side
    save_row(model, note)
    remove_row(model, row)
    for t in range(note.first, note.middle):
        column = model.columns[model.terms[t].index]
        fix_column(model, column, column.lower if side * model.terms[t].value > 0 else column.upper)


@kernel(internal=True)
def _trouble(model: Model, pivot: Entry, other: Column) -> float:
    """Rate solving a doubleton equation for the pivot's column: inf if that is not allowed."""
    row, column = model.rows[pivot.row], model.columns[pivot.column]
    partner = model.columns[other.column]
    ratio = abs(other.value / pivot.value)
    if (
        column.kept
        or partner.kept
        or not 1 / _WILDEST_RATIO <= ratio <= (_WILDEST_RATIO if partner.integer else _SAFE_RATIO)
        or (column.integer and not is_whole_multiple(model, row, pivot))
        or not has_room(model, row, column)
    ):
        return inf
    return column.length + 0.5 * (ratio > 1)


@kernel(internal=True)
def _doubleton(model: Model, row: Row) -> None:
    """In a x + b y = r, move x's bounds to y and substitute x."""
    pivot = model.entries[row.head]
    other = model.entries[pivot.right]
    first, second = _trouble(model, pivot, other), _trouble(model, other, pivot)
    if min(first, second) == inf:
        return
    if second < first:
        pivot, other = other, pivot
    column, a = model.columns[pivot.column], pivot.value
    low, high = row.upper - a * column.upper, row.upper - a * column.lower
    weight = other.value / min(1.0, abs(a))
    note = _move_to_bounds(model, other, min(low, high), max(low, high), weight)
    note.other, note.value = column.index, a
    substitute(model, pivot)
