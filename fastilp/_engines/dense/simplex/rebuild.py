"""Rebuild a node's tableau from the problem's data, which removes its rounding errors."""

from math import inf

import numpy as np

from fastilp._engines.dense.pivot import careful_pivot
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import add_multiple, fill, largest_size, set_multiple
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store


@kernel(internal=True)
def save_node(w: Workspace, t: Tableau) -> None:
    """Record t's bounds, values and basis by variable, in the workspace's node arrays."""
    for place in range(t.height + w.n):
        if place < w.rows or place >= t.height:
            v = t.variable[place]
            w.node_lower[v], w.node_upper[v] = t.lower[place], t.upper[place]
            w.node_value[v], w.node_basic[v] = t.value[place], place < t.height


@kernel(internal=True)
def undo_widening(w: Workspace) -> None:
    """Take back what the careful path has added to the bounds of the saved node's reals."""
    for v in range(w.n + w.rows):
        if w.step[v] == 0.0:
            w.node_lower[v], w.node_upper[v] = w.lower[v], w.upper[v]


@kernel(inline=True)
def load_slack_basis(w: Workspace, t: Tableau) -> None:
    """Make t the tableau in which the rows are basic, with the saved node's bounds."""
    t.live, t.used, t.determinant = w.n, t.height, 1.0
    fill(t.value, 0.0, t.places)
    fill(t.lower, -inf, t.places)
    fill(t.upper, inf, t.places)
    fill(t.thinness, 1.0, t.places)
    fill(t.branchable, 0.0, t.height)
    fill(t.cost, inf, t.width)
    fill(t.step, 0.0, t.width)
    for v in range(w.n + w.rows):
        place = t.height + v if v < w.n else v - w.n
        t.variable[place], t.lower[place], t.upper[place] = v, w.node_lower[v], w.node_upper[v]
        t.thinness[place] = w.thinness[v]
    for i in range(w.rows):
        t.branchable[i] = w.branchable[w.n + i]
    for j in range(w.n):
        t.cost[j], t.sign[j], t.step[j] = -w.costs[j], 1.0, w.step[j]
        set_multiple(t.entry[j], 1.0, w.matrix[j], t.height)
    for j in range(w.n, t.width):
        fill(t.entry[j], 0.0, t.height)


@kernel(inline=True)
def _restore_basis(w: Workspace, t: Tableau) -> None:
    """Gauss-Jordan elimination with partial pivoting. A column without a pivot stays nonbasic."""
    for j in range(w.n):
        if w.node_basic[j]:
            row, best = -1, 0.0
            for i in range(w.rows):
                size = 0.0 if w.node_basic[t.variable[i]] else abs(t.entry[j][i])
                if size > best:
                    row, best = i, size
            if row >= 0:
                careful_pivot(w, t, row, j, 0.0, 1.0)


@kernel(inline=True)
def _place_nonbasics(w: Workspace, t: Tableau) -> None:
    """Put each nonbasic variable on the bound nearest to its saved value, or at 0 if free."""
    for j in range(w.n):
        place = t.height + j
        lower, upper, saved = t.lower[place], t.upper[place], w.node_value[t.variable[place]]
        t.value[place] = lower if lower > -inf else 0.0
        if upper < inf and (lower == -inf or saved > 0.5 * (lower + upper)):
            t.value[place], t.sign[j], t.cost[j] = upper, -1.0, -t.cost[j]
            set_multiple(t.entry[j], -1.0, t.entry[j], t.height)


@kernel(internal=True)
def recompute_values(w: Workspace, t: Tableau, precision: float) -> None:
    """Set the basic values and the objective from the nonbasic values; all n columns are live.

    Rows are defined by Ax - r = 0, so a basic value is sum_j entry[j] sign[j] value[j]. One within
    ``precision`` of a bound or an integer, relative to the terms of that sum, is put exactly there.
    """
    fill(t.value, 0.0, t.height)
    fill(w.row_size, 0.0, t.height)
    t.objective = 0.0
    for j in range(w.n):
        distance = t.sign[j] * t.value[t.height + j]
        if distance != 0.0:
            add_multiple(t.value, distance, t.entry[j], t.height)
            t.objective -= distance * t.cost[j]
            for i in range(0, t.height, LANES):
                store(w.row_size, i, load(w.row_size, i) + abs(distance * load(t.entry[j], i)))
    for i in range(0, t.height, LANES):
        value, error = load(t.value, i), precision * load(w.row_size, i)
        nearest = np.floor(value + 0.5)
        value = np.where(abs(value - nearest) < error * load(t.branchable, i), nearest, value)
        lower, upper = load(t.lower, i), load(t.upper, i)
        for_lower = np.where(abs(value - lower) <= error, lower, value)
        store(t.value, i, np.where(abs(value - upper) <= error, upper, for_lower))
    t.doubt = Settings.doubt + Settings.doubt_relative * largest_size(w.row_size, t.height)


@kernel
def rebuild(w: Workspace, t: Tableau) -> None:
    """Make t the saved node's tableau, with all n columns, ready for ``recompute_values``."""
    load_slack_basis(w, t)
    _restore_basis(w, t)
    _place_nonbasics(w, t)
    w.ticks += w.n * (t.height + 64) + 64 * t.height
