"""Get a loaded problem ready to solve: round its limits, scale it, and pick the first basis."""

from math import inf

import numpy as np

from fastilp._base.tolerances import DECIMAL_ERROR, EXACT_INTEGERS
from fastilp._base.types import Floats
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import NO_CUTOFF, Workspace, set_rows, tableau_at
from fastilp._engines.dense.vectors import fill, set_multiple
from fastilp._engines.packs import lane_numbers, larger, largest, smaller, splat
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store

_DENOMINATOR = 2.0**10 * 3**2 * 5**4  # covers four decimals, ninths and binary fractions
# Euclid's divisions and branches would take a twentieth of a tiny problem's time.
_TABLE_SIZE = 32
_GCD = np.gcd.outer(np.arange(_TABLE_SIZE), np.arange(_TABLE_SIZE)).astype(np.int8)


@kernel(inline=True)
def _add_term(w: Workspace, count: int, j: int, a: float) -> int:
    """List a coefficient in column_scratch unless it is 0; a real column's as inf. Return count."""
    w.column_scratch[count] = a if w.step[j] > 0.0 else inf
    return count + (a != 0.0)


@kernel(inline=True)
def _small_gcd(coefficients: Floats, count: int) -> int:
    """Return the gcd of small whole coefficients from a table, or 0 if they are anything else."""
    divisor, small = 0, True
    for j in range(count):
        size = abs(coefficients[j])
        index = int(size if size < _TABLE_SIZE else 0.0)
        small &= index == size
        divisor = _GCD[divisor, index]
    return divisor if small else 0


@kernel(internal=True)
def _common_step(coefficients: Floats, count: int) -> float:
    """Return g such that the listed terms add up to a multiple of g in every solution, or 0."""
    known = _small_gcd(coefficients, count)
    if known > 0:
        return float(known)
    multiplier = 1.0
    for j in range(count):
        if coefficients[j] != np.rint(coefficients[j]):
            multiplier = _DENOMINATOR
    divisor = 0
    for j in range(count):
        size = abs(coefficients[j]) * multiplier
        if multiplier > 1.0 and (
            size > 2.0**40 or abs(size - np.rint(size)) > DECIMAL_ERROR * size
        ):
            return 0.0
        if size > EXACT_INTEGERS:
            return 0.0
        if divisor != 1:
            other = int(np.rint(size))
            while other > 0:
                divisor, other = other, divisor % other
    return max(divisor, 1) / multiplier if divisor > 0 else 1.0


@kernel(inline=True)
def _round_limits(w: Workspace) -> None:
    """Find the rows that take whole steps, and round every such variable's bounds inwards."""
    for i in range(w.m):
        count = 0
        for j in range(w.n):
            count = _add_term(w, count, j, w.matrix[j][i])
        w.step[w.n + i] = _common_step(w.column_scratch, count)
    for v in range(w.n + w.m):
        step = w.step[v]
        if step > 0.0:
            lower, upper, allowed = w.lower[v] / step, w.upper[v] / step, 1e-9 / max(step, 1.0)
            # Dividing by a decimal step is inexact, and must not lose the limit itself.
            error = 0.0 if step == np.rint(step) else DECIMAL_ERROR
            if abs(lower) < 1e15:
                w.lower[v] = step * np.ceil(lower - allowed - error * abs(lower))
            if abs(upper) < 1e15:
                w.upper[v] = step * np.floor(upper + allowed + error * abs(upper))


@kernel(internal=True)
def _size_range(vector: Floats, length: int) -> tuple[float, float]:
    """Return the least nonzero and the greatest absolute value; (inf, 0) for a zero vector."""
    least, greatest = splat(inf), splat(0.0)
    for i in range(0, length, LANES):
        size = abs(load(vector, i))
        least, greatest = smaller(np.where(size > 0.0, size, inf), least), larger(size, greatest)
    return -largest(-least), largest(greatest)


@kernel(internal=True)
def _matrix_range(w: Workspace) -> tuple[float, float]:
    least, greatest = inf, 0.0
    for j in range(w.n):
        low, high = _size_range(w.matrix[j], w.tableau_height)
        least, greatest = min(least, low), max(greatest, high)
    return least, greatest


@kernel(internal=True)
def _power_of_two(least: float, greatest: float) -> float:
    """Return the power of two nearest to the geometric mean. Scaling by it is exact."""
    if greatest == 0.0:
        return 1.0
    return np.exp2(min(max(np.rint(0.5 * (np.log2(least) + np.log2(greatest))), -60.0), 60.0))


@kernel(internal=True)
def _scale_rows(w: Workspace, geometric: bool) -> None:
    """Bring each row's geometric mean, or else its largest entry, near 1."""
    for i in range(0, w.m, LANES):
        least, greatest, factors = splat(inf), splat(0.0), splat(1.0)
        for j in range(w.n):
            size = abs(load(w.matrix[j], i))
            least = smaller(np.where(size > 0.0, size, inf), least)
            greatest = larger(size, greatest)
        for lane in range(min(LANES, w.m - i)):
            factor = _power_of_two(least[lane] if geometric else greatest[lane], greatest[lane])
            factors = np.where(lane_numbers() == float(lane), 1.0 / factor, factors)
            w.scale[w.n + i + lane] *= factor
        for j in range(w.n):
            store(w.matrix[j], i, load(w.matrix[j], i) * factors)


@kernel(inline=True)
def _scale_matrix(w: Workspace) -> None:
    """Geometric scaling of the rows and the real columns. Integers keep their unit."""
    for _ in range(Settings.scaling_passes):
        _scale_rows(w, True)
        for j in range(w.n):
            if w.step[j] == 0.0:
                least, greatest = _size_range(w.matrix[j], w.tableau_height)
                factor = 1.0 / _power_of_two(least, greatest)
                set_multiple(w.matrix[j], factor, w.matrix[j], w.tableau_height)
                w.scale[j] *= factor
    _scale_rows(w, False)
    for v in range(w.n + w.m):
        w.lower[v] /= w.scale[v]
        w.upper[v] /= w.scale[v]
        w.step[v] /= w.scale[v]


@kernel(inline=True)
def _scale_costs(w: Workspace) -> float:
    """Set the costs that the engine maximises. Return the ratio of the largest to the least."""
    for j in range(w.n):
        w.costs[j] = w.user_costs[j] * w.scale[j]
    least, greatest = _size_range(w.costs, w.n)
    if greatest > Settings.well_scaled or greatest < 1.0:
        w.cost_scale /= _power_of_two(greatest, greatest)
    set_multiple(w.costs, w.cost_scale, w.costs, w.n)
    w.cost_floor = Settings.cost_floor * min(least * abs(w.cost_scale), 1.0)
    w.has_objective = greatest > 0.0
    if w.integers > 0:
        count = 0
        for j in range(w.n):
            count = _add_term(w, count, j, w.user_costs[j])
        w.cost_step = _common_step(w.column_scratch, count) * abs(w.cost_scale)
    return greatest / least


@kernel
def prepare(w: Workspace) -> bool:
    """Prepare a loaded workspace, and save the root node. Return False if two bounds cross."""
    w.prepared = True
    w.best = w.deferred = w.unresolved = -inf
    w.bound = inf
    set_rows(w, w.m)
    fill(w.scale, 1.0, w.places)
    fill(w.thinness, 1.0, w.places)
    for j in range(w.n):
        w.branchable[j] = w.step[j]
        w.integers += w.step[j] > 0.0
    if w.integers > 0:
        _round_limits(w)
    least, greatest = _matrix_range(w)
    if greatest > Settings.well_scaled or least < 1.0 / Settings.well_scaled:
        _scale_matrix(w)
        least, greatest = _matrix_range(w)
    w.tame = max(_scale_costs(w), greatest / least) <= Settings.tame_range
    w.wanted = max(w.cost_scale * w.wanted, NO_CUTOFF) if w.has_cutoff else NO_CUTOFF
    w.target = w.cutoff = NO_CUTOFF

    root = tableau_at(w, 0)
    root.depth, root.wear, root.stalled, root.strict = 0, 0.0, 0, False
    root.paused = False
    root.reduced_at = root.basis_below = 0
    for v in range(w.n + w.m):
        if not (w.lower[v] <= w.upper[v] and w.lower[v] < inf and w.upper[v] > -inf):
            return False
        w.node_lower[v], w.node_upper[v] = w.lower[v], w.upper[v]
        if not w.warm:
            w.node_basic[v] = v >= w.n
    return True
