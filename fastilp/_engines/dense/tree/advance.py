"""The engine's one resumable entry point."""

from math import inf

from fastilp._base.types import Floats
from fastilp._engines.dense.lattice.basis import remove_lattice
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.simplex.prepare import prepare
from fastilp._engines.dense.simplex.proofs import confirm_farkas, confirm_ray
from fastilp._engines.dense.simplex.relaxation import solve_relaxation
from fastilp._engines.dense.state import NO_CUTOFF, Workspace, open_workspace, tableau_at
from fastilp._engines.dense.tree.idle_rows import find_idle_rows
from fastilp._engines.dense.tree.incumbent import offer_candidate
from fastilp._engines.dense.tree.passes import begin_pass, end_pass, plan, try_lattice
from fastilp._engines.dense.tree.scouts import begin_scout, end_scout
from fastilp._engines.dense.tree.search import search
from fastilp._engines.dense.vectors import fill
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel


@kernel(inline=True)
def _seek_any_solution(w: Workspace) -> None:
    """With a ray, any solution proves unboundedness. Look for the one nearest to this vertex."""
    root = tableau_at(w, 0)
    fill(w.costs, 0.0, w.width)
    for k in range(w.n):
        place = root.height + k
        v = root.variable[place]
        if root.lower[place] > -inf or root.upper[place] < inf:
            for j in range(w.n):
                coefficient = w.matrix[j][v - w.n] if v >= w.n else 1.0 if v == j else 0.0
                w.costs[j] -= root.sign[k] * coefficient
    w.unbounded, w.cost_step, w.gap, w.cost_floor = True, 0.0, 0.0, Settings.cost_floor
    w.wanted = NO_CUTOFF


@kernel(inline=True)
def _solve_root(w: Workspace) -> int:
    """Solve the root and start a pass. Return OPTIMAL to go on, which may be to solve it again."""
    root = tableau_at(w, 0)
    outcome = solve_relaxation(w, root)
    if outcome == Outcome.INFEASIBLE and not w.planned and not confirm_farkas(w, root):
        return Outcome.NUMERICAL_ERROR
    if outcome == Outcome.UNBOUNDED and not w.planned and not confirm_ray(w, root):
        return Outcome.NUMERICAL_ERROR
    if outcome == Outcome.OPTIMAL:
        if not w.planned:
            plan(w)
            w.bound = tableau_at(w, 0).objective
        w.rooted = w.planned = True
        find_idle_rows(w, tableau_at(w, 0))
        begin_pass(w)
    elif outcome != Outcome.PAUSED and w.rows > w.m:
        remove_lattice(w)  # its rows made a solved LP ill-conditioned
    elif outcome == Outcome.UNBOUNDED and not w.unbounded:
        _seek_any_solution(w)
    else:
        w.has_farkas = outcome == Outcome.INFEASIBLE and not w.planned
        return outcome if outcome == Outcome.PAUSED or w.has_farkas else Outcome.NUMERICAL_ERROR
    return Outcome.OPTIMAL


@kernel
def advance(memory: Floats, work: int, node_limit: int, shared: bool) -> int:
    """Work on the loaded problem for about ``work`` more units, and return the outcome.

    After PAUSED or NODE_LIMIT it can be called again, and after NEEDS_MEMORY once the workspace has
    grown. With ``shared``, other workspaces hold part of this pass, so it only reports EXHAUSTED.
    """
    w = open_workspace(memory)
    w.tick_limit = w.ticks + Settings.ticks_per_work * work
    if not w.prepared and not prepare(w):
        return Outcome.INFEASIBLE
    while True:
        if not w.rooted:
            outcome = _solve_root(w)
            if outcome != Outcome.OPTIMAL:
                return outcome
            continue
        if w.has_start:
            for j in range(w.n):
                w.candidate[j] /= w.scale[j]
            offer_candidate(w)
            w.has_start = False
        w.checkpoint = node_limit if shared else min(node_limit, w.lattice_at, w.scout_at)
        outcome = search(w)
        if outcome == Outcome.CHECKPOINT and w.nodes >= node_limit:
            return Outcome.NODE_LIMIT
        if outcome != Outcome.CHECKPOINT and outcome != Outcome.EXHAUSTED:
            return outcome
        if w.scout_base > 0:
            end_scout(w)
        elif outcome == Outcome.EXHAUSTED:
            outcome = Outcome.EXHAUSTED if shared else end_pass(w)
            if outcome != Outcome.PAUSED:
                return outcome
        elif w.nodes >= w.lattice_at:
            try_lattice(w)
        else:
            begin_scout(w)
