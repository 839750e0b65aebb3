"""Edits to the linked matrix. Each keeps activities current and queues what it touches."""

from fastilp._engines.presolve.activity import account
from fastilp._engines.presolve.model import (
    CANCELLED,
    EPSILON,
    Column,
    Entry,
    Model,
    Row,
    State,
    visit,
)
from fastilp._native import kernel


@kernel(inline=True)
def must_pause(state: State) -> bool:
    """Whether a pass has to return to Python before its next reduction."""
    return state.infeasible or state.work >= state.pause_at or state.terms >= state.term_limit


@kernel(inline=True)
def _enqueue(model: Model, item: int) -> None:
    state, size = model.state, len(model.queue)
    end = state.queue_first + state.queue_length
    model.queue[end - size if end >= size else end] = item
    state.queue_length += 1


@kernel(inline=True)
def queue_row(model: Model, row: Row) -> None:
    row.changed = True
    if not row.queued:
        row.queued = True
        _enqueue(model, row.index)


@kernel(inline=True)
def queue_column(model: Model, column: Column) -> None:
    if not column.queued:
        column.queued = True
        _enqueue(model, ~column.index)


@kernel(internal=True)
def link(model: Model, row: Row, column: Column, value: float) -> None:
    """Put a new entry at the head of its row and column. The pool must have room."""
    state, entries = model.state, model.entries
    k = state.free
    if k >= 0:
        state.free = entries[k].right
    else:
        k = state.fresh
        state.fresh += 1
    entry = entries[k]
    entry.value, entry.row, entry.column = value, row.index, column.index
    entry.left = entry.up = -1
    entry.right, entry.down = row.head, column.head
    if row.head >= 0:
        entries[row.head].left = k
    if column.head >= 0:
        entries[column.head].up = k
    row.head = column.head = k
    row.length += 1
    column.length += 1
    state.nonzeros += 1
    account(row, value, column, 1.0)
    queue_row(model, row)
    queue_column(model, column)


@kernel(internal=True)
def set_value(model: Model, entry: Entry, value: float) -> None:
    """Change a coefficient. Zero frees the entry, so read its links first."""
    state, entries = model.state, model.entries
    row, column = model.rows[entry.row], model.columns[entry.column]
    account(row, entry.value, column, -1.0)
    queue_row(model, row)
    queue_column(model, column)
    visit(state, 2)
    if value != 0:
        entry.value = value
        account(row, value, column, 1.0)
        return
    if entry.left >= 0:
        k = entries[entry.left].right
        entries[entry.left].right = entry.right
    else:
        k = row.head
        row.head = entry.right
    if entry.up >= 0:
        entries[entry.up].down = entry.down
    else:
        column.head = entry.down
    if entry.right >= 0:
        entries[entry.right].left = entry.left
    if entry.down >= 0:
        entries[entry.down].up = entry.up
    entry.right = state.free
    state.free = k
    row.length -= 1
    column.length -= 1
    state.nonzeros -= 1


@kernel(internal=True)
def find(model: Model, row: Row, column: Column) -> int:
    """Return the position of an entry, or -1, by walking the shorter of its two lists."""
    entries = model.entries
    visit(model.state, min(row.length, column.length))
    if row.length < column.length:
        k = row.head
        while k >= 0 and entries[k].column != column.index:
            k = entries[k].right
    else:
        k = column.head
        while k >= 0 and entries[k].row != row.index:
            k = entries[k].down
    return k


@kernel(inline=True)
def net(a: float, b: float) -> float:
    """Return a + b, or exactly zero if only rounding error is left."""
    total = a + b
    return 0.0 if abs(total) <= CANCELLED * abs(a) else total


@kernel(inline=True)
def shift_limits(row: Row, amount: float, noise: float) -> None:
    """Add an amount, itself uncertain by ``noise``, to both limits."""
    row.lower += amount
    row.upper += amount
    noise += EPSILON * abs(amount)
    row.limit_noise += noise
    row.least_noise += noise
    row.most_noise += noise


@kernel(internal=True)
def add_equation(model: Model, row: Row, factor: float, equation: Row) -> None:
    """Add a multiple of an equation to another row. The pool must have room for the fill."""
    shift_limits(row, factor * equation.upper, abs(factor) * equation.limit_noise)
    k = equation.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.right
        column = model.columns[entry.column]
        place = find(model, row, column)
        if place < 0:
            link(model, row, column, factor * entry.value)
        else:
            target = model.entries[place]
            set_value(model, target, net(target.value, factor * entry.value))


@kernel(internal=True)
def set_bounds(model: Model, column: Column, lower: float, upper: float) -> None:
    """Replace a column's bounds."""
    old_lower, old_upper = column.lower, column.upper
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        row = model.rows[entry.row]
        column.lower, column.upper = old_lower, old_upper
        account(row, entry.value, column, -1.0)
        column.lower, column.upper = lower, upper
        account(row, entry.value, column, 1.0)
        queue_row(model, row)
    column.lower, column.upper = lower, upper
    queue_column(model, column)
    visit(model.state, column.length)
    model.state.changes += 1


@kernel(internal=True)
def tighten(model: Model, column: Column, lower: float, upper: float) -> None:
    """Intersect a column's bounds with an interval, which is whole if the column is an integer.

    A real column that misses the interval goes to its nearest bound: callers have already judged
    the row that the interval comes from, by that row's tolerance.
    """
    lower, upper = max(lower, column.lower), min(upper, column.upper)
    if lower > upper:
        if column.integer:
            model.state.infeasible = True
            return
        lower = upper = min(lower, column.upper)
    if lower > column.lower or upper < column.upper:
        set_bounds(model, column, lower, upper)


@kernel(internal=True)
def set_limits(model: Model, row: Row, lower: float, upper: float) -> None:
    """Replace a row's limits."""
    row.lower, row.upper = lower, upper
    queue_row(model, row)
    k = row.head
    while k >= 0:
        queue_column(model, model.columns[model.entries[k].column])
        k = model.entries[k].right
    visit(model.state, row.length)
    model.state.changes += 1


@kernel(internal=True)
def remove_row(model: Model, row: Row) -> None:
    """Drop a row. Unless a step says otherwise, postsolve makes it basic with a zero dual."""
    while row.head >= 0:
        set_value(model, model.entries[row.head], 0.0)
    row.alive = False
    model.state.changes += 1


@kernel(internal=True)
def remove_column(model: Model, column: Column) -> None:
    """Drop a column and its entries, leaving the rows' limits as they are."""
    while column.head >= 0:
        set_value(model, model.entries[column.head], 0.0)
    column.alive = False
    model.state.changes += 1
