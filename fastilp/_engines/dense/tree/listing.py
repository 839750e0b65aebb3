"""List the solutions near the optimum, by a search that goes on past each integral node.

The node loop is the usual one, run a node at a time. Where it would close an integral node, that
node is split again on an integer that is not yet fixed, so its point is listed exactly once.
"""

from math import inf

import numpy as np

from fastilp._base.types import FloatMatrix, Floats
from fastilp._engines.dense.pivot import drop_column
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import (
    NO_CUTOFF,
    Tableau,
    Workspace,
    copy_tableau,
    open_workspace,
    tableau_at,
)
from fastilp._engines.dense.tree.passes import push_root
from fastilp._engines.dense.tree.search import search
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel


@kernel
def begin_listing(memory: Floats, reach: float) -> float:
    """In a solved workspace, aim at all points within reach of the root. Return its objective."""
    w = open_workspace(memory)
    w.top, w.scout_base = 0, 0
    w.best = w.deferred = w.unresolved = -inf
    w.wanted = NO_CUTOFF
    push_root(w, reach)
    return tableau_at(w, 0).objective


@kernel(inline=True)
def _push_copy(w: Workspace) -> Tableau:
    copy_tableau(w, w.top, w.top + 1)
    w.top += 1
    return tableau_at(w, w.top)


@kernel(inline=True)
def _step_off_bound(t: Tableau, j: int) -> None:
    """Move the integer of column j, and the bound that it sits on, one unit inwards."""
    place = t.height + j
    for i in range(t.height):
        t.value[i] += t.entry[j][i]
    t.objective -= t.cost[j]
    t.value[place] += t.sign[j]
    if t.sign[j] > 0.0:
        t.lower[place] = t.value[place]
    else:
        t.upper[place] = t.value[place]
    if t.lower[place] == t.upper[place]:
        drop_column(t, j)


@kernel(inline=True)
def _split_leaf(w: Workspace, t: Tableau) -> bool:
    """Split the integral node t, leaving its point on top. Return False if it holds no other."""
    for j in range(t.live):
        if w.branchable[t.variable[t.height + j]] > 0.0:
            drop_column(_push_copy(w), j)
            _step_off_bound(t, j)
            return True
    for i in range(w.rows if t.live > 0 else 0):
        if t.branchable[i] > 0.0 and t.lower[i] < t.upper[i]:
            value, child = np.rint(t.value[i]), _push_copy(w)
            if value < t.upper[i]:
                child.upper[i], t.lower[i] = value, value + 1.0
            else:
                child.lower[i], t.upper[i] = value, value - 1.0
            return True
    return False


@kernel
def list_points(memory: Floats, points: FloatMatrix, count: int, work: int) -> tuple[int, int]:
    """Append each point above w.target to ``points`` (k x (n + 1)), with its scaled objective last.

    Returns the outcome and the new count. After PAUSED, NEEDS_MEMORY or CHECKPOINT, which means
    that ``points`` is full, it can be called again. After IN_DOUBT the list may be incomplete.
    """
    w = open_workspace(memory)
    w.tick_limit = w.ticks + Settings.ticks_per_work * work
    while w.top > 0:
        level, t = w.top, tableau_at(w, w.top)
        w.best, w.wanted, w.cutoff, w.checkpoint = -inf, NO_CUTOFF, w.target, w.nodes + 1
        if t.objective < w.cutoff:
            w.top -= 1
            continue
        if count == points.shape[0]:
            return Outcome.CHECKPOINT, count
        before = w.nodes
        outcome = search(w)
        if w.best > -inf:
            if not t.trusted:
                return Outcome.IN_DOUBT, count
            w.top = level  # the search took the point for an incumbent, and pruned by it
            if not _split_leaf(w, t):
                for j in range(w.n):
                    points[count][j] = w.incumbent[j] * w.scale[j] + 0.0
                points[count][w.n] = w.best
                count += 1
                w.top -= 1
        elif w.nodes == before:
            return outcome, count
    return Outcome.IN_DOUBT if max(
        w.deferred, w.unresolved
    ) >= w.target else Outcome.EXHAUSTED, count
