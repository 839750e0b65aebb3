"""The bounds at the current node, a trail to undo them, and propagation through the rows.

A bound is named by one number: 2 j for column j's lower bound, 2 j + 1 for its upper bound.
"""

from math import inf

import numpy as np

from fastilp._tolerances import FEASIBILITY, ROUNDING
from fastilp._types import Floats, Int8s, Int32s
from fastilp.mip.model import Model
from fastilp.sparse.native import Struct, resized, routine

LOWER, UPPER = 0, 1

# A deduced bound on a real or wide integer column must cut off this share of its range. Smaller
# steps are not worth their cost, and two rows could trade them for ever.
_MIN_SHRINK = 0.05
_WIDE_RANGE = 1000.0
_LARGEST_BOUND = 1e9
_WORK_PER_ENTRY = 3.0


class Domain(Struct):
    model: Model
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

    size: int  # the trail: each change's bound and the value it had before
    trail_bound: Int32s
    trail_value: Floats

    stale: Int32s  # the columns whose bounds the LP has not seen
    is_stale: Int8s
    stale_count: int


def new_domain(model: Model) -> Domain:
    """Return the model's own bounds, not yet propagated."""
    sides, n = 2 * (model.m + 1), model.n
    domain = Domain(
        model=model,
        lower=model.lower.copy(),
        upper=model.upper.copy(),
        global_lower=model.lower.copy(),
        global_upper=model.upper.copy(),
        activity=np.zeros(sides),
        infinite=np.zeros(sides, np.int32),
        limit=np.column_stack((model.rows.upper, -model.rows.lower)).ravel(),
        reach=np.zeros(sides // 2),
        queue=np.zeros(sides, np.int32),
        queued=np.zeros(sides, np.int8),
        stale=np.zeros(n, np.int32),
        is_stale=np.zeros(n, np.int8),
    )
    commit(domain)
    return domain


@routine
def enqueue(domain: Domain, side: int) -> None:
    """Have the next ``propagate`` look at one side of a row."""
    if not domain.queued[side] and domain.limit[side] < inf:
        sides = 2 * domain.model.m + 2
        tail = domain.head + domain.waiting
        domain.queue[tail - sides if tail >= sides else tail] = side
        domain.queued[side] = 1
        domain.waiting += 1


@routine
def commit(domain: Domain) -> None:
    """Make the current bounds the global ones: empty the trail and sum each row afresh."""
    model, rows = domain.model, domain.model.rows
    domain.size = 0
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


@routine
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
    domain.work += _WORK_PER_ENTRY * (last - first + 4)
    if not domain.is_stale[j]:
        domain.is_stale[j] = 1
        domain.stale[domain.stale_count] = j
        domain.stale_count += 1
    return old


@routine
def tighten(domain: Domain, bound: int, value: float) -> None:
    """Move a bound inwards. If it would cross the other one, flag the domain infeasible."""
    j = bound >> 1
    lower, upper = domain.lower[j], domain.upper[j]
    if (value >= upper) if bound & 1 else (value <= lower):
        return
    if value < lower - FEASIBILITY or value > upper + FEASIBILITY:
        domain.infeasible = 1
        return
    if lower == upper:
        return
    if domain.size == len(domain.trail_bound):
        domain.trail_bound = resized(domain.trail_bound, 2 * domain.size + 100)
        domain.trail_value = resized(domain.trail_value, 2 * domain.size + 100)
    domain.trail_bound[domain.size] = bound
    domain.trail_value[domain.size] = _move(domain, bound, min(max(value, lower), upper), 1)
    domain.size += 1


@routine
def _propagate_side(domain: Domain, side: int) -> None:
    """Tighten each bound of a @ x <= limit by the room that the other columns leave."""
    rows, i, sign = domain.model.rows, side >> 1, 1.0 - 2.0 * (side & 1)
    first, last = rows.start[i], rows.end[i]
    domain.work += _WORK_PER_ENTRY * (last - first + 4)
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
    room = domain.limit[side] - activity + ROUNDING * size
    if infinite == 0 and room < -FEASIBILITY:
        domain.infeasible = 1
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
            new = np.floor(new + FEASIBILITY / min(abs(a), 1.0))
        least_step = 0.0
        if far < inf and (not integer or far - near > _WIDE_RANGE):
            least_step = _MIN_SHRINK * (max(far - near, 1e-3) if near > -inf else 1 + abs(far))
        if new < far - least_step and abs(new) < _LARGEST_BOUND:
            tighten(domain, 2 * j + int(a > 0), new if a > 0 else -new)


@routine
def propagate(domain: Domain) -> int:
    """Draw every consequence of the changes so far. Return whether the domain is still feasible."""
    sides = 2 * domain.model.m + 2
    visits = 20 * sides + 1000
    while domain.waiting:
        side = domain.queue[domain.head]
        domain.head = domain.head + 1 if domain.head + 1 < sides else 0
        domain.waiting -= 1
        visits -= 1
        if not domain.infeasible and visits > 0:
            _propagate_side(domain, side)
        domain.queued[side] = 0
    return 1 - domain.infeasible


@routine
def undo(domain: Domain, size: int) -> None:
    """Go back to when the trail had ``size`` entries and the domain was feasible."""
    domain.infeasible = 1
    propagate(domain)  # only empties the queue
    domain.infeasible = 0
    while domain.size > size:
        domain.size -= 1
        _move(domain, domain.trail_bound[domain.size], domain.trail_value[domain.size], 0)


@routine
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
