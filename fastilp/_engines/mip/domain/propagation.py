"""Domain propagation: the bounds that the rows, the sets and the learned clauses imply."""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY, ROUNDING
from fastilp._engines.mip.domain.bounds import (
    DECISION,
    FIRST_CLAUSE,
    LOWER,
    UPPER,
    WORK_PER_ENTRY,
    Domain,
    commit,
    dequeue,
    enqueue,
    tighten,
)
from fastilp._engines.mip.domain.clauses import MAX_LENGTH, unwatch, watch
from fastilp._engines.mip.settings import Settings
from fastilp._native import kernel

_LARGEST_BOUND = 1e9
# Of the terms' sizes. With all that ROUNDING allows, a real column could leak past a big M.
_SUM_ERROR = 2e-15


@kernel
def _propagate_side(domain: Domain, side: int) -> None:
    """Tighten each bound of a @ x <= limit by the room that the other columns leave."""
    rows, i, sign = domain.model.rows, side >> 1, 1.0 - 2.0 * (side & 1)
    first, last = rows.start[i], rows.end[i]
    domain.work += WORK_PER_ENTRY * (last - first + 4)
    activity, size, widest, infinite, unbounded = 0.0, 0.0, 0.0, 0, 0
    for t in range(first, last):
        j, a = rows.index[t], sign * rows.value[t]
        term = a * (domain.lower[j] if a > 0 else domain.upper[j])
        widest = max(widest, abs(a) * (domain.upper[j] - domain.lower[j]))
        if term == -inf:
            infinite, unbounded = infinite + 1, t
        else:
            activity, size = activity + term, size + abs(term)
    domain.activity[side] = activity
    room = domain.limit[side] - activity + _SUM_ERROR * size
    if infinite == 0 and room < -FEASIBILITY - ROUNDING * size:
        domain.infeasible, domain.culprit = 1, side
        return
    if infinite > 1 or widest <= room:
        return
    if infinite:
        first, last = unbounded, unbounded + 1
    else:
        room = max(room, 0.0)
    for t in range(first, last):
        j, a = rows.index[t], sign * rows.value[t]
        lower, upper = domain.lower[j], domain.upper[j]
        if abs(a) * (upper - lower) <= room:
            continue
        # Mirror a column with a negative coefficient, so that the new bound is an upper one.
        near, far = (lower, upper) if a > 0 else (-upper, -lower)
        new = (0.0 if infinite else near) + room / abs(a)
        integer = domain.model.integer[j]
        if integer:
            new = np.floor(new + FEASIBILITY / min(abs(a), 1.0) + ROUNDING * size / abs(a))
        least_step = 0.0  # two rows could trade small steps for ever
        if far < inf and (not integer or far - near > Settings.wide_range):
            least_step = Settings.min_shrink * (
                max(far - near, 1e-3) if near > -inf else 1 + abs(far)
            )
        if new < far - least_step and abs(new) < _LARGEST_BOUND:
            tighten(domain, 2 * j + int(a > 0), new if a > 0 else -new)


@kernel(inline=True)
def _holds(domain: Domain, place: int) -> bool:
    bound, value = domain.clauses.bound[place], domain.clauses.value[place]
    return domain.upper[bound >> 1] <= value if bound & 1 else domain.lower[bound >> 1] >= value


@kernel
def _propagate_clauses(domain: Domain, bound: int) -> None:
    """Visit the clauses that watch a bound. If all but one of a clause holds, refute that one."""
    clauses = domain.clauses
    following = clauses.first[bound]
    while following >= 0 and not domain.infeasible:
        watcher, following = following, clauses.after[following]
        clause = watcher >> 1
        start = clause * MAX_LENGTH
        own, other, end = (
            start + (watcher & 1),
            start + 1 - (watcher & 1),
            start + clauses.length[clause],
        )
        domain.work += 4 * WORK_PER_ENTRY
        if not _holds(domain, own):
            continue
        place = start + 2
        while place < end and _holds(domain, place):
            place += 1
        if place < end:
            unwatch(clauses, watcher)
            clauses.bound[own], clauses.bound[place] = clauses.bound[place], clauses.bound[own]
            clauses.value[own], clauses.value[place] = clauses.value[place], clauses.value[own]
            watch(clauses, watcher)
        elif _holds(domain, other):
            domain.infeasible, domain.culprit, clauses.used[clause] = 1, FIRST_CLAUSE - clause, 1
        else:
            refuted, size, domain.reason = clauses.bound[other], domain.size, FIRST_CLAUSE - clause
            tighten(domain, refuted ^ 1, clauses.value[other] + (1 if refuted & 1 else -1))
            clauses.used[clause] |= domain.size > size


@kernel
def keep_only(domain: Domain, k: int, first: int, last: int) -> None:
    """Zero the members of special ordered set k but for those at places first to last."""
    model, domain.reason = domain.model, DECISION
    for t in range(model.set_start[k], model.set_start[k + 1]):
        if not first <= t <= last:
            tighten(domain, 2 * model.set_column[t] + UPPER, 0.0)
            tighten(domain, 2 * model.set_column[t] + LOWER, 0.0)
    domain.work += WORK_PER_ENTRY * (model.set_start[k + 1] - model.set_start[k])


@kernel
def _propagate_sets(domain: Domain, j: int) -> None:
    """A member that cannot be zero leaves room only for its neighbours, or for none."""
    model = domain.model
    if domain.lower[j] > FEASIBILITY or domain.upper[j] < -FEASIBILITY:
        for t in range(model.place_start[j], model.place_start[j + 1]):
            place = model.place[t]
            reach = model.set_kind[model.set_of[place]] - 1
            keep_only(domain, model.set_of[place], place - reach, place + reach)


@kernel
def propagate(domain: Domain) -> int:
    """Draw the consequences of the changes so far. Return whether the domain is still feasible."""
    visits = 20 * len(domain.queue) + 1000
    while not domain.infeasible:
        if domain.watched < domain.size:
            bound = domain.trail_bound[domain.watched]
            domain.watched += 1
            if domain.clauses.first[bound] >= 0:
                _propagate_clauses(domain, bound)
            if domain.model.set_count:
                _propagate_sets(domain, bound >> 1)
        elif domain.waiting:
            side = domain.reason = dequeue(domain)
            visits -= 1
            if visits > 0:
                _propagate_side(domain, side)
            domain.queued[side] = 0
        else:
            break
    domain.reason = DECISION
    return 1 - domain.infeasible


@kernel
def adopt_global_bounds(domain: Domain) -> int:
    """At the root, take in tighter global bounds and a lower cutoff. Return whether feasible."""
    for j in range(domain.model.n):
        tighten(domain, 2 * j + LOWER, domain.global_lower[j])
        tighten(domain, 2 * j + UPPER, domain.global_upper[j])
    enqueue(domain, 2 * domain.model.m)
    if not propagate(domain):
        return 0
    if domain.size:
        commit(domain)
    return propagate(domain)
