"""What the columns' bounds say about a row's activity, and what the row says back."""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._engines.presolve.model import EPSILON, TIE, Column, Entry, Model, Row, visit
from fastilp._native import kernel

# A row's tolerance, divided by a smaller coefficient than this, is too loose to stand for a bound.
_WEAKEST_IMPLICATION = 1e-3


@kernel(inline=True)
def scaled(a: float, lower: float, upper: float) -> tuple[float, float]:
    """Return the interval a * [lower, upper], for a != 0."""
    return (a * lower, a * upper) if a > 0 else (a * upper, a * lower)


@kernel(inline=True)
def account(row: Row, a: float, column: Column, sign: float) -> None:
    """Add (sign 1) or take away (sign -1) the term a * x in the row's activity range."""
    low, high = scaled(a, column.lower, column.upper)
    if low == -inf:
        row.least_open += sign
    else:
        row.least += sign * low
        row.least_noise += EPSILON * abs(low)
    if high == inf:
        row.most_open += sign
    else:
        row.most += sign * high
        row.most_noise += EPSILON * abs(high)


@kernel(internal=True)
def refresh(model: Model, row: Row) -> None:
    """Sum the row's activity range afresh, which clears the error that updates gather."""
    row.least = row.most = row.least_open = row.most_open = row.reach = row.largest = 0.0
    row.least_noise = row.most_noise = row.limit_noise
    row.smallest = inf
    k = row.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        column = model.columns[entry.column]
        account(row, entry.value, column, 1.0)
        size = abs(entry.value)
        row.reach = max(row.reach, size * (column.upper - column.lower))
        row.largest = max(row.largest, size)
        row.smallest = min(row.smallest, size)
    visit(model.state, row.length + 1)


@kernel(inline=True)
def activity(row: Row) -> tuple[float, float]:
    """Return an interval that surely holds the row's activity."""
    least = -inf if row.least_open else row.least - row.least_noise
    most = inf if row.most_open else row.most + row.most_noise
    return least, most


@kernel(inline=True)
def is_violated(row: Row) -> bool:
    """Whether no point within the bounds meets the row."""
    least, most = activity(row)
    tolerance = FEASIBILITY * row.scale
    return least > row.upper + tolerance or most < row.lower - tolerance


@kernel(inline=True)
def rest_of(row: Row, a: float, column: Column) -> tuple[float, float]:
    """Return an interval that surely holds the row's activity without the term a * x."""
    low, high = scaled(a, column.lower, column.upper)
    least, most = -inf, inf
    if row.least_open == (low == -inf):
        least = row.least - (0.0 if row.least_open else low) - row.least_noise
    if row.most_open == (high == inf):
        most = row.most - (0.0 if row.most_open else high) + row.most_noise
    return least, most


@kernel(inline=True)
def implied_by(row: Row, a: float, column: Column) -> tuple[float, float]:
    """Return the bounds that the row and the other columns' bounds put on this column."""
    least, most = rest_of(row, a, column)
    low, high = (row.lower - most) / a, (row.upper - least) / a
    return (low, high) if a > 0 else (high, low)


@kernel(internal=True)
def implied_sides(model: Model, column: Column) -> tuple[bool, bool]:
    """Return whether the lower and the upper bound could be dropped without effect."""
    no_lower, no_upper = column.lower == -inf, column.upper == inf
    k = column.head
    while k >= 0 and not (no_lower and no_upper):
        entry = model.entries[k]
        k = entry.down
        row = model.rows[entry.row]
        if abs(entry.value) >= _WEAKEST_IMPLICATION * row.scale:
            lower, upper = implied_by(row, entry.value, column)
            no_lower |= lower >= column.lower - TIE
            no_upper |= upper <= column.upper + TIE
    visit(model.state, column.length)
    return no_lower, no_upper


@kernel(inline=True)
def rounded_inward(lower: float, upper: float, weight: float) -> tuple[float, float]:
    """Return the integers' range in [lower, upper], where a unit costs a row ``weight``."""
    slack = 0.5 * FEASIBILITY / max(1.0, abs(weight))
    return (
        np.ceil(lower - slack - 4 * EPSILON * min(abs(lower), 1e14)),
        np.floor(upper + slack + 4 * EPSILON * min(abs(upper), 1e14)),
    )


@kernel(inline=True)
def is_whole(value: float) -> bool:
    """Whether the value is an integer but for rounding error. Infinity counts as one."""
    return not abs(value - np.rint(value)) > min(16 * EPSILON * abs(value), TIE)


@kernel(inline=True)
def locks(row: Row, a: float) -> tuple[bool, bool]:
    """Return whether the row can stop a column with coefficient a from falling, and from rising."""
    below, above = row.lower > -inf, row.upper < inf
    return (below, above) if a > 0 else (above, below)


@kernel(internal=True)
def is_whole_multiple(model: Model, row: Row, pivot: Entry) -> bool:
    """Whether the row's other terms and its limits are integers once divided by the pivot."""
    k = row.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        visit(model.state, 1)
        if entry.column != pivot.column and not (
            model.columns[entry.column].integer and is_whole(entry.value / pivot.value)
        ):
            return False
    return is_whole(row.lower / pivot.value) and is_whole(row.upper / pivot.value)
