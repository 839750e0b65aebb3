"""Copy a Problem into a Model, and what is left of it back out."""

from math import inf
from typing import Any

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import FEASIBILITY, INFINITE_BOUND
from fastilp._base.types import Bools, Floats, Int32s, Ints
from fastilp._engines.presolve.matrix import link, must_pause
from fastilp._engines.presolve.model import Model, visit
from fastilp._engines.verify import is_empty
from fastilp._native import Zeros, kernel
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem


def load(problem: Problem, matrix: SparseMatrix, keep: Bools | None) -> Model:
    """Return the model of a problem, with every row and column queued but no entries yet."""
    m, n = problem.shape
    capacity = 2 * matrix.nnz + 1000
    model = Model(
        entries=Zeros(capacity),
        rows=Zeros(m + 1),
        columns=Zeros(n),
        queue=Zeros(m + n + 1),
        # A step removes a row or a column, or comes just before one that removes both.
        steps=Zeros(2 * (m + n) + 1),
        terms=Zeros(2 * capacity),
    )
    rows, columns, state = model.rows, model.columns, model.state
    sign = -1.0 if problem.maximize else 1.0
    semi = problem.integrality >= SEMI_CONTINUOUS
    integer = problem.integrality & INTEGER != 0
    lower = np.where(semi, np.minimum(problem.lower, 0), problem.lower)
    upper = np.where(semi, np.maximum(problem.upper, 0), problem.upper)
    lower = np.where(integer, np.ceil(lower - FEASIBILITY), lower)
    upper = np.where(integer, np.floor(upper + FEASIBILITY), upper)
    kept = semi if keep is None else semi | keep
    for members in problem.sos:
        kept[list(members.columns)] = True
    rows["lower"][:m], rows["upper"][:m] = problem.row_lower, problem.row_upper
    columns["lower"], columns["upper"], columns["cost"] = lower, upper, sign * problem.c
    columns["integer"], columns["kept"] = integer, kept
    state.offset, state.free, state.wants_duals = sign * problem.offset, -1, problem.is_lp
    state.infeasible = is_empty(lower, upper) or is_empty(problem.row_lower, problem.row_upper)
    rows["index"], rows["head"], rows["alive"][:m] = np.arange(m + 1), -1, True
    columns["index"], columns["head"], columns["alive"] = np.arange(n), -1, True
    rows["queued"][:m] = rows["changed"] = columns["queued"] = True
    model.queue[:m], model.queue[m:-1], state.queue_length = np.arange(m), ~np.arange(n), m + n
    return model


@kernel
def link_rows(model: Model, starts: Int32s, indices: Int32s, values: Floats) -> bool:
    """The first pass: enter a matrix that is stored by rows."""
    state = model.state
    while state.cursor < len(starts) - 1:
        if must_pause(state):
            return False
        row = model.rows[state.cursor]
        state.cursor += 1
        for k in range(starts[row.index], starts[row.index + 1]):
            link(model, row, model.columns[indices[k]], values[k])
            row.largest = max(row.largest, abs(values[k]))
        row.scale = min(1.0, row.largest) if row.length else 1.0
        visit(state, 4 * row.length)
    return True


@kernel
def is_representable(model: Model) -> bool:
    """Whether no number has overflowed, or grown to the size that stands for infinity."""
    is_fine = abs(model.state.offset) < inf
    for i in range(len(model.rows)):
        row = model.rows[i]
        sums = abs(row.least) < inf and abs(row.most) < inf
        is_fine &= not row.alive or (sums and _are_limits(row.lower, row.upper))
    for j in range(len(model.columns)):
        column = model.columns[j]
        cost = abs(column.cost) < inf
        is_fine &= not column.alive or (cost and _are_limits(column.lower, column.upper))
    return is_fine


@kernel(inline=True)
def _are_limits(lower: float, upper: float) -> bool:
    is_floor = lower == -inf or abs(lower) < INFINITE_BOUND
    return is_floor and (upper == inf or abs(upper) < INFINITE_BOUND)


def unload(model: Model, problem: Problem, rows: Ints, columns: Ints) -> Problem:
    """Return the given rows and columns, the living ones, in the original's objective sense."""
    state = model.state
    starts = np.zeros(len(rows) + 1, np.int32)
    np.cumsum(model.rows["length"][rows], out=starts[1:])
    places = np.zeros(len(model.rows), np.int32)
    places[rows] = starts[:-1]
    indices, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    _gather(model, places, indices, values)

    def field(name: str, original: Any) -> Any:
        return np.where(kept, original[columns], model.columns[name][columns])

    kept = model.columns["kept"][columns]
    sign = -1.0 if problem.maximize else 1.0
    return Problem(
        sign * model.columns["cost"][columns],
        SparseMatrix(values, indices, starts, (len(rows), len(columns))),
        row_lower=model.rows["lower"][rows],
        row_upper=model.rows["upper"][rows],
        lower=field("lower", problem.lower),
        upper=field("upper", problem.upper),
        integrality=field("integer", problem.integrality),
        maximize=problem.maximize,
        offset=sign * state.offset,
        sos=tuple(
            SOS(s.kind, np.searchsorted(columns, s.columns).tolist(), s.weights, s.name)
            for s in problem.sos
        ),
    )


@kernel
def _gather(model: Model, places: Int32s, indices: Int32s, values: Floats) -> None:
    """Write the entries row-wise from places[i] on, with the living columns renumbered."""
    number = 0
    for j in range(len(model.columns)):
        k = model.columns[j].head
        while k >= 0:
            entry = model.entries[k]
            k = entry.down
            indices[places[entry.row]], values[places[entry.row]] = number, entry.value
            places[entry.row] += 1
        number += model.columns[j].alive
