"""The points to try before any search: the corners of the bounds, and a greedy rounding."""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Bools, Floats, Int32s, Ints
from fastilp._engines.verify import is_feasible
from fastilp._native import Record, kernel
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem

_MARGIN = 1e-3 * FEASIBILITY  # so that rounding error does not cost a whole step


class Walk(Record):
    """A point that moves one column at a time. The matrix is by columns."""

    start: Int32s
    row: Int32s
    value: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    x: Floats
    activity: Floats


@np.errstate(all="ignore")  # a point that overflows fails its check
def greedy_point(problem: Problem, is_late: Callable[[], bool]) -> Floats | None:
    """Return a checked solution, found in a few passes over the matrix, or None.

    From an obvious point that is feasible, or else from one that is mended cheapest column first,
    each column moves as far as the rows allow, the most gain for their room first. If it
    ``is_late`` by then, the obvious points must do.
    """
    A, cost = problem._sparse, -problem.c if problem.maximize else problem.c
    integer = (problem.integrality & INTEGER) != 0
    semi = problem.integrality >= SEMI_CONTINUOUS  # these stay switched off
    lower = np.where(semi, 0.0, np.where(integer, np.ceil(problem.lower), problem.lower))
    upper = np.where(semi, 0.0, np.where(integer, np.floor(problem.upper), problem.upper))
    nearest = np.clip(0.0, lower, upper)
    corners = [np.where(np.isfinite(side), side, nearest) for side in (lower, upper)]
    found = [x for x in (nearest, *corners) if is_feasible(problem, x)]
    best = partial(min, found, key=lambda x: dot(cost, x), default=None)
    if found and is_late():
        return best()
    x, columns = found[0] if found else nearest, A.T
    matrix = {"start": columns.indptr, "row": columns.indices, "value": columns.data}
    limits = {"row_lower": problem.row_lower, "row_upper": problem.row_upper}
    walk = Walk(**matrix, **limits, lower=lower, upper=upper, integer=integer, x=x, activity=A @ x)
    room = np.abs([problem.row_upper - walk.activity, problem.row_lower - walk.activity]).min(0)
    burden = abs(columns) @ (1 / np.maximum(room, 1.0))
    if found and is_late():
        return best()
    if not found:
        _mend(walk, np.argsort(cost / burden))
    _improve(walk, np.argsort(-np.abs(cost) / burden), cost)
    if is_feasible(problem, x := walk.x + 0.0):
        found.append(x)
    return best()


@kernel(internal=True)
def _move(walk: Walk, j: int, direction: float, wanted: float) -> None:
    """Move column j by up to ``wanted``, as far as no row gets more broken. Not for ever."""
    step = min(wanted, walk.upper[j] - walk.x[j] if direction > 0 else walk.x[j] - walk.lower[j])
    for t in range(walk.start[j], walk.start[j + 1]):
        i, rate = walk.row[t], direction * walk.value[t]
        if rate != 0.0:
            limit = walk.row_upper[i] if rate > 0.0 else walk.row_lower[i]
            step = min(step, (limit - walk.activity[i]) / rate)
    step = np.floor(step + _MARGIN) if walk.integer[j] else step
    if 0.0 < step < inf:
        walk.x[j] += direction * step
        for t in range(walk.start[j], walk.start[j + 1]):
            walk.activity[walk.row[t]] += direction * step * walk.value[t]


@kernel
def _mend(walk: Walk, order: Ints) -> None:
    """Raise each column in turn by as much as some broken row asks of it."""
    for k in range(len(order)):
        j, wanted = order[k], 0.0
        for t in range(walk.start[j], walk.start[j + 1]):
            i, rate = walk.row[t], walk.value[t]
            if rate != 0.0:
                limit = walk.row_lower[i] if rate > 0.0 else walk.row_upper[i]
                wanted = max(wanted, (limit - walk.activity[i]) / rate)
        _move(walk, j, 1.0, np.ceil(wanted - _MARGIN) if walk.integer[j] else wanted)


@kernel
def _improve(walk: Walk, order: Ints, cost: Floats) -> None:
    for k in range(len(order)):
        j = order[k]
        if cost[j] != 0.0:
            _move(walk, j, -1.0 if cost[j] > 0.0 else 1.0, inf)
