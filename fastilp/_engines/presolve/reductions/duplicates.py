"""Merge rows, and merge or fix columns, that are multiples of one another."""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import FloatMatrix, Floats, Ints
from fastilp._engines.presolve.activity import implied_sides, is_whole, scaled
from fastilp._engines.presolve.journal import fix_column, new_step
from fastilp._engines.presolve.matrix import (
    must_pause,
    net,
    remove_column,
    remove_row,
    set_bounds,
    set_limits,
    shift_limits,
)
from fastilp._engines.presolve.model import (
    CANCELLED,
    EPSILON,
    SAME_COLUMN,
    SAME_ROW,
    Column,
    Model,
    Row,
    visit,
)
from fastilp._engines.presolve.rules import DUPLICATE_COLUMN, DUPLICATE_ROW
from fastilp._native import kernel

_WILDEST_RATIO = 1e6


@kernel(inline=True)
def _weight(index: int) -> float:
    """Return a number in [1, 2) that looks random."""
    mixed = (index + 1) * 40503 % 1000003
    return 1.0 + (mixed * mixed + index) % 999983 / 999983


@kernel
def fingerprint(model: Model, sums: FloatMatrix) -> bool:
    """Add up two weighted sums, of a and of |a|, for each row and then each column.

    Multiples of one vector agree in |first sum| / second sum.
    """
    state = model.state
    while state.cursor < len(model.rows):
        if must_pause(state):
            return False
        i = state.cursor
        state.cursor += 1
        visit(state, 2 * model.rows[i].length)
        weight = _weight(i)
        k = model.rows[i].head
        while k >= 0:
            entry = model.entries[k]
            k = entry.right
            across, j = _weight(entry.column), len(model.rows) + entry.column
            sums[0][i] += entry.value * across
            sums[1][i] += abs(entry.value) / across
            sums[0][j] += entry.value * weight
            sums[1][j] += abs(entry.value) / weight
    return True


def candidates(model: Model, sums: FloatMatrix) -> tuple[Ints, Floats]:
    """Return the nonempty rows (i) and columns (rows + j) by fingerprint, and the fingerprints."""
    items = np.flatnonzero(sums[1])
    keys = np.abs(sums[0, items]) / sums[1, items] + 8.0 * (items >= len(model.rows))
    order = np.argsort(keys, kind="stable")
    return items[order], keys[order]


@kernel
def merge_duplicates(model: Model, items: Ints, keys: Floats) -> bool:
    """Compare neighbours with one fingerprint. The survivor of a pair moves on to meet the next."""
    state, m = model.state, len(model.rows)
    while state.cursor + 1 < len(items):
        if must_pause(state):
            return False
        t = state.cursor
        state.cursor += 1
        first, second = items[t], items[t + 1]
        if keys[t + 1] - keys[t] > CANCELLED or (first < m) != (second < m):
            continue
        if first < m:
            if state.rules & DUPLICATE_ROW:
                _merge_rows(model, model.rows[second], model.rows[first])
            if not model.rows[second].alive:
                items[t + 1] = first
        elif state.rules & DUPLICATE_COLUMN:
            _pair_columns(model, model.columns[second - m], model.columns[first - m])
            if not model.columns[second - m].alive:
                items[t + 1] = first
    return True


@kernel(internal=True)
def _ratio(model: Model, first: int, second: int, along_rows: bool) -> float:
    """Return r if the list from entry ``second`` is r times the equally long one from ``first``.

    Return 0 if it is not.
    """
    ratio, same = 0.0, True
    for turn in range(3):  # scatter the first, compare the second, clear
        k = second if turn == 1 else first
        while k >= 0:
            entry = model.entries[k]
            k = entry.right if along_rows else entry.down
            row, column = model.rows[entry.row], model.columns[entry.column]
            value = entry.value if turn == 0 else 0.0
            if turn == 1:
                base = column.scatter if along_rows else row.scatter
                ratio = entry.value / base if ratio == 0 and base != 0 else ratio
                same &= abs(entry.value - ratio * base) <= 16 * EPSILON * abs(entry.value)
            elif along_rows:
                column.scatter = value
            else:
                row.scatter = value
            visit(model.state, 1)
    return ratio if same and 1 / _WILDEST_RATIO <= abs(ratio) <= _WILDEST_RATIO else 0.0


@kernel(internal=True)
def _merge_rows(model: Model, row: Row, twin: Row) -> None:
    """Keep the row with the larger coefficients, whose tolerance is the stricter."""
    if row.length != twin.length:
        return
    ratio = _ratio(model, row.head, twin.head, True)
    if ratio == 0:
        return
    if abs(ratio) > 1:
        row, twin, ratio = twin, row, 1 / ratio
    low, high = (twin.lower, twin.upper) if ratio > 0 else (twin.upper, twin.lower)
    lower, upper = max(row.lower, low / ratio), min(row.upper, high / ratio)
    shift_limits(row, 0.0, twin.limit_noise / abs(ratio))
    note = new_step(model, row, model.columns[0])
    note.kind, note.other, note.pivot = SAME_ROW, twin.index, ratio
    note.new_lower, note.new_upper = lower > row.lower, upper < row.upper
    size = min(abs(lower), abs(upper))
    if size < inf and upper - lower <= 4 * EPSILON * size:
        allowed = FEASIBILITY * row.scale + row.limit_noise + 4 * EPSILON * size
        model.state.infeasible |= (lower - upper) * abs(ratio) > allowed
        lower = upper = upper if note.new_lower else lower
    remove_row(model, twin)
    set_limits(model, row, lower, upper)


@kernel(internal=True)
def _pair_columns(model: Model, column: Column, twin: Column) -> None:
    if column.length != twin.length or column.length == 0 or column.kept or twin.kept:
        return
    ratio = _ratio(model, column.head, twin.head, False)
    if (
        ratio == 0
        or _displace(model, column, twin, ratio)
        or _displace(model, twin, column, 1 / ratio)
    ):
        return
    mixed = column.integer != twin.integer or (column.integer and abs(ratio) != 1)
    if not mixed and net(twin.cost, -ratio * column.cost) == 0:
        note = new_step(model, model.rows[len(model.rows) - 1], twin)
        note.kind, note.other, note.pivot = SAME_COLUMN, column.index, ratio
        note.other_lower, note.other_upper = column.lower, column.upper
        low, high = scaled(ratio, twin.lower, twin.upper)
        remove_column(model, twin)
        set_bounds(model, column, column.lower + low, column.upper + high)


@kernel(internal=True)
def _displace(model: Model, column: Column, twin: Column, ratio: float) -> bool:
    """Fix the twin (ratio times the column) if the column can always do its work as cheaply."""
    if column.integer and not (twin.integer and is_whole(ratio)):
        return False
    no_lower, no_upper = column.lower == -inf, column.upper == inf
    if not model.state.wants_duals:  # an implied bound could still carry a reduced cost
        no_lower, no_upper = implied_sides(model, column)
    extra = net(twin.cost, -ratio * column.cost)
    if extra >= 0 and twin.lower > -inf and (no_upper if ratio > 0 else no_lower):
        fix_column(model, twin, twin.lower)
    elif extra <= 0 and twin.upper < inf and (no_lower if ratio > 0 else no_upper):
        fix_column(model, twin, twin.upper)
    return not twin.alive
