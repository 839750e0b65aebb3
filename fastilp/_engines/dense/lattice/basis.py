"""Lattice branching: branch on y = Ux, where U's rows are the region's thin directions.

U is unimodular, so x is integral exactly when y is. The y become extra free rows of the tableau.
"""

from math import inf

import numpy as np

from fastilp._engines.dense.lattice.centre import (
    advance,
    describe_region,
    first_guess,
    measure_thinness,
    newton_direction,
    read_direction,
    solve_transposed,
)
from fastilp._engines.dense.lattice.lll import (
    largest_multiplier,
    log_length_product,
    orthogonalise,
    reduce_basis,
)
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.simplex.rebuild import load_slack_basis, save_node
from fastilp._engines.dense.state import (
    Lattice,
    Tableau,
    Workspace,
    basis_at,
    lattice_of,
    set_rows,
    tableau_at,
)
from fastilp._engines.dense.vectors import add_multiple, fill, set_multiple
from fastilp._native import copy, kernel
from fastilp._native.packs import LANES, load, store


@kernel(internal=True)
def _integer_directions(w: Workspace, t: Tableau, lattice: Lattice) -> bool:
    """Set lattice.vectors to the integer variables as the ellipsoid sees them, orthogonalised."""
    for place in range(t.height + w.n):
        if place >= w.rows and place < t.height:
            continue
        v = t.variable[place]
        if v < w.n and w.step[v] > 0.0:
            read_direction(t, place, lattice.vectors[lattice.position[v]], lattice.order)
    solve_transposed(lattice, lattice.vectors, w.integers, w.n)
    return orthogonalise(lattice, w.integers)


@kernel(inline=True)
def _log_determinant(w: Workspace, lattice: Lattice) -> float:
    result = 0.0
    for i in range(w.integers):
        result += 0.5 * np.log(lattice.norms[i])
    return result


@kernel
def fit_ellipsoid(w: Workspace, t: Tableau, lattice: Lattice, reach: float, free: bool) -> float:
    """Newton's method for the analytic centre. Returns the reach, which changes if ``free``.

    The reach is then steered to where the region should hold about one integer point.
    """
    margin = Settings.integer_margin * w.cost_step
    first_guess(w, t, lattice, reach + margin)
    to_lattice = inf  # log volume in the integer variables - log volume in t
    if free and w.integers == w.n and 0.0 < abs(t.determinant) < inf:
        to_lattice = -np.log(abs(t.determinant))
    wanted = Settings.log_volume * w.integers + Settings.log_volume_shift
    for j in range(t.live):
        if t.lower[t.height + j] == t.upper[t.height + j] and t.step[j] > 0.0:
            wanted += np.log(Settings.equality_thinning)
    for _ in range(Settings.newton_steps):
        decrement = newton_direction(w, t, lattice, reach + margin)
        factor = 1.0
        if free and decrement < 4.0 * w.n:
            if to_lattice == inf:
                if not _integer_directions(w, t, lattice):
                    break
                to_lattice = _log_determinant(w, lattice) - lattice.log_volume
            shortfall = wanted - lattice.log_volume - to_lattice
            factor = np.exp(min(max(shortfall / (0.8 * w.integers), -0.7), 0.7))
            factor = min(max(factor * reach, w.cost_step), t.objective - w.wanted) / reach
        if not decrement > Settings.centred and 0.88 < factor < 1.14:
            return factor * reach
        advance(w, t, lattice, reach + margin, 1.2)
        shrink = min((factor * reach + margin) / (reach + margin), 1.0)
        set_multiple(lattice.centre, shrink, lattice.centre, lattice.order)
        set_multiple(w.row_scratch, shrink, w.row_scratch, t.used)
        reach *= factor
    return reach


@kernel(internal=True)
def load_basis(w: Workspace, level: int) -> None:
    """Make the U that is stored at one level of the stack the last rows of w.matrix."""
    for i in range(w.rows - w.m):
        row = basis_at(w, level)[i]
        for j in range(w.n):
            w.matrix[j][w.m + i] = row[j]


@kernel(inline=True)
def _copy_place(w: Workspace, t: Tableau, place: int, old: Tableau, source: int) -> None:
    v = t.variable[place] = old.variable[source]
    t.value[place], t.thinness[place] = old.value[source], w.thinness[v]
    t.lower[place], t.upper[place] = old.lower[source], old.upper[source]


@kernel(inline=True)
def _add_rows(w: Workspace, lattice: Lattice) -> None:
    """Make y = Ux the last rows of the problem and of the saved root, and branch on them alone."""
    set_rows(w, w.m + w.integers)
    basis, root = basis_at(w, 0), tableau_at(w, 0)
    root.reduced_at = root.basis_below = 0
    for i in range(w.integers):
        fill(basis[i], 0.0, w.width)
    for j in range(w.n):
        w.branchable[j] = 0.0
        if w.step[j] > 0.0:
            for i in range(w.integers):
                basis[i][j] = lattice.transform[i][lattice.position[j]]
    load_basis(w, 0)
    for v in range(w.n + w.m, w.n + w.m + w.integers):
        w.lower[v] = w.node_lower[v] = -inf
        w.upper[v] = w.node_upper[v] = inf
        w.step[v], w.branchable[v], w.node_basic[v], w.node_value[v] = 1.0, 1.0, 1, 0.0
        w.thinness[v] = Settings.lattice_thinness
    w.large_node = w.n + Settings.large_node_step


@kernel(inline=True)
def _extend_root(w: Workspace, short: Tableau) -> None:
    """Lay the solved root out again with the rows y = Ux, which spares solving it again."""
    t, start, values = tableau_at(w, 0), w.first_tableau + w.tableau_size, w.row_size
    copy(w.stack[start:], w.stack[w.first_tableau :], short.size)
    old = Tableau(w.stack, start, short.height, short.width, short.places)
    load_slack_basis(w, t)
    t.determinant = old.determinant
    fill(values, 0.0, t.height)
    for j in range(w.n):
        _copy_place(w, t, t.height + j, old, old.height + j)
        t.cost[j], t.sign[j], t.step[j] = old.cost[j], old.sign[j], old.step[j]
        fill(t.entry[j], 0.0, t.height)
        v = old.variable[old.height + j]
        if v < w.n:
            add_multiple(t.entry[j], old.sign[j], w.matrix[v], t.height)
            add_multiple(values, old.value[old.height + j], w.matrix[v], t.height)
    for i in range(w.m):
        _copy_place(w, t, i, old, i)
        v = old.variable[i]
        if v < w.n:
            add_multiple(values, old.value[i], w.matrix[v], t.height)
            for k in range(w.m & -LANES, t.height, LANES):
                column = load(w.matrix[v], k)
                for j in range(w.n):
                    store(t.entry[j], k, load(t.entry[j], k) + old.entry[j][i] * column)
    for j in range(w.n):
        copy(t.entry[j], old.entry[j], w.m)
    for i in range(w.m, w.rows):
        t.value[i] = values[i]
        t.doubt = max(t.doubt, Settings.doubt + Settings.doubt_relative * abs(values[i]))


@kernel
def adopt_lattice(w: Workspace, free_reach: bool, forced: bool) -> bool:
    """Reduce the lattice for the region within w.reach of the root. Return whether it is adopted.

    It is if it is thinner than the variables themselves, or ``forced``. The stack is then void,
    and unless w.rooted still holds, the root must be solved again from the saved node. With
    ``free_reach``, w.reach is set to the estimated gap. If the reduction overflows or is
    ill-conditioned, nothing changes.
    """
    t, lattice = tableau_at(w, 0), lattice_of(w)
    count = 0
    for j in range(w.n):
        lattice.position[j] = count
        count += w.step[j] > 0.0
    describe_region(w, t, lattice)
    reach = fit_ellipsoid(w, t, lattice, min(w.reach, t.objective - w.wanted), free_reach)
    if not _integer_directions(w, t, lattice):
        return False
    before = log_length_product(lattice, count)
    steps = reduce_basis(lattice, count)
    w.ticks += (abs(steps) + 4 * w.n) * 8 * count * count // 4
    if steps < 0:
        return False
    if not (
        forced or before - log_length_product(lattice, count) > Settings.least_thinning * count
    ):
        return False
    # Otherwise the reach must never shrink, or the same pass could repeat for ever.
    w.reach = w.lattice_reach = reach if free_reach else w.reach
    measure_thinness(w, t, lattice)
    save_node(w, t)
    _add_rows(w, lattice)
    w.rooted = t.trusted and largest_multiplier(lattice, count) <= Settings.largest_row_multiplier
    if w.rooted:
        _extend_root(w, t)
    return True


@kernel(internal=True)
def remove_lattice(w: Workspace) -> None:
    """Go back to branching on x. The root must be solved again from the saved node."""
    for j in range(w.n):
        w.branchable[j] = w.step[j]
        for i in range(w.m, w.rows):
            w.matrix[j][i] = 0.0
    fill(w.thinness, 1.0, w.places)
    set_rows(w, w.m)
