"""A left-looking supernodal factorisation L D L', which can pause after any update.

The matrix is positive semidefinite, or quasi-definite: each pivot's sign is known beforehand, so
the order is fixed once. Each panel is a dense block, stored by row.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fastilp._base.types import Floats, Int32s, Ints
from fastilp._engines.lp.interior.panels import WIDEST, Panels, sort_rows
from fastilp._engines.lp.interior.products import STRIP, add_multiple, inner, multiply_rows
from fastilp._engines.lp.settings import Settings
from fastilp._native import Record, kernel, resized
from fastilp._native.packs import aligned


class Cholesky(Record):
    panels: Panels
    offset: Ints  # by panel: where its block starts
    value: Floats
    pivot: Floats  # D; until a column is eliminated, the matrix's diagonal entry
    inverse: Floats  # 1 / D
    substitute: Floats  # by column: the pivot, of the right sign, for one lost to cancellation

    current: int  # the panel being computed
    waiting: Int32s  # by panel: the first earlier panel that must update it, or -1
    next: Int32s
    cursor: Ints  # by panel: its first row that has not been applied as a column
    local: Int32s  # by row: its place in the current panel
    packed: Floats
    tile: Floats


def allocate(f: Cholesky, poll: Callable[[], None]) -> None:
    """Make room for the panels. Then load every column, and call ``factorize`` until it is true."""
    panels = f.panels
    if panels.entries > Settings.most_entries:
        raise MemoryError("the Cholesky factor would be too large")
    sort_rows(panels)
    width, height = np.diff(panels.first), np.diff(panels.start)
    f.offset, f.waiting = np.append(0, np.cumsum(width * height)), np.full(panels.count, -1)
    _allocate(f, len(panels.order), panels.count, int(width.max(initial=0)))
    for end in _slices(f)[1:]:  # even clearing this much memory takes a while
        poll()
        _grow(f, end)


def _slices(f: Cholesky) -> list[int]:
    """Return the panels at which to pause in a pass over the factor, from 0 to their count."""
    pauses = np.searchsorted(f.offset, np.arange(0, f.offset[-1], int(Settings.slice_work)))
    return [*pauses.tolist(), f.panels.count]


class Substitution:
    """Solves with a factor, and polls on the way if it is large."""

    def __init__(self, f: Cholesky, poll: Callable[[], None]) -> None:
        runs = list(pairwise(_slices(f)))
        self._f, self._poll = f, poll
        self._steps = [(_forward, run) for run in runs] + [(_backward, run) for run in runs[::-1]]

    def solve(self, x: Floats) -> None:
        """Replace b, in the order of elimination, with the x of L D L' x = b."""
        for substitute, run in self._steps:
            substitute(self._f, x, *run)
            if len(self._steps) > 2:
                self._poll()


@kernel
def _grow(f: Cholesky, panels: int) -> None:
    f.value = resized(f.value, f.offset[panels])


@kernel
def _allocate(f: Cholesky, n: int, count: int, width: int) -> None:
    f.pivot, f.inverse = resized(f.pivot, n), resized(f.inverse, n)
    f.substitute, f.local = resized(f.substitute, n), resized(f.local, n)
    f.next, f.cursor = resized(f.next, count), resized(f.cursor, count)
    f.packed, f.tile = resized(f.packed, width * WIDEST + 3), resized(f.tile, 4 * WIDEST + 3)


@kernel
def load_column(f: Cholesky, j: int, column: Floats, substitute: float) -> int:
    """Move column j of the lower triangle out of a dense vector, and return its length."""
    panels, value = f.panels, f.value
    s, rows = panels.owner[j], panels.rows
    c, width = j - panels.first[s], panels.first[s + 1] - panels.first[s]
    f.pivot[j], f.substitute[j], f.current = column[j], substitute, 0
    at = f.offset[s] + c
    for t in range(panels.start[s], panels.start[s + 1]):
        value[at], column[rows[t]] = column[rows[t]], 0.0
        at += width
    return panels.start[s + 1] - panels.start[s]


@kernel
def factorize(f: Cholesky, budget: int) -> bool:
    """Go on for about ``budget`` multiplications. True once the factor is complete."""
    panels = f.panels
    while f.current < panels.count:
        s = f.current
        for t in range(panels.start[s], panels.start[s + 1]):
            f.local[panels.rows[t]] = t - panels.start[s]
        while f.waiting[s] >= 0:
            if budget < 0:
                return False
            source = f.waiting[s]
            f.waiting[s] = f.next[source]
            budget -= _apply(f, source, s)
        budget -= _eliminate(f, s)
        _enqueue(f, s, panels.start[s] + panels.first[s + 1] - panels.first[s])
        f.current += 1
    return True


@kernel(inline=True)
def _enqueue(f: Cholesky, s: int, cursor: int) -> None:
    """Make panel s wait for the panel that owns its next row."""
    if cursor < f.panels.start[s + 1]:
        target = f.panels.owner[f.panels.rows[cursor]]
        f.cursor[s], f.next[s], f.waiting[target] = cursor, f.waiting[target], s


@kernel(internal=True)
def _apply(f: Cholesky, source: int, target: int) -> int:
    """Subtract a finished panel's share from the current one, and return the work."""
    panels, value, local = f.panels, f.value, f.local
    rows, top, end = panels.rows, f.cursor[source], panels.start[source + 1]
    first, width = panels.first[target], panels.first[target + 1] - panels.first[target]
    left, depth = panels.first[source], panels.first[source + 1] - panels.first[source]
    past = top
    while past < end and rows[past] < first + width:
        past += 1
    if depth > Settings.narrow_panel or past - top >= STRIP:
        _update(f, source, target, top, past - top, depth)
    else:
        block = f.offset[source] - panels.start[source] * depth
        for c in range(top, past):
            column = f.offset[target] + rows[c] - first
            for k in range(depth):
                multiple = value[block + c * depth + k] * f.pivot[left + k]
                for t in range(c, end):
                    value[column + local[rows[t]] * width] -= (
                        multiple * value[block + t * depth + k]
                    )
    _enqueue(f, source, past)
    return (end - top) * (past - top + 8) * (depth + 16)


@kernel
def _update(f: Cholesky, source: int, target: int, top: int, count: int, depth: int) -> None:
    """Subtract L[top:] D L[top : top + count]', over the source's first ``depth`` columns."""
    panels, value, packed, tile = f.panels, f.value, aligned(f.packed), aligned(f.tile)
    rows, end, left = panels.rows, panels.start[source + 1], panels.first[source]
    first, width = panels.first[target], panels.first[target + 1] - panels.first[target]
    stride = panels.first[source + 1] - left
    block = f.offset[source] - panels.start[source] * stride
    for c in range(count):
        at = c // STRIP * STRIP * depth + c % STRIP
        for k in range(depth):
            packed[at + k * STRIP] = value[block + (top + c) * stride + k] * f.pivot[left + k]
    contiguous = rows[top + count - 1] - rows[top] == count - 1
    for t in range(top, end, 4):
        height, used = min(4, end - t), min(count, t + 4 - top)
        strips = (used + STRIP - 1) // STRIP
        multiply_rows(value, block + t * stride, stride, height, depth, packed, strips, tile)
        for i in range(height):
            at = f.offset[target] + f.local[rows[t + i]] * width - first
            if contiguous:
                add_multiple(value, at + rows[top], 1.0, tile, i * WIDEST, used)
            else:
                for c in range(used):
                    value[at + rows[top + c]] += tile[i * WIDEST + c]


@kernel(internal=True)
def _eliminate(f: Cholesky, s: int) -> int:
    """Factorise a fully updated panel, one strip of columns at a time, and return the work."""
    panels, value, scaled = f.panels, f.value, f.tile
    first, width = panels.first[s], panels.first[s + 1] - panels.first[s]
    block, end = f.offset[s], f.offset[s + 1]
    for left in range(0, width, STRIP):
        count = min(STRIP, width - left)
        if left:
            _update(f, s, s, panels.start[s] + left, count, left)
        for c in range(count):
            j, row = first + left + c, block + (left + c) * width + left
            pivot = value[row + c]
            for k in range(c):
                scaled[k] = value[row + k] * f.pivot[first + left + k]
                pivot -= scaled[k] * value[row + k]
            if (
                not pivot * f.substitute[j]
                > Settings.cancelled_pivot * f.pivot[j] * f.substitute[j]
            ):
                pivot = f.substitute[j]
            inverse = 1.0 / pivot
            f.pivot[j], f.inverse[j] = pivot, inverse
            for at in range(row + width, end, width):
                total = value[at + c]
                for k in range(c):
                    total -= scaled[k] * value[at + k]
                value[at + c] = total * inverse
    return 100 * (end - block)


@kernel
def _forward(f: Cholesky, x: Floats, begin: int, stop: int) -> None:
    """Apply the inverses of L and D, for panels ``begin`` to ``stop``."""
    panels, value, rows = f.panels, f.value, f.panels.rows
    for s in range(begin, stop):
        first, width, at = panels.first[s], panels.first[s + 1] - panels.first[s], f.offset[s]
        top, end = panels.start[s], panels.start[s + 1]
        if width == 1:
            entry = x[first]
            for t in range(1, end - top):
                x[rows[top + t]] -= entry * value[at + t]
        else:
            for t in range(1, end - top):
                x[rows[top + t]] -= inner(value, at + t * width, x, first, min(t, width))
    for j in range(panels.first[begin], panels.first[stop]):
        x[j] *= f.inverse[j]


@kernel
def _backward(f: Cholesky, x: Floats, begin: int, stop: int) -> None:
    """Apply the inverse of L', for panels ``stop`` down to ``begin``."""
    panels, value, rows = f.panels, f.value, f.panels.rows
    for s in range(stop - 1, begin - 1, -1):
        first, width, at = panels.first[s], panels.first[s + 1] - panels.first[s], f.offset[s]
        top, end = panels.start[s], panels.start[s + 1]
        if width == 1:
            entry = x[first]
            for t in range(1, end - top):
                entry -= x[rows[top + t]] * value[at + t]
            x[first] = entry
        else:
            for t in range(end - top - 1, 0, -1):
                add_multiple(x, first, -x[rows[top + t]], value, at + t * width, min(t, width))
