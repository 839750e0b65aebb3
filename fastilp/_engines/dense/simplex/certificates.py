"""Check the simplex method's claims against the problem's data, independently of the tableau."""

from math import inf

import numpy as np

from fastilp._base.tolerances import DATA_ERROR, FEASIBILITY, INTEGER_SHARE, ROUNDING
from fastilp._base.types import Floats
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import dot_and_size, fill
from fastilp._engines.sums import add_product, distance
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store

_NARROW = 4.0


@kernel(internal=True)
def read_multipliers(w: Workspace, t: Tableau, phase_one: bool) -> None:
    """Set w.multipliers to the gain per unit of each row's limit, in phase 1 or 2's objective."""
    costs = w.column_scratch if phase_one else t.cost
    fill(w.multipliers, 0.0, t.height)
    for j in range(w.n):
        place = t.height + j
        if t.variable[place] >= w.n:
            gain = -t.sign[j] * costs[j]
            # The simplex method lets tiny reduced costs of the wrong sign stand.
            unusable = costs[j] < 0.0 and t.lower[place] < t.upper[place]
            free = t.lower[place] == -inf and t.upper[place] == inf
            w.multipliers[t.variable[place] - w.n] = 0.0 if unusable or free else gain
    for i in range(w.rows if phase_one else 0):
        if t.variable[i] >= w.n:
            w.multipliers[t.variable[i] - w.n] = -w.row_scratch[i]


@kernel(inline=True)
def reduced_cost(w: Workspace, v: int, weight: float) -> tuple[float, float]:
    """Return variable v's gain for y = w.multipliers, and how much of it may be error.

    The gain is weight * c_v - y . A_v for a column, and y_i for row i.
    """
    if v >= w.n:
        return w.multipliers[v - w.n], 0.0
    charge, size = dot_and_size(w.matrix[v], w.multipliers, w.tableau_height)
    return weight * w.costs[v] - charge, Settings.certificate * size


@kernel(internal=True)
def lagrangian_bound(
    w: Workspace, weight: float, floor: float, noise: float
) -> tuple[float, float]:
    """Return an upper bound on weight * cx over the saved node, and the size of its terms.

    For any y, weight * cx = (weight * c - yA) x + y (Ax), and each term is largest at a bound.
    With weight 0, a negative result proves the node infeasible (Farkas's lemma). A gain up to
    ``floor``, or ``noise`` times its likely error, is not followed to a far bound.
    """
    bound, size = 0.0, 0.0
    for v in range(w.n + w.rows):
        gain, error = reduced_cost(w, v, weight)
        limit = w.node_upper[v] if gain > 0.0 else w.node_lower[v]
        # Beside a big M, a gain that looks like rounding error can be an integer's whole cost.
        narrow = w.step[v] > 0.0 and abs(limit - w.node_value[v]) <= _NARROW
        if abs(gain) <= max(floor, noise * error) and not narrow:
            limit = w.node_value[v]
        bound += gain * limit
        size += abs(gain * limit)
    return bound, size


@kernel(internal=True)
def multiply(w: Workspace, x: Floats) -> None:
    """Set w.row_scratch to Ax and w.row_size to |A| |x|."""
    fill(w.row_scratch, 0.0, w.tableau_height)
    fill(w.row_size, 0.0, w.tableau_height)
    for j in range(w.n):
        for i in range(0, w.tableau_height, LANES):
            terms = x[j] * load(w.matrix[j], i)
            store(w.row_scratch, i, load(w.row_scratch, i) + terms)
            store(w.row_size, i, load(w.row_size, i) + abs(terms))
    w.ticks += w.n * w.tableau_height


@kernel(internal=True)
def has_ray(w: Workspace, t: Tableau, k: int) -> bool:
    """Set w.ray to the edge of column k. Return whether it gains and meets no limit."""
    fill(w.ray, 0.0, w.width)
    for i in range(w.rows):
        if t.variable[i] < w.n:
            w.ray[t.variable[i]] = t.entry[k][i]
    if t.variable[t.height + k] < w.n:
        w.ray[t.variable[t.height + k]] = t.sign[k]
    multiply(w, w.ray)
    for v in range(w.n + w.m):
        rate = w.ray[v] if v < w.n else w.row_scratch[v - w.n]
        error = 0.0 if v < w.n else Settings.certificate * w.row_size[v - w.n]
        if not abs(rate) <= error and abs(w.upper[v] if rate > 0.0 else w.lower[v]) < inf:
            return False
    gain, size = dot_and_size(w.costs, w.ray, w.width)
    return gain > 0.01 * Settings.certificate * size


@kernel(internal=True)
def _meets_row_precisely(w: Workspace, i: int, allowed: float) -> bool:
    """Sum row i at w.candidate in twice the precision. Whole terms add nothing to ``allowed``."""
    v, total, error, size = w.n + i, 0.0, 0.0, 0.0
    for j in range(w.n):
        a, given = w.matrix[j][i], w.matrix[j][i] * w.scale[v]
        total, error = add_product(total, error, a, w.candidate[j])
        share = 1.0 if w.step[j] == 0.0 else INTEGER_SHARE if given != np.rint(given) else 0.0
        size += share * abs(a * w.candidate[j])
    allowed += 0.5 * ROUNDING * size
    if w.step[v] > DATA_ERROR * size / INTEGER_SHARE:
        allowed = min(allowed, 0.5 * w.step[v])
    below, above = distance(total, error, w.lower[v]), -distance(total, error, w.upper[v])
    return below <= allowed and above <= allowed


@kernel(internal=True)
def is_solution(w: Workspace) -> bool:
    """Round w.candidate and move it within its bounds. Return whether it then meets the rows.

    This is stricter than the promised tolerance in two ways: it is relative for rows with small
    terms, and a row that takes only whole steps may not be off by half of one.
    """
    for j in range(w.n):
        value = np.rint(w.candidate[j]) if w.step[j] > 0.0 else w.candidate[j]
        w.candidate[j] = min(max(value, w.lower[j]), w.upper[j]) + 0.0
    multiply(w, w.candidate)
    for i in range(w.m):
        v, activity, size = w.n + i, w.row_scratch[i], w.row_size[i]
        allowed = min(
            Settings.careful_margin * size + Settings.careful_violation,
            0.4 * FEASIBILITY / w.scale[v],
        )
        margin = min(allowed, 0.5 * w.step[v]) if w.step[v] > 0.0 else allowed
        margin -= w.n * DATA_ERROR * size  # what the plain sum may be off by
        is_clear = w.lower[v] - margin <= activity <= w.upper[v] + margin and size < inf
        if not (is_clear or _meets_row_precisely(w, i, allowed)):
            return False
    return True
