"""The dual iteration's three solves with B in one pass over the factors, one to a vector lane.

When the results are not very sparse, a solve's time goes on walking the factors and not on
arithmetic, so three cost little more than one.
"""

from fastilp._base.types import Floats
from fastilp._engines.lp.containers import TINY, Matrix, Vector, inlined, part
from fastilp._engines.lp.lu.factor import Factor, count_solve
from fastilp._engines.lp.native import bit, highest_bit, lowest_bit, routine
from fastilp._engines.lp.native.lanes import (
    aligned,
    get_lanes,
    lane,
    minus_multiple,
    set_lanes,
    zero_lanes,
)


@routine
def ftran_three(f: Factor, entering: Vector, second: Vector, third: Vector) -> None:
    """Solve in place for all three vectors, and stage the entering column's spike for ``update``.

    The results are dense: they keep no index.
    """
    lanes, slots, work = aligned(f.lanes), f.m + f.updates, 0
    for place, vector in enumerate((entering, second, third)):
        index, value, slot = vector.index, vector.value, f.row_slot
        for t in range(vector.count):
            lanes[4 * slot[index[t]] + place] = value[index[t]]
    for w in range((f.m + 63) >> 6):
        word = f.lower.filled[w]
        while word:
            s = 64 * w + lowest_bit(word)
            word &= ~bit(s)
            work += _apply(lanes, f.lower, s)
    _apply_update_rows(f)
    _stage_spike(f)
    for w in range((slots - 1) >> 6, -1, -1):
        word = f.upper.filled[w]
        while word:
            s = 64 * w + highest_bit(word)
            word &= ~bit(s)
            work += _apply(lanes, f.upper, s)
    entering.count = _gather(f, entering, second, third)
    count_solve(f, entering, 1.2 * work + 6 * slots)
    entering.count = second.count = third.count = -1


@inlined
def _apply(lanes: Floats, triangle: Matrix, s: int) -> int:
    index, value = triangle.index, triangle.value
    x = get_lanes(lanes, s)
    if abs(lane(x, 0)) + abs(lane(x, 1)) + abs(lane(x, 2)) <= TINY:
        return 0
    first, last = triangle.start[s], triangle.start[s + 1]
    for t in range(first, last):
        i = index[t]
        set_lanes(lanes, i, minus_multiple(get_lanes(lanes, i), value[t], x))
    return last - first + 6


@part
def _apply_update_rows(f: Factor) -> None:
    lanes, start, index, value = (
        aligned(f.lanes),
        f.lower_rows.start,
        f.lower_rows.index,
        f.lower_rows.value,
    )
    for s in range(f.m, f.m + f.updates):
        even = odd = zero_lanes()  # two sums, so that neither waits for the other
        t, end = start[s], start[s + 1]
        while t + 1 < end:
            even = minus_multiple(even, value[t], get_lanes(lanes, index[t]))
            odd = minus_multiple(odd, value[t + 1], get_lanes(lanes, index[t + 1]))
            t += 2
        if t < end:
            even = minus_multiple(even, value[t], get_lanes(lanes, index[t]))
        set_lanes(lanes, s, minus_multiple(even, -1.0, odd))


@part
def _stage_spike(f: Factor) -> None:
    lanes, index, value, slots = aligned(f.lanes), f.upper.index, f.upper.value, f.m + f.updates
    for t in range(f.updates):
        lanes[4 * f.killed[t]] = 0.0
    end = f.upper.start[slots]
    for s in range(slots):
        x = lanes[4 * s]
        index[end], value[end] = s, x
        end += abs(x) > TINY
    f.spike_count = end - f.upper.start[slots]


@part
def _gather(f: Factor, entering: Vector, second: Vector, third: Vector) -> int:
    """Move the solutions out, and return the number of nonzeros in the first."""
    lanes, slot, inverse_pivot = aligned(f.lanes), f.position_slot, f.inverse_pivot
    column, other, last, count = entering.value, second.value, third.value, 0
    for p in range(f.m):
        s = slot[p]
        x = minus_multiple(zero_lanes(), -inverse_pivot[s], get_lanes(lanes, s))
        column[p], other[p], last[p] = lane(x, 0), lane(x, 1), lane(x, 2)
        set_lanes(lanes, s, zero_lanes())
    for t in range(f.updates):
        set_lanes(lanes, f.killed[t], zero_lanes())
    for p in range(f.m):
        count += abs(column[p]) > TINY
    return count
