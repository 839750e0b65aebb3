"""A fill-reducing ordering: approximate minimum fill on the quotient graph.

An eliminated node becomes an *element*, which stands for the clique of its neighbours. A live node
lists its elements, then its live neighbours. Nodes with equal lists merge, and degrees are the
upper bounds of Amestoy, Davis and Duff.
"""

import math
from collections.abc import Callable

import numpy as np

from fastilp._base.types import Int32s, Ints
from fastilp._engines.lp.buckets import enlist, unlist
from fastilp._engines.lp.settings import Settings
from fastilp._native import Record, kernel, resized

_ABSORBED = -1


class Graph(Record):
    """Node i's neighbours are ``index[start[i] : start[i + 1]]``. Symmetric, with no loops."""

    start: Ints
    index: Int32s


class _Quotient(Record):
    pool: Int32s  # every list
    end: int
    start: Ints
    length: Int32s
    elements: Int32s  # how many of a node's list are elements
    size: Int32s  # how many nodes a live node stands for; otherwise 0
    degree: Int32s  # of a node; for an element, the size of its clique, or _ABSORBED
    outside: Int32s  # how much of an element lies outside the newest one
    mark: Ints
    stamp: int
    first: Int32s  # by score: the head of a doubly linked list
    next: Int32s
    previous: Int32s  # a node, or -1 - score at the head
    least: int  # no score is lower
    bucket: Int32s  # by hash: the head of a list through ``next``; ``previous`` holds the hash
    member: Int32s  # rings of merged nodes
    order: Int32s
    ordered: int
    remaining: int
    work: int


def minimum_fill(graph: Graph, free: int, poll: Callable[[], None]) -> Int32s:
    """Return the nodes in order of elimination. Those numbered from ``free`` on stay last."""
    degree = np.diff(graph.start)
    n = len(degree)
    # A hub would be scanned at nearly every step, only to come last anyway.
    live = degree <= max(10 * math.sqrt(n), 5 * graph.start[n] / max(n, 1))
    live[free:] = False
    q = _Quotient(pool=graph.index, start=graph.start, length=degree, size=live)
    poll()
    _begin(q)
    while not _eliminate_some(q, int(Settings.slice_work / Settings.ordering_entry_work)):
        poll()
    return np.concatenate([q.order[: q.ordered], np.flatnonzero(~live)], dtype=np.int32)


@kernel(inline=True)
def _list(q: _Quotient, v: int, score: int) -> None:
    enlist(q, v, score)
    q.least = min(q.least, score)


@kernel
def _begin(q: _Quotient) -> None:
    n, q.end = len(q.size), len(q.pool)
    q.elements, q.degree = resized(q.elements, n), resized(q.degree, n)
    q.outside, q.mark = resized(q.outside, n), resized(q.mark, n)
    q.first, q.bucket = resized(q.first, n), resized(q.bucket, n)
    q.next, q.previous = resized(q.next, n), resized(q.previous, n)
    q.member, q.order = resized(q.member, n), resized(q.order, n)
    for v in range(n):
        q.first[v], q.bucket[v], q.member[v] = -1, -1, v
    for v in range(n):
        if q.size[v]:
            for t in range(q.start[v], q.start[v + 1]):
                q.degree[v] += q.size[q.pool[t]]
            _list(q, v, q.degree[v])
            q.remaining += 1


@kernel
def _eliminate_some(q: _Quotient, budget: int) -> bool:
    """Eliminate nodes of least score until the budget is spent. True once none is left."""
    q.work = 0
    while q.remaining and q.work < budget:
        while q.first[q.least] < 0:
            q.least += 1
        p = q.first[q.least]
        unlist(q, p)
        _emit(q, p)
        _form_element(q, p)
        _measure_elements(q, p)
        for t in range(q.start[p], q.end):
            _prune(q, p, q.pool[t])
        _merge_twins(q, p)
        _rescore(q, p)
    return q.remaining == 0


@kernel(internal=True)
def _emit(q: _Quotient, p: int) -> None:
    """Append p and the nodes merged into it to the order."""
    v = p
    for _ in range(q.size[p]):
        q.order[q.ordered] = v
        q.ordered += 1
        v = q.member[v]
    q.remaining -= q.size[p]
    q.size[p] = 0


@kernel(internal=True)
def _form_element(q: _Quotient, p: int) -> None:
    """Give p the list of all live nodes that it reaches, marked, and absorb its elements."""
    if q.end + q.remaining > len(q.pool):
        q.pool = resized(q.pool, q.end + q.end // 2 + q.remaining)
    q.stamp += 1
    pool, end, own = q.pool, q.end, q.start[p] + q.elements[p]
    for s in range(q.start[p], own + 1):
        first, last = own, q.start[p] + q.length[p]
        if s < own:
            e = pool[s]
            first, last, q.degree[e] = q.start[e], q.start[e] + q.length[e], _ABSORBED
        q.work += 20 + last - first
        for t in range(first, last):
            v = pool[t]
            if q.size[v] and q.mark[v] != q.stamp:
                q.mark[v], pool[end] = q.stamp, v
                end += 1
                unlist(q, v)
    q.start[p], q.end, q.degree[p] = q.end, end, 0


@kernel(internal=True)
def _measure_elements(q: _Quotient, p: int) -> None:
    """Set ``outside`` for every element that meets element p."""
    pool, mark, outside, degree, stamp = q.pool, q.mark, q.outside, q.degree, q.stamp
    for s in range(q.start[p], q.end):
        v = pool[s]
        size = q.size[v]
        for t in range(q.start[v], q.start[v] + q.elements[v]):
            e = pool[t]
            outside[e] = (outside[e] if mark[e] == stamp else degree[e]) - size
            mark[e] = stamp
        q.work += 20 + 2 * q.length[v]


@kernel(internal=True)
def _prune(q: _Quotient, p: int, v: int) -> None:
    """Replace with p what it covers in v's list. Leaves v's degree outside p, and hashes it."""
    pool, first, size, mark, stamp = q.pool, q.start[v], q.size, q.mark, q.stamp
    end, degree, total = first, 0, 0
    for t in range(first, first + q.elements[v]):
        e = pool[t]
        if q.outside[e] > 0:  # otherwise it is absorbed, or lies within p
            pool[end] = e
            end, degree, total = end + 1, degree + q.outside[e], total + e
    own = end
    for t in range(first + q.elements[v], first + q.length[v]):
        u = pool[t]
        if size[u] and mark[u] != stamp:
            pool[end] = u
            end, degree, total = end + 1, degree + size[u], total + u
    if degree == 0:  # eliminating it now causes no fill
        _emit(q, v)
        return
    pool[end] = pool[own]  # there is room, since p or one of its elements was dropped
    pool[own] = p
    q.elements[v], q.length[v] = own + 1 - first, end + 1 - first
    q.degree[v] = min(q.degree[v], degree)
    key = total % len(q.bucket)
    q.next[v], q.previous[v], q.bucket[key] = q.bucket[key], key, v


@kernel(internal=True)
def _merge_twins(q: _Quotient, p: int) -> None:
    """Merge the nodes of element p that have equal lists."""
    for s in range(q.start[p], q.end):
        if q.size[q.pool[s]]:
            key = q.previous[q.pool[s]]
            v, q.bucket[key] = q.bucket[key], -1
            while v >= 0 and q.next[v] >= 0:
                if q.size[v]:
                    _absorb_twins(q, v)
                v = q.next[v]


@kernel(internal=True)
def _absorb_twins(q: _Quotient, v: int) -> None:
    q.stamp += 1
    for t in range(q.start[v], q.start[v] + q.length[v]):
        q.mark[q.pool[t]] = q.stamp
    u = q.next[v]
    while u >= 0:
        if q.size[u] and q.length[u] == q.length[v]:
            t, last = q.start[u], q.start[u] + q.length[u]
            while t < last and q.mark[q.pool[t]] == q.stamp:
                t += 1
            if t == last:
                q.size[v], q.size[u] = q.size[v] + q.size[u], 0
                q.member[v], q.member[u] = q.member[u], q.member[v]
        u = q.next[u]
        q.work += 4


@kernel(internal=True)
def _rescore(q: _Quotient, p: int) -> None:
    """Score p's nodes by the root of the fill that each would cause, favouring merged ones."""
    pool, end, clique = q.pool, q.start[p], 0
    for t in range(q.start[p], q.end):
        v = pool[end] = pool[t]
        end += q.size[v] > 0
        clique += q.size[v]
    q.end, q.length[p], q.degree[p] = end, end - q.start[p], clique
    for t in range(q.start[p], end):
        v = pool[t]
        inside = clique - q.size[v]
        degree = q.degree[v] = min(q.degree[v] + inside, q.remaining - q.size[v])
        fill = degree * degree - Settings.clique_credit * inside * inside
        _list(q, v, int(math.sqrt(fill / math.sqrt(q.size[v]))))
