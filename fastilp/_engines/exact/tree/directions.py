"""Find integer combinations of the columns along which the region is thin, to branch on.

The region is the part of the relaxation within a gap of its optimum. The barrier's Hessian at its
analytic centre gives an ellipsoid of nearly the same shape, and lattice reduction in that
ellipsoid's norm gives the directions. Any directions are valid; thin ones make the tree small.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.lattice.lll import orthogonalise, reduce_basis
from fastilp._engines.dense.state import Lattice
from fastilp._engines.exact.linear.elimination import Poll
from fastilp._engines.exact.model import Model, to_float
from fastilp._engines.exact.tree.reduction import thin_directions
from fastilp._native import kernel

_MOST_COLUMNS, _MOST_ENTRIES = 160, 200_000  # of the dense matrix
_MOST_EXACT = 40  # columns for which the reduction may be exact
_MARGIN = 0.3  # how far each side moves out, in steps, so that the region has an interior
_THINNING = 1e-3  # a factor on that for a real variable, and again for an equation
_BOX = 1e7  # stands in for missing bounds
_OBJECTIVE_WEIGHT = 5.0  # pulls the centre towards the optimum
_NEWTON_STEPS, _CENTRED = 40, 0.3
_LEAST_GAIN = 0.1  # the log of the factor by which directions must be thinner than the columns
_WELL_CONDITIONED = 1e9


def find_directions(
    model: Model, limits: Floats, optimum: Floats, cost: Floats, gap: float, poll: Poll
) -> list[list[int]]:
    """Return a basis of the integer columns, or nothing if they are as thin themselves.

    The arguments are in the user's units: the root's limits, its values, its costs, and the gap.
    """
    m, n = model.matrix.shape
    integers = [j for j in range(n) if model.steps[j]]
    if len(integers) < 2 or n > _MOST_COLUMNS or m * n > _MOST_ENTRIES:
        return []
    sides = np.vstack([np.eye(n), model.matrix.toarray(), cost])
    try:
        weights = _weights_at_centre(sides, *_room(model, sides, limits, optimum, gap))
        factor = np.linalg.qr(sides * weights[:, None], "r")
        vectors = np.linalg.inv(factor)[integers]
    except np.linalg.LinAlgError:
        return []
    if not (np.isfinite(vectors).all() and np.isfinite(weights).all()):
        return []
    basis = None
    if np.abs(vectors).max() * np.abs(factor).max() < _WELL_CONDITIONED or n > _MOST_EXACT:
        basis = _reduced_in_floats(vectors)
    if basis is None and n <= _MOST_EXACT:
        basis = thin_directions(model, weights.tolist(), integers, poll)
    directions = np.zeros((len(basis or ()), n), object)
    if basis:
        directions[:, integers] = basis
    return directions.tolist()


def _room(
    model: Model, sides: Floats, limits: Floats, optimum: Floats, gap: float
) -> tuple[Floats, Floats]:
    """Return how far each column, each row and the objective can fall and rise from the optimum."""
    steps = [to_float(step, model.unit(k)) for k, step in enumerate(model.steps)]
    steps.append(to_float(model.cost_step, abs(model.cost_scale) * model.limit_scale))
    sizes = np.abs(sides).max(axis=1)
    margin = _MARGIN * np.maximum(steps, _THINNING * np.where(sizes > 0, sizes, 1.0))
    margin[:-1][limits[0] == limits[1]] *= _THINNING
    down = np.append(np.maximum(optimum - limits[0], 0.0), inf) + margin
    up = np.append(np.maximum(limits[1] - optimum, 0.0), gap) + margin
    box = _BOX + np.abs(optimum[: model.n])
    down[: model.n], up[: model.n] = np.fmin(down[: model.n], box), np.fmin(up[: model.n], box)
    return down, up


def _weights_at_centre(sides: Floats, down: Floats, up: Floats) -> Floats:
    """Newton's method. The Hessian is G'G, where G is ``sides`` with its rows times the weights."""
    pull = np.ones(len(up))
    pull[-1] = _OBJECTIVE_WEIGHT
    for _ in range(_NEWTON_STEPS):
        below, above = 1.0 / down, 1.0 / up
        weights = np.sqrt(below * below + pull * above * above)
        scaled, descent = sides * weights[:, None], (below - pull * above) @ sides
        try:
            step = np.linalg.solve(scaled.T @ scaled, descent)
        except np.linalg.LinAlgError:
            break
        if not step @ descent > _CENTRED:
            break
        move = sides @ step
        move *= 0.7 / max((move * above).max(), -(move * below).min(), 0.5)
        down, up = down + move, up - move
    return weights


def _reduced_in_floats(vectors: Floats) -> list[list[int]] | None:
    """Reduce the rows. Return None if floating point cannot, and nothing if it does not pay."""
    count, n = vectors.shape
    order = -(-n // 4) * 4
    memory = np.zeros(Lattice(np.zeros(64), 0, order, 0).size)
    lattice = Lattice(memory, 0, order, 0)
    lattice.vectors[:count, :n] = vectors
    if not _reduce(memory, order, count):
        return None
    transform = lattice.transform[:count, :count]
    before, after = (np.linalg.norm(basis, axis=1) for basis in (vectors, transform @ vectors))
    pays = np.log(before / after).mean() > _LEAST_GAIN
    return transform[np.argsort(after)].astype(np.int64).tolist() if pays else []


@kernel
def _reduce(memory: Floats, order: int, count: int) -> bool:
    """LLL-reduce the first ``count`` vectors of the Lattice in ``memory``, into its transform."""
    lattice = Lattice(memory, 0, order, 0)
    return orthogonalise(lattice, count) and reduce_basis(lattice, count) >= 0
