"""Zero-half cuts (Caprara and Fischetti), by Gaussian elimination modulo 2.

Half the sum of some all-integer rows can be rounded down if its limit is odd. The cut is broken
when the rows' slacks, and the distances from their bounds of the columns that stay odd, add up to
less than 1. Each row here is a bit set: its odd columns, the rows it sums, and its parity.
"""

from math import inf

from fastilp._tolerances import INTEGRALITY
from fastilp._types import Floats, Int32s, Ints
from fastilp.mip.cuts.separator import Separator, clear
from fastilp.mip.cuts.substitution import add_to_equation, cut_from_equation
from fastilp.mip.sorting import sort_descending
from fastilp.sparse.native import Struct, bit, lowest_bit, resized, routine

_MAX_ROWS = 600
_MAX_WEIGHT = 0.9
_MAX_CUTS = 50


class Parities(Struct):
    """Bit 0 is the parity; then come the columns, furthest from a bound first; then the rows."""

    columns: int
    rows: int
    words: int  # in each row of ``bits``
    bits: Ints
    weight: Floats  # by bit
    variable: Int32s  # by bit
    place: Int32s  # by column: its bit, or 0


@routine
def _list_variables(system: Parities, separator: Separator) -> None:
    """Give a bit to each integer column that is off its bounds, and to the tightest rows."""
    n, key, item, first = separator.model.n, separator.key, separator.item, 1
    size = n + separator.lp.m + 1
    system.weight, system.variable = resized(system.weight, size), resized(system.variable, size)
    system.place = resized(system.place, n)
    for is_row in range(2):
        count = 0
        for k in range(n * is_row, size - 1 if is_row else n):
            gap = min(separator.x[k] - separator.lower[k], separator.upper[k] - separator.x[k])
            if separator.integer[k] and (gap < _MAX_WEIGHT if is_row else gap > INTEGRALITY):
                key[count], item[count] = -gap if is_row else gap, k
                count += 1
        sort_descending(key, item, count)
        count = min(count, _MAX_ROWS) if is_row else count
        for t in range(count):
            system.weight[first + t], system.variable[first + t] = abs(key[t]), item[t]
        system.columns, system.rows, first = system.rows, count, first + count
    for j in range(n):
        system.place[j] = 0
    for b in range(1, system.columns + 1):
        system.place[system.variable[b]] = b


@routine
def _fill(system: Parities, separator: Separator) -> None:
    rows, x, lower, upper = separator.model.rows, separator.x, separator.lower, separator.upper
    words = system.words = (system.columns + system.rows) // 64 + 1
    system.bits = resized(resized(system.bits, 1), words * system.rows + 1)
    system.bits[0] = 0
    for r in range(system.rows):
        own = 1 + system.columns + r
        k = system.variable[own]
        row = separator.pool.row_of[k - separator.model.n]
        limit = upper[k] if upper[k] - x[k] < x[k] - lower[k] else lower[k]
        system.bits[r * words + (own >> 6)] = bit(own)
        for t in range(rows.start[row], rows.end[row]):
            j = rows.index[t]
            if int(rows.value[t]) & 1:
                nearest = upper[j] if upper[j] - x[j] < x[j] - lower[j] else lower[j]
                limit += nearest if abs(nearest) < inf else 0.0
                if system.place[j]:
                    system.bits[r * words + (system.place[j] >> 6)] ^= bit(system.place[j])
        system.bits[r * words] |= int(limit) & 1


@routine
def _try_row(system: Parities, separator: Separator, r: int) -> int:
    """Make the cut of one odd sum, if that is light enough. Return 1 if it was."""
    weight, count = 0.0, 0
    for w in range(system.words):
        word = system.bits[r * system.words + w]
        while word:
            b = 64 * w + lowest_bit(word)
            word &= word - 1
            weight += system.weight[b]
            if weight > _MAX_WEIGHT:
                return 0
            if b > system.columns:
                separator.item[count] = system.variable[b] - separator.model.n
                count += 1
    clear(separator.equation)
    for t in range(count):
        i = separator.item[t]
        k = separator.model.n + i
        at_upper = separator.upper[k] - separator.x[k] < separator.x[k] - separator.lower[k]
        add_to_equation(separator, i, 0.5 if at_upper else -0.5)
    cut_from_equation(separator, 1.0)
    return 1


@routine
def separate_zero_half(system: Parities, separator: Separator, max_work: float) -> None:
    """Eliminate the heaviest columns with the tightest rows, and try each odd sum."""
    _list_variables(system, separator)
    _fill(system, separator)
    bits, words, is_pivot = system.bits, system.words, separator.used
    stop, tried = separator.work + max_work, 0
    for r in range(system.rows):
        is_pivot[r] = 0
    for b in range(1, system.columns + 1):
        pivot = 0
        while pivot < system.rows and (
            is_pivot[pivot] or not bits[pivot * words + (b >> 6)] & bit(b)
        ):
            pivot += 1
        if pivot == system.rows:
            continue
        is_pivot[pivot] = 1
        for r in range(system.rows):
            if r == pivot or not bits[r * words + (b >> 6)] & bit(b):
                continue
            for w in range(words):
                bits[r * words + w] ^= bits[pivot * words + w]
            separator.work += words + 10.0
            if bits[r * words] & 1:
                tried += _try_row(system, separator, r)
        if tried > _MAX_CUTS or separator.work > stop:
            return
