"""Reliability branching (Achterberg, Koch and Martin), and the making of child nodes."""

from math import inf

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._engines.lp.simplex import restore, save, value_of
from fastilp._engines.mip.domain.bounds import LOWER, UPPER, tighten, undo
from fastilp._engines.mip.domain.pseudocosts import expected_rise, observe, score
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._engines.mip.symmetry.orbits import find_orbit
from fastilp._engines.mip.tree.bases import store_basis
from fastilp._engines.mip.tree.nodes import (
    BRANCHING,
    SAME_BRANCH,
    STRONG_BRANCHING,
    deduce,
    new_link,
)
from fastilp._engines.mip.tree.relaxation import pass_bounds, solve_relaxation, total_work
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

AGAIN = -1  # the node has changed or the slice is over: solve its LP and ask again


@kernel
def _keep_if_integral(search: Search) -> None:
    model, lp = search.model, search.lp
    for p in range(lp.m):
        j = lp.basic[p]
        if j < model.n and model.integer[j]:
            value = value_of(lp, j)
            if abs(value - np.floor(value + 0.5)) > INTEGRALITY:
                return
    for j in range(model.n):
        search.candidate[j] = value_of(lp, j)
    search.found = 1


@kernel
def _try_child(search: Search, bound: int, value: float, orbit_size: int) -> float:
    """Return a dual bound for one child, from a few pivots. The LP must have been saved."""
    domain, lp, size = search.domain, search.lp, search.domain.size
    tighten(domain, bound, value)
    for t in range(1, orbit_size if bound & 1 else 0):
        tighten(domain, 2 * search.symmetry.orbit[t] + UPPER, value)
    before, typical = lp.iterations, search.node_iterations // (search.node_count + 1)
    limit = (
        Settings.child_pivots
        if search.node_count < 10
        else min(max(2 * typical, 10), Settings.child_pivots)
    )
    status = solve_relaxation(search, limit)
    search.probe_iterations += lp.iterations - before + 2
    dual_bound = inf if status == Outcome.INFEASIBLE else search.objective
    if status == Outcome.OPTIMAL or status == Outcome.PAUSED:
        dual_bound = max(dual_bound, lp.bound)
    if status == Outcome.OPTIMAL and not search.found:
        _keep_if_integral(search)
    if not domain.infeasible:
        restore(lp)
    undo(domain, size)
    return dual_bound


@kernel
def _keep_to(search: Search, bound: int, value: float, orbit_size: int) -> None:
    """Turn the current node into the only child that is left."""
    if bound & 1 or orbit_size == 1:
        for t in range(orbit_size):
            deduce(
                search.nodes, 2 * search.symmetry.orbit[t] + (bound & 1), value, STRONG_BRANCHING
            )
        return
    # Any column of the orbit could be the one to rise, so this is a decision, and changes orbits.
    deduce(search.nodes, bound, value, SAME_BRANCH)
    for j in range(search.model.n):
        search.probed_at[j] = -1


@kernel
def _lower_orbit(search: Search, j: int, below: float) -> int:
    """Return the link below the tip at which the rest of j's orbit is at most ``below``."""
    nodes, link = search.nodes, search.nodes.tip
    for t in range(1, find_orbit(search.symmetry, nodes, j)):
        k = search.symmetry.orbit[t]
        if search.domain.upper[k] > below:
            cause = BRANCHING if link == nodes.tip else SAME_BRANCH
            link = new_link(nodes, link, 2 * k + UPPER, below, cause)
    return link


@kernel
def _strong_branch(search: Search, j: int) -> int:
    """Try both children of column j. If one is hopeless, keep to the other and return 0."""
    x, orbit_size = search.x[j], find_orbit(search.symmetry, search.nodes, j)
    for side in range(2):
        bound, value = 2 * j + side, np.floor(x) + 1 - side
        dual_bound = search.child_bound[bound] = _try_child(search, bound, value, orbit_size)
        if dual_bound > search.cutoff or dual_bound == inf:
            search.costs.cutoffs[bound] += 1
            _keep_to(search, bound ^ 1, value - 1 + 2 * side, orbit_size)
            return 0
        observe(search.costs, bound, dual_bound - search.objective, abs(value - x))
    search.probed_at[j], search.probed_below[j] = search.node_count, np.floor(x)
    return 1


@kernel
def _was_probed(search: Search, j: int) -> int:
    same_split = search.probed_below[j] == np.floor(search.x[j])
    return int(search.probed_at[j] == search.node_count and same_split)


@kernel
def choose_column(search: Search) -> int:
    """Return the fractional column to branch on, or AGAIN."""
    costs, key, order, count = search.costs, search.key, search.order, 0
    best, best_score = -1, -1.0
    budget = search.probe_allowance + Settings.strong_share * search.node_iterations
    for t in range(search.fractional_count):
        j = search.fractional[t]
        up, down, fraction = 2 * j + LOWER, 2 * j + UPPER, search.x[j] - np.floor(search.x[j])
        rating = score(
            costs, j, expected_rise(costs, down, fraction), expected_rise(costs, up, 1 - fraction)
        ) * (1 + 1e-3 * fraction * (1 - fraction))
        known = min(
            costs.samples[up] + costs.cutoffs[up], costs.samples[down] + costs.cutoffs[down]
        )
        if known < search.reliability and search.probe_iterations < budget:
            key[count], order[count] = rating, j
            count += 1
        elif rating > best_score:
            best, best_score = j, rating
    sort_descending(key, order, count)
    saved, misses = False, 0
    for t in range(count):
        j = order[t]
        if not _was_probed(search, j):
            if not saved:
                pass_bounds(search)
                save(search.lp)
                saved = True
            if not _strong_branch(search, j) or total_work(search) > search.pause_at:
                return AGAIN
        down_bound, up_bound = search.child_bound[2 * j + UPPER], search.child_bound[2 * j + LOWER]
        search.dual_bound = max(search.dual_bound, min(down_bound, up_bound))
        rating = score(costs, j, down_bound - search.objective, up_bound - search.objective)
        # Where nothing moves the objective, more strong branching is unlikely to tell more.
        flat = max(down_bound, up_bound) - search.objective <= 1e-9 * (1 + abs(search.objective))
        misses += Settings.lookahead // 2 if flat else 1
        if rating > best_score:
            best, best_score, misses = j, rating, 0
        if misses >= Settings.lookahead:
            break
    return best


@kernel
def open_child(search: Search, link: int, basis: int, estimate: float) -> None:
    """Put a child of the current node on the plunge's stack; the last one is solved next."""
    nodes = search.nodes
    nodes.references[link], nodes.basis[link], nodes.distance[link] = 1, basis, 0.0
    nodes.dual_bound[link], nodes.estimate[link] = search.dual_bound, estimate
    nodes.origin[link] = search.objective
    nodes.stack[nodes.stack_size] = link
    nodes.stack_size += 1
    search.active, search.has_children = 0, 1


@kernel
def branch(search: Search, j: int, below: float) -> None:
    """Split the current node into x_j >= below + 1, and x_k <= below for j's whole orbit."""
    nodes, costs, x = search.nodes, search.costs, search.x
    estimate = search.objective
    for t in range(search.fractional_count):
        k = search.fractional[t]
        fraction = x[k] - np.floor(x[k])
        if k != j:
            down = expected_rise(costs, 2 * k + UPPER, fraction)
            estimate += min(down, expected_rise(costs, 2 * k + LOWER, 1 - fraction))
    # Follow the way that the column has been moving since the root, with a lean upwards.
    first = LOWER if x[j] - search.root_x[j] > -0.2 else UPPER
    basis = store_basis(search.bases)
    for turn in range(2):
        side = first ^ 1 ^ turn
        bound, value = 2 * j + side, below + 1 - side
        parent = _lower_orbit(search, j, below) if side == UPPER else nodes.tip
        cause = BRANCHING if parent == nodes.tip else SAME_BRANCH
        link, distance = new_link(nodes, parent, bound, value, cause), abs(value - x[j])
        open_child(search, link, basis, estimate + expected_rise(costs, bound, distance))
        if _was_probed(search, j) and below == np.floor(x[j]):
            nodes.dual_bound[link] = max(search.dual_bound, search.child_bound[bound])
        elif distance > INTEGRALITY:
            nodes.distance[link] = distance
