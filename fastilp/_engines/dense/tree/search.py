"""The node loop: depth-first branch and bound on a stack of tableaus."""

from math import inf

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._engines.dense.integrality import is_integral
from fastilp._engines.dense.lattice.basis import load_basis
from fastilp._engines.dense.lattice.local import deserves_own_basis, reduce_at_node
from fastilp._engines.dense.pivot import drop_fixed_columns, drop_priced_out_columns
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.simplex.dual import dual_simplex, fix_by_reduced_cost
from fastilp._engines.dense.simplex.rebuild import save_node
from fastilp._engines.dense.simplex.relaxation import solve_relaxation
from fastilp._engines.dense.state import Tableau, Workspace, copy_tableau, padded, tableau_at
from fastilp._engines.dense.tree.branching import (
    branching_row,
    compute_penalties,
    compute_row_penalties,
    thinnest_row,
)
from fastilp._engines.dense.tree.idle_rows import read_point, set_idle_rows_aside
from fastilp._engines.dense.tree.incumbent import offer_candidate
from fastilp._engines.dense.vectors import dot_and_size
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel
from fastilp._native.packs import LANES


@kernel(internal=True)
def _close_leaf(w: Workspace, t: Tableau) -> bool:
    """Take the solution of an integral node. Return whether the node is finished.

    Rounding can break a row or lose objective, as when 1e-7 stands in for 0 beside a big M. The
    node is then solved again in strict mode, where no fraction is too small to branch on.
    """
    read_point(w, t)
    if offer_candidate(w):
        _, size = dot_and_size(w.costs, w.candidate, w.width)
        if (
            t.objective
            < w.cutoff + (Settings.certificate if t.strict else Settings.strict_margin) * size
        ):
            return True
    if t.strict:
        w.unresolved = max(w.unresolved, t.objective)
        return True
    t.strict, t.trusted = True, False
    return False


@kernel(internal=True)
def _solve_carefully(w: Workspace, t: Tableau) -> int:
    """Return OPTIMAL, CUT_OFF or PAUSED. A node that cannot be solved is pruned on record."""
    known_bound = t.objective if t.wear < Settings.worn_out else inf
    save_node(w, t)
    load_basis(w, w.top - t.basis_below)
    outcome = solve_relaxation(w, t)
    if outcome == Outcome.OPTIMAL:
        drop_fixed_columns(t)
        if t.trusted:
            set_idle_rows_aside(w, t)
        return Outcome.OPTIMAL
    if outcome == Outcome.PAUSED:
        t.trusted, t.objective = False, known_bound
        return Outcome.PAUSED
    if outcome != Outcome.INFEASIBLE:
        w.unresolved = max(w.unresolved, known_bound)
    return Outcome.CUT_OFF


@kernel(inline=True)
def _branch(w: Workspace, t: Tableau, r: int, up_first: bool, slack: float) -> None:
    """Split t on row r, leaving the child that goes first on top of the stack.

    A child whose penalty exceeds ``slack`` is never made, and then t is not copied either.
    """
    floor = np.floor(t.value[r])
    down_open = floor >= t.lower[r] and not w.down[r] > slack
    up_open = floor + 1.0 <= t.upper[r] and not w.up[r] > slack
    t.depth += 1
    t.strict = False
    if down_open and up_open:
        copy_tableau(w, w.top, w.top + 1)
        w.top += 1
        child = tableau_at(w, w.top)
        if up_first:
            child.lower[r], t.upper[r] = floor + 1.0, floor
        else:
            child.upper[r], t.lower[r] = floor, floor + 1.0
    elif down_open:
        t.upper[r] = floor
    elif up_open:
        t.lower[r] = floor + 1.0
    else:
        w.top -= 1


@kernel(inline=True)
def _split(w: Workspace, t: Tableau, tolerance: float, slack: float) -> None:
    """Choose a row of the fractional node t and branch on it, or find better rows first."""
    r, up_first = -1, False
    if t.trusted and fix_by_reduced_cost(t, slack) <= padded(t.live) - LANES:
        drop_priced_out_columns(t)  # only now would pivots get any cheaper
    if t.trusted and w.rows > w.m:
        reach = min(slack + Settings.integer_margin * w.cost_step + Settings.cost_shift, w.reach)
        if deserves_own_basis(w, t, reach):
            reduce_at_node(w, t, reach)
            return
        r, up_first = thinnest_row(w, t, reach)
    if r >= 0:
        compute_row_penalties(w, t, r)
    else:
        compute_penalties(w, t)
        r = branching_row(w, t, tolerance, slack)
        up_first = r >= 0 and w.up[r] < w.down[r]
    if r >= 0:
        _branch(w, t, r, up_first, slack if t.trusted else inf)
    else:  # only NaN has no best score
        w.unresolved, w.top = inf, w.top - 1


@kernel
def search(w: Workspace) -> int:
    """Work on the top of the stack until the pass ends or something else needs attention.

    Whatever it returns, all its state is in the workspace, and calling it again resumes.
    """
    while w.top > w.scout_base:
        t = tableau_at(w, w.top)
        if t.objective < w.cutoff:
            w.top -= 1
            continue
        if w.nodes >= w.checkpoint:
            return Outcome.CHECKPOINT
        if w.ticks > w.tick_limit:
            return Outcome.PAUSED
        if w.top + 1 >= w.capacity:
            if w.spare < Settings.max_memory:
                return Outcome.NEEDS_MEMORY
            w.unresolved, w.top = max(w.unresolved, t.objective), w.top - 1
            continue
        w.ticks += Settings.node_ticks

        outcome = dual_simplex(w, t) if t.trusted else Outcome.IN_DOUBT
        if outcome == Outcome.IN_DOUBT:
            outcome = _solve_carefully(w, t)
            if outcome == Outcome.PAUSED:
                return Outcome.PAUSED
        w.nodes += 1
        slack = t.objective - w.cutoff
        tolerance = 0.0 if t.strict else INTEGRALITY
        if outcome == Outcome.CUT_OFF or slack < 0.0:
            w.top -= 1
        elif is_integral(t, tolerance):
            if _close_leaf(w, t):
                w.top -= 1
            else:
                w.nodes -= 1  # it is the same node again
        elif t.depth >= w.depth_limit:
            w.deferred = max(w.deferred, t.objective)
            w.top -= 1
        else:
            _split(w, t, tolerance, slack)
    return Outcome.EXHAUSTED
