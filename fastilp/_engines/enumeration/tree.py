"""Enumerate the points of a shifted lattice whose coordinates are each within [-1, 1], or zero.

Level k chooses the coefficient of basis vector k, from the last vector to the first. That fixes w,
the point's projection on the Gram-Schmidt directions from k on. Two tests prune a node:

- |w| may not pass the level's radius, which for a complete search is that of the box's corners.
- For any point v of the box with that projection, |w|^2 = <v, w> <= sum |w_j|, over the
  coordinates that have a range (Hoelder's inequality, as Wassermann uses it). A node that fails
  this test also rules out its siblings further out on the same side.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.vectors import largest_size
from fastilp._engines.outcome import Outcome
from fastilp._engines.packs import splat, total
from fastilp._native import Record, as_matrix, kernel
from fastilp._native.packs import LANES, aligned, load, store


class Tree(Record):
    """A depth-first search that can be resumed. Arrays have one entry for each level."""

    n: int
    span: int  # the coordinates that have a range, padded to pairs of packs
    stride: int
    factor: Floats  # n + 1 by stride: the vectors and the shift, in the Gram-Schmidt frame
    frame: Floats  # n + 1 by span: that frame, and what it leaves of the shift
    length: Floats  # the factor's diagonal, which is positive
    inverse: Floats  # minus its inverse
    limit: Floats  # the squared radius
    error: float  # rounding errors are smaller than this

    # Of the nodes at level `split`, this search takes every `parts`-th, after `turn` more.
    split: int
    parts: int
    turn: int

    level: int
    z: Floats  # the coefficients
    centre: Floats  # the real coefficient that would add nothing to |w|
    above: Floats  # how far from it the next whole one is on each side, or inf
    below: Floats
    norm: Floats  # n + 1: |w|^2
    partial: Floats  # n by stride: the shift plus the vectors chosen before this level
    projection: Floats  # n + 1 by span: w
    work: int


@kernel
def plant(t: Tree) -> None:
    """Open the root. ``norm[n]`` must be the squared length of what the frame leaves."""
    partial = as_matrix(aligned(t.partial), t.n, t.stride)
    projection = as_matrix(aligned(t.projection), t.n + 1, t.span)
    for j in range(t.stride):
        partial[t.n - 1][j] = t.factor[t.n * t.stride + j]
    for j in range(t.span):
        projection[t.n][j] = t.frame[t.n * t.span + j]
    t.level = t.n - 1
    _open(t, t.level, partial[t.level][t.level] * t.inverse[t.level])


@kernel
def search(t: Tree, work: int) -> int:
    """Search for about that much work. Return EXHAUSTED, PAUSED, or FOUND with the point in z."""
    n, span, k, error = t.n, t.span, t.level, t.error
    factor, frame = as_matrix(t.factor, n + 1, t.stride), as_matrix(t.frame, n + 1, span)
    partial = as_matrix(aligned(t.partial), n, t.stride)
    projection = as_matrix(aligned(t.projection), n + 1, span)
    above, below, norms, limit, length = t.above, t.below, t.norm, t.limit, t.length
    outcome, left = Outcome.PAUSED, work
    while left > 0 and k < n:
        left -= 8
        up, down = above[k], below[k]
        rises, distance = up <= down, min(up, down)
        norm = norms[k + 1] + (distance * length[k]) ** 2
        if not norm <= limit[k]:
            k += 1
            continue
        above[k], below[k] = up + rises, down + (not rises)
        offset = distance if rises else -distance
        z, centre = np.rint(t.centre[k] + offset), 0.0
        if k > 0:  # a node without a child needs no more thought
            centre = (partial[k][k - 1] + z * factor[k][k - 1]) * t.inverse[k - 1]
            if norm + ((np.rint(centre) - centre) * length[k - 1]) ** 2 > limit[k - 1]:
                continue
        left -= 8 + span // 4
        reach = _project(projection[k], projection[k + 1], offset * length[k], frame[k], span)
        if norm > reach + error:
            above[k], below[k] = (inf, down) if rises else (up, inf)
            continue
        t.z[k] = z
        if k == t.split and not _is_ours(t):
            continue
        if k == 0:
            if largest_size(projection[0], span) <= 1.0 + 2.0 * error:
                outcome = Outcome.FOUND
                break
            above[k], below[k] = (inf, down) if rises else (up, inf)  # the line has left the box
            continue
        for j in range(0, k, LANES):
            store(partial[k - 1], j, load(partial[k], j) + z * load(factor[k], j))
        norms[k], k = norm, k - 1
        _open(t, k, centre)
    t.level, t.work = k, t.work + work - left
    return Outcome.EXHAUSTED if k == n else outcome


@kernel(inline=True)
def _open(t: Tree, k: int, centre: float) -> None:
    """Start a level from its centre. The last is a line, and starts where it enters the box."""
    first_above = np.ceil(centre)
    first_below = first_above - 1.0
    if k == 0:
        w, edge = aligned(t.projection)[t.span :], 1.0 + t.error
        for j in range(t.span):
            slope = t.frame[j] * t.length[0]
            if slope != 0.0:
                ends = (-edge - w[j]) / slope, (edge - w[j]) / slope
                first_above = max(first_above, np.ceil(centre + min(ends[0], ends[1])))
                first_below = min(first_below, np.floor(centre + max(ends[0], ends[1])))
    t.centre[k], t.above[k], t.below[k] = centre, first_above - centre, centre - first_below


@kernel(inline=True)
def _project(w: Floats, before: Floats, times: float, direction: Floats, span: int) -> float:
    """Set w = before + times * direction, and return the sum of its sizes."""
    even, odd = splat(0.0), splat(0.0)
    for j in range(0, span, 2 * LANES):
        first = load(before, j) + times * load(direction, j)
        second = load(before, j + LANES) + times * load(direction, j + LANES)
        store(w, j, first)
        store(w, j + LANES, second)
        even, odd = even + abs(first), odd + abs(second)
    return total(even + odd)


@kernel(inline=True)
def _is_ours(t: Tree) -> bool:
    is_ours = t.turn == 0
    t.turn = t.parts - 1 if is_ours else t.turn - 1
    return is_ours
