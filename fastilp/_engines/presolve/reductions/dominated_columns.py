"""Fix a column whose work another can always take over, at no more cost and no harm to any row.

The victim moves to a bound while its rival moves equally far. That needs the rival to have room,
or else to meet the victim's rows alone once it has reached its own bound.
"""

from math import inf

from fastilp._engines.presolve.activity import implied_sides, locks, rest_of
from fastilp._engines.presolve.journal import fix_column
from fastilp._engines.presolve.matrix import must_pause
from fastilp._engines.presolve.model import TIE, Column, Model, Row, visit
from fastilp._engines.presolve.settings import Settings
from fastilp._native import kernel


@kernel
def fix_dominated_columns(model: Model) -> bool:
    """Try each column at its lower bound (direction -1), then at its upper one."""
    state = model.state
    while state.cursor < 2 * len(model.columns) and state.work < state.give_up_at:
        if must_pause(state):
            return False
        victim, direction = model.columns[state.cursor // 2], 2.0 * (state.cursor % 2) - 1.0
        state.cursor += 1
        bound = victim.lower if direction < 0 else victim.upper
        if victim.alive and not victim.kept and abs(bound) < inf:
            _scatter(model, victim, direction)
            dominated = _has_rival(model, victim, direction)
            _scatter(model, victim, 0.0)
            if dominated:
                fix_column(model, victim, bound)
    return True


@kernel(internal=True)
def _scatter(model: Model, column: Column, direction: float) -> None:
    """Write to each row how it changes when the column takes a step."""
    k = column.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        model.rows[entry.row].scatter = direction * entry.value
    visit(model.state, column.length)


@kernel(inline=True)
def _harms(row: Row, change: float) -> bool:
    return change != 0 and locks(row, change)[1]


@kernel(internal=True)
def _has_rival(model: Model, victim: Column, direction: float) -> bool:
    """A rival is in every row that the victim's move harms, so search the shortest of them."""
    state, harmed, shortest = model.state, 0, -1
    k = victim.head
    while k >= 0:
        row = model.rows[model.entries[k].row]
        k = model.entries[k].down
        if _harms(row, row.scatter):
            harmed += 1
            if shortest < 0 or row.length < model.rows[shortest].length:
                shortest = row.index
    k, stop = (model.rows[shortest].head if harmed else -1), state.work + Settings.comparison_work
    while k >= 0 and state.work < stop:
        entry = model.entries[k]
        k = entry.right
        rival = model.columns[entry.column]
        way = -1.0 if entry.value * model.rows[shortest].scatter > 0 else 1.0
        visit(state, 1)
        if (
            rival.length >= harmed
            and way * rival.cost + direction * victim.cost <= 0
            and rival.index != victim.index
            and not rival.kept
            and (victim.integer or not rival.integer)
            and _makes_up(model, rival, way, harmed)
        ):
            has_room = implied_sides(model, rival)[1 if way > 0 else 0]
            if has_room or (direction * victim.cost <= 0 and _suffices(model, rival, way)):
                return True
    return False


@kernel(internal=True)
def _makes_up(model: Model, rival: Column, way: float, harmed: int) -> bool:
    """Whether a step of the rival together with the victim's harms no row."""
    k = rival.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        row = model.rows[entry.row]
        visit(model.state, 1)
        if _harms(row, row.scatter + way * entry.value):
            return False
        harmed -= _harms(row, row.scatter)
    return harmed == 0


@kernel(internal=True)
def _suffices(model: Model, rival: Column, way: float) -> bool:
    """Whether the rival at its bound keeps the victim from breaking any row by its move."""
    bound = rival.upper if way > 0 else rival.lower
    k = rival.head
    while k >= 0:
        entry = model.entries[k]
        k = entry.down
        row = model.rows[entry.row]
        if _harms(row, row.scatter):
            least, most = rest_of(row, entry.value, rival)
            term = entry.value * bound
            room = row.upper - most - term if row.scatter > 0 else least + term - row.lower
            if not room >= -TIE * row.scale:
                return False
    visit(model.state, rival.length)
    return True
