"""Undo the steps, last first. Each turns an optimal basic solution into one of the problem before.

Here the problem is a minimisation, so a dual or reduced cost is >= 0 at a lower limit.
"""

from math import inf

from fastilp._engines.presolve.activity import rounded_inward, scaled
from fastilp._engines.presolve.model import (
    FIXED,
    FORCED,
    MADE_EQUAL,
    PUSHED,
    SAME_COLUMN,
    SAME_ROW,
    SLACK,
    SUBSTITUTED,
    TIE,
    TIGHTENED,
    Step,
    Steps,
    Terms,
    Value,
    Values,
)
from fastilp._native import kernel
from fastilp._result import Basis

AT_LOWER, BASIC, AT_UPPER, FREE = Basis.AT_LOWER, Basis.BASIC, Basis.AT_UPPER, Basis.FREE


@kernel
def undo(steps: Steps, terms: Terms, rows: Values, columns: Values, with_duals: bool) -> None:
    """Complete ``rows`` and ``columns``, which are in the original numbering, in place.

    Rows that were removed start basic with a zero dual. Row activities are not kept.
    """
    holder = spare = len(rows) - 1  # the row that last pushed a column; at first the spare one
    for s in range(len(steps) - 1, -1, -1):
        note = steps[s]
        row, column = rows[note.row], columns[max(note.column, 0)]  # a forcing row has none
        rest, reduced_cost = 0.0, note.cost
        for t in range(note.first, note.middle):
            rest += terms[t].value * columns[terms[t].index].value
        for t in range(note.middle, note.last):
            reduced_cost -= terms[t].value * rows[terms[t].index].dual
        if not with_duals:
            row.place = BASIC
        if note.kind == FIXED:
            _fixed(note, column, reduced_cost)
            holder = spare
        elif note.kind == SUBSTITUTED:
            column.value, column.dual, column.place = (note.value - rest) / note.pivot, 0.0, BASIC
            row.dual = reduced_cost / note.pivot
            row.place = _side(row.dual)
        elif note.kind == SLACK:
            _slack(note, row, column, rest)
        elif note.kind == PUSHED:
            if _pushed(note, row, column, rest):
                rows[holder].place, holder = BASIC, note.row
        elif note.kind == SAME_COLUMN:
            if not with_duals:
                columns[note.other].place = BASIC
            _split_columns(note, columns[note.other], column)
        elif not with_duals:
            continue
        elif note.kind == TIGHTENED:
            _tightened(note, row, column, columns[max(note.other, 0)])
        elif note.kind == FORCED:
            _forced(note, terms, row, columns)
        elif note.kind == MADE_EQUAL:
            row.place = AT_LOWER if note.new_lower else AT_UPPER
        elif note.kind == SAME_ROW and _rests_on_new_limit(note, row):
            twin = rows[note.other]
            twin.dual, twin.place = row.dual / note.pivot, _mirrored(row.place, note.pivot)
            row.dual, row.place = 0.0, BASIC


@kernel(inline=True)
def _side(dual: float) -> int:
    """Return the limit that something fixed must be said to rest on."""
    return AT_LOWER if dual >= 0 else AT_UPPER


@kernel(inline=True)
def _mirrored(place: int, factor: float) -> int:
    """Return the place of factor * x, for x at a bound."""
    return place if factor > 0 else AT_LOWER + AT_UPPER - place


@kernel(inline=True)
def _rests_on_new_limit(note: Step, item: Value) -> bool:
    return note.new_lower if item.place == AT_LOWER else item.place == AT_UPPER and note.new_upper


@kernel(inline=True)
def _fixed(note: Step, column: Value, reduced_cost: float) -> None:
    column.value, column.dual = note.value, reduced_cost
    if note.upper - note.lower <= TIE:
        column.place = _side(reduced_cost)
    elif note.value == note.lower:
        column.place = AT_LOWER
    else:
        column.place = AT_UPPER if note.value == note.upper else FREE


@kernel(inline=True)
def _tightened(note: Step, row: Value, column: Value, partner: Value) -> None:
    """If the column rests on a bound that came from the row, hand its reduced cost back.

    In a doubleton equation the bound was the partner's, whose coefficient is note.value.
    """
    if not _rests_on_new_limit(note, column):
        return
    change = column.dual / note.pivot
    row.dual += change
    if note.other < 0:
        row.place = _mirrored(column.place, note.pivot)
    else:
        row.place = _side(row.dual)
        partner.dual = -note.value * change
        partner.place = _mirrored(column.place, -note.value * note.pivot)
    column.dual, column.place = 0.0, BASIC


@kernel(internal=True)
def _forced(note: Step, terms: Terms, row: Value, columns: Values) -> None:
    """Give a forcing row the smallest dual that puts every reduced cost on its right side."""
    side, entering = note.value, -1
    for t in range(note.first, note.middle):
        ratio = columns[terms[t].index].dual / terms[t].value
        if side * ratio < side * row.dual:
            row.dual, entering = ratio, terms[t].index
    for t in range(note.first, note.middle):
        column = columns[terms[t].index]
        column.dual -= terms[t].value * row.dual
        column.place = _side(side * terms[t].value)
    if entering >= 0:
        columns[entering].dual, columns[entering].place = 0.0, BASIC
        row.place = _side(-side)


@kernel(inline=True)
def _pushed(note: Step, row: Value, column: Value, rest: float) -> bool:
    """Move the column in direction note.value until the row holds. Return whether it moved.

    note.new_lower says that the column is an integer.
    """
    at_lower = note.value * note.pivot > 0
    needed = ((note.other_lower if at_lower else note.other_upper) - rest) / note.pivot
    if note.new_lower:
        above, below = rounded_inward(needed, needed, note.pivot)
        needed = above if note.value > 0 else below
    if note.value * needed <= note.value * column.value:
        return False
    column.value, column.place = needed, BASIC
    row.place = AT_LOWER if at_lower else AT_UPPER
    return True


@kernel(internal=True)
def _share(note: Step, own: Value, other: Value, total: float, factor: float) -> None:
    """Split a basic or free sum, other + factor * own = total, so that at most one stays basic.

    ``own`` is the step's column, and ``other`` has the bounds other_lower and other_upper.
    """
    low, high = scaled(1 / factor, total - note.other_upper, total - note.other_lower)
    inner = other.place
    if note.lower > -inf and note.lower >= low:
        own.value, own.place = note.lower, AT_LOWER
    elif note.upper < inf and note.upper <= high:
        own.value, own.place = note.upper, AT_UPPER
    elif low > -inf or high < inf:
        value = low if low > -inf else high
        own.value, own.place = min(max(value, note.lower), note.upper), inner
        other.place = _side(-factor if low > -inf else factor)
    else:
        own.value, own.place = 0.0, FREE


@kernel(internal=True)
def _follow(note: Step, own: Value, place: int, factor: float) -> None:
    """Put the step's column at the bound that takes factor * x to the given side."""
    own.place = _mirrored(place, factor)
    own.value = note.lower if own.place == AT_LOWER else note.upper


@kernel(inline=True)
def _slack(note: Step, row: Value, column: Value, rest: float) -> None:
    """The reduced row's activity is the sum (row's activity) - pivot * x."""
    column.dual = -note.pivot * row.dual
    if row.place == AT_LOWER or row.place == AT_UPPER:
        _follow(note, column, row.place, -note.pivot)
    else:
        _share(note, column, row, rest, -note.pivot)


@kernel(inline=True)
def _split_columns(note: Step, column: Value, twin: Value) -> None:
    """The merged column is the sum column + pivot * twin."""
    twin.dual = note.pivot * column.dual
    if column.place == AT_LOWER or column.place == AT_UPPER:
        _follow(note, twin, column.place, note.pivot)
    else:
        _share(note, twin, column, column.value, note.pivot)
    column.value -= note.pivot * twin.value
