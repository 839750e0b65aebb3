"""Drop the limits of a row that another row implies, given the columns' bounds.

For rows r and s and any factor f, s = f r + (s - f r), and the bounds confine the last term.
"""

from math import inf

from fastilp._engines.presolve.activity import scaled
from fastilp._engines.presolve.matrix import add_equation, must_pause, net, set_limits
from fastilp._engines.presolve.model import EPSILON, TIE, Entry, Model, Row, visit
from fastilp._engines.presolve.settings import Settings
from fastilp._native import kernel

_WILDEST_FACTOR = 100.0  # it multiplies the tolerance of the row that stays


@kernel
def drop_dominated_rows(model: Model) -> bool:
    """Compare each row with the longer rows in its shortest column."""
    state = model.state
    while state.cursor < len(model.rows) and state.work < state.give_up_at:
        if must_pause(state):
            return False
        row = model.rows[state.cursor]
        state.cursor += 1
        if row.alive and row.length > 1:
            pivot = _scatter(model, row, 1.0)
            k, stop = (
                model.columns[pivot.column].head,
                min(state.give_up_at, state.work + Settings.comparison_work),
            )
            while k >= 0 and state.work < stop:
                entry = model.entries[k]
                k = entry.down
                other, factor = model.rows[entry.row], entry.value / pivot.value
                visit(state, 1)
                tame = 1 / _WILDEST_FACTOR <= abs(factor) <= _WILDEST_FACTOR
                if tame and other.length >= row.length and other.index != row.index:
                    _compare(model, row, other, factor)
            _scatter(model, row, 0.0)
    return True


@kernel(internal=True)
def _scatter(model: Model, row: Row, factor: float) -> Entry:
    """Write a multiple of the row to its columns. Return its entry in the shortest of them."""
    k = best = row.head
    while k >= 0:
        entry = model.entries[k]
        column = model.columns[entry.column]
        column.scatter = factor * entry.value
        if column.length < model.columns[model.entries[best].column].length:
            best = k
        k = entry.right
    visit(model.state, row.length)
    return model.entries[best]


@kernel(internal=True)
def _compare(model: Model, row: Row, other: Row, factor: float) -> None:
    """Reduce either row, if ``other`` has every column of the scattered ``row``."""
    least = most = 0.0
    least_size = most_size = (other.limit_noise + abs(factor) * row.limit_noise) / EPSILON
    shared = cancelled = 0
    k = other.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        column = model.columns[entry.column]
        shared += column.scatter != 0
        difference = net(entry.value, -factor * column.scatter)
        if difference == 0:
            cancelled += 1
        else:
            low, high = scaled(difference, column.lower, column.upper)
            least, least_size = least + low, least_size + abs(low)
            most, most_size = most + high, most_size + abs(high)
    visit(model.state, other.length)
    if shared < row.length:
        return
    if row.lower == row.upper and cancelled == row.length:
        add_equation(model, other, -factor, row)
        model.state.changes += 1
        return
    least, most = least - EPSILON * least_size, most + EPSILON * most_size
    low, high = scaled(factor, row.lower, row.upper)
    if not _relax(model, other, low + least, high + most):
        low, high = scaled(1 / factor, other.lower - most, other.upper - least)
        _relax(model, row, low, high)


@kernel(internal=True)
def _relax(model: Model, row: Row, least: float, most: float) -> bool:
    """Drop the limits that an activity in [least, most] cannot break. Return whether any went."""
    lower = -inf if least >= row.lower - TIE * row.scale else row.lower
    upper = inf if most <= row.upper + TIE * row.scale else row.upper
    if lower == row.lower and upper == row.upper:
        return False
    if row.lower == row.upper and (lower > -inf or upper < inf):
        return False  # an equation is worth more than half of one
    set_limits(model, row, lower, upper)
    return True
