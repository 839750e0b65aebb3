"""The ellipsoid that approximates the part of the LP region near a node's optimum.

In the node's nonbasic coordinates t, the region is {t >= 0, rows within bounds, cost . t <= reach}.
Each of its sides is moved out a little, so that it has an interior even with equalities, and so
that its volume estimates the number of integer points on and inside it. At its analytic centre,
the barrier's Hessian H gives the ellipsoid {d : d'Hd <= 1}.
"""

from math import inf

import numpy as np

from fastilp._base.types import FloatMatrix, Floats
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Lattice, Tableau, Workspace
from fastilp._engines.dense.vectors import add_multiple, dot, fill
from fastilp._engines.packs import gather, lane_numbers, larger, largest, splat
from fastilp._native import as_matrix, kernel
from fastilp._native.packs import LANES, load, store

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
    fill(w.down, inf, t.used)
    fill(w.up, inf, t.used)
    for i in range(min(w.rows, t.used)):
        w.down[i] = max(t.value[i] - t.lower[i], 0.0) + _margin(w, t, i)
        w.up[i] = max(t.upper[i] - t.value[i], 0.0) + _margin(w, t, i)
    fill(lattice.cost, 0.0, lattice.order)
    for j in range(t.live):
        place = t.height + j
        lower, upper, margin = t.lower[place], t.upper[place], _margin(w, t, place)
        lattice.below[j] = _BOX if lower == -inf and upper == inf else margin
        lattice.above[j] = min(upper - lower, _BOX) + margin
        lattice.cost[j] = t.cost[j] if lower < upper else 0.0


@kernel(inline=True)
def _move_rows(w: Workspace, t: Tableau, point: Floats, change: Floats) -> None:
    fill(change, 0.0, t.used)
    for j in range(t.live):
        add_multiple(change, point[j], t.entry[j], t.used)


@kernel(internal=True)
def _crowding(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> float:
    """Return 1 / the longest step from the centre along lattice.direction that stays inside."""
    _move_rows(w, t, lattice.direction, w.row_size)
    worst = splat(0.0)
    for i in range(0, t.used, LANES):
        rate, moved = load(w.row_size, i), load(w.row_scratch, i)
        worst = larger(rate / (load(w.up, i) - moved), worst)
        worst = larger(-rate / (load(w.down, i) + moved), worst)
    room = reach - dot(lattice.cost, lattice.centre, lattice.order)
    result = max(largest(worst), dot(lattice.cost, lattice.direction, lattice.order) / room)
    for j in range(t.live):
        step, at = lattice.direction[j], lattice.centre[j]
        result = max(result, step / (lattice.above[j] - at), -step / (lattice.below[j] + at))
    return result


@kernel(internal=True)
def advance(w: Workspace, t: Tableau, lattice: Lattice, reach: float, longest: float) -> None:
    """Move the centre along lattice.direction, staying inside. w.row_scratch follows, by row."""
    step = min(longest, 0.7 / _crowding(w, t, lattice, reach))
    add_multiple(lattice.centre, step, lattice.direction, lattice.order)
    add_multiple(w.row_scratch, step, w.row_size, t.used)


@kernel(internal=True)
def first_guess(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> None:
    """Start from the mean of the points where the edges from t = 0 leave the region."""
    fill(lattice.centre, 0.0, lattice.order)
    fill(lattice.direction, 0.0, lattice.order)
    fill(w.row_scratch, 0.0, t.used)
    for j in range(t.live):
        worst = splat(max(lattice.cost[j] / reach, 1.0 / lattice.above[j], 1.0 / _FIRST_STEP))
        for i in range(0, t.used, LANES):
            rate = load(t.entry[j], i)
            worst = larger(larger(rate / load(w.up, i), -rate / load(w.down, i)), worst)
        if t.lower[t.height + j] < t.upper[t.height + j]:
            lattice.direction[j] = 1.0 / largest(worst)
    advance(w, t, lattice, reach, 0.5)


@kernel(inline=True)
def _weigh_rows(w: Workspace, t: Tableau, lattice: Lattice) -> None:
    """Set weighted to each row times its curvature, and direction to the rows' pull."""
    pull, curvature = w.multipliers, w.row_size
    for i in range(0, t.used, LANES):
        moved = load(w.row_scratch, i)
        below, above = 1.0 / (load(w.down, i) + moved), 1.0 / (load(w.up, i) - moved)
        store(pull, i, below - above)
        store(curvature, i, below * below + above * above)
    for j in range(0, t.live, LANES):
        pulls = splat(0.0)
        for i in range(t.used):
            row = gather(t.entry, j, i)
            store(lattice.weighted[i], j, curvature[i] * row)
            pulls += pull[i] * row
        store(lattice.direction, j, pulls)


@kernel(inline=True)
def _differentiate(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> None:
    """Set hessian (upper triangle) and direction to the barrier's Hessian and minus gradient."""
    _weigh_rows(w, t, lattice)
    entry, cost, hessian = t.entry, lattice.cost, lattice.hessian
    closeness = 1.0 / (reach - dot(cost, lattice.centre, lattice.order))
    push = Settings.objective_weight * closeness
    for j in range(0, t.live, LANES):
        for k in range(j, t.live, LANES):
            row = push * closeness * load(cost, k)
            a, b, c, d = cost[j] * row, cost[j + 1] * row, cost[j + 2] * row, cost[j + 3] * row
            for i in range(t.used):
                row = load(lattice.weighted[i], k)
                a, b = a + entry[j][i] * row, b + entry[j + 1][i] * row
                c, d = c + entry[j + 2][i] * row, d + entry[j + 3][i] * row
            store(hessian[j], k, a)
            store(hessian[j + 1], k, b)
            store(hessian[j + 2], k, c)
            store(hessian[j + 3], k, d)
    for j in range(t.live):
        below = 1.0 / (lattice.below[j] + lattice.centre[j])
        above = 1.0 / (lattice.above[j] - lattice.centre[j])
        lattice.direction[j] += below - above - push * cost[j]
        hessian[j][j] += below * below + above * above


@kernel(inline=True)
def _factorise(lattice: Lattice, n: int) -> None:
    """Cholesky: find the upper triangular R for which H = R'R.

    Overwrites hessian with the part above R's diagonal, and sets inverse_diagonal and log_volume.
    """
    hessian = lattice.hessian
    fill(lattice.inverse_diagonal, 0.0, n)
    log_volume, product, scale = 0.0, 1.0, 0.0
    for j in range(n):
        row = hessian[j]
        for k in range(j & -LANES, n, LANES):
            rest = load(row, k)
            for i in range(j):
                rest -= hessian[i][j] * load(hessian[i], k)
            if k <= j:
                scale = 1.0 / np.sqrt(rest[j - k])
            store(row, k, np.where(lane_numbers() > float(j - k), scale * rest, 0.0))
        lattice.inverse_diagonal[j] = scale
        product *= scale
        if j % 8 == 7:  # logarithms are slow, and longer products could overflow
            log_volume, product = log_volume + np.log(product), 1.0
    lattice.log_volume = log_volume + np.log(product)


@kernel(internal=True)
def solve_transposed(lattice: Lattice, vectors: FloatMatrix, count: int, n: int) -> None:
    """Multiply the first ``count`` vectors by inv(R'). Each is then as long as the ellipsoid is
    wide in its direction.
    """
    for j in range(n - 1):
        row, scale = lattice.hessian[j], lattice.inverse_diagonal[j]
        for v in range(count):
            vector = vectors[v]
            share = scale * vector[j]
            for k in range((j + 1) & -LANES, n, LANES):
                store(vector, k, load(vector, k) - share * load(row, k))
    for v in range(count):
        for k in range(0, n, LANES):
            store(vectors[v], k, load(vectors[v], k) * load(lattice.inverse_diagonal, k))


@kernel(internal=True)
def newton_direction(w: Workspace, t: Tableau, lattice: Lattice, reach: float) -> float:
    """Factorise H at the centre, set direction and log_volume, and return the squared decrement."""
    n, direction = t.live, lattice.direction
    _differentiate(w, t, lattice, reach)
    _factorise(lattice, n)
    solve_transposed(lattice, as_matrix(direction, 1, lattice.order), 1, n)
    decrement = dot(direction, direction, lattice.order)
    for j in range(n - 1, -1, -1):
        row, rest = lattice.hessian[j], direction[j]
        for k in range(n - 1, j, -1):
            rest -= row[k] * direction[k]
        direction[j] = rest * lattice.inverse_diagonal[j]
    w.ticks += n * n * (t.used + n)
    return decrement


@kernel(internal=True)
def read_direction(t: Tableau, place: int, vector: Floats, length: int) -> None:
    """Set vector (length) to how the variable at a place changes with each live column."""
    fill(vector, 0.0, length)
    if place < t.height:
        for j in range(0, t.live, LANES):
            store(vector, j, gather(t.entry, j, place))
    else:
        vector[place - t.height] = t.sign[place - t.height]


@kernel(internal=True)
def measure_thinness(w: Workspace, t: Tableau, lattice: Lattice) -> None:
    """Set w.thinness of the root t's variables, from the centre's distance to their bounds."""
    for i in range(w.rows):
        room = min(w.down[i] + w.row_scratch[i], w.up[i] - w.row_scratch[i])
        w.thinness[t.variable[i]] = 1.0 / room if 0.0 < room < _BOX else 1.0 / _BOX
    for j in range(t.live):
        room = min(lattice.below[j] + lattice.centre[j], lattice.above[j] - lattice.centre[j])
        w.thinness[t.variable[t.height + j]] = 1.0 / room if 0.0 < room < _BOX else 1.0 / _BOX
