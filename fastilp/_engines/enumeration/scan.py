"""Look through one box: first by hunts, which prune too much but are quick, and then in full.

A hunt reduces a random basis and enumerates only its likeliest nodes. Many such hunts find a point
far sooner than one whole tree does (Gama, Nguyen and Regev). Only the whole tree is a proof.
"""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.enumeration.box import Box
from fastilp._engines.enumeration.lattice import Lattice
from fastilp._engines.enumeration.settings import Settings
from fastilp._engines.enumeration.thinning import thinned
from fastilp._engines.enumeration.tree import Tree, search
from fastilp._engines.outcome import Outcome
from fastilp._engines.whole.ledger import SLICE

# A job yields the work of each step that it takes, and the points that it finds.
Job = Iterator[float | Floats]


class Round(NamedTuple):
    """What all threads did in one slice."""

    work: float
    points: list[Floats]


class Scan:
    """The same box, seed and threads give the same rounds, however the threads are scheduled."""

    def __init__(self, box: Box, seed: tuple[int, int], threads: int) -> None:
        self._box, self._seed, self._threads = box, seed, threads
        self.expected_work = inf  # of the whole tree, as far as is known
        self.is_hunting = True

    def rounds(self) -> Generator[Round, None, None]:
        """Yield rounds. If they come to an end, every point of the box has been in one."""
        box = self._box
        if len(box.width) == 0:
            yield Round(0, [box.corner])
            return
        if len(box.width) > Settings.most_variables:
            yield from _in_rounds([_hunt_in_parts(box, rng) for rng in self._generators()])
        lattice = Lattice(box)
        yield from _in_rounds([lattice.reduce()])
        self.expected_work = lattice.expected_work()
        if self.expected_work > Settings.quick_work:
            lattice = yield from self._hunt(lattice)
        self.is_hunting = False
        parts = self._threads if self.expected_work > Settings.quick_work else 1
        yield from _in_rounds([_walk(lattice, lattice.whole_tree(k, parts)) for k in range(parts)])

    def _generators(self) -> list[np.random.Generator]:
        return [np.random.default_rng([*self._seed, k]) for k in range(self._threads)]

    def _hunt(self, lattice: Lattice) -> Generator[Round, None, Lattice]:
        """Hunt until the whole tree would cost little more, and return the best basis for it."""
        box, rngs, spent = self._box, self._generators(), 0.0
        hunters = [_Hunter(lattice, rng, k > 0) for k, rng in enumerate(rngs)]
        jobs = [hunter.hunts() for hunter in hunters]
        if _is_worth_thinning(box):
            jobs = [_hunt_in_parts(box, rng) for rng in rngs]
        with closing(_in_rounds(jobs)) as rounds:
            while spent <= Settings.hunting_share * self.expected_work:
                yield (done := next(rounds))
                spent += done.work
                self.expected_work = min(hunter.expected_work for hunter in hunters)
        return Lattice(box, min(hunters, key=lambda hunter: hunter.expected_work).vectors)


def _is_worth_thinning(box: Box) -> bool:
    m, n = box.matrix.shape
    return box.log_count > Settings.too_plentiful and n > m + 2 * Settings.fewest_kept


class _Hunter:
    """Hunts with ever better bases, and keeps the one that is best for a whole tree."""

    def __init__(self, lattice: Lattice, rng: np.random.Generator, shuffles_first: bool) -> None:
        self.vectors, self.expected_work = lattice.vectors.copy(), lattice.expected_work()
        self._box, self._rng, self._shuffles_first = lattice.box, rng, shuffles_first

    def hunts(self) -> Job:
        lattice, sizes = Lattice(self._box, self.vectors), Settings.block_sizes
        for number in count():
            before = lattice.work
            if number or self._shuffles_first:
                yield from lattice.shuffle(self._rng)
            for size in sizes[: 2 + number // 2]:
                yield from lattice.improve(size, Settings.tours)
                if (expected := lattice.expected_work()) < self.expected_work:
                    self.vectors, self.expected_work = lattice.vectors.copy(), expected
            work = Settings.hunt_effort * (lattice.work - before + Settings.box_work)
            yield from _walk(lattice, lattice.pruned_tree(work), Settings.hunt_overrun * work)


def _hunt_in_parts(box: Box, rng: np.random.Generator) -> Job:
    """Hunt in one random part of the box after another, each for longer than the last."""
    for number in count():
        lattice = Lattice(thinned(box, rng))
        yield 5 * Settings.box_work + 100 * box.matrix.size
        yield from lattice.reduce()
        budget = lattice.work * 2 ** (1 + number / 4) + Settings.quick_work
        yield from _walk(lattice, lattice.pruned_tree(budget / 8), budget / 2)
        for step in _Hunter(lattice, rng, False).hunts():
            yield step
            if (budget := budget - (0 if isinstance(step, np.ndarray) else step)) < 0:
                break


def _walk(lattice: Lattice, tree: Tree, most_work: float = inf) -> Job:
    outcome = Outcome.PAUSED.value
    yield Settings.box_work
    while outcome != Outcome.EXHAUSTED and tree.work < most_work:
        before, outcome = tree.work, search(tree, int(min(SLICE, most_work)))
        if outcome == Outcome.FOUND:
            yield lattice.point(tree)
        yield tree.work - before


def _in_rounds(jobs: list[Job]) -> Generator[Round, None, None]:
    """Advance all jobs together, one on each thread, until all have ended."""
    with ThreadPoolExecutor(len(jobs), thread_name_prefix="fastilp") as pool:
        while jobs:
            futures = [pool.submit(_advance, job) for job in jobs[1:]]
            steps = [_advance(jobs[0]), *(future.result() for future in futures)]
            yield Round(sum(s[0] for s in steps), [s[1] for s in steps if s[1] is not None])
            jobs = [job for job, step in zip(jobs, steps, strict=True) if not step[2]]


def _advance(job: Job) -> tuple[float, Floats | None, bool]:
    """Run a job for a slice or up to its next point. Also return whether it has ended."""
    work = 0.0
    for step in job:
        if isinstance(step, np.ndarray):
            return work + Settings.point_work, step, False
        if (work := work + step) >= Settings.round_work:
            return work, None, False
    return work, None, True
