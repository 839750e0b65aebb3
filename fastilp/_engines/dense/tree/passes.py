"""The search strategy: passes under a falling target, and when to branch on the lattice.

Integer variables often have no upper bounds, so a blind dive can run away. A pass therefore looks
only for solutions within a *reach* of the root's bound. If it finds one, it goes on to the optimum;
if not, the reach grows. A tight target also fixes many columns, which makes pivots cheap.
"""

from math import inf

import numpy as np

from fastilp._base.tolerances import INTEGRALITY, RELATIVE_GAP
from fastilp._engines.dense.lattice.basis import adopt_lattice
from fastilp._engines.dense.pivot import drop_fixed_columns
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import NO_CUTOFF, Workspace, copy_tableau, tableau_at
from fastilp._engines.dense.tree.branching import compute_penalties
from fastilp._engines.dense.tree.idle_rows import find_idle_rows, set_idle_rows_aside
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

NEVER = 2**62


@kernel(internal=True)
def push_root(w: Workspace, reach: float) -> None:
    """Put a copy of the root on the stack, and aim at the solutions within reach of it."""
    target = tableau_at(w, 0).objective - reach
    if w.cost_step > 0.0:
        target = w.cost_step * (
            np.ceil(target / w.cost_step - Settings.step_margin) - Settings.step_margin
        )
    w.target = max(target - RELATIVE_GAP * abs(target), NO_CUTOFF)
    w.cutoff = max(w.target, w.wanted)
    w.top += 1
    copy_tableau(w, 0, w.top)
    drop_fixed_columns(tableau_at(w, w.top))


@kernel(inline=True)
def begin_pass(w: Workspace) -> None:
    """Start a pass from the root, abandoning any that is under way."""
    w.top, w.scout_base, w.pass_start = 0, 0, w.nodes
    w.deferred = w.unresolved = -inf
    push_root(w, w.reach if w.growth < Settings.last_growth else inf)
    set_idle_rows_aside(w, tableau_at(w, 1))


@kernel(inline=True)
def _first_depth_limit(w: Workspace) -> int:
    return Settings.first_depth + Settings.depth_per_integer * w.integers


@kernel(inline=True)
def plan(w: Workspace) -> None:
    """Choose the first reach and the time for lattice branching, from the solved root."""
    root = tableau_at(w, 0)
    compute_penalties(w, root)
    rounding, penalty, wide, fractional = 0.0, 0.0, 0, 0
    for i in range(w.rows):
        distance = abs(root.value[i] - np.rint(root.value[i]))
        if root.branchable[i] > 0.0 and distance > INTEGRALITY:
            rounding += abs(w.costs[root.variable[i]])
            penalty = max(penalty, min(w.down[i], w.up[i], 1e30))
            wide += root.upper[i] - root.lower[i] >= Settings.wide
            fractional += 1
    reach = max(Settings.first_reach * rounding + 2.0 * penalty, w.cost_step, 1e-3)
    reach = max(reach, w.absolute_gap * abs(w.cost_scale))
    w.reach = max(reach, w.gap * abs(root.objective + w.cost_scale * w.offset))
    w.growth = Settings.growth if w.has_objective and fractional > 0 else inf
    w.depth_limit = _first_depth_limit(w)
    w.scout_at = Settings.first_scout

    # Otherwise try plain branching first, for about as long as the reduction would take if there
    # are wide variables, and for many times as long if not.
    patience = Settings.plain_nodes + w.n * w.n // 4
    patience *= 1 if wide > 0 else Settings.binary_patience
    w.lattice_at = 0 if wide >= Settings.wide_for_lattice else patience
    if w.n > Settings.max_lattice or w.integers < 2:
        w.lattice_at = NEVER


@kernel(inline=True)
def try_lattice(w: Workspace) -> None:
    """Switch to lattice branching if it pays, or reduce its basis again for a longer reach."""
    first = w.rows == w.m
    # A search that ran too deep is lost in an unbounded region, which only thin directions end.
    forced = not first or w.depth_limit > _first_depth_limit(w)
    w.lattice_at = NEVER
    if adopt_lattice(w, first and w.nodes == 0 and w.growth < Settings.last_growth, forced):
        w.last_pass = 0
        if w.growth == Settings.growth:
            w.growth = min(1.0 + Settings.lattice_growth / w.integers, Settings.growth)
        if w.rooted:
            find_idle_rows(w, tableau_at(w, 0))
            begin_pass(w)
    else:
        w.lattice_reach = w.reach


@kernel(inline=True)
def end_pass(w: Workspace) -> int:
    """Return the final outcome if the pass has settled the problem; else start the next: PAUSED."""
    w.bound = min(w.bound, max(w.cutoff, w.deferred, w.unresolved))
    if w.unbounded and w.best > -inf:
        return Outcome.UNBOUNDED
    if w.deferred >= w.cutoff:
        w.depth_limit *= 2
        if w.rows == w.m and w.n <= Settings.max_lattice and w.integers > 1:
            w.lattice_at = 0
    elif w.target <= w.wanted:
        if w.unresolved >= w.cutoff:
            return Outcome.NUMERICAL_ERROR
        return Outcome.OPTIMAL if w.best > -inf else Outcome.INFEASIBLE
    else:
        # A pass hardly larger than the last one shows that the target is not what limits it.
        nodes = w.nodes - w.pass_start
        if nodes < Settings.stagnant * w.last_pass:
            hopeless = nodes > Settings.long_pass and w.growth >= Settings.growth
            w.growth = inf if hopeless else w.growth * w.growth
        w.last_pass = nodes
        w.reach = max(w.reach * min(w.growth, Settings.last_growth), w.reach + w.cost_step)
        if w.rows > w.m and w.reach > Settings.stale_reach * w.lattice_reach:
            w.lattice_at = 0
    begin_pass(w)
    return Outcome.PAUSED
