"""Read results out of a workspace, in the user's units."""

from math import inf, nan

import numpy as np

from fastilp._base.types import Floats, Int8s
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.simplex.certificates import reduced_cost
from fastilp._engines.dense.state import Workspace, open_workspace, tableau_at
from fastilp._native import kernel
from fastilp._result import Basis

_AT_LOWER, _BASIC, _AT_UPPER, _FREE = Basis.AT_LOWER, Basis.BASIC, Basis.AT_UPPER, Basis.FREE


@kernel(inline=True)
def _bound(w: Workspace) -> float:
    """Return the best objective, scaled, that a solution not yet ruled out could have."""
    if w.unbounded or not w.rooted:
        return inf if w.unbounded else w.bound
    remaining = max(w.wanted, w.main_target if w.scout_base else w.target)
    remaining = max(remaining, w.deferred, w.unresolved)
    for level in range(1, (w.scout_base if w.scout_base else w.top) + 1):
        remaining = max(remaining, tableau_at(w, level).objective)
    bound = min(w.bound, remaining)
    if w.cost_step > 0.0:
        bound = w.cost_step * np.floor(bound / w.cost_step + 0.5 * Settings.step_margin)
    return max(bound, w.best)


@kernel
def report(memory: Floats, x: Floats) -> tuple[float, float, int, int]:
    """Fill x (n) with the incumbent, or NaN. Return its objective, the bound, nodes and pivots."""
    w = open_workspace(memory)
    found = w.best > -inf
    objective = 0.0 if found else nan
    for j in range(w.n):
        value = w.incumbent[j] * w.scale[j] if found else nan
        objective += w.user_costs[j] * value
        x[j] = value
    return objective + w.offset, _bound(w) / w.cost_scale + w.offset, w.nodes, w.iterations


@kernel
def report_duals(memory: Floats, duals: Floats, basis: Int8s) -> None:
    """For a solved LP, fill duals and basis (n + m): the columns first, and then the rows."""
    w = open_workspace(memory)
    for v in range(w.n + w.m):
        gain, error = reduced_cost(w, v, 1.0)
        gain = gain if abs(gain) > error else 0.0
        value, lower, upper = w.node_value[v], w.node_lower[v], w.node_upper[v]
        if w.node_basic[v]:
            basis[v], gain = _BASIC, 0.0
        elif lower == upper:
            basis[v] = _AT_UPPER if gain > 0.0 else _AT_LOWER
        else:
            basis[v] = _AT_LOWER if value == lower else _AT_UPPER if value == upper else _FREE
        duals[v] = gain / (w.scale[v] * w.cost_scale) + 0.0
