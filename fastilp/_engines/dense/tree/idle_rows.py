"""Rows that cannot bind within reach of the root are set aside, and pivots pass them over.

Leaving a row out only relaxes a node, and every candidate is checked against all of them.
"""

from math import inf

from fastilp._engines.dense.pivot import swap_labels
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace, padded, tableau_at
from fastilp._engines.dense.tree.branching import invert_costs, slopes
from fastilp._engines.dense.vectors import add_multiple, fill, set_multiple
from fastilp._engines.packs import smaller
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store


@kernel(internal=True)
def find_idle_rows(w: Workspace, root: Tableau) -> None:
    """Set w.binds_below from the solved root: a row must lose that much to come to its bound."""
    fill(w.binds_below, inf, w.places)
    if w.integers == 0 or not root.trusted or w.rows < Settings.rows_for_idling:
        return
    invert_costs(w, root)
    for i in range(0, root.height, LANES):
        rise, fall = slopes(w, root, i)
        value = load(root.value, i)
        loss = smaller((load(root.lower, i) - value) / fall, (load(root.upper, i) - value) / rise)
        store(w.row_size, i, loss)
    for i in range(w.rows):
        if root.branchable[i] == 0.0:
            w.binds_below[root.variable[i]] = root.objective - w.row_size[i]


@kernel(inline=True)
def _is_idle(w: Workspace, t: Tableau, i: int) -> bool:
    return w.binds_below[t.variable[i]] < w.cutoff


@kernel(internal=True)
def set_idle_rows_aside(w: Workspace, t: Tableau) -> None:
    """Move the rows that cannot bind above w.cutoff to the end of a fresh t, and lower t.used."""
    kept = 0
    for i in range(w.rows):
        kept += not _is_idle(w, t, i)
    t.used, hole = padded(kept), 0
    for i in range(t.used, w.rows):
        if not _is_idle(w, t, i):
            while not _is_idle(w, t, hole):
                hole += 1
            swap_labels(t, hole, i)
            t.value[hole], t.value[i] = t.value[i], t.value[hole]
            t.branchable[hole], t.branchable[i] = t.branchable[i], 0.0
            for j in range(t.live):
                t.entry[j][hole] = t.entry[j][i]


@kernel(inline=True)
def read_point(w: Workspace, t: Tableau) -> None:
    """Set w.candidate to t's solution. The root's tableau gives the values of idle rows."""
    for place in range(t.height + w.n):
        if place < w.rows or place >= t.height:
            w.point[t.variable[place]] = t.value[place]
    if t.used < t.height:
        root, values = tableau_at(w, 0), w.row_size
        set_multiple(values, 1.0, root.value, t.height)
        for j in range(w.n):
            place = t.height + j
            distance = root.sign[j] * (w.point[root.variable[place]] - root.value[place])
            add_multiple(values, distance, root.entry[j], t.height)
        for i in range(w.rows):
            if w.binds_below[root.variable[i]] < inf:
                w.point[root.variable[i]] = values[i]
    for j in range(w.n):
        w.candidate[j] = w.point[j]
