"""Fix most variables of a box that has plenty of points, so that a small lattice still has some."""

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp._engines.enumeration.box import Box
from fastilp._engines.enumeration.settings import Settings

_PROJECTIONS = 8


def thinned(box: Box, rng: np.random.Generator) -> Box:
    """Keep a random choice of variables, just enough for plenty of points if any number is."""
    m, n = box.matrix.shape
    movable, most = rng.permutation(n)[: Settings.most_balancing], min(n, Settings.most_variables)
    v = np.floor(_central_point(box) + rng.random(n)).clip(0, box.width)
    box, v = box.fixing(movable, v), v[movable]
    size = min(m + Settings.fewest_kept, most)
    while True:
        part = box.fixing(np.arange(size), _balanced(box, np.arange(size), v))
        shortfall = Settings.plentiful - part.log_count
        if shortfall <= 0 or size == most:
            return part
        bits_each = np.log2(part.width + 1).mean()
        size = min(size + int(min(shortfall / bits_each, size)) + 1, most)


def _central_point(box: Box) -> Floats:
    """Return a real point near the box's centre that about meets its rows, by projections."""
    v, middle = box.width / 2, (box.low + box.high) / 2
    rows = np.einsum("ij,jk", box.whitening, box.matrix)
    for _ in range(_PROJECTIONS):
        miss = box.whitening @ (middle - box.matrix @ v)
        v = (v + box.variance * np.einsum("i,ij", miss, rows)).clip(0, box.width)
    return v


def _balanced(box: Box, kept: Ints, v: Floats) -> Floats:
    """Move the other variables, greedily, until the rows want the kept ones at their centre."""
    whitening, v = box.fixing(kept, v).whitening, v.copy()
    v[kept] = box.width[kept] / 2
    rows = np.einsum("ij,jk", whitening, box.matrix)
    miss = whitening @ ((box.low + box.high) / 2 - box.matrix @ v)
    rows[:, kept] = 0
    norms = np.maximum((rows**2).sum(axis=0), 1e-300)
    for _ in range(Settings.most_balancing):
        pull = np.einsum("i,ij", miss, rows)
        move = np.rint(pull / norms).clip(-v, box.width - v)
        gain = move * (2 * pull - move * norms)
        if gain[j := int(gain.argmax())] < 0.01:
            break
        v[j] += move[j]
        miss -= move[j] * rows[:, j]
    return v
