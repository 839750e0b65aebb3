"""The dual iteration's three solves with B in one pass over the factors, one to a vector lane.

When the results are not very sparse, a solve's time goes on walking the factors and not on
arithmetic, so three cost little more than one.
"""

from fastilp._base.types import Floats
from fastilp._engines.lp.containers import TINY, Matrix, Vector, bit
from fastilp._engines.lp.lu.factor import Factor, count_solve
from fastilp._engines.packs import splat
from fastilp._native import highest_bit, kernel, lowest_bit
from fastilp._native.packs import aligned, load, store


@kernel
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


@kernel(inline=True)
def _apply(lanes: Floats, triangle: Matrix, s: int) -> int:
    index, value = triangle.index, triangle.value
    x = load(lanes, 4 * s)
    if abs(x[0]) + abs(x[1]) + abs(x[2]) <= TINY:
        return 0
    first, last = triangle.start[s], triangle.start[s + 1]
    for t in range(first, last):
        i = index[t]
        store(lanes, 4 * i, load(lanes, 4 * i) - value[t] * x)
    return last - first + 6


@kernel(internal=True)
def _apply_update_rows(f: Factor) -> None:
    lanes, start, index, value = (
        aligned(f.lanes),
        f.lower_rows.start,
        f.lower_rows.index,
        f.lower_rows.value,
    )
    for s in range(f.m, f.m + f.updates):
        even = odd = splat(0.0)  # two sums, so that neither waits for the other
        t, end = start[s], start[s + 1]
        while t + 1 < end:
            even = even - value[t] * load(lanes, 4 * index[t])
            odd = odd - value[t + 1] * load(lanes, 4 * (index[t + 1]))
            t += 2
        if t < end:
            even = even - value[t] * load(lanes, 4 * index[t])
        store(lanes, 4 * s, even + odd)


@kernel(internal=True)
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


@kernel(internal=True)
def _gather(f: Factor, entering: Vector, second: Vector, third: Vector) -> int:
    """Move the solutions out, and return the number of nonzeros in the first."""
    lanes, slot, inverse_pivot = aligned(f.lanes), f.position_slot, f.inverse_pivot
    column, other, last, count = entering.value, second.value, third.value, 0
    for p in range(f.m):
        s = slot[p]
        x = inverse_pivot[s] * load(lanes, 4 * s)
        column[p], other[p], last[p] = x[0], x[1], x[2]
        store(lanes, 4 * s, splat(0.0))
    for t in range(f.updates):
        store(lanes, 4 * f.killed[t], splat(0.0))
    for p in range(f.m):
        count += abs(column[p]) > TINY
    return count
