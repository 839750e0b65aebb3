"""Set a binary column to 0 and to 1, propagate, and keep what follows.

A value that fails is ruled out. If neither fails, bounds that hold in both cases are kept, a column
that is fixed in both is substituted, and a row that one case makes slack is strengthened.
"""

from math import inf, nan

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int32s, Ints
from fastilp._engines.presolve.activity import account, is_violated, refresh
from fastilp._engines.presolve.journal import substitute
from fastilp._engines.presolve.matrix import link, must_pause, tighten
from fastilp._engines.presolve.model import Column, Columns, Model, Row, Rows, visit
from fastilp._engines.presolve.reductions.strengthen import (
    deduce,
    far_activity,
    may_tighten,
    turn_about,
)
from fastilp._engines.presolve.settings import Settings
from fastilp._native import Record, Zeros, kernel

_SMALLEST_SLOPE, _LARGEST_SLOPE = 1e-3, 1e6


class Trail(Record):
    """A probe changes the model in place, after copying here each record that it touches."""

    rows: Rows
    columns: Columns
    ring: Int32s  # the rows that are yet to be propagated
    reached: Columns  # [2 t + value]: the columns that a probe changed, as it left them
    stronger: Floats  # by row: the probed column's stronger coefficient, or nan
    anchor: Floats


def new_trail(model: Model) -> Trail:
    m, n = len(model.rows), len(model.columns)
    sizes = {"rows": m, "columns": n, "ring": m, "reached": 2 * n, "anchor": m}
    return Trail(stronger=np.full(m, nan), **{name: Zeros(size) for name, size in sizes.items()})


@kernel
def probe(model: Model, order: Ints, trail: Trail) -> bool:
    """Probe the columns of ``order`` that are still binary."""
    state = model.state
    while state.cursor < len(order) and state.work < state.give_up_at:
        if must_pause(state):
            return False
        column = model.columns[order[state.cursor]]
        state.cursor += 1
        if column.alive and column.lower == 0 and column.upper == 1:
            before = state.changes
            zero, one = _try(model, trail, column, 0), _try(model, trail, column, 1)
            _strengthen_rows(model, trail, column)
            if zero < 0 and one < 0:
                state.infeasible = True
            elif zero < 0 or one < 0:
                _adopt(model, trail, 1 if zero < 0 else 0, max(zero, one))
            else:
                _combine(model, trail, column, zero, one)
            state.give_up_at += Settings.probe_reward * (state.changes > before)
    return True


@kernel(internal=True)
def _assume(model: Model, trail: Trail, column: Column, lower: float, upper: float) -> None:
    """Change a column's bounds until the probe ends, and line up its rows."""
    state = model.state
    if not column.saved:
        trail.columns[state.saved_columns] = column
        state.saved_columns += 1
        column.saved = True
    old_lower, old_upper = column.lower, column.upper
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        row = model.rows[entry.row]
        if not row.saved:
            trail.rows[state.saved_rows] = row
            state.saved_rows += 1
            row.saved = True
        column.lower, column.upper = old_lower, old_upper
        account(row, entry.value, column, -1.0)
        column.lower, column.upper = lower, upper
        account(row, entry.value, column, 1.0)
        if not row.pending:
            row.pending = True
            trail.ring[state.lined_up % len(trail.ring)] = row.index
            state.lined_up += 1
    column.lower, column.upper = lower, upper
    visit(state, 3 * column.length)


@kernel(internal=True)
def _propagate(model: Model, trail: Trail) -> bool:
    """Tighten bounds by the rows that are lined up. Return False on a contradiction."""
    state = model.state
    done, stop = 0, state.work + Settings.probe_work
    while done < state.lined_up and state.work < stop:
        row = model.rows[trail.ring[done % len(trail.ring)]]
        done += 1
        k = -1
        if may_tighten(row):
            refresh(model, row)
            k = row.head if may_tighten(row) else -1
        if is_violated(row):
            return False
        while k >= 0 and state.work < stop:
            entry = model.entries[k]
            k = entry.right
            column = model.columns[entry.column]
            if column.lower < column.upper:
                visit(state, 2)
                lower, upper = deduce(row, entry.value, column)
                if lower > upper:
                    return False
                if lower > column.lower or upper < column.upper:
                    _assume(model, trail, column, lower, upper)
        row.pending = False
    return True


@kernel(internal=True)
def _try(model: Model, trail: Trail, column: Column, value: int) -> int:
    """Probe one value. Return how many columns it reached, or -1 if it is infeasible."""
    state = model.state
    state.saved_rows = state.saved_columns = state.lined_up = 0
    _assume(model, trail, column, float(value), float(value))
    feasible = _propagate(model, trail)
    for t in range(state.saved_columns):
        trail.reached[2 * t + value] = model.columns[trail.columns[t].index]
    if feasible:
        _find_slack_rows(model, trail, column, float(value))
    for t in range(state.saved_columns):
        model.columns[trail.columns[t].index] = trail.columns[t]
    for t in range(state.saved_rows):
        model.rows[trail.rows[t].index] = trail.rows[t]
    return state.saved_columns if feasible else -1


@kernel(inline=True)
def _slack(row: Row) -> float:
    return row.upper - far_activity(row) if row.upper < inf else far_activity(row) - row.lower


@kernel(internal=True)
def _find_slack_rows(model: Model, trail: Trail, column: Column, value: float) -> None:
    """Note the coefficient with which each row that this value leaves slack could just be tight."""
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        row, a = model.rows[entry.row], entry.value
        if (row.lower == -inf) == (row.upper == inf):
            continue
        if _slack(row) > max(Settings.probe_gain * abs(a), 1e3 * FEASIBILITY * row.scale):
            column.lower = column.upper = 0.0  # so that a big M adds no error to the rest
            refresh(model, row)
            column.lower = column.upper = value
            limit, rest = (row.upper if row.upper < inf else row.lower), far_activity(row)
            stronger = limit - rest if value else rest - (limit - a)
            if stronger == 0 or 1e3 * FEASIBILITY * row.scale < abs(stronger) < abs(a):
                trail.stronger[row.index], trail.anchor[row.index] = stronger, 1 - value


@kernel(internal=True)
def _strengthen_rows(model: Model, trail: Trail, column: Column) -> None:
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        value, anchor = trail.stronger[entry.row], trail.anchor[entry.row]
        if not np.isnan(value):
            trail.stronger[entry.row] = nan
            turn_about(model, entry, value, anchor)


@kernel(internal=True)
def _adopt(model: Model, trail: Trail, value: int, count: int) -> None:
    """Keep the integers' bounds from the only feasible value."""
    for t in range(count):
        reached = trail.reached[2 * t + value]
        if reached.integer and not reached.kept:
            tighten(model, model.columns[reached.index], reached.lower, reached.upper)


@kernel(internal=True)
def _combine(model: Model, trail: Trail, binary: Column, zeros: int, ones: int) -> None:
    """Act on the columns that both values reached. The first of each list is the binary."""
    for t in range(1, zeros):
        model.columns[trail.reached[2 * t].index].scatter = t
    for t in range(1, ones):
        one = trail.reached[2 * t + 1]
        column = model.columns[one.index]
        if column.scatter == 0 or column.kept:
            continue
        zero = trail.reached[2 * int(column.scatter)]
        slope = one.lower - zero.lower
        fixed = zero.lower == zero.upper and one.lower == one.upper
        if fixed and _SMALLEST_SLOPE <= abs(slope) <= _LARGEST_SLOPE:
            _tie(model, column, binary, zero.lower, slope)
        else:
            tighten(model, column, min(zero.lower, one.lower), max(zero.upper, one.upper))
    for t in range(1, zeros):
        model.columns[trail.reached[2 * t].index].scatter = 0.0


@kernel(internal=True)
def _tie(model: Model, column: Column, binary: Column, start: float, slope: float) -> None:
    """Substitute column = start + slope * binary, by way of the spare row."""
    row = model.rows[len(model.rows) - 1]
    if model.state.nonzeros + column.length + 2 <= len(model.entries):
        row.lower = row.upper = start
        link(model, row, binary, -slope)
        link(model, row, column, 1.0)
        substitute(model, model.entries[row.head])
