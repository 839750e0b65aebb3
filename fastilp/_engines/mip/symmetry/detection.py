"""Find symmetries, preferring those that move few columns, such as the exchange of two bins.

To map column j to k, each is singled out and the colours are refined. A column with the same colour
in both stays where it is, and the others pair up by colour (Darga, Sakallah and Markov).
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from fastilp._base.types import Ints
from fastilp._engines.mip.domain.model import Model
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.symmetry.orbits import Symmetry, new_symmetry
from fastilp._engines.mip.symmetry.refinement import (
    first_colours,
    is_symmetry,
    new_graph,
    refine,
    singled_out,
)

_CALL_WORK = 4e4  # what one step of the search costs in Python


class _OutOfWork(Exception):
    pass


class Detector:
    """Collects ``generators``, each a permutation of all columns that has been checked exactly."""

    def __init__(self, model: Model, poll: Callable[[], None]) -> None:
        self.generators: list[Ints] = []
        self.is_finished = False
        self._model, self._graph, self._poll = model, new_graph(model), poll
        self._orbit = np.arange(model.n)  # by column: the least column it is known to map to
        self._max_work = 0.0

    @property
    def work(self) -> float:
        return self._graph.work

    def search(self, max_work: float) -> Symmetry | None:
        """Look for more symmetries. If there are some, return the table of all found so far."""
        self._max_work, known = self.work + max_work, len(self.generators)
        with suppress(_OutOfWork):
            for colours, members in self._classes():
                self._join(colours, members)
            self.is_finished = True
        return _tabulated(self._model, self.generators) if len(self.generators) > known else None

    def _classes(self) -> Iterator[tuple[Ints, Ints]]:
        """Yield the stable colours with each class of integer columns, the smallest first."""
        colours, integers = np.empty(self._model.n, np.int64), self._model.integers
        first_colours(self._graph, colours)
        if refine(self._graph, colours, self._max_work - self.work) == len(colours):
            return
        members = integers[np.argsort(colours[integers], kind="stable")].astype(np.int64)
        edges = np.flatnonzero(np.diff(colours[members], prepend=-1, append=-1))
        sizes = np.diff(edges)
        for k in np.argsort(sizes, kind="stable")[np.count_nonzero(sizes < 2) :].tolist():
            yield colours, members[edges[k] : edges[k + 1]]

    def _join(self, colours: Ints, members: Ints) -> None:
        """Try to map the first of a class to each of the others."""
        leader, source, failures = int(members[0]), None, 0
        for k in members[self._orbit[members] != self._orbit[leader]].tolist():
            if self._orbit[k] == self._orbit[leader] or failures == Settings.symmetry_failures:
                continue
            source = self._singled(colours, leader) if source is None else source
            if (image := self._mapping(source, self._singled(colours, k))) is None:
                failures += 1
                continue
            self.generators.append(image)
            while (apart := self._orbit != self._orbit[image]).any():
                ends = self._orbit[apart], self._orbit[image[apart]]
                least = np.arange(len(image))
                least[np.maximum(*ends)] = np.minimum(*ends)
                self._orbit = least[least][self._orbit]

    def _singled(self, colours: Ints, j: int) -> Ints:
        self._poll()
        self._graph.work += _CALL_WORK
        if self.work > self._max_work or len(self.generators) * len(colours) > Settings.max_moves:
            raise _OutOfWork
        return singled_out(self._graph, colours, j, Settings.slice_work)

    def _mapping(self, source: Ints, target: Ints) -> Ints | None:
        """Look for a symmetry that takes one colouring to the other, without backtracking."""
        while True:
            moved = np.flatnonzero(source != target)
            here, there = (moved[c[moved].argsort(kind="stable")] for c in (source, target))
            if not len(moved) or (source[here] != target[there]).any():
                return None
            image = np.arange(len(source))
            image[here] = there
            if is_symmetry(self._graph, image):
                return image
            if not len(tied := np.flatnonzero(source[here[1:]] == source[here[:-1]])):
                here = source.argsort(kind="stable")
                there = image[here]
                if not len(tied := np.flatnonzero(source[here[1:]] == source[here[:-1]])):
                    return None
            source = self._singled(source, here[tied[0]])
            target = self._singled(target, there[tied[0]])


def _tabulated(model: Model, generators: list[Ints]) -> Symmetry:
    """Add each generator's conjugates by the later ones: (1 j) and (1 k) give the exchange (j k).

    A node has lost most of the group, and can use only the listed permutations that it has kept.
    """
    images, integer = np.array(generators), model.integer != 0
    owner, source = np.nonzero((images != np.arange(model.n)) & integer)
    target, count = images[owner, source], len(images)
    parts, size = [(owner, source, target)], len(owner)
    for k, end in enumerate(np.searchsorted(owner, np.arange(count)).tolist()):
        if (size := size + end) > Settings.max_moves:
            break
        parts.append((owner[:end] + count, images[k][source[:end]], images[k][target[:end]]))
        count += k
    owner, source, target = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    # Two permutations with the same sum of hashes are taken to be the same, and one is dropped.
    sums = np.bincount(owner, (source * 7919 + 1) * (target * 31 + source % 29 + 1) % 1000003)
    kept = np.zeros(len(sums), bool)
    kept[np.unique(sums, return_index=True)[1]] = True
    moves = kept[owner]
    return new_symmetry(model.n, (np.cumsum(kept) - 1)[owner[moves]], source[moves], target[moves])
