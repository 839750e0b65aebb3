"""Move open nodes and clauses from one search to another, for threads that share a problem."""

from fastilp._engines.mip.domain.clauses import MAX_LENGTH, vacant_clause, watch
from fastilp._engines.mip.domain.pseudocosts import blame
from fastilp._engines.mip.tree.bases import NO_BASIS
from fastilp._engines.mip.tree.nodes import ROOT, Nodes, new_link, pop, push, release
from fastilp._engines.mip.tree.state import Search
from fastilp._native import kernel


@kernel
def _copy_node(source: Nodes, link: int, target: Nodes, dual_bound: float) -> int:
    """Open a node in the target with the bounds of a link, and return it. It is not yet queued."""
    length, copy = source.length[link], ROOT
    for _ in range(length):
        copy = new_link(target, copy, 0, 0.0, 0)
    place = copy
    for _ in range(length):
        target.bound[place], target.value[place] = source.bound[link], source.value[link]
        target.cause[place] = source.cause[link]
        place, link = target.parent[place], source.parent[link]
    target.references[copy] += 1
    target.dual_bound[copy] = target.estimate[copy] = dual_bound
    target.basis[copy], target.distance[copy] = NO_BASIS, 0.0
    return copy


@kernel
def hand_over(giver: Search, taker: Search, count: int) -> None:
    """Move every second one of the giver's best open nodes, ``count`` at most, to the taker."""
    source, target, waiting = giver.nodes, taker.nodes, giver.nodes.stack_size
    for _ in range(count):
        if source.heap_size == 0 or source.dual_bound[source.heap[0]] > giver.cutoff:
            break
        link = pop(source, 0)
        copy = _copy_node(source, link, target, source.dual_bound[link])
        target.estimate[copy] = source.estimate[link]
        push(target, copy)
        release(source, link)
        if source.heap_size:  # the giver's next node waits on its stack until the end
            source.stack[source.stack_size] = pop(source, 0)
            source.stack_size += 1
    for t in range(waiting, source.stack_size):
        push(source, source.stack[t])
    source.stack_size = waiting


@kernel
def end_plunge(search: Search) -> None:
    """Put the nodes of the current plunge in the heap, where they can be handed over."""
    nodes = search.nodes
    for t in range(nodes.stack_size):
        push(nodes, nodes.stack[t])
    nodes.stack_size = search.plunge = search.has_children = 0


@kernel
def hand_over_current(giver: Search, taker: Search) -> None:
    """Move the node that the giver is solving, which must be below its root."""
    push(taker.nodes, _copy_node(giver.nodes, giver.nodes.tip, taker.nodes, giver.dual_bound))
    giver.active = 0


@kernel
def teach(giver: Search, taker: Search) -> None:
    """Copy the clauses that the giver has learned since the last meeting."""
    source, target = giver.domain.clauses, taker.domain.clauses
    for k in range(source.count):
        if source.is_new[k]:
            clause = vacant_clause(target)
            target.length[clause], target.used[clause] = source.length[k], 0
            source.is_new[k] = target.is_new[clause] = 0
            for t in range(source.length[k]):
                target.bound[clause * MAX_LENGTH + t] = source.bound[k * MAX_LENGTH + t]
                target.value[clause * MAX_LENGTH + t] = source.value[k * MAX_LENGTH + t]
                blame(taker.costs, source.bound[k * MAX_LENGTH + t])
            watch(target, 2 * clause)
            watch(target, 2 * clause + 1)
