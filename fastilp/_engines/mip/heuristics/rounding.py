"""Roundings of an LP solution that need no further LP."""

import numpy as np

from fastilp._base.types import Floats, Int32s
from fastilp._engines.mip.domain.bounds import LOWER, UPPER, tighten, undo
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.tree.relaxation import total_work
from fastilp._engines.mip.tree.state import Search
from fastilp._native import kernel


@kernel
def round_by_locks(search: Search) -> None:
    """If each fractional column can move one way without harming any row, offer that point."""
    model, x, objective = search.model, search.x, search.objective
    for t in range(search.fractional_count):
        j = search.fractional[t]
        if model.down_locks[j] and model.up_locks[j]:
            return
        objective += model.cost[j] * (np.floor(x[j]) + (model.down_locks[j] > 0) - x[j])
    if objective > search.cutoff or model.set_count:
        return
    for j in range(model.n):
        search.candidate[j] = x[j]
    for t in range(search.fractional_count):
        j = search.fractional[t]
        search.candidate[j] = np.floor(x[j]) + (model.down_locks[j] > 0)
    search.found = 1


@kernel
def fix_and_propagate(
    search: Search, columns: Int32s, values: Floats, count: int, max_work: float
) -> int:
    """Fix columns in turn as near their whole ``values`` as the deductions so far allow.

    A fixing that proves infeasible is left out. Return how many were; the caller undoes the rest.
    """
    domain, failures, stop = search.domain, 0, total_work(search) + max_work
    for t in range(count):
        j, size = columns[t], domain.size
        if domain.lower[j] == domain.upper[j]:
            continue
        if total_work(search) > stop:
            return failures + count - t
        value = min(max(values[t], domain.lower[j]), domain.upper[j])
        tighten(domain, 2 * j + LOWER, value)
        tighten(domain, 2 * j + UPPER, value)
        if propagate(domain):
            continue
        undo(domain, size)
        if value == domain.lower[j]:
            tighten(domain, 2 * j + LOWER, value + 1)
        else:
            tighten(domain, 2 * j + UPPER, value - 1)
        if not propagate(domain):
            undo(domain, size)
            failures += 1
    return failures
