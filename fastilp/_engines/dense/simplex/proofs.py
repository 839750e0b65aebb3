"""Hold the root's ray or Farkas proof to the data, in twice the precision, and refine it once.

The simplex method takes a sum for zero if it is 1e-9 of its terms, which would let two rows that
meet far away pass for parallel. Here it must be as small as the rounding of the data themselves.
Scaling is by powers of two, so the workspace's numbers are exactly the user's.
"""

from math import inf

from fastilp._base.tolerances import DATA_ERROR, HUGE_LIMIT, REFINED_NOISE
from fastilp._base.types import Floats
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import largest_size
from fastilp._engines.sums import add_product
from fastilp._native import kernel

_RESIDUE = 0.5  # the rates and weights that define a certificate are 0 or 1: less is rounding


@kernel(internal=True)
def _gain(w: Workspace, j: int) -> tuple[float, float]:
    """Return -y . A_j for y = w.multipliers, and the size of its terms."""
    total = error = size = 0.0
    for i in range(w.m):
        total, error = add_product(total, error, w.matrix[j][i], w.multipliers[i])
        size += abs(w.matrix[j][i] * w.multipliers[i])
    return -(total + error), size


@kernel(internal=True)
def _rate(w: Workspace, i: int) -> tuple[float, float]:
    """Return row i's rate along w.ray, and the size of its terms."""
    total = error = size = 0.0
    for j in range(w.n):
        total, error = add_product(total, error, w.matrix[j][i], w.ray[j])
        size += abs(w.matrix[j][i] * w.ray[j])
    return total + error, size


@kernel(internal=True)
def _drop_noise(w: Workspace, vector: Floats, first: int, count: int, towards_limit: bool) -> None:
    """Zero the traces, and the entries that point the wrong way, of variables from ``first`` on."""
    noise = REFINED_NOISE * largest_size(vector, count)
    for k in range(count):
        limit = w.upper[first + k] if vector[k] > 0.0 else w.lower[first + k]
        if abs(vector[k]) <= noise or (abs(limit) < inf) != towards_limit:
            vector[k] = 0.0


@kernel(internal=True)
def _is_farkas(w: Workspace) -> bool:
    bound = terms = 0.0
    for v in range(w.n + w.m):
        gain, size = _gain(w, v) if v < w.n else (w.multipliers[v - w.n], 0.0)
        limit = w.upper[v] if gain > 0.0 else w.lower[v]
        if abs(gain) > DATA_ERROR * size or abs(limit * w.scale[v]) < HUGE_LIMIT:
            bound, terms = bound + gain * limit, terms + abs(gain * limit)
    return bound < -DATA_ERROR * terms


@kernel(internal=True)
def _is_ray(w: Workspace) -> bool:
    for i in range(w.m):
        rate, size = _rate(w, i)
        limit = w.upper[w.n + i] if rate > 0.0 else w.lower[w.n + i]
        if abs(limit) < inf and not abs(rate) <= DATA_ERROR * size:
            return False
    total = error = size = 0.0
    for j in range(w.n):
        total, error = add_product(total, error, w.costs[j], w.ray[j])
        size += abs(w.costs[j] * w.ray[j])
    return total + error > DATA_ERROR * size


@kernel
def confirm_farkas(w: Workspace, t: Tableau) -> bool:
    """Whether w.multipliers, which may be refined with the root t, prove it infeasible."""
    if _is_farkas(w):
        return True
    for i in range(w.m):
        gain, _ = _gain(w, t.variable[i]) if t.variable[i] < w.n else (0.0, 0.0)
        w.row_scratch[i] = gain if abs(gain) < _RESIDUE else 0.0
    for k in range(w.n):
        v = t.variable[t.height + k]
        if v >= w.n:
            correction = 0.0
            for i in range(w.m):
                correction += w.row_scratch[i] * t.entry[k][i]
            w.multipliers[v - w.n] += t.sign[k] * correction
    _drop_noise(w, w.multipliers, w.n, w.m, True)
    return _is_farkas(w)


@kernel
def confirm_ray(w: Workspace, t: Tableau) -> bool:
    """Whether w.ray, which may be refined with the root t, gains for ever and meets no limit."""
    if _is_ray(w):
        return True
    for k in range(w.n):
        v = t.variable[t.height + k]
        rate, _ = _rate(w, v - w.n) if v >= w.n else (0.0, 0.0)
        w.column_scratch[k] = t.sign[k] * rate if abs(rate) < _RESIDUE else 0.0
    for i in range(w.m):
        if t.variable[i] < w.n:
            correction = 0.0
            for k in range(w.n):
                correction += w.column_scratch[k] * t.entry[k][i]
            w.ray[t.variable[i]] -= correction
    _drop_noise(w, w.ray, 0, w.n, False)
    return _is_ray(w)
