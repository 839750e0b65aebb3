"""Reduce the lattice again inside a node, whose region has another shape than the root's.

Coordinates that have been branched on stay as they are. The free ones become integer combinations
of all, so the change is unimodular. The node keeps its new U, and its descendants refer to that.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.lattice.basis import fit_ellipsoid
from fastilp._engines.dense.lattice.centre import describe_region, read_direction, solve_transposed
from fastilp._engines.dense.lattice.lll import largest_multiplier, orthogonalise, reduce_basis
from fastilp._engines.dense.pivot import drop_priced_out_columns
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Lattice, Tableau, Workspace, basis_at, lattice_of
from fastilp._engines.dense.vectors import (
    add_multiple,
    dot_and_size,
    fill,
    largest_size,
    set_multiple,
)
from fastilp._native import kernel


@kernel(inline=True)
def deserves_own_basis(w: Workspace, t: Tableau, reach: float) -> bool:
    """Whether t is among the largest nodes, by its live columns and its share of the pass's reach.

    The threshold falls with each node that is split and rises with each reduction. So it settles
    where the reductions take a fixed share of the time, and a short search has none.
    """
    w.large_node -= Settings.large_node_step / Settings.splits_per_reduction
    if t.live < w.large_node or t.depth < t.reduced_at + Settings.reduction_interval:
        return False
    return t.live + Settings.reach_weight * np.log(reach / w.reach) >= w.large_node


@kernel(inline=True)
def _list_coordinates(w: Workspace, t: Tableau, lattice: Lattice) -> tuple[int, int]:
    """Set lattice.position to the places of the coordinates that can still vary, the free last.

    Return how many have bounds, and how many there are.
    """
    frozen = count = 0
    for wanted_free in (False, True):
        frozen = count
        for place in range(t.height + t.live):
            if (place < w.rows or place >= t.height) and t.variable[place] >= w.n + w.m:
                lower, upper = t.lower[place], t.upper[place]
                if lower < upper and (lower == -inf and upper == inf) == wanted_free:
                    lattice.position[count] = place
                    count += 1
    return frozen, count


@kernel(internal=True)
def _combine(lattice: Lattice, k: int, count: int, result: Floats, length: int) -> None:
    """Set result (length) to row k of transform @ vectors."""
    fill(result, 0.0, length)
    for i in range(count):
        if lattice.transform[k][i] != 0.0:
            add_multiple(result, lattice.transform[k][i], lattice.vectors[i], length)


@kernel(inline=True)
def _store_basis(w: Workspace, t: Tableau, lattice: Lattice, frozen: int, count: int) -> bool:
    """Give the top node t the transformed U, or return False if its entries grow too large."""
    old, new, first = basis_at(w, w.top - t.basis_below), basis_at(w, w.top), w.n + w.m
    for k in range(count):
        row = old[t.variable[lattice.position[k]] - first]
        set_multiple(lattice.vectors[k], 1.0, row, w.width)
    for k in range(frozen, count):
        _combine(lattice, k, count, lattice.mu[k], w.width)
        if largest_size(lattice.mu[k], w.width) > Settings.largest_multiplier:
            return False
    for i in range(w.integers):
        set_multiple(new[i], 1.0, old[i], w.width)
    for k in range(frozen, count):
        set_multiple(new[t.variable[lattice.position[k]] - first], 1.0, lattice.mu[k], w.width)
    t.basis_below = 0
    return True


@kernel(inline=True)
def _transform_rows(w: Workspace, t: Tableau, lattice: Lattice, frozen: int, count: int) -> None:
    """Apply the transform to t's free rows."""
    values, row = lattice.centre, lattice.direction
    fill(values, 0.0, count)
    for k in range(count):
        read_direction(t, lattice.position[k], lattice.vectors[k], t.live)
        values[k] = t.value[lattice.position[k]]
    for k in range(frozen, count):
        r = lattice.position[k]
        t.value[r], size = dot_and_size(lattice.transform[k], values, count)
        t.doubt = max(t.doubt, Settings.doubt + Settings.doubt_relative * size)
        _combine(lattice, k, count, row, t.live)
        for j in range(t.live):
            t.entry[j][r] = row[j]


@kernel
def reduce_at_node(w: Workspace, t: Tableau, reach: float) -> None:
    """Give the solved top node t the thin directions of its own region within reach, if it can."""
    t.reduced_at = t.depth
    w.large_node = max(w.large_node, Settings.least_large_node) + Settings.large_node_step
    drop_priced_out_columns(t)
    lattice = lattice_of(w)
    describe_region(w, t, lattice)
    fit_ellipsoid(w, t, lattice, reach, False)
    frozen, count = _list_coordinates(w, t, lattice)
    for k in range(count):
        read_direction(t, lattice.position[k], lattice.vectors[k], lattice.order)
    solve_transposed(lattice, lattice.vectors, count, t.live)
    if not orthogonalise(lattice, count, frozen, Settings.ridge):
        return
    steps = reduce_basis(lattice, count, frozen)
    w.ticks += (abs(steps) + 4 * count) * count * count
    growth = largest_multiplier(lattice, count)
    if steps < 0 or growth > Settings.largest_row_multiplier:
        return
    if _store_basis(w, t, lattice, frozen, count):
        _transform_rows(w, t, lattice, frozen, count)
        # Better to rebuild once here than in each of its many leaves.
        t.wear += growth * growth
        t.trusted = t.wear < Settings.early_rebuild * Settings.wear_limit
