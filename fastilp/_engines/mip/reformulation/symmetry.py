"""Symmetry: permutations of the columns that leave the problem as it is, and rows that break them.

Colour refinement of the row-column graph, with one column singled out at a time, proposes the
permutations, and each is then checked against the data. If column j can be mapped to k, some
optimal solution has x_j >= x_k. Fixing j and repeating gives Schreier-Sims rows (Salvagnin).
"""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import NDArray

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats, Ints
from fastilp._problem import Problem

Colours = NDArray[np.uint64]

_MAX_WORK = 1e7  # in matrix entries visited
_ROUND_WORK = 10_000  # what one round of refinement costs in Python, in the same unit


class _OutOfWork(Exception):
    pass


def _scramble(values: Colours) -> Colours:
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def _hashed(*parts: Floats) -> Colours:
    colours = np.ones(len(parts[0]), np.uint64)
    for part in parts:
        colours = _scramble(colours + (part + 0.0).view(np.uint64))
    return colours


class _Hasher:
    """A matrix with its entries hashed, whose products are taken modulo 2**64."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self._matrix, self._hashes = matrix, _hashed(matrix.data) | np.uint64(1)

    def __matmul__(self, colours: Colours) -> Colours:
        sums = np.zeros(self._matrix.nnz + 1, np.uint64)
        np.cumsum(self._hashes * colours.take(self._matrix.indices), out=sums[1:])
        return np.diff(sums[self._matrix.indptr])


def _are_equal(a: SparseMatrix, b: SparseMatrix) -> bool:
    same = np.array_equal
    return same(a.indptr, b.indptr) and same(a.indices, b.indices) and same(a.data, b.data)


class _Graph:
    """Colours are hashes of a column's surroundings, so they mean the same on every search path."""

    def __init__(self, problem: Problem, poll: Callable[[], None]) -> None:
        self.problem, self._poll, self._work = problem, poll, 0.0
        self._rows, self._columns = _Hasher(problem._sparse), _Hasher(problem._sparse.T)
        self._limits = _hashed(problem.row_lower, problem.row_upper)
        self._data = problem.c, problem.lower, problem.upper, problem.integrality.astype(float)
        self.start = _hashed(*self._data)

    def refine(self, colours: Colours, single: int = -1) -> Colours:
        """Give one column a colour of its own, then split the classes until they are stable."""
        colours = colours.copy()
        colours[single : single + 1] += np.uint64(1)
        classes, before = len(np.unique(colours)), 0
        while before < classes < len(colours):
            self._work += _ROUND_WORK + self.problem._sparse.nnz + 10 * len(colours)
            if self._work > _MAX_WORK:
                raise _OutOfWork
            colours = _scramble(colours + self._columns @ self._row_colours(colours))
            before, classes = classes, len(np.unique(colours))
        self._poll()
        return colours

    def _row_colours(self, colours: Colours) -> Colours:
        return _scramble(self._limits + self._rows @ colours)

    def mapping(self, source: Colours, target: Colours) -> Ints | None:
        """Look for a symmetry that takes one colouring to the other, without backtracking."""
        while True:
            here, there = np.argsort(source, kind="stable"), np.argsort(target, kind="stable")
            if (source[here] != target[there]).any():
                return None
            image = np.empty_like(here)
            image[here] = there
            if self._is_symmetry(image):
                return image
            tied = np.flatnonzero(source[here[1:]] == source[here[:-1]])
            if not len(tied):
                return None
            source, target = self.refine(source, here[tied[0]]), self.refine(target, there[tied[0]])

    def _is_symmetry(self, image: Ints) -> bool:
        """Hashes pair the rows up; the comparison itself is exact."""
        labels = _scramble(np.arange(1, len(image) + 1, dtype=np.uint64))
        old, new = self._row_colours(labels), self._row_colours(labels[image])
        was, becomes, problem = np.argsort(new), np.argsort(old), self.problem
        return bool(
            (new[was] == old[becomes]).all()
            and all((part[image] == part).all() for part in self._data)
            and (problem.row_lower[was] == problem.row_lower[becomes]).all()
            and (problem.row_upper[was] == problem.row_upper[becomes]).all()
            and _are_equal(
                problem._sparse.take_rows(was),
                problem._sparse.take_rows(becomes).take_columns(image),
            )
        )


def _orbit(graph: _Graph, colours: Colours, leader: int, singled: Colours) -> Ints:
    """Return the columns that symmetries of a colouring are found to map the leader to."""
    reached, images = np.arange(len(colours)) == leader, []
    failures = 0
    for k in np.flatnonzero(colours == colours[leader]).tolist():
        if reached[k] or failures > 3:
            continue
        image = graph.mapping(singled, graph.refine(colours, k))
        if image is None:
            failures += 1
            continue
        images.append(image)
        while not all(reached[known[reached]].all() for known in images):
            for known in images:
                reached[known[reached]] = True
    reached[leader] = False
    return np.flatnonzero(reached)


def break_symmetry(problem: Problem, merit: Floats, poll: Callable[[], None]) -> Problem:
    """Return the problem with rows x_j >= x_k that leave an optimal solution in it.

    The leaders j are integer columns, those of highest merit first.
    """
    graph = _Graph(problem, poll)
    leaders: list[int] = []
    followers: list[int] = []
    try:
        colours = graph.refine(graph.start)
        while True:
            _, kind, sizes = np.unique(colours, return_inverse=True, return_counts=True)
            choices = np.flatnonzero((sizes[kind] > 1) & (problem.integrality != 0))
            if not len(choices):
                break
            leader = int(choices[merit[choices].argmax()])
            singled = graph.refine(colours, leader)
            orbit = _orbit(graph, colours, leader, singled).tolist()
            leaders += [leader] * len(orbit)
            followers += orbit
            colours = singled
    except _OutOfWork:
        pass
    if not (count := len(leaders)):
        return problem
    entries = np.tile(np.arange(count), 2), leaders + followers, np.repeat([1.0, -1.0], count)
    rows = SparseMatrix.from_entries(*entries, (count, len(problem.c)))
    return problem.replace(
        A=problem._sparse.above(rows),
        row_lower=np.append(problem.row_lower, np.zeros(count)),
        row_upper=np.append(problem.row_upper, np.full(count, inf)),
    )
