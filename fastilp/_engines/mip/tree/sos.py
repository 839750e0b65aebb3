"""Branching on special ordered sets (Beale and Tomlin): each child zeroes one end of the set."""

from fastilp._base.tolerances import NEGLIGIBLE
from fastilp._engines.mip.domain.bounds import LOWER, UPPER
from fastilp._engines.mip.domain.propagation import keep_only
from fastilp._engines.mip.tree.bases import store_basis
from fastilp._engines.mip.tree.branching import open_child
from fastilp._engines.mip.tree.nodes import BRANCHING, SAME_BRANCH, new_link
from fastilp._engines.mip.tree.state import Search
from fastilp._native import kernel


@kernel
def _size(search: Search, t: int) -> float:
    """Return |x| of the member at place t, within its bounds, or 0 if that is negligible."""
    j = search.model.set_column[t]
    size = abs(min(max(search.x[j], search.domain.lower[j]), search.domain.upper[j]))
    return size if size > NEGLIGIBLE else 0.0


@kernel
def most_violated_set(search: Search) -> int:
    """Return the set with the largest share of its weight out of place, or -1 if all hold."""
    model, worst, worst_share = search.model, -1, -1.0
    for k in range(model.set_count):
        first, last, total, allowed, previous = -1, -1, 0.0, 0.0, 0.0
        for t in range(model.set_start[k], model.set_start[k + 1]):
            size = _size(search, t)
            if size:
                first, last = (t if first < 0 else first), t
            total += size
            allowed = max(allowed, size + previous * (model.set_kind[k] - 1))
            previous = size
        if last - first >= model.set_kind[k] and 1 - allowed / total > worst_share:
            worst, worst_share = k, 1 - allowed / total
    search.own_work += 5.0 * len(model.set_column)
    return worst


@kernel
def keep_heaviest(search: Search, k: int) -> None:
    """Round a set: zero all but its heaviest member, or its heaviest pair of neighbours."""
    model, best, heaviest, previous = search.model, 0, 0.0, 0.0
    shared = model.set_kind[k] - 1
    for t in range(model.set_start[k], model.set_start[k + 1]):
        size = _size(search, t)
        if size + shared * previous > heaviest:
            best, heaviest = t, size + shared * previous
        previous = size
    keep_only(search.domain, k, best - shared, best)


@kernel
def _open_without(search: Search, start: int, end: int, basis: int) -> None:
    """Open the child in which the members at places start to end are zero."""
    nodes, domain = search.nodes, search.domain
    link, cause = nodes.tip, BRANCHING
    for t in range(start, end):
        j = search.model.set_column[t]
        if domain.upper[j] > 0:
            link, cause = new_link(nodes, link, 2 * j + UPPER, 0.0, cause), SAME_BRANCH
        if domain.lower[j] < 0:
            link, cause = new_link(nodes, link, 2 * j + LOWER, 0.0, cause), SAME_BRANCH
    open_child(search, link, basis, search.objective)


@kernel
def branch_on_set(search: Search, k: int) -> None:
    """Split a violated set at its centre of weight, so that both children cut off the LP point."""
    model = search.model
    start, end, shared = model.set_start[k], model.set_start[k + 1], model.set_kind[k] - 1
    first, last, total, moment = -1, -1, 0.0, 0.0
    for t in range(start, end):
        size = _size(search, t)
        if size:
            first, last = (t if first < 0 else first), t
        total, moment = total + size, moment + size * t
    # The left child keeps the places up to ``split``; with kind 2, the right one keeps that too.
    split = min(max(int(moment / total + 0.5 * shared), first + shared), last - 1)
    left_is_heavier = moment / total < split + 0.5 * (1 - shared)
    basis = store_basis(search.bases)
    for turn in range(2):
        if turn == int(left_is_heavier):
            _open_without(search, split + 1, end, basis)
        else:
            _open_without(search, start, split + 1 - shared, basis)
