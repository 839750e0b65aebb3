"""The best solution so far, and the cutoff that follows from it."""

from math import inf

from fastilp._base.tolerances import ABSOLUTE_GAP, RELATIVE_GAP
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.simplex.certificates import is_solution
from fastilp._engines.dense.state import Workspace
from fastilp._engines.dense.vectors import dot, set_multiple
from fastilp._native import kernel


@kernel(inline=True)
def _least_gain(w: Workspace) -> float:
    """Return by how much a node's bound must exceed the incumbent for the node to matter."""
    error = 0.5 * RELATIVE_GAP * abs(w.best)
    gain = 0.5 * ABSOLUTE_GAP * min(abs(w.cost_scale), 1.0) + error
    if w.cost_step > 0.0:
        gain = max(w.cost_step * (1.0 - Settings.step_margin) - error, 0.5 * w.cost_step)
    relative = w.gap * abs(w.best + w.cost_scale * w.offset)
    return max(gain, relative, w.absolute_gap * abs(w.cost_scale))


@kernel
def offer_candidate(w: Workspace) -> bool:
    """Return whether w.candidate, rounded, is a solution. A better one becomes the incumbent."""
    if not is_solution(w):
        return False
    objective = dot(w.costs, w.candidate, w.width)
    if objective > w.best:
        set_multiple(w.incumbent, 1.0, w.candidate, w.width)
        w.best = objective
        w.wanted = inf if w.unbounded else max(w.wanted, objective + _least_gain(w))
        w.cutoff = max(w.target, w.wanted)
    return abs(objective) < inf
