"""The root LP's reduced costs, which fix more columns for the whole tree with each incumbent."""

from math import inf

import numpy as np

from fastilp._engines.lp.simplex import AT_LOWER, AT_UPPER, reduced_cost_of
from fastilp._engines.mip.tree.state import Search
from fastilp._native import kernel

FIRM_COST = 1e-6  # a smaller reduced cost may be the LP's rounding error, and fixes nothing
MOST_STEPS = 1e9  # a bound further off than this is not worth having


@kernel(inline=True)
def room_to_rise(gap: float) -> float:
    """Return the gap between an LP's objective and the cutoff, widened by the LP's own error."""
    return gap * (1 + FIRM_COST) + FIRM_COST


@kernel
def remember_root(search: Search) -> None:
    """Keep the LP's solution, and the reduced costs of the integers that it has at a bound."""
    for j in range(search.model.n):
        d = reduced_cost_of(search.lp, j) if search.model.integer[j] else 0.0
        is_firm = abs(d) >= FIRM_COST and search.lp.status[j] == (AT_LOWER if d > 0 else AT_UPPER)
        search.root_costs[j], search.root_x[j] = d if is_firm else 0.0, search.x[j]
    search.root_objective = search.objective
    search.dual_bound = max(search.dual_bound, search.objective)
    fix_by_root_costs(search)


@kernel
def fix_by_root_costs(search: Search) -> None:
    """Tighten the global bounds to how far each column can move before it meets the cutoff."""
    lower, upper = search.domain.global_lower, search.domain.global_upper
    search.globals_changed = 1
    if search.cutoff == inf:
        return
    room = room_to_rise(max(search.cutoff - search.root_objective, 0.0))
    for j in range(search.model.n):
        d = search.root_costs[j]
        if abs(d) * MOST_STEPS > room:
            start, steps = np.floor(search.root_x[j] + 0.5), np.floor(room / abs(d))
            if d > 0:
                upper[j] = max(min(start + steps, upper[j]), lower[j])
            else:
                lower[j] = min(max(start - steps, lower[j]), upper[j])


@kernel
def count_unfixed(search: Search) -> int:
    """Return how many integer columns the global bounds leave open."""
    model, domain, count = search.model, search.domain, 0
    for t in range(model.integer_count):
        count += domain.global_lower[model.integers[t]] < domain.global_upper[model.integers[t]]
    return count
