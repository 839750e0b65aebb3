"""Tighten one row of an integer program: its columns' bounds, its coefficients and its limits."""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY, NEGLIGIBLE
from fastilp._engines.presolve.activity import implied_by, is_whole, refresh, rounded_inward
from fastilp._engines.presolve.matrix import must_pause, set_limits, set_value, tighten
from fastilp._engines.presolve.model import EPSILON, TIE, Column, Entry, Model, Row
from fastilp._engines.presolve.rules import BOUNDS, COEFFICIENTS, GCD
from fastilp._engines.presolve.settings import Settings
from fastilp._native import kernel

_LARGEST_BOUND = 1e7  # a larger one tells the search nothing, and costs the LP its precision
_WEAKEST_COEFFICIENT = 1e-6  # of the row's largest; dividing by less magnifies errors too much
_MOST_MULTIPLES = 1e5  # of a divisor in a coefficient, unless all are whole already


@kernel
def strengthen(model: Model) -> bool:
    """Visit each row that has changed since the last time."""
    state = model.state
    while state.cursor < len(model.rows):
        if must_pause(state):
            return False
        row = model.rows[state.cursor]
        state.cursor += 1
        if row.alive and row.changed and row.length:
            row.changed = False
            if state.rules & BOUNDS:
                _tighten_bounds(model, row)
            if state.rules & COEFFICIENTS and (row.lower == -inf) != (row.upper == inf):
                _tighten_coefficients(model, row)
            if state.rules & GCD:
                _divide(model, row)
    return True


@kernel(inline=True)
def _tidy(value: float, error: float) -> float:
    """Return the whole number that the value stands for, if there is one."""
    whole = np.rint(value)
    return whole if abs(value - whole) <= min(error + 4 * EPSILON * abs(value), TIE) else value


@kernel(internal=True)
def deduce(row: Row, a: float, column: Column) -> tuple[float, float]:
    """Return the column's bounds, tightened by the row where that is safe and worth having."""
    lower, upper = implied_by(row, a, column)
    least_gain = 0.0
    if column.integer:
        lower, upper = rounded_inward(lower, upper, a / row.scale)
    elif abs(a) < _WEAKEST_COEFFICIENT * row.largest:
        return column.lower, column.upper
    else:
        error = 2 * max(row.least_noise, row.most_noise) / abs(a)
        lower, upper = _tidy(lower, error), _tidy(upper, error)
        lower, upper = min(lower, column.upper), max(upper, column.lower)
        width = column.upper - column.lower
        least_gain = Settings.bound_gain * (width if width < inf else min(abs(lower), abs(upper)))
        least_gain = max(least_gain, 1e3 * FEASIBILITY * row.scale / abs(a))
    if not (lower > column.lower + least_gain and abs(lower) < _LARGEST_BOUND):
        lower = column.lower
    if not (upper < column.upper - least_gain and abs(upper) < _LARGEST_BOUND):
        upper = column.upper
    return (lower, upper) if column.integer else (min(lower, upper), upper)


@kernel(inline=True)
def may_tighten(row: Row) -> bool:
    """Whether some term's range could be wider than the room that the row leaves it."""
    return (row.least_open <= 1 and row.upper - row.least < row.reach) or (
        row.most_open <= 1 and row.most - row.lower < row.reach
    )


@kernel(internal=True)
def _tighten_bounds(model: Model, row: Row) -> None:
    refresh(model, row)
    k = row.head if may_tighten(row) else -1
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        column = model.columns[entry.column]
        if not column.kept:
            lower, upper = deduce(row, entry.value, column)
            tighten(model, column, lower, upper)


@kernel(inline=True)
def far_activity(row: Row) -> float:
    """Return the activity that comes nearest to breaking a row with one limit, or beyond it."""
    if row.upper < inf:
        value, noise = (inf if row.most_open else row.most), row.most_noise
    else:
        value, noise = (-inf if row.least_open else row.least), -row.least_noise
    return value if value == np.rint(value) and abs(noise) < NEGLIGIBLE else value + noise


@kernel(internal=True)
def turn_about(model: Model, entry: Entry, value: float, anchor: float) -> None:
    """Change a coefficient and the limits, so that the row says the same when x = anchor."""
    row = model.rows[entry.row]
    old, new = entry.value * anchor, value * anchor
    lower, upper = (row.lower - old) + new, (row.upper - old) + new
    limit = lower if upper == inf else upper
    if limit != np.rint(limit):
        row.limit_noise += EPSILON * abs(old)
    row.lower, row.upper = lower, upper
    set_value(model, entry, value)
    model.state.changes += 1


@kernel(internal=True)
def _tighten_coefficients(model: Model, row: Row) -> None:
    """Cut each integer's coefficient down to the most by which the row can be broken.

    One step away from its worst bound, such a column makes the row redundant either way.
    """
    refresh(model, row)
    side = 1.0 if row.upper < inf else -1.0
    excess = side * (far_activity(row) - (row.upper if side > 0 else row.lower))
    k = row.head if 1e2 * FEASIBILITY * row.scale < excess < row.largest else -1
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        column, a = model.columns[entry.column], entry.value
        if column.integer and excess < (1 - Settings.coefficient_gain) * abs(a):
            anchor = column.upper if side * a > 0 else column.lower
            turn_about(model, entry, excess if a > 0 else -excess, anchor)


@kernel(internal=True)
def _divisor(model: Model, row: Row) -> float:
    """Return the largest number that each term is always a multiple of, or 0."""
    refresh(model, row)
    divisor, whole = 0.0, row.largest < 1e15
    k = row.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        rest = abs(entry.value)
        whole &= rest == np.rint(rest)
        while divisor > (0.0 if whole else 1e-9 * row.largest):  # Euclid's algorithm
            rest, divisor = divisor, abs(rest - divisor * np.rint(rest / divisor))
        divisor = rest
        if not model.columns[entry.column].integer or not (
            whole or divisor * _MOST_MULTIPLES >= row.largest
        ):
            return 0.0
    divisor = row.smallest / max(1.0, np.rint(row.smallest / divisor))
    k = row.head
    while k >= 0 and is_whole(model.entries[k].value / divisor):
        k = model.entries[k].right
    return divisor if k < 0 else 0.0


@kernel(internal=True)
def _divide(model: Model, row: Row) -> None:
    """Divide a row of integers by its greatest common divisor, and round its limits inward."""
    divisor = _divisor(model, row)
    if divisor == 0:
        return
    slack = (0.5 * FEASIBILITY * row.scale + row.limit_noise) / divisor
    lower, upper = rounded_inward(row.lower / divisor - slack, row.upper / divisor + slack, inf)
    if slack > 0.1 or (divisor == 1 and lower == row.lower and upper == row.upper):
        return
    if lower > upper:
        model.state.infeasible = True
        return
    k = row.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        set_value(model, entry, np.rint(entry.value / divisor))
    row.scale, row.limit_noise = 1.0, 0.0
    set_limits(model, row, lower, upper)
    refresh(model, row)
