"""Scouts: short searches for good solutions, which interrupt a long pass.

A pass finds its first solution late, since it wants only the very best. A scout settles for any
improvement. It proves nothing, and stands on top of the pass's stack until it ends.
"""

from math import inf

import numpy as np

from fastilp._engines.dense.lattice.basis import fit_ellipsoid
from fastilp._engines.dense.lattice.centre import describe_region, read_direction, solve_transposed
from fastilp._engines.dense.lattice.lll import orthogonalise
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Lattice, Tableau, Workspace, lattice_of, tableau_at
from fastilp._engines.dense.tree.passes import push_root
from fastilp._native import kernel

_GOLDEN = 0.6180339887498949  # its multiples spread evenly over [0, 1), modulo 1


@kernel(inline=True)
def _lattice_directions(w: Workspace, root: Tableau, lattice: Lattice) -> bool:
    """Orthogonalise the coordinates y as the ellipsoid sees them; position gets their rows."""
    for i in range(w.rows):
        k = root.variable[i] - w.n - w.m
        if k >= 0:
            lattice.position[k] = i
            read_direction(root, i, lattice.vectors[k], lattice.order)
    solve_transposed(lattice, lattice.vectors, w.integers, w.n)
    return orthogonalise(lattice, w.integers)


@kernel
def _slice_through_centre(w: Workspace, t: Tableau, reach: float, count: int) -> None:
    """Fix t's ``count`` thinnest lattice coordinates near the centre of the region within reach.

    This is Babai's nearest-plane rounding: each coordinate is rounded at the centre of the slice
    that the earlier ones leave. A dive would instead follow the objective to the region's edge,
    where the slices are too small to hold a point.
    """
    root, lattice = tableau_at(w, 0), lattice_of(w)
    describe_region(w, root, lattice)
    fit_ellipsoid(w, root, lattice, reach, False)
    if not _lattice_directions(w, root, lattice):
        return
    error = lattice.direction
    for i in range(count):
        row = 0
        for k in range(w.integers):
            row = lattice.position[k] if lattice.transform[i][k] != 0.0 else row
        middle = root.value[row] + w.row_scratch[row]
        for j in range(i):
            middle += lattice.mu[i][j] * error[j]
        if not abs(middle) < 1e15:
            return
        t.lower[row] = t.upper[row] = np.rint(middle)
        error[i] = t.lower[row] - middle


@kernel(inline=True)
def begin_scout(w: Workspace) -> None:
    """Put a scout on the stack. Each one aims a little differently."""
    w.scout_at = 2 * w.nodes
    if w.top + 2 >= w.capacity:
        return
    w.scout_base, w.main_target, w.scout_start = w.top, w.target, w.nodes
    w.scouts += 1
    chance = w.scouts * _GOLDEN % 1.0
    room = tableau_at(w, 0).objective - w.wanted
    if w.rows > w.m and w.integers > Settings.open_directions and w.has_objective:
        reach = min(w.reach * 1.15 ** min(w.scouts, 100), room) * (1.0 - 0.2 * chance)
        push_root(w, 1.25 * reach)
        _slice_through_centre(w, tableau_at(w, w.top), reach, w.integers - Settings.open_directions)
        w.scout_at = w.nodes + Settings.slice_nodes
    else:
        push_root(w, min(w.reach * 8.0 ** min(w.scouts, 30), room * (1.0 - 0.3 * chance)))
        w.scout_at = w.nodes + w.nodes // Settings.scout_share + w.depth_limit


@kernel(inline=True)
def end_scout(w: Workspace) -> None:
    """Go back to the pass that the scout interrupted."""
    w.top, w.scout_base, w.target = w.scout_base, 0, w.main_target
    w.cutoff = max(w.target, w.wanted)
    w.scout_at = w.nodes + (w.nodes - w.scout_start + 50) * (
        Settings.scout_share if w.best > -inf else 1
    )
