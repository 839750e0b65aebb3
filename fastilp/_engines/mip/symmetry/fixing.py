"""Fixings that cost nothing: "the first item goes in the first bin", and so on for its rivals.

If a whole orbit cannot stay at its lower bound, some optimum raises its first column. Taking the
columns with the most consequences first fixes a large clique of items that exclude each other.
"""

from fastilp._engines.mip.domain.bounds import LOWER, UPPER, tighten, undo
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.symmetry.orbits import find_orbit
from fastilp._engines.mip.tree.nodes import SAME_BRANCH, deduce
from fastilp._engines.mip.tree.state import Search
from fastilp._native import kernel


@kernel(internal=True)
def _merit(search: Search, j: int) -> float:
    """Return how much raising column j implies, or -1 if its orbit need not be raised."""
    domain, orbit, size = search.domain, search.symmetry.orbit, search.domain.size
    count, low = find_orbit(search.symmetry, search.nodes, j), domain.lower[j]
    for t in range(count):
        search.key[orbit[t]] = 1.0  # one column speaks for its orbit
        tighten(domain, 2 * orbit[t] + UPPER, low)
    needless = count == 1 or propagate(domain)
    undo(domain, size)
    if needless:
        return -1.0
    tighten(domain, 2 * j + LOWER, low + 1)
    merit = float(domain.size - size) if propagate(domain) else 1e18
    undo(domain, size)
    return merit


@kernel
def raise_one_orbit(search: Search, max_work: float) -> int:
    """Make the best such fixing at the current node, whose LP is left alone. Return 1 if any."""
    model, domain, seen = search.model, search.domain, search.key
    best, best_merit, stop = -1, -1.0, domain.work + max_work
    for j in range(model.n):
        seen[j] = 0.0
    for t in range(model.integer_count):
        j = model.integers[t]
        is_binary = domain.upper[j] - domain.lower[j] == 1
        if is_binary and not seen[j] and domain.work < stop:
            merit = _merit(search, j)
            if merit > best_merit:
                best, best_merit = j, merit
    if best >= 0:
        deduce(search.nodes, 2 * best + LOWER, domain.upper[best], SAME_BRANCH)
    return int(best >= 0)
