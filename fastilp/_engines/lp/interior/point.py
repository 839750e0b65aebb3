"""The iterate of the interior point, and the vector arithmetic of one step.

The model is the simplex method's: minimise c x subject to M x = 0 and bounds. Each finite bound of
a variable that is not fixed is a *side*, with a sign, a slack s > 0 and a multiplier z > 0::

    M x = 0        sign (x - bound) = s        M' y + sum(sign z) = c        s z = mu

None of these need hold before the end.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats, Int32s
from fastilp._engines.lp.interior.newton import multiply, multiply_transposed
from fastilp._engines.lp.interior.products import add_multiple
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex
from fastilp._native import Record, kernel, resized


class Direction(Record):
    x: Floats
    y: Floats
    s: Floats
    z: Floats
    change: Floats  # by side: what it adds to s z, to first order
    primal: float  # the longest steps, up to 2, that keep s and z nonnegative
    dual: float
    error: float  # left in the Newton equations


class Point(Record):
    lp: Simplex
    variable: Int32s  # by side, as are the next four
    sign: Floats
    bound: Floats
    s: Floats
    z: Floats
    x: Floats
    y: Floats
    d: Floats  # c - M' y

    row_residual: Floats
    side_residual: Floats
    cost_residual: Floats
    g: Floats  # the right side that ``reduce_equations`` leaves
    mu: float  # the mean of s z
    primal_error: float  # the largest residuals
    dual_error: float
    primal_objective: float
    dual_objective: float
    ambiguity: float  # the largest min(s, z): what crossover must round away
    largest_x: float


def create(lp: Simplex) -> Point:
    """Return a point with x as near 0 as its bounds allow, and all else 0."""
    lower, upper = lp.lower, lp.upper
    bound = np.concatenate([lower, upper])
    sides = np.flatnonzero(np.isfinite(bound) & np.tile(lower < upper, 2))
    sign = np.where(sides < len(lower), 1.0, -1.0)
    point = Point(lp=lp, variable=sides % len(lower), sign=sign, bound=bound[sides])
    point.x = np.clip(0.0, lower, upper)
    _allocate(point, lp.m, len(lower), len(sides))
    return point


@kernel
def _allocate(p: Point, m: int, size: int, sides: int) -> None:
    p.s, p.z, p.y, p.d = (
        resized(p.s, sides),
        resized(p.z, sides),
        resized(p.y, m),
        resized(p.d, size),
    )
    p.row_residual, p.side_residual = resized(p.row_residual, m), resized(p.side_residual, sides)
    p.cost_residual, p.g = resized(p.cost_residual, size), resized(p.g, size)


@kernel
def fit_direction(p: Point, d: Direction) -> None:
    """Give a new direction its arrays."""
    d.x, d.y = resized(d.x, len(p.x)), resized(d.y, len(p.y))
    d.s, d.z, d.change = resized(d.s, len(p.s)), resized(d.z, len(p.s)), resized(d.change, len(p.s))


@kernel
def measure(p: Point) -> None:
    """Compute the residuals, the objectives and mu."""
    lp, x, s, z, residual = p.lp, p.x, p.s, p.z, p.cost_residual
    primal_error = dual_error = primal = dual = products = ambiguity = largest = 0.0
    multiply(lp, x, p.row_residual)
    multiply_transposed(lp, p.y, p.d)
    for i in range(lp.m):
        p.row_residual[i] = -p.row_residual[i]
        primal_error = max(primal_error, abs(p.row_residual[i]))
    for j in range(len(x)):
        d = p.d[j] = lp.cost[j] - p.d[j]
        fixed = lp.lower[j] == lp.upper[j]
        residual[j] = 0.0 if fixed else d
        primal += lp.cost[j] * x[j]
        dual += d * x[j] if fixed else 0.0
    for k in range(len(s)):
        j, sign = p.variable[k], p.sign[k]
        p.side_residual[k] = sign * (x[j] - p.bound[k]) - s[k]
        primal_error = max(primal_error, abs(p.side_residual[k]))
        residual[j] -= sign * z[k]
        dual += sign * z[k] * p.bound[k]
        products += s[k] * z[k]
        ambiguity = max(ambiguity, min(s[k], z[k]))
    for j in range(len(x)):
        dual_error, largest = max(dual_error, abs(residual[j])), max(largest, abs(x[j]))
    p.largest_x = largest
    p.primal_error, p.dual_error, p.ambiguity = primal_error, dual_error, ambiguity
    p.primal_objective, p.dual_objective, p.mu = primal, dual, products / max(len(s), 1)


@kernel
def weigh(p: Point, weight: Floats, damping: float) -> None:
    """Set each weight to 1 / (sum(z / s) + a proximal term), or 0 for a fixed variable.

    The proximal term shortens a variable's step but does not move the solution. A free variable
    has nothing else, so its term is larger, and starts as that of a distant bound.
    """
    lower, upper = p.lp.lower, p.lp.upper
    for j in range(len(weight)):
        size = 1.0 + abs(p.x[j])
        free = lower[j] == -inf and upper[j] == inf
        weight[j] = (
            Settings.free_barrier * p.mu / size + Settings.free_damping * damping
            if free
            else damping
        ) / size
    for k in range(len(p.s)):
        weight[p.variable[k]] += p.z[k] / p.s[k]
    for j in range(len(weight)):
        weight[j] = 1.0 / weight[j] if lower[j] < upper[j] else 0.0


@kernel
def aim(p: Point, d: Direction, guess: Direction, target: float, second_order: float) -> None:
    """Aim d at products equal to the target, less a multiple of the guess's own ds dz."""
    change, s, z, ds, dz = d.change, p.s, p.z, guess.s, guess.z
    for k in range(len(s)):
        change[k] = target - s[k] * z[k] - second_order * ds[k] * dz[k]


@kernel
def aim_centrally(
    p: Point, d: Direction, guess: Direction, target: float, primal: float, dual: float
) -> None:
    """Aim d as the guess, and also at the products that steps this long would leave outlying."""
    change, s, z, ds, dz, old = d.change, p.s, p.z, guess.s, guess.z, guess.change
    low, high = Settings.low_product * target, Settings.high_product * target
    for k in range(len(s)):
        product = (s[k] + primal * ds[k]) * (z[k] + dual * dz[k])
        change[k] = old[k] + max(min(max(product, low), high) - product, -high)


@kernel
def reduce_equations(p: Point, d: Direction) -> None:
    """Eliminate ds and dz from the Newton equations for ``d.change``, which gives ``p.g``."""
    s, z, g, variable, sign, residual = p.s, p.z, p.g, p.variable, p.sign, p.side_residual
    for j in range(len(g)):
        g[j] = p.cost_residual[j]
    for k in range(len(s)):
        g[variable[k]] -= sign[k] * (d.change[k] - z[k] * residual[k]) / s[k]


@kernel
def complete_direction(p: Point, d: Direction) -> None:
    """Find ds and dz from dx, and the longest steps."""
    s, z, variable, sign, residual = p.s, p.z, p.variable, p.sign, p.side_residual
    primal = dual = 2.0
    for k in range(len(s)):
        ds = d.s[k] = sign[k] * d.x[variable[k]] + residual[k]
        dz = d.z[k] = (d.change[k] - z[k] * ds) / s[k]
        if s[k] + primal * ds < 0.0:
            primal = -s[k] / ds
        if z[k] + dual * dz < 0.0:
            dual = -z[k] / dz
    d.primal, d.dual = primal, dual


@kernel
def mu_after(p: Point, d: Direction, primal: float, dual: float) -> float:
    """Return the mean of s z after steps of these lengths."""
    total = 0.0
    for k in range(len(p.s)):
        total += (p.s[k] + primal * d.s[k]) * (p.z[k] + dual * d.z[k])
    return total / max(len(p.s), 1)


@kernel
def advance(p: Point, d: Direction, primal: float, dual: float) -> None:
    """Take steps of these lengths."""
    add_multiple(p.x, 0, primal, d.x, 0, len(p.x))
    add_multiple(p.s, 0, primal, d.s, 0, len(p.s))
    add_multiple(p.y, 0, dual, d.y, 0, len(p.y))
    add_multiple(p.z, 0, dual, d.z, 0, len(p.z))
