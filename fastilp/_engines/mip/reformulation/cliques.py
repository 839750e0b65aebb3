"""Clique merging: replace rows that say "at most one of these" by fewer and longer ones.

A literal 2 j + 1 is the binary x_j, and 2 j is 1 - x_j. Two literals *conflict* if a row allows at
most one of them. Each such row is extended greedily by literals that conflict with all of it, and
the rows that it then contains are dropped. The solutions stay the same, and the LP gets tighter.
"""

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Bools, Int8s, Int32s
from fastilp._engines.mip.settings import Settings
from fastilp._native import Record, Zeros, kernel, resized
from fastilp._problem import Problem


class Cliques(Record):
    start: Int32s  # clique c is literal[start[c]:start[c + 1]]
    literal: Int32s
    first: Int32s  # literal l is in the cliques member[first[l]:first[l + 1]]
    member: Int32s
    is_firm: Int8s  # by clique: whether its row says more, and so must stay
    is_dropped: Int8s
    hits: Int32s  # by clique: zeros between uses
    votes: Int32s  # by literal: with how many of the growing clique's first literals it conflicts

    count: int  # of the new cliques, which are laid out like the old
    new_start: Int32s
    new_literal: Int32s
    work: float


def merge_cliques(problem: Problem) -> Problem:
    """Return a problem with the same columns and solutions, or this one if nothing merges."""
    A, n = problem._sparse, len(problem.c)
    rows, sign, is_firm = _clique_rows(problem)
    if len(rows) < 3 or is_firm.all():
        return problem
    part = A.take_rows(rows)
    literal = 2 * part.indices + (part.data * sign[part.row_of] > 0)
    by_literal = SparseMatrix(part.data, literal, part.indptr, (len(rows), 2 * n)).T
    cliques = Cliques(
        start=part.indptr,
        literal=literal,
        first=by_literal.indptr,
        member=by_literal.indices,
        is_firm=is_firm,
        is_dropped=Zeros(len(rows)),
        hits=Zeros(len(rows)),
        votes=Zeros(2 * n),
        new_start=Zeros(len(rows) + 1),
    )
    _merge(cliques)
    if not cliques.count:
        return problem
    start = cliques.new_start[: cliques.count + 1]
    literal = cliques.new_literal[: start[-1]]
    owner = np.repeat(np.arange(cliques.count), np.diff(start))
    new = SparseMatrix.from_entries(owner, literal >> 1, 2 * (literal & 1) - 1, (cliques.count, n))
    kept = np.delete(np.arange(A.shape[0]), rows[cliques.is_dropped != 0])
    return problem.replace(
        A=A.take_rows(kept).above(new),
        row_lower=np.append(problem.row_lower[kept], np.full(cliques.count, -np.inf)),
        row_upper=np.append(problem.row_upper[kept], 1 - np.bincount(owner, 1 - (literal & 1))),
    )


def _clique_rows(problem: Problem) -> tuple[np.ndarray, np.ndarray, Bools]:
    """Return the rows that are cliques, the sign that makes each one, and which have two limits."""
    A, m = problem._sparse, problem.shape[0]
    binary = (problem.integrality != 0) & (problem.lower == 0) & (problem.upper == 1)
    lengths = np.diff(A.indptr)
    up, down = (np.bincount(A.row_of, binary[A.indices] & (A.data == a), m) for a in (1, -1))
    plain = (up + down == lengths) & (lengths > 1)
    capped, floored = problem.row_upper == 1 - down, problem.row_lower == up - 1
    rows = np.flatnonzero(plain & (capped | floored))
    is_firm = problem.row_upper[rows] - problem.row_lower[rows] < np.inf
    return rows, np.where(capped[rows], 1, -1), is_firm


@kernel(internal=True)
def _vote(cliques: Cliques, literal: int, earlier: int) -> None:
    """Count a literal's conflicts with those that conflict with all ``earlier`` ones; -1 clears."""
    votes = cliques.votes
    for s in range(cliques.first[literal], cliques.first[literal + 1]):
        c = cliques.member[s]
        for t in range(cliques.start[c], cliques.start[c + 1]):
            other = cliques.literal[t]
            if earlier < 0 or (votes[other] == earlier and other >> 1 != literal >> 1):
                votes[other] = earlier + 1
        cliques.work += 2.0 * (cliques.start[c + 1] - cliques.start[c] + 2)


@kernel(internal=True)
def _extend(cliques: Cliques, c: int, place: int) -> int:
    """Write clique c and its extension to ``new_literal`` from ``place`` on. Return the size."""
    grown, size, leader = cliques.new_literal, 0, cliques.literal[cliques.start[c]]
    for t in range(cliques.start[c], cliques.start[c + 1]):
        grown[place + size] = cliques.literal[t]
        _vote(cliques, cliques.literal[t], size)
        size += 1
    longest = size + Settings.merged_literals
    for wants_new in range(2):  # first the literals of rows that are still there to be dropped
        for s in range(cliques.first[leader], cliques.first[leader + 1]):
            other = cliques.member[s]
            for t in range(cliques.start[other], cliques.start[other + 1]):
                literal, is_due = cliques.literal[t], wants_new or not cliques.is_dropped[other]
                if cliques.votes[literal] == size and size < longest and is_due:
                    grown[place + size] = literal
                    _vote(cliques, literal, size)
                    size += 1
    _vote(cliques, leader, -1)
    return size


@kernel(internal=True)
def _drop_contained(cliques: Cliques, place: int, size: int) -> None:
    for counting in range(1, -1, -1):
        for t in range(place, place + size):
            literal = cliques.new_literal[t]
            for s in range(cliques.first[literal], cliques.first[literal + 1]):
                c = cliques.member[s]
                cliques.hits[c] = counting * (cliques.hits[c] + 1)
                if cliques.hits[c] == cliques.start[c + 1] - cliques.start[c]:
                    cliques.is_dropped[c] = 1 - cliques.is_firm[c]


@kernel
def _merge(cliques: Cliques) -> None:
    for c in range(len(cliques.hits)):
        place, length = cliques.new_start[cliques.count], cliques.start[c + 1] - cliques.start[c]
        if cliques.is_firm[c] or cliques.is_dropped[c] or cliques.work > Settings.merging_work:
            continue
        room = place + length + Settings.merged_literals
        if room > len(cliques.new_literal):
            cliques.new_literal = resized(cliques.new_literal, 2 * room)
        size = _extend(cliques, c, place)
        if size > length:
            _drop_contained(cliques, place, size)
            cliques.count += 1
            cliques.new_start[cliques.count] = place + size
