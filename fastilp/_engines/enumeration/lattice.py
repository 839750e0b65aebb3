"""A box as a closest-vector problem: its basis, how to reduce it, and the trees that it gives.

A whole v becomes the vector (v, matrix @ v), less the box's centre and scaled so that each range is
[-1, 1]. An equation has no range, and is scaled so that breaking it takes a point far outside. So
the points sought lie in a ball, and reduction finds the equations' own lattice by itself.
"""

from collections.abc import Generator
from math import inf, lgamma, log, pi

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.enumeration.basis import Basis, centre_point, orthogonalise, reduce_between
from fastilp._engines.enumeration.blocks import SCRATCH, improve_blocks
from fastilp._engines.enumeration.box import Box, TooLarge
from fastilp._engines.enumeration.settings import Settings
from fastilp._engines.enumeration.tree import Tree, plant
from fastilp._engines.whole.ledger import SLICE
from fastilp._native.packs import LANES

Work = Generator[float, None, None]

_MOST_LLL_WORK = 2e9  # of one reduction, which rounding errors could keep from ending
# The work for each node that Gauss's heuristic expects. It leaves out those that fail a test, and
# in a pruned tree it counts many whose ancestors were cut off.
_NODE_WORK, _PRUNED_NODE_WORK = 100.0, 8.0


class Lattice:
    """Its methods that reduce the basis yield their work a slice at a time."""

    def __init__(self, box: Box, vectors: Floats | None = None) -> None:
        """``vectors`` are those of another lattice of the same box."""
        self.box, (m, n) = box, box.matrix.shape
        self._ranges = _padded(np.append(box.width, box.high - box.low), LANES)
        self.radius2 = float(np.count_nonzero(self._ranges))
        heavy = Settings.equation_weight * np.sqrt(self.radius2)
        self._scale = np.where(self._ranges > 0, 2 / np.maximum(self._ranges, 1), heavy)
        if vectors is None:
            vectors = np.zeros((n + 1, len(self._ranges)))
            vectors[:n, : n + m] = np.hstack([np.eye(n), box.matrix.T])
            vectors[n, : n + m] = -np.append(box.width, box.low + box.high) / 2
        self._basis = b = Basis(
            vectors=vectors.ravel(), scale=self._scale, scratch=np.zeros(SCRATCH)
        )
        b.n, b.span, b.stride = n, len(self._ranges), n + -n % LANES + LANES
        b.factor, b.frame = np.zeros((n + 1) * b.stride), np.zeros((n + 1) * b.span)
        self._counted = -Settings.box_work
        orthogonalise(b)

    @property
    def vectors(self) -> Floats:
        """The exact basis and the point, as a view."""
        return self._basis.vectors.reshape(-1, self._basis.span)

    @property
    def work(self) -> int:
        """All that the basis has cost."""
        return self._basis.work

    def reduce(self) -> Work:
        """LLL-reduce, feeding the rows in a few bits at a time so that float64 is enough."""
        b, (m, n) = self._basis, self.box.matrix.shape
        weights = self._scale[n : n + m]
        fed = 1 / (np.abs(self.box.matrix) / self._scale[:n]).max(axis=1, initial=1e-9)
        while True:
            fed = np.minimum(fed * Settings.feeding_step, weights)
            b.scale[n : n + m] = fed
            yield from self._lll()
            if (fed == weights).all():
                return

    def improve(self, block: int, tours: int) -> Work:
        """Make up to that many tours of BKZ."""
        b = self._basis
        for _ in range(tours):
            b.position, improved, end = 0, 0, self.freedom
            while b.position < end - 1:
                improved += improve_blocks(b, block, end, b.work + SLICE)
                yield self._new_work()
            yield from self._lll()
            if not improved:
                return

    def shuffle(self, rng: np.random.Generator) -> Work:
        """Move to an unrelated basis of the same lattice, and LLL-reduce it."""
        if (free := self.freedom) > 1:
            vectors = self.vectors[:free]
            mixing = np.tril(rng.random((free, free)) < 2 * Settings.shuffles / free, -1)
            mixing = np.eye(free) + mixing * rng.choice([-1, 1], mixing.shape)
            if free * np.abs(vectors).max() > Settings.largest_sum:
                raise TooLarge
            vectors[:] = np.einsum("ij,jk", mixing, vectors[rng.permutation(free)])
        yield from self._lll()

    @property
    def freedom(self) -> int:
        """How many vectors come before those so long that their coefficients have no choice."""
        is_short = self._lengths() <= 2 * np.sqrt(self.radius2)
        return int(np.flatnonzero(is_short).max(initial=-1)) + 1

    def expected_work(self) -> float:
        """Estimate the work of a complete enumeration."""
        return _NODE_WORK * float(np.exp(np.minimum(self._expected_nodes(), 600)).sum())

    def whole_tree(self, part: int, parts: int) -> Tree:
        """Return one of that many searches, which together miss no point of the box."""
        error = self._error() + Settings.least_error
        if not error <= Settings.largest_error:
            raise TooLarge
        tree = self._tree(np.full(self._basis.n, self.radius2 + error), error)
        if parts > 1:
            nodes = np.append(-inf, self._expected_nodes())  # by depth
            enough = min(log(Settings.subtrees_per_thread * parts), nodes.max())
            tree.split = len(nodes) - max(int((nodes >= enough).argmax()), 1)
            tree.parts, tree.turn = parts, part
        return tree

    def pruned_tree(self, work: float) -> Tree:
        """Return a search of about that much work, of the nodes likeliest to lead to a point.

        Each level gets the radius at which it is expected to have the same number of nodes.
        """
        used, log_unit_balls = self._geometry()
        depth = np.arange(1, len(log_unit_balls) + 1)
        per_level = log(work / _PRUNED_NODE_WORK / max(len(depth), 1))
        allowed = np.exp(np.minimum(2 * (per_level - log_unit_balls) / depth, 50))
        ranges = self._ranges[self._ranges > 0]
        typical = ((ranges + 2) / (3 * ranges)).sum() - used
        least = typical * (depth / (len(depth) + 1)) ** 2
        allowed = np.maximum(np.minimum.accumulate(allowed[::-1])[::-1], least)
        limit = np.full(self._basis.n, self.radius2)
        limit[1 : len(depth) + 1] = np.minimum(used + allowed[::-1], self.radius2)
        return self._tree(limit + Settings.least_error, Settings.least_error)

    def point(self, tree: Tree) -> Floats:
        """Return the model's point at which a tree stands. Sums that wrap around come back."""
        n = self._basis.n
        vectors = self.vectors[:, :n]
        start = (vectors[n] + self.box.width / 2).astype(np.int64)
        v = start + tree.z.astype(np.int64) @ vectors[:n].astype(np.int64)
        return self.box.point(v.astype(np.float64))

    def _lll(self) -> Work:
        b, start, end = self._basis, 0, self.work + _MOST_LLL_WORK
        orthogonalise(b)
        while (start := reduce_between(b, start, b.n, b.work + SLICE)) < b.n:
            if b.work > end:
                raise TooLarge
            yield self._new_work()
        orthogonalise(b)
        centre_point(b)
        yield self._new_work()

    def _new_work(self) -> float:
        if self._basis.has_overflowed:
            raise TooLarge
        work, self._counted = self.work - self._counted, self.work
        return work

    def _factor(self) -> Floats:
        return self._basis.factor.reshape(-1, self._basis.stride)

    def _lengths(self) -> Floats:
        return np.abs(self._factor().diagonal()[: self._basis.n])

    def _geometry(self) -> tuple[float, Floats]:
        """Return the squared length that is used up before the first free level, and for each
        depth from there the logarithm of the nodes within radius 1, by Gauss's heuristic.

        The last level is left out: it is a line, and the tree goes straight to its points.
        """
        b, free = self._basis, self.freedom
        used = (self._factor()[b.n, free : b.n] ** 2).sum() + (b.frame[-b.span :] ** 2).sum()
        balls = np.array([k / 2 * log(pi) - lgamma(k / 2 + 1) for k in range(1, free)])
        return float(used), balls - np.cumsum(np.log(self._lengths()[1:free][::-1]))

    def _expected_nodes(self) -> Floats:
        used, log_unit_balls = self._geometry()
        room = max(Settings.hoelder_share * (self.radius2 - used), 1e-9)
        return log_unit_balls + np.arange(1, len(log_unit_balls) + 1) / 2 * log(room)

    def _error(self) -> float:
        """Bound the rounding error of either test, on the way to any point of the ball.

        The dual basis bounds that point's coefficients, and so the size of the terms in its sums.
        """
        n = self._basis.n
        orthogonalise(self._basis)
        factor = self._factor()[:, :n]
        reach = np.sqrt(self.radius2) + np.linalg.norm(self.vectors[n] * self._scale)
        skew = np.linalg.norm(np.linalg.inv(factor[:n]), axis=0) @ np.linalg.norm(
            factor[:n], axis=1
        )
        return float(16 * len(self._scale) * np.finfo(float).eps * reach**2 * (1 + skew))

    def _tree(self, limit: Floats, error: float) -> Tree:
        b, has_range = self._basis, self._ranges > 0
        orthogonalise(b)
        n, frame, lengths = b.n, b.frame.reshape(-1, b.span), self._lengths()
        directions = _padded(frame[:, has_range], 2 * LANES)
        tree = Tree(factor=b.factor, frame=directions.ravel(), length=lengths, inverse=-1 / lengths)
        tree.n, tree.span, tree.stride, tree.split = n, directions.shape[1], b.stride, -1
        tree.limit, tree.error = limit, error
        tree.z = tree.centre = tree.above = tree.below = np.zeros(n)
        tree.norm = np.append(np.zeros(n), (frame[n] ** 2).sum())
        tree.partial = np.zeros(n * b.stride + LANES)
        tree.projection = np.zeros((n + 1) * tree.span + LANES)
        plant(tree)
        return tree


def _padded(array: Floats, multiple: int) -> Floats:
    """Add zeros along the last axis, up to a multiple of that length."""
    zeros = np.zeros((*array.shape[:-1], -array.shape[-1] % multiple))
    return np.concatenate([array, zeros], axis=-1)
