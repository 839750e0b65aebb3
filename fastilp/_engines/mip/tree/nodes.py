"""The tree as pooled arrays of bound changes, and the queue of its open nodes.

A link is one bound change and points to the link before it. A node is its last link: its bounds
are the changes from there back to link 0, the root. Links are counted references and are reused.
"""

from fastilp._base.types import Floats, Int8s, Int32s, Ints
from fastilp._engines.mip.domain.bounds import Domain, tighten, undo
from fastilp._engines.mip.domain.conflicts import Conflicts, learn_from_domain
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._native import Record, kernel, resized

ROOT = 0

# Why a link is there. A child starts with BRANCHING, and may need more bounds of the SAME_BRANCH.
# Those two are decisions. The others follow from the decisions, for every solution that is wanted.
BRANCHING, SAME_BRANCH, REDUCED_COST, STRONG_BRANCHING = range(4)


class Nodes(Record):
    domain: Domain
    conflicts: Conflicts
    used: int
    live: int
    spare: int  # the first link of the free list, which is threaded through ``parent``; 0: none

    bound: Int32s  # by link, named as in the domain
    value: Floats
    parent: Int32s
    length: Int32s  # how many links lead here from the root
    references: Int32s
    cause: Int8s

    dual_bound: Floats  # by link, for open nodes only
    estimate: Floats
    origin: Floats  # the parent's LP objective
    distance: Floats  # how far the branching moved its column; 0 if it was no ordinary one
    basis: Ints  # where the parent's basis is stored

    heap: Int32s  # open nodes, least dual bound first
    heap_size: int
    stack: Int32s  # the open nodes of the current plunge, which are not in the heap
    stack_size: int

    tip: int  # the link whose bounds the domain has
    path: Int32s  # path[k] is the tip's ancestor of length k
    trail_size: Int32s  # and this the domain's trail size before that link


def new_nodes(conflicts: Conflicts) -> Nodes:
    """Return a tree that is only its root."""
    nodes = Nodes(domain=conflicts.domain, conflicts=conflicts, used=1)
    _grow(nodes)
    return nodes


@kernel
def _grow(nodes: Nodes) -> None:
    size = nodes.used + nodes.used // 4 + 1000
    nodes.bound, nodes.value = resized(nodes.bound, size), resized(nodes.value, size)
    nodes.parent, nodes.length = resized(nodes.parent, size), resized(nodes.length, size)
    nodes.references = resized(nodes.references, size)
    nodes.cause, nodes.basis = resized(nodes.cause, size), resized(nodes.basis, size)
    nodes.dual_bound = resized(nodes.dual_bound, size)
    nodes.estimate, nodes.origin = resized(nodes.estimate, size), resized(nodes.origin, size)
    nodes.distance, nodes.heap = resized(nodes.distance, size), resized(nodes.heap, size)
    nodes.stack, nodes.path = resized(nodes.stack, size), resized(nodes.path, size)
    nodes.trail_size = resized(nodes.trail_size, size)


@kernel
def new_link(nodes: Nodes, parent: int, bound: int, value: float, cause: int) -> int:
    """Return a link below ``parent`` that nothing refers to yet."""
    link = nodes.spare
    if link:
        nodes.spare = nodes.parent[link]
    else:
        if nodes.used == len(nodes.bound):
            _grow(nodes)
        link = nodes.used
        nodes.used += 1
    nodes.live += 1
    nodes.bound[link], nodes.value[link], nodes.cause[link] = bound, value, cause
    nodes.parent[link], nodes.length[link] = parent, nodes.length[parent] + 1
    nodes.references[link] = 0
    nodes.references[parent] += 1
    return link


@kernel
def release(nodes: Nodes, link: int) -> None:
    """Drop one reference to a link, and free all that is no longer needed."""
    nodes.references[link] -= 1
    while link != ROOT and nodes.references[link] == 0:
        parent = nodes.parent[link]
        nodes.parent[link], nodes.spare = nodes.spare, link
        nodes.live -= 1
        link = parent
        nodes.references[link] -= 1


@kernel
def move_to(nodes: Nodes, target: int) -> int:
    """Give the domain the bounds of a link and propagate. Return whether they are feasible.

    If they are not, the tip is left at some ancestor of the link.
    """
    domain, path, old = nodes.domain, nodes.path, nodes.tip
    link, depth = target, nodes.length[old]
    while nodes.length[link] > depth or path[nodes.length[link]] != link:
        path[nodes.length[link]] = link
        link = nodes.parent[link]
    shared = nodes.length[link]
    if shared < depth:
        undo(domain, nodes.trail_size[shared + 1])
    for k in range(shared + 1, nodes.length[target] + 1):
        # A sibling will undo to just here, so the parent's consequences must come before.
        if domain.infeasible or (nodes.cause[path[k]] == BRANCHING and not propagate(domain)):
            break
        link = path[k]
        nodes.trail_size[k] = domain.size
        tighten(domain, nodes.bound[link], nodes.value[link])
    if not propagate(domain):
        learn_from_domain(nodes.conflicts)
        # Step back to the last state that is known to be feasible.
        while link != ROOT and nodes.cause[link] != BRANCHING:
            link = nodes.parent[link]
        if link != ROOT:
            undo(domain, nodes.trail_size[nodes.length[link]])
            link = nodes.parent[link]
        target = -1
    nodes.tip = link
    nodes.references[link] += 1
    release(nodes, old)
    return int(target >= 0)


@kernel
def deduce(nodes: Nodes, bound: int, value: float, cause: int) -> None:
    """Tighten a bound at the current node and in everything below it, without propagating."""
    link = new_link(nodes, nodes.tip, bound, value, cause)
    nodes.references[nodes.tip] -= 1
    nodes.tip, nodes.references[link] = link, 1
    nodes.path[nodes.length[link]], nodes.trail_size[nodes.length[link]] = link, nodes.domain.size
    tighten(nodes.domain, bound, value)


@kernel(inline=True)
def _precedes(nodes: Nodes, a: int, b: int) -> bool:
    if nodes.dual_bound[a] != nodes.dual_bound[b]:
        return nodes.dual_bound[a] < nodes.dual_bound[b]
    if nodes.estimate[a] != nodes.estimate[b]:
        return nodes.estimate[a] < nodes.estimate[b]
    return nodes.length[a] < nodes.length[b]  # so that no endless dive can starve the rest


@kernel
def push(nodes: Nodes, link: int) -> None:
    """Put an open node in the heap."""
    heap, hole = nodes.heap, nodes.heap_size
    nodes.heap_size += 1
    while hole and _precedes(nodes, link, heap[(hole - 1) >> 1]):
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = link


@kernel
def pop(nodes: Nodes, place: int) -> int:
    """Take an open node out of the heap. The one at place 0 has the least dual bound."""
    first = nodes.heap[place]
    while place:
        nodes.heap[place], place = nodes.heap[(place - 1) >> 1], (place - 1) >> 1
    nodes.heap_size -= 1
    heap, size, hole = nodes.heap, nodes.heap_size, 0
    last = heap[size]
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and _precedes(nodes, heap[child + 1], heap[child]):
            child += 1
        if not _precedes(nodes, heap[child], last):
            break
        heap[hole], hole = heap[child], child
    heap[hole] = last
    return first
