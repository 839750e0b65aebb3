"""The LP relaxation at the domain's current bounds, and what its solution says."""

from math import inf

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._base.types import Floats
from fastilp._engines.lp.simplex import (
    AT_LOWER,
    AT_UPPER,
    reduced_cost_of,
    set_bounds,
    solve,
    value_of,
)
from fastilp._engines.mip.domain.bounds import LOWER, UPPER
from fastilp._engines.mip.domain.conflicts import learn_from_domain, learn_from_lp
from fastilp._engines.mip.domain.proofs import proved_bound
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.nodes import REDUCED_COST, deduce
from fastilp._engines.mip.tree.root import FIRM_COST, MOST_STEPS, room_to_rise
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

NO_LIMIT = 2**40
_PROOF_ERROR = 1e-9


@kernel
def total_work(search: Search) -> float:
    """Return a count of the effort so far that is the same on every driver."""
    return search.lp.work + search.domain.work + search.own_work


@kernel
def next_random(search: Search) -> float:
    """Return a number in [0, 1)."""
    search.random = (search.random * 1103515245 + 12345) & 0x7FFFFFFF
    return search.random / 2.0**31


@kernel
def fill_randomly(search: Search, values: Floats) -> None:
    for k in range(len(values)):
        values[k] = next_random(search)


@kernel
def pass_bounds(search: Search) -> None:
    """Tell the LP of the bounds that changed.

    A real column's deduced bounds follow from the rows and would only make the LP degenerate, so
    they are passed on only when they fix it.
    """
    domain, model = search.domain, search.model
    for t in range(domain.stale_count):
        j = domain.stale[t]
        domain.is_stale[j] = 0
        if model.branchable[j] or domain.lower[j] == domain.upper[j]:
            set_bounds(search.lp, j, domain.lower[j], domain.upper[j])
        else:
            set_bounds(search.lp, j, model.lower[j], model.upper[j])
    domain.stale_count = 0


@kernel
def _checked(search: Search, status: int) -> int:
    """Cut the LP's claim down to what its multipliers prove from the model's own numbers."""
    lp, proof = search.lp, search.conflicts.proof
    if status == Outcome.INFEASIBLE:
        return Outcome.INFEASIBLE if proved_bound(proof, False) > 0 else Outcome.NUMERICAL_ERROR
    bound = proved_bound(proof, True)
    bound += _PROOF_ERROR * (1 + abs(bound)) if bound > -inf else 0.0
    lp.bound = min(lp.bound, bound)
    if status == Outcome.OPTIMAL:
        lp.objective = min(lp.objective, bound)
    if (status == Outcome.OPTIMAL and bound == -inf) or (
        status == Outcome.CUT_OFF and bound <= search.cutoff
    ):
        return Outcome.NUMERICAL_ERROR
    return status


@kernel
def solve_relaxation(search: Search, max_iterations: int) -> int:
    """Propagate, and solve for at most one slice. Passing the cutoff counts as INFEASIBLE."""
    if not propagate(search.domain):
        learn_from_domain(search.conflicts)
        return Outcome.INFEASIBLE
    if search.domain.stale_count:
        search.solve_began = search.lp.iterations
    pass_bounds(search)
    status = solve(search.lp, max_iterations, Settings.slice_work, search.cutoff)
    if search.delicate and status in (
        Outcome.OPTIMAL,
        Outcome.INFEASIBLE,
        Outcome.CUT_OFF,
        Outcome.PAUSED,
    ):
        status = _checked(search, status)
    if status == Outcome.PAUSED and search.lp.iterations - search.solve_began > search.patience:
        status, search.patience = Outcome.NUMERICAL_ERROR, 1.2 * search.patience
    if status != Outcome.PAUSED:
        search.solve_began = search.lp.iterations
    search.own_work += 500.0 + 4.0 * search.model.n
    if status == Outcome.CUT_OFF or (
        status == Outcome.OPTIMAL and search.lp.objective > search.cutoff
    ):
        learn_from_lp(search.conflicts, search.cutoff)
        return Outcome.INFEASIBLE
    if status == Outcome.INFEASIBLE:
        learn_from_lp(search.conflicts, inf)
    return status


@kernel
def read_solution(search: Search) -> None:
    """Copy the LP solution to ``x`` and list its fractional integers."""
    model, domain, x, count = search.model, search.domain, search.x, 0
    for j in range(model.n):
        x[j] = value_of(search.lp, j)
    for t in range(model.integer_count):
        j = model.integers[t]
        x[j] = min(max(x[j], domain.lower[j]), domain.upper[j])
        search.fractional[count] = j
        count += abs(x[j] - np.floor(x[j] + 0.5)) > INTEGRALITY
    search.fractional_count, search.objective = count, search.lp.objective


@kernel
def fix_by_reduced_cost(search: Search) -> None:
    """Bound each nonbasic integer by how far it can move before the objective hits the cutoff."""
    model, domain, lp = search.model, search.domain, search.lp
    room = room_to_rise(search.cutoff - search.objective)
    if room == inf:
        return
    for t in range(model.integer_count):
        j = model.integers[t]
        width = domain.upper[j] - domain.lower[j]
        if width == 0:
            continue
        d = reduced_cost_of(lp, j)
        if abs(d) < FIRM_COST or abs(d) * min(width, MOST_STEPS) <= room:
            continue
        steps = np.floor(room / abs(d))
        if d > 0 and lp.status[j] == AT_LOWER:
            deduce(search.nodes, 2 * j + UPPER, domain.lower[j] + steps, REDUCED_COST)
        elif d < 0 and lp.status[j] == AT_UPPER:
            deduce(search.nodes, 2 * j + LOWER, domain.upper[j] - steps, REDUCED_COST)
