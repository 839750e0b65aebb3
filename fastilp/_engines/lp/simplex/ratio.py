"""The dual ratio test, with bound flipping and Harris's tolerances.

Along the dual ray the objective rises with a slope equal to the leaving row's infeasibility. Each
reduced cost that reaches zero is a breakpoint. Passing it flips that variable to its other bound,
and lowers the slope by its pivot times its range. The test passes breakpoints while the slope stays
positive, in groups that tie within the dual tolerance, and takes a large pivot from the last group.
"""

from math import copysign, inf

from fastilp._engines.lp.containers import bit
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import FREE, Simplex
from fastilp._native import kernel, lowest_bit


@kernel
def choose_entering(lp: Simplex, sign: float, slope: float) -> int:
    """Return the entering variable, or -1 if the dual ray never ends.

    ``sign`` is +1 if the leaving variable is above its upper bound and -1 if it is below its lower.
    The variables to flip are left in ``lp.candidate[:lp.flip_count]``.
    """
    count = _breakpoints(lp, sign, slope)
    if count > Settings.few_breakpoints:
        count = _nearest(lp, count, slope)
    groups = _group(lp, count, slope)
    if groups == 0:
        return -1
    pivots, largest = lp.candidate_pivot, 0.0
    for t in range(lp.groups[groups]):
        largest = max(largest, pivots[t])
    best = 0
    for group in range(groups - 1, -1, -1):  # a shorter step is better than a small pivot
        best = lp.flip_count = lp.groups[group]
        for t in range(best + 1, lp.groups[group + 1]):
            if pivots[t] > pivots[best]:
                best = t
        if pivots[best] >= min(0.1 * largest, 1.0):
            break
    return lp.candidate[best]


@kernel(internal=True)
def _breakpoints(lp: Simplex, sign: float, slope: float) -> int:
    """List the breakpoints, up to the first that would use up the slope by itself."""
    row, move, d, index, size = lp.row.value, lp.move, lp.d, lp.row.index, lp.n + lp.m
    updates = lp.factor.updates
    least = Settings.zero_pivot if updates < 10 else 3e-8 if updates < 20 else 1e-6
    kept, reach = 0, inf
    for t in range(lp.free_count):
        k = lp.free[t]
        if lp.status[k] == FREE and abs(row[k]) > least:
            kept, reach = kept + 1, min(reach, _keep(lp, kept, k, sign, slope))
    dense = lp.row.count < 0
    length = size if dense else lp.row.count
    for first in range(0, length, 64):  # test 64 at a time without branches, then visit the few
        word = 0
        if dense:
            for t in range(min(64, length - first)):
                pivot = sign * row[first + t] * move[first + t]
                word |= bit(t) * (
                    (pivot > least) & (d[first + t] * move[first + t] <= reach * pivot)
                )
        else:
            for t in range(min(64, length - first)):
                k = index[first + t]
                pivot = sign * row[k] * move[k]
                word |= bit(t) * ((pivot > least) & (d[k] * move[k] <= reach * pivot))
        while word:
            t = first + lowest_bit(word)
            word &= ~bit(t)
            limit = _keep(lp, kept, t if dense else index[t], sign, slope)
            kept, reach = kept + 1, limit if limit < reach else reach
    lp.work += (0.6 if dense else 2.0) * length + 5 * kept
    candidate, pivots, slacks, count = lp.candidate, lp.candidate_pivot, lp.candidate_slack, 0
    for t in range(kept):
        candidate[count], pivots[count], slacks[count] = candidate[t], pivots[t], slacks[t]
        count += slacks[t] <= reach * pivots[t]
    return count


@kernel(inline=True)
def _keep(lp: Simplex, place: int, k: int, sign: float, slope: float) -> float:
    """Store a breakpoint, and return the longest step that it allows by itself."""
    alpha = sign * lp.row.value[k]
    pivot, slack = abs(alpha), copysign(1.0, alpha) * lp.d[k]
    lp.candidate[place], lp.candidate_pivot[place], lp.candidate_slack[place] = k, pivot, slack
    limit = max(slack + lp.dual_tolerance, 0.0) / pivot
    return limit if pivot * (lp.work_upper[k] - lp.work_lower[k]) >= slope else inf


@kernel(inline=True)
def _pass_within(lp: Simplex, passed: int, count: int, step: float) -> tuple[int, float, float]:
    """Move the breakpoints within a step up behind those already passed.

    Returns how many are now passed, the slope that the new ones cost, and the next Harris step.
    """
    candidate, pivots, slacks = lp.candidate, lp.candidate_pivot, lp.candidate_slack
    tolerance, cost, following = lp.dual_tolerance, 0.0, inf
    lp.work += 2 * (count - passed)
    for t in range(passed, count):
        k, pivot, slack = candidate[t], pivots[t], slacks[t]
        if slack <= step * pivot:
            candidate[t], pivots[t], slacks[t] = candidate[passed], pivots[passed], slacks[passed]
            candidate[passed], pivots[passed], slacks[passed] = k, pivot, slack
            cost += pivot * (lp.work_upper[k] - lp.work_lower[k])
            passed += 1
        elif slack + tolerance < following * pivot:
            following = (slack + tolerance) / pivot
    return passed, cost, max(following, 0.0) * (1.0 + 1e-14)


@kernel(internal=True)
def _nearest(lp: Simplex, count: int, slope: float) -> int:
    """Keep the breakpoints within a step that grows geometrically until it uses up the slope."""
    kept, step = 0, -inf
    while slope > 0.0:
        kept, cost, following = _pass_within(lp, kept, count, 4.0 * step)
        slope, step = slope - cost, following
        if step == inf:
            return count
    return kept


@kernel(internal=True)
def _group(lp: Simplex, count: int, slope: float) -> int:
    """Order the breakpoints into groups, and return how many it takes to use up the slope.

    Group g runs from ``lp.groups[g]`` to ``lp.groups[g + 1]``. Returns 0 if all are too few.
    """
    groups = 0
    passed, _, step = _pass_within(lp, 0, count, -inf)
    while passed < count:
        if min(groups + 1, count - passed) > Settings.few_breakpoints:  # bisect, to stay linear
            t = (passed + count) // 2
            middle = max(lp.candidate_slack[t] + lp.dual_tolerance, 0.0) / lp.candidate_pivot[t]
            reached, cost, following = _pass_within(lp, passed, count, middle)
            if cost > slope * (1.0 + 1e-9):
                count = reached
            elif cost < slope - lp.primal_tolerance and passed < reached < count:
                for t in range(passed, reached):
                    lp.candidate_pivot[t] = 0.0  # these do not tie, so they may only flip
                groups += 1
                lp.groups[groups], passed, slope, step = reached, reached, slope - cost, following
        passed, cost, step = _pass_within(lp, passed, count, step)
        if passed == lp.groups[groups]:  # only numbers that are not finite get here
            break
        groups += 1
        lp.groups[groups], slope = passed, slope - cost
        if slope <= lp.primal_tolerance:
            return groups
    return 0
