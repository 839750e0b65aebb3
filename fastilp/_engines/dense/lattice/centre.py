"""The ellipsoid that approximates the part of the LP region near the root's optimum.

In the root's nonbasic coordinates t, the region is {t >= 0, rows within bounds, cost . t <= reach}.
Each of its sides is moved out a little, so that it has an interior even with equalities, and so
that its volume estimates the number of integer points on and inside it. At its analytic centre,
the barrier's Hessian H gives the ellipsoid {d : d'Hd <= 1}.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Lattice, Tableau, Workspace
from fastilp._engines.dense.vectors import add_multiple, dot, fill, set_multiple
from fastilp._native import kernel
from fastilp._native.packs import LANES, larger, largest, load, splat, store

_FIRST_STEP = 1e5  # how far the first guess goes along an edge that never leaves the region
_BOX = 1e7  # stands in for missing bounds


@kernel(inline=True)
def _margin(w: Workspace, t: Tableau, place: int) -> float:
    step = w.step[t.variable[place]]
    margin = Settings.integer_margin * step if step > 0.0 else Settings.real_margin
    return margin * Settings.equality_thinning if t.lower[place] == t.upper[place] else margin


@kernel(internal=True)
def describe_region(w: Workspace, t: Tableau, lattice: Lattice) -> None:
    """Set the room around t = 0: lattice.below and .above for columns, w.down and w.up for rows."""
    fill(w.down, inf, t.height)
    fill(w.up, inf, t.height)
    for i in range(w.rows):
        w.down[i] = max(t.value[i] - t.lower[i], 0.0) + _margin(w, t, i)
        w.up[i] = max(t.upper[i] - t.value[i], 0.0) + _margin(w, t, i)
    fill(lattice.cost, 0.0, lattice.order)
    for j in range(w.n):
        place = t.height + j
        lower, upper, margin = t.lower[place], t.upper[place], _margin(w, t, place)
        lattice.below[j] = _BOX if lower == -inf and upper == inf else margin
        lattice.above[j] = min(upper - lower, _BOX) + margin
        lattice.cost[j] = t.cost[j] if lower < upper else 0.0


@kernel(inline=True)
def _move_rows(w: Workspace, t: Tableau, point: Floats, change: Floats) -> None:
    fill(change, 0.0, t.height)
    for j in range(w.n):
        add_multiple(change, point[j], t.entry[j], t.height)


@kernel(internal=True)
def _crowding(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> float:
    """Return 1 / the longest step from the centre along lattice.direction that stays inside."""
    _move_rows(w, t, lattice.direction, w.row_size)
    worst = splat(0.0)
    for i in range(0, t.height, LANES):
        rate, moved = load(w.row_size, i), load(w.row_scratch, i)
        worst = larger(rate / (load(w.up, i) - moved), worst)
        worst = larger(-rate / (load(w.down, i) + moved), worst)
    room = reach - dot(lattice.cost, lattice.centre, lattice.order)
    result = max(largest(worst), dot(lattice.cost, lattice.direction, lattice.order) / room)
    for j in range(w.n):
        step, at = lattice.direction[j], lattice.centre[j]
        result = max(result, step / (lattice.above[j] - at), -step / (lattice.below[j] + at))
    return result


@kernel(internal=True)
def advance(w: Workspace, t: Tableau, lattice: Lattice, reach: float, longest: float) -> None:
    """Move the centre along lattice.direction, staying inside. w.row_scratch follows, by row."""
    step = min(longest, 0.7 / _crowding(w, t, lattice, reach))
    add_multiple(lattice.centre, step, lattice.direction, lattice.order)
    add_multiple(w.row_scratch, step, w.row_size, t.height)


@kernel(internal=True)
def first_guess(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> None:
    """Start from the mean of the points where the edges from t = 0 leave the region."""
    fill(lattice.centre, 0.0, lattice.order)
    fill(lattice.direction, 0.0, lattice.order)
    fill(w.row_scratch, 0.0, t.height)
    for j in range(w.n):
        worst = splat(max(lattice.cost[j] / reach, 1.0 / lattice.above[j], 1.0 / _FIRST_STEP))
        for i in range(0, t.height, LANES):
            rate = load(t.entry[j], i)
            worst = larger(larger(rate / load(w.up, i), -rate / load(w.down, i)), worst)
        if t.lower[t.height + j] < t.upper[t.height + j]:
            lattice.direction[j] = 1.0 / largest(worst)
    advance(w, t, lattice, reach, 0.5)


@kernel(inline=True)
def _differentiate(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> None:
    """Set hessian (upper triangle) and direction to the barrier's Hessian and minus gradient."""
    pull, curvature, weighted = w.multipliers, w.row_size, lattice.weighted
    for i in range(0, t.height, LANES):
        moved = load(w.row_scratch, i)
        below, above = 1.0 / (load(w.down, i) + moved), 1.0 / (load(w.up, i) - moved)
        store(pull, i, below - above)
        store(curvature, i, below * below + above * above)
    closeness = 1.0 / (reach - dot(lattice.cost, lattice.centre, lattice.order))
    for j in range(w.n):
        below = 1.0 / (lattice.below[j] + lattice.centre[j])
        above = 1.0 / (lattice.above[j] - lattice.centre[j])
        push = Settings.objective_weight * closeness * lattice.cost[j]
        lattice.direction[j] = dot(t.entry[j], pull, t.height) + below - above - push
        row = lattice.hessian[j]
        set_multiple(row, push * closeness, lattice.cost, lattice.order)
        for i in range(0, t.height, LANES):
            store(weighted, i, load(curvature, i) * load(t.entry[j], i))
        for k in range(j, w.n):
            row[k] += dot(weighted, t.entry[k], t.height)
        row[j] += below * below + above * above


@kernel(inline=True)
def _factorise(lattice: Lattice, n: int) -> None:
    """Cholesky: overwrite hessian with the upper triangular R for which H = R'R."""
    hessian, order = lattice.hessian, lattice.order
    log_volume, product = 0.0, 1.0
    for j in range(n):
        row = hessian[j]
        scale = 1.0 / np.sqrt(row[j])
        set_multiple(row, scale, row, order)
        for k in range(j + 1, n):
            for i in range(k & -LANES, order, LANES):
                store(hessian[k], i, load(hessian[k], i) - row[k] * load(row, i))
        product *= scale
        if j % 8 == 7:  # logarithms are slow, and longer products could overflow
            log_volume, product = log_volume + np.log(product), 1.0
    lattice.log_volume = log_volume + np.log(product)


@kernel(internal=True)
def solve_transposed(lattice: Lattice, vector: Floats, n: int) -> None:
    """Overwrite vector with inv(R') vector, whose length is its width across the ellipsoid."""
    for j in range(n):
        if vector[j] != 0.0:
            row = lattice.hessian[j]
            share = vector[j] = vector[j] / row[j]
            for k in range(j + 1, n):
                vector[k] -= share * row[k]


@kernel(internal=True)
def newton_direction(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> float:
    """Factorise H at the centre, set direction and log_volume, and return the squared decrement."""
    _differentiate(w, t, lattice, reach)
    _factorise(lattice, w.n)
    direction = lattice.direction
    solve_transposed(lattice, direction, w.n)
    decrement = dot(direction, direction, lattice.order)
    for j in range(w.n - 1, -1, -1):
        row, rest = lattice.hessian[j], direction[j]
        for k in range(w.n - 1, j, -1):
            rest -= row[k] * direction[k]
        direction[j] = rest / row[j]
    w.ticks += 2 * w.n * w.n * (t.height + w.n)
    return decrement
