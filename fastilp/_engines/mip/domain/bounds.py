"""The bounds at the current node, the rows' activities under them, and a trail to undo them.

A bound is named by one number: 2 j for column j's lower bound, 2 j + 1 for its upper bound.
"""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.mip.domain.clauses import Clauses, new_clauses
from fastilp._engines.mip.domain.model import Model
from fastilp._native import Record, Zeros, kernel, resized

LOWER, UPPER = 0, 1

# Why a bound moved: a row's side if at least 0, a decision, or FIRST_CLAUSE - k for clause k.
DECISION, FIRST_CLAUSE = -1, -2

WORK_PER_ENTRY = 3.0


class Domain(Record):
    model: Model
    clauses: Clauses
    lower: Floats
    upper: Floats
    global_lower: Floats  # bounds that hold at every solution better than the cutoff
    global_upper: Floats
    infeasible: int
    work: float

    # Entry 2 i is the least activity of row i, and entry 2 i + 1 that of its negation. These
    # running sums only decide which rows to look at: deductions use a fresh sum.
    activity: Floats  # the finite terms
    infinite: Int32s  # how many terms are -inf
    limit: Floats  # the row's upper limit, or its negated lower limit
    reach: Floats  # by row: the most that one column can move the activity

    queue: Int32s  # a ring of row sides to look at
    queued: Int8s
    head: int
    waiting: int

    size: int  # of the trail, which has an entry for each change
    trail_bound: Int32s
    trail_old: Floats
    trail_new: Floats
    trail_reason: Int32s
    trail_previous: Int32s  # the same bound's entry before this one, or -1
    latest: Int32s  # by bound: its last entry, or -1
    watched: int  # the clauses have seen this many entries
    reason: int  # for the changes being made
    culprit: int  # the reason that made the domain infeasible

    stale: Int32s  # the columns whose bounds the LP has not seen
    is_stale: Int8s
    stale_count: int


def new_domain(model: Model) -> Domain:
    """Return the model's own bounds, not yet propagated."""
    sides, n, lower, upper = 2 * (model.m + 1), model.n, model.lower, model.upper
    domain = Domain(
        model=model,
        clauses=new_clauses(n),
        latest=np.full(2 * n, -1, np.int32),
        reason=DECISION,
        lower=lower,
        upper=upper,
        global_lower=lower,
        global_upper=upper,
        activity=Zeros(sides),
        infinite=Zeros(sides),
        limit=np.array((model.rows.upper, -model.rows.lower)).T.ravel(),
        reach=Zeros(sides // 2),
        queue=Zeros(sides),
        queued=Zeros(sides),
        stale=Zeros(n),
        is_stale=Zeros(n),
    )
    commit(domain)
    return domain


@kernel
def enqueue(domain: Domain, side: int) -> None:
    """Have the next ``propagate`` look at one side of a row."""
    if not domain.queued[side] and domain.limit[side] < inf:
        sides = 2 * domain.model.m + 2
        tail = domain.head + domain.waiting
        domain.queue[tail - sides if tail >= sides else tail] = side
        domain.queued[side] = 1
        domain.waiting += 1


@kernel
def dequeue(domain: Domain) -> int:
    """Return the side that has waited longest. It stays marked as queued."""
    side = domain.queue[domain.head]
    domain.head = domain.head + 1 if domain.head + 1 < len(domain.queue) else 0
    domain.waiting -= 1
    return side


@kernel
def commit(domain: Domain) -> None:
    """Make the current bounds the global ones: empty the trail and sum each row afresh."""
    model, rows = domain.model, domain.model.rows
    for t in range(domain.size):
        domain.latest[domain.trail_bound[t]] = -1
    domain.size = domain.watched = 0
    for j in range(model.n):
        domain.global_lower[j], domain.global_upper[j] = domain.lower[j], domain.upper[j]
    for side in range(2 * model.m + 2):
        i, sign = side >> 1, 1.0 - 2.0 * (side & 1)
        activity, infinite, reach = 0.0, 0, 0.0
        for t in range(rows.start[i], rows.end[i]):
            j, a = rows.index[t], sign * rows.value[t]
            term = a * (domain.lower[j] if a > 0 else domain.upper[j])
            if term == -inf:
                infinite += 1
            else:
                activity += term
            reach = max(reach, abs(a) * (domain.upper[j] - domain.lower[j]))
        domain.activity[side], domain.infinite[side], domain.reach[i] = activity, infinite, reach
        enqueue(domain, side)


@kernel
def _move(domain: Domain, bound: int, new: float, forward: int) -> float:
    """Set a bound, update the activities and return its old value. Undoing queues no row."""
    model, j, is_upper = domain.model, bound >> 1, bound & 1
    bounds = domain.upper if is_upper else domain.lower
    old, bounds[j] = bounds[j], new
    lost = int(abs(new) == inf) - int(abs(old) == inf)
    step = (new if abs(new) < inf else 0.0) - (old if abs(old) < inf else 0.0)
    step = -step if is_upper else step
    first, last = model.column_start[j], model.column_start[j + 1]
    for t in range(first, last):
        i, a = model.column_index[t], model.column_value[t]
        side = 2 * i + (is_upper ^ int(a < 0))
        activity = domain.activity[side] + abs(a) * step
        domain.activity[side] = activity
        domain.infinite[side] += lost
        if forward and not domain.queued[side]:
            infinite = domain.infinite[side]
            if infinite == 1 or (infinite == 0 and domain.limit[side] - activity < domain.reach[i]):
                enqueue(domain, side)
    domain.work += WORK_PER_ENTRY * (last - first + 4)
    if not domain.is_stale[j]:
        domain.is_stale[j] = 1
        domain.stale[domain.stale_count] = j
        domain.stale_count += 1
    return old


@kernel
def tighten(domain: Domain, bound: int, value: float) -> None:
    """Move a bound inwards. If it would cross the other one, flag the domain infeasible."""
    j = bound >> 1
    lower, upper = domain.lower[j], domain.upper[j]
    if (value >= upper) if bound & 1 else (value <= lower):
        return
    if value < lower - FEASIBILITY or value > upper + FEASIBILITY:
        domain.infeasible, domain.culprit = 1, DECISION
        return
    if lower == upper:
        return
    t = domain.size
    if t == len(domain.trail_bound):
        size = 2 * t + 100
        domain.trail_bound = resized(domain.trail_bound, size)
        domain.trail_old = resized(domain.trail_old, size)
        domain.trail_new = resized(domain.trail_new, size)
        domain.trail_reason = resized(domain.trail_reason, size)
        domain.trail_previous = resized(domain.trail_previous, size)
    domain.trail_bound[t], domain.trail_reason[t] = bound, domain.reason
    domain.trail_previous[t], domain.latest[bound] = domain.latest[bound], t
    domain.trail_new[t] = min(max(value, lower), upper)
    domain.trail_old[t] = _move(domain, bound, domain.trail_new[t], 1)
    domain.size += 1


@kernel
def undo(domain: Domain, size: int) -> None:
    """Go back to when the trail had ``size`` entries and the domain was feasible."""
    while domain.waiting:
        domain.queued[dequeue(domain)] = 0
    domain.infeasible, domain.watched = 0, min(domain.watched, size)
    while domain.size > size:
        t = domain.size = domain.size - 1
        domain.latest[domain.trail_bound[t]] = domain.trail_previous[t]
        _move(domain, domain.trail_bound[t], domain.trail_old[t], 0)
