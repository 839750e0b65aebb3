"""The node loop: best-bound selection with plunging."""

from math import inf

import numpy as np

from fastilp._engines.mip.domain.pool import age_cuts, recall_cuts, unload_slack
from fastilp._engines.mip.domain.propagation import adopt_global_bounds, propagate
from fastilp._engines.mip.domain.pseudocosts import observe
from fastilp._engines.mip.heuristics.rounding import round_by_locks
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.bases import NO_BASIS, load_basis
from fastilp._engines.mip.tree.branching import AGAIN, branch, choose_column
from fastilp._engines.mip.tree.nodes import ROOT, move_to, pop, release
from fastilp._engines.mip.tree.relaxation import (
    NO_LIMIT,
    fix_by_reduced_cost,
    next_random,
    read_solution,
    solve_relaxation,
    total_work,
)
from fastilp._engines.mip.tree.sos import branch_on_set, most_violated_set
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.mip.tree.transfer import end_plunge
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

_CONTINUE = -1


@kernel
def least_bound(search: Search) -> float:
    """Return the least dual bound of any node that is not closed, or inf."""
    nodes = search.nodes
    bound = min(search.lost_bound, search.dual_bound if search.active else inf)
    if nodes.heap_size:
        bound = min(bound, nodes.dual_bound[nodes.heap[0]])
    for t in range(nodes.stack_size):
        bound = min(bound, nodes.dual_bound[nodes.stack[t]])
    return bound


@kernel
def _keeps_plunging(search: Search) -> int:
    """Whether to take the top of the stack, which is near and so is cheap to solve."""
    nodes = search.nodes
    if nodes.live > Settings.max_links:
        return 1
    if search.plunge > 100 + 2 * search.model.integer_count + len(search.model.set_column):
        return 0
    if search.cutoff == inf:
        return int(search.has_children or search.plunge < 200)
    best = least_bound(search)
    bound = nodes.dual_bound[nodes.stack[nodes.stack_size - 1]]
    share = 2 * Settings.plunge_share if search.has_children else Settings.plunge_share
    return int(bound <= best + share * (search.cutoff - best) or bound > search.cutoff)


@kernel
def _most_promising(search: Search) -> int:
    """Return the place in the heap of a node with a low estimate, from a sample."""
    nodes, best = search.nodes, 0
    for _ in range(min(nodes.heap_size, 200)):
        place = int(next_random(search) * nodes.heap_size)
        if nodes.estimate[nodes.heap[place]] < nodes.estimate[nodes.heap[best]]:
            best = place
    return best


@kernel
def _select(search: Search) -> int:
    """Take the next open node off the stack or the heap. Return its link, or -1."""
    nodes = search.nodes
    if nodes.stack_size and _keeps_plunging(search):
        search.plunge += 1
        nodes.stack_size -= 1
        return nodes.stack[nodes.stack_size]
    end_plunge(search)
    if nodes.heap_size == 0 or nodes.dual_bound[nodes.heap[0]] > search.cutoff:
        nodes.heap_size = 0
        return -1
    if search.globals_changed:
        search.globals_changed = 0
        if not (move_to(nodes, ROOT) and adopt_global_bounds(search.domain)):
            nodes.heap_size = 0
            return -1
    return pop(
        nodes, _most_promising(search) if next_random(search) < Settings.estimate_share else 0
    )


@kernel
def _activate(search: Search, link: int) -> None:
    """Make an open node the current one, unless the cutoff or propagation closes it."""
    nodes = search.nodes
    if nodes.dual_bound[link] <= search.cutoff:
        search.node_count += 1
        if move_to(nodes, link):
            search.active = search.fresh = 1
            search.recalls = Settings.recall_rounds if nodes.basis[link] == NO_BASIS else 0
            search.dual_bound = nodes.dual_bound[link]
            if not search.has_children:
                load_basis(search.bases, nodes.basis[link])
                unload_slack(search.pool, Settings.cut_lifetime, 5 + search.lp.m // 20)
        elif nodes.distance[link]:
            search.costs.cutoffs[nodes.bound[link]] += 1
    search.has_children = 0
    release(nodes, link)


@kernel
def _learn(search: Search, status: int) -> None:
    """Update the pseudocosts from the first LP of a node."""
    nodes, link = search.nodes, search.nodes.tip
    search.fresh = 0
    if not nodes.distance[link]:
        return
    if status == Outcome.INFEASIBLE:
        search.costs.cutoffs[nodes.bound[link]] += 1
    reached = search.lp.objective if status == Outcome.OPTIMAL else search.cutoff
    if status == Outcome.OPTIMAL or (
        status == Outcome.INFEASIBLE
        and not search.domain.infeasible
        and search.lp.bound < inf
        and reached < inf
    ):
        observe(search.costs, nodes.bound[link], reached - nodes.origin[link], nodes.distance[link])


@kernel
def _process(search: Search) -> int:
    """Take the current node one step further. Return an event for Python, or _CONTINUE."""
    if search.dual_bound > search.cutoff:
        search.active = 0
        return _CONTINUE
    before = search.lp.iterations
    status = solve_relaxation(search, NO_LIMIT)
    search.node_iterations += search.lp.iterations - before
    if status == Outcome.PAUSED:
        return Outcome.PAUSED
    fresh = search.fresh
    if fresh:
        _learn(search, status)
    if status == Outcome.INFEASIBLE:
        search.active = 0
        return _CONTINUE
    if status != Outcome.OPTIMAL:
        return Outcome.NUMERICAL_ERROR
    read_solution(search)
    search.dual_bound = max(search.dual_bound, search.objective)
    violated = most_violated_set(search) if search.fractional_count == 0 else -1
    if search.fractional_count == 0 and violated < 0:
        return Outcome.INTEGRAL
    if fresh:
        age_cuts(search.pool)
        round_by_locks(search)
        if search.plunge % 10 == 0 and total_work(search) >= search.idle_at:
            return Outcome.CHECKPOINT
    if search.recalls:
        search.recalls = search.recalls - 1 if recall_cuts(search.pool, search.x) else 0
        return _CONTINUE
    if violated >= 0:
        branch_on_set(search, violated)
        return _CONTINUE
    fix_by_reduced_cost(search)
    if not propagate(search.domain):
        return _CONTINUE
    for t in range(search.fractional_count):
        j = search.fractional[t]
        if not search.domain.lower[j] < search.x[j] < search.domain.upper[j]:
            return _CONTINUE  # the deductions have cut off the LP point
    column = choose_column(search)
    if column != AGAIN:
        branch(search, column, np.floor(search.x[column]))
    return _CONTINUE


@kernel
def advance(search: Search) -> int:
    """Search until there is something for Python to do, and return that event."""
    while True:
        if search.found:
            return Outcome.FOUND
        if search.active:
            event = _process(search)
            if event != _CONTINUE:
                return event
        elif search.node_count >= search.node_limit:
            bound = least_bound(search)
            return (
                Outcome.EXHAUSTED if bound > search.cutoff or bound == inf else Outcome.NODE_LIMIT
            )
        else:
            link = _select(search)
            if link < 0:
                return Outcome.EXHAUSTED
            _activate(search, link)
            search.own_work += 200.0
        if total_work(search) > search.pause_at:
            return Outcome.PAUSED
        if search.stepping:
            return Outcome.RUNNING
