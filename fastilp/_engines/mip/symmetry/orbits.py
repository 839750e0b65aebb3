"""Orbits at a node, for orbital branching (Ostrowski, Linderoth, Rossi and Smriglio).

A node stands for the solutions that meet its *decisions*, the bounds that branching has set. A
symmetry is *kept* if it maps those solutions to one another. If kept symmetries lead from column j
to the columns of its *orbit*, then either some optimum has x_j > v, or all of the orbit is <= v.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats, Int8s, Int32s, Ints
from fastilp._engines.mip.domain.bounds import LOWER, UPPER, Domain
from fastilp._engines.mip.tree.nodes import ROOT, SAME_BRANCH, Nodes
from fastilp._native import Record, Zeros, kernel


class Symmetry(Record):
    """Permutation p makes the moves start[p] to start[p + 1], of integer columns only."""

    count: int
    start: Int32s
    source: Int32s  # by move
    target: Int32s
    owner: Int32s
    first: Int32s  # column j is the source of the moves move[first[j]:first[j + 1]]
    move: Int32s

    orbit: Int32s  # the last one that was asked for
    reached: Int8s  # by column: zeros between uses
    decided: Floats  # by bound: the decision, negated for an upper bound; -inf between uses
    lost_at: Ints  # by permutation: the last turn at which it was found not to be kept
    turn: int


def new_symmetry(n: int, owner: Ints, source: Ints, target: Ints) -> Symmetry:
    """Tabulate the moves of permutations of n columns, given in the order of their owners."""
    count = int(owner[-1]) + 1 if len(owner) else 0
    return Symmetry(
        count=count,
        start=np.searchsorted(owner, np.arange(count + 1)),
        source=source,
        target=target,
        owner=owner,
        first=np.append(0, np.bincount(source, minlength=n).cumsum()),
        move=np.sort(source << 32 | np.arange(len(source))) & 0xFFFFFFFF,
        orbit=Zeros(n),
        reached=Zeros(n),
        decided=np.full(2 * n, -inf),
        lost_at=Zeros(count),
    )


@kernel(internal=True)
def _mark_decisions(symmetry: Symmetry, nodes: Nodes, marking: bool) -> None:
    link = nodes.tip
    while link != ROOT:
        if nodes.cause[link] <= SAME_BRANCH:
            bound = nodes.bound[link]
            value = -nodes.value[link] if bound & 1 else nodes.value[link]
            symmetry.decided[bound] = max(symmetry.decided[bound], value) if marking else -inf
        link = nodes.parent[link]
    nodes.domain.work += 3.0 * nodes.length[nodes.tip]


@kernel(internal=True)
def _is_kept(symmetry: Symmetry, domain: Domain, p: int) -> bool:
    """Whether each decision on a column is known to hold for that column's image too."""
    if symmetry.lost_at[p] == symmetry.turn:
        return False
    for t in range(symmetry.start[p], symmetry.start[p + 1]):
        j, k = symmetry.source[t], symmetry.target[t]
        domain.work += 2.0
        holds = domain.lower[k] >= symmetry.decided[2 * j + LOWER]
        if not (holds and -domain.upper[k] >= symmetry.decided[2 * j + UPPER]):
            symmetry.lost_at[p] = symmetry.turn
            return False
    return True


@kernel
def find_orbit(symmetry: Symmetry, nodes: Nodes, j: int) -> int:
    """List integer column j's orbit at the current node in ``orbit``, j first. Return its size."""
    orbit, reached, size, done = symmetry.orbit, symmetry.reached, 1, 0
    orbit[0] = j
    if symmetry.count == 0 or symmetry.first[j] == symmetry.first[j + 1]:
        return 1
    symmetry.turn, reached[j] = symmetry.turn + 1, 1
    _mark_decisions(symmetry, nodes, True)
    while done < size:
        first, last = symmetry.first[orbit[done]], symmetry.first[orbit[done] + 1]
        for t in range(first, last):
            k, p = symmetry.target[symmetry.move[t]], symmetry.owner[symmetry.move[t]]
            if not reached[k] and _is_kept(symmetry, nodes.domain, p):
                orbit[size], reached[k] = k, 1
                size += 1
        nodes.domain.work += 2.0 * (last - first)
        done += 1
    _mark_decisions(symmetry, nodes, False)
    for t in range(size):
        reached[orbit[t]] = 0
    return size
