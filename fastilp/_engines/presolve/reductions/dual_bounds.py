"""Fix columns whose reduced cost has one sign for every dual solution.

A real column with no upper bound needs c_j - sum_i a_ij y_i >= 0 (and <= 0 with no lower bound),
which bounds the duals y. Columns that supplied a bound are never fixed, so no argument is circular.
"""

from math import inf

import numpy as np

from fastilp._base.types import Bools, FloatMatrix
from fastilp._engines.presolve.activity import scaled
from fastilp._engines.presolve.journal import fix_column
from fastilp._engines.presolve.matrix import must_pause, net
from fastilp._engines.presolve.model import Column, Model, visit
from fastilp._engines.presolve.settings import Settings
from fastilp._native import kernel

_WORTHWHILE = 1e-6  # least relative gain of a new dual bound
_LARGEST_DUAL = 1e9


def dual_signs(model: Model) -> FloatMatrix:
    """Return an interval for each row's dual, from which of its limits are finite."""
    capped, floored = model.rows["upper"] < inf, model.rows["lower"] > -inf
    return np.column_stack([np.where(capped, -inf, 0.0), np.where(floored, inf, 0.0)])


@kernel
def fix_by_dual_bounds(model: Model, duals: FloatMatrix, is_source: Bools) -> bool:
    """Narrow ``duals`` by singleton columns, then by the others, and in a last turn fix columns.

    is_source, all false at first, marks the columns that supplied a bound.
    """
    state, n = model.state, len(model.columns)
    while state.cursor < (Settings.dual_rounds + 2) * n:
        if must_pause(state):
            return False
        turn, j = divmod(state.cursor, n)
        state.cursor += 1
        column = model.columns[j]
        if not column.alive or column.kept:
            continue
        for sign, bound in ((-1.0, column.lower), (1.0, column.upper)):
            if abs(bound) == inf:
                if (
                    turn <= Settings.dual_rounds
                    and not column.integer
                    and (column.length == 1) == (turn == 0)
                ):
                    is_source[j] |= _propagate(model, column, sign, duals)
            elif turn > Settings.dual_rounds and column.alive and not is_source[j]:
                least, infinite = _least_price(model, column, sign, duals)
                if infinite == 0 and net(least, -sign * column.cost) >= 0:
                    fix_column(model, column, bound)
    return True


@kernel(internal=True)
def _least_price(
    model: Model, column: Column, sign: float, duals: FloatMatrix
) -> tuple[float, int]:
    """Return the finite part of min sign * sum_i a_ij y_i, and how many terms are infinite."""
    least, infinite = 0.0, 0
    k = column.head
    while k >= 0 and infinite < 2:
        entry = model.entries[k]
        k = entry.down
        low = scaled(sign * entry.value, duals[entry.row][0], duals[entry.row][1])[0]
        if low == -inf:
            infinite += 1
        else:
            least += low
    visit(model.state, column.length)
    return least, infinite


@kernel(internal=True)
def _propagate(model: Model, column: Column, sign: float, duals: FloatMatrix) -> bool:
    """Tighten the duals by sign * sum_i a_ij y_i <= sign * c_j. Return whether any moved."""
    least, infinite = _least_price(model, column, sign, duals)
    moved = False
    k = column.head
    while k >= 0 and infinite < 2:
        entry = model.entries[k]
        k = entry.down
        a, i = sign * entry.value, entry.row
        low, high = scaled(a, duals[i][0], duals[i][1])
        if infinite == (low == -inf):
            most = net(sign * column.cost, -(least if infinite else net(least, -low)))
            useful = low <= most < high - _WORTHWHILE * (abs(most) + abs(a))
            if useful and abs(most) < _LARGEST_DUAL * abs(a):
                duals[i][1 if a > 0 else 0] = most / a
                moved = True
    return moved
