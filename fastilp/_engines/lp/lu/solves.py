"""Solves with B and its transpose, and the Forrest-Tomlin update.

A sparse solve keeps one bit for each slot that may be nonzero and visits only those, in order. That
costs m / 64 word tests on top of the arithmetic, and needs no symbolic pass.
"""

from fastilp._base.types import Floats, Int32s, Ints
from fastilp._engines.lp.containers import TINY, Matrix, Vector, bit, clear, long_dot, reserve
from fastilp._engines.lp.lu.factor import Factor, count_solve
from fastilp._engines.lp.settings import Settings
from fastilp._native import highest_bit, kernel, lowest_bit


@kernel
def ftran(f: Factor, vector: Vector) -> None:
    """Replace a vector b, indexed by row, with the x of B x = b, indexed by basis position."""
    ftran_into(f, vector, vector, False)


@kernel
def btran(f: Factor, vector: Vector) -> None:
    """Replace a vector c, indexed by basis position, with the y of y B = c, indexed by row."""
    btran_into(f, vector, vector, False)


@kernel
def ftran_into(f: Factor, source: Vector, target: Vector, entering: bool) -> None:
    """Solve B target = source. For the entering column, also stage the spike for ``update``."""
    sparse = _scatter(f, source, target, f.row_slot, f.original)
    _substitute(f, f.lower, True, sparse)
    for s in range(f.m, f.m + f.updates):
        _set_slot(f, s, -long_dot(f.lower_rows, s, f.dense))
    if entering:
        f.spike_count = _stage(f, f.upper, sparse)
    _substitute(f, f.upper, False, sparse)
    _gather(f, target, f.slot_position, f.inverse_pivot, sparse)


@kernel
def btran_into(f: Factor, source: Vector, target: Vector, leaving: bool) -> None:
    """Solve target B = source. For the leaving unit vector, also stage the row for ``update``."""
    sparse = _scatter(f, source, target, f.position_slot, f.inverse_pivot)
    _substitute(f, f.upper_rows, True, sparse)
    for t in range(f.updates):
        f.dense[f.killed[t]] = 0.0
    for s in range(f.m, f.m + f.updates):
        if f.inverse_pivot[s] != 0.0:
            _set_slot(f, s, f.dense[s] - long_dot(f.upper, s, f.dense))
    if leaving:
        f.eta_count = _stage(f, f.lower_rows, sparse)
    _substitute(f, f.lower_rows, False, sparse)
    _gather(f, target, f.slot_row, f.original, sparse)


@kernel(inline=True)
def _words(f: Factor) -> int:
    return (f.m + f.updates + 63) >> 6


@kernel(inline=True)
def _next_word(bits: Ints, w: int, words: int) -> int:
    """Return the first nonzero word from w on, or a number that is at least ``words``."""
    while w < words and bits[w] == 0:
        w += 1
        while w < words and bits[w] | bits[w + 1] | bits[w + 2] | bits[w + 3] == 0:
            w += 4
    return w


@kernel(inline=True)
def _previous_word(bits: Ints, w: int) -> int:
    """Return the last nonzero word up to w, or -1."""
    while w >= 0 and bits[w] == 0:
        w -= 1
        while w >= 3 and bits[w] | bits[w - 1] | bits[w - 2] | bits[w - 3] == 0:
            w -= 4
    return w


@kernel(inline=True)
def _set_slot(f: Factor, s: int, x: float) -> None:
    f.dense[s] = x
    f.bits[s >> 6] |= bit(s) if x != 0.0 else 0


@kernel
def _scatter(f: Factor, source: Vector, target: Vector, slot: Int32s, scale: Floats) -> bool:
    """Copy source into slot order and clear target. Returns whether to solve sparsely."""
    dense, bits, index, value = f.dense, f.bits, source.index, source.value
    sparse = target.density < Settings.sparse_solve and source.count < Settings.sparse_solve * f.m
    for t in range(source.count):
        s = slot[index[t]]
        dense[s] = value[index[t]] * scale[s]
        bits[s >> 6] |= bit(s)
    if sparse:
        clear(target)
    else:
        for w in range(_words(f)):
            bits[w] = -1
    return sparse


@kernel(inline=True)
def _apply(f: Factor, triangle: Matrix, s: int, sparse: bool) -> int:
    """Subtract line s, times its solved entry, from the vector. Returns the line's length."""
    dense, bits, index, value = f.dense, f.bits, triangle.index, triangle.value
    x = dense[s]
    if abs(x) <= TINY:
        return 0
    first, last = triangle.start[s], triangle.start[s + 1]
    if sparse:
        for t in range(first, last):
            i = index[t]
            dense[i] -= x * value[t]
            bits[i >> 6] |= bit(i)
    else:
        for t in range(first, last):
            dense[index[t]] -= x * value[t]
    return last - first + 6


@kernel
def _substitute(f: Factor, triangle: Matrix, forward: bool, sparse: bool) -> None:
    """Apply each line whose entry may be nonzero, in order of slot. Each may mark more."""
    bits, filled, words, work = f.bits, triangle.filled, _words(f), 0
    w = -1 if forward else words
    while True:
        w = _next_word(bits, w + 1, words) if forward else _previous_word(bits, w - 1)
        if not 0 <= w < words:
            break
        left = filled[w]
        while bits[w] & left:
            word = bits[w] & left
            s = 64 * w + (lowest_bit(word) if forward else highest_bit(word))
            left &= ~bit(s)
            work += _apply(f, triangle, s, sparse)
    f.work += work


@kernel
def _stage(f: Factor, triangle: Matrix, sparse: bool) -> int:
    """Copy the vector's live entries after the last line of a factor, and count them."""
    dense, index, value, inverse_pivot = f.dense, triangle.index, triangle.value, f.inverse_pivot
    slots = f.m + f.updates
    end = triangle.start[slots]
    if sparse:
        w = _next_word(f.bits, 0, _words(f))
        while w < _words(f):
            word = f.bits[w]
            while word:
                s = 64 * w + lowest_bit(word)
                word &= ~bit(s)
                index[end], value[end] = s, dense[s]
                end += (abs(dense[s]) > TINY) & (inverse_pivot[s] != 0.0)
            w = _next_word(f.bits, w + 1, _words(f))
    else:
        for s in range(slots):
            index[end], value[end] = s, dense[s]
            end += (abs(dense[s]) > TINY) & (inverse_pivot[s] != 0.0)
    return end - triangle.start[slots]


@kernel
def _gather(f: Factor, target: Vector, place: Int32s, scale: Floats, sparse: bool) -> None:
    """Move the solution to target. A dead slot writes a zero that its successor overwrites."""
    dense, bits, index, value = f.dense, f.bits, target.index, target.value
    slots, count = f.m + f.updates, 0
    if not sparse:
        for s in range(slots):
            x = dense[s] * scale[s]
            dense[s] = 0.0
            index[count] = place[s]
            value[place[s]] = x if abs(x) > TINY else 0.0
            count += abs(x) > TINY
    words = _words(f)
    w = _next_word(bits, 0, words)
    while w < words:
        word = bits[w] if sparse else 0
        bits[w] = 0
        while word:
            s = 64 * w + lowest_bit(word)
            word &= ~bit(s)
            x = dense[s] * scale[s]
            dense[s] = 0.0
            index[count] = place[s]
            value[place[s]] = x if abs(x) > TINY else 0.0
            count += abs(x) > TINY
        w = _next_word(bits, w + 1, words)
    target.count = count
    count_solve(f, target, 6 * count + slots / 50 if sparse else 4 * slots)


@kernel
def update(f: Factor, p: int, alpha: float) -> float:
    """Replace column p of B with the entering column, whose solution has ``alpha`` at p.

    The staged row y has y U = 0 outside the old column, so adding the rows of U in those
    proportions leaves one entry, y times the spike: the new pivot. It should equal alpha times the
    old pivot, and the relative difference is returned.
    """
    old, new = f.position_slot[p], f.m + f.updates
    rows, upper, dense = f.lower_rows, f.upper, f.dense
    rows.start[new + 1] = rows.start[new] + f.eta_count
    end = upper.start[new]
    old_pivot = 1.0 / f.inverse_pivot[old]
    for t in range(end, end + f.spike_count):
        dense[upper.index[t]] = upper.value[t]
    for t in range(rows.start[new], rows.start[new + 1]):
        rows.value[t] *= -old_pivot
    pivot = -long_dot(rows, new, dense)
    error = abs(pivot / (alpha * old_pivot) - 1.0)
    inverse = 1.0 / (alpha * old_pivot)
    for t in range(end, end + f.spike_count):
        s = upper.index[t]
        dense[s] = 0.0
        upper.index[end], upper.value[end] = s, upper.value[t] * inverse
        end += s != old
    upper.start[new + 1] = end
    f.killed[f.updates], f.killed_inverse[f.updates] = old, f.inverse_pivot[old]
    f.inverse_pivot[old], f.inverse_pivot[new] = 0.0, inverse
    f.position_slot[p], f.slot_position[new] = new, p
    upper.filled[old >> 6] &= ~bit(old)
    f.upper_rows.filled[old >> 6] &= ~bit(old)
    upper.filled[new >> 6] |= bit(new)
    rows.filled[new >> 6] |= bit(new)
    f.updates += 1
    reserve(rows, rows.start[new + 1] + f.m + f.most_updates)
    reserve(upper, end + f.m + f.most_updates)
    return error


@kernel
def undo_updates(f: Factor, kept: int) -> None:
    """Return to the factors as they were after ``kept`` updates."""
    while f.updates > kept:
        f.updates -= 1
        old, new = f.killed[f.updates], f.m + f.updates
        f.inverse_pivot[old] = f.killed_inverse[f.updates]
        f.position_slot[f.slot_position[old]] = old
        f.upper.filled[new >> 6] &= ~bit(new)
        f.lower_rows.filled[new >> 6] &= ~bit(new)
        f.upper.filled[old >> 6] |= bit(old)
        if old < f.m:
            f.upper_rows.filled[old >> 6] |= bit(old)
