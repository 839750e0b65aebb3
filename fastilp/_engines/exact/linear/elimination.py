"""Solve a square sparse system exactly, by Gaussian elimination in whole numbers."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from heapq import heapify, heappop, heappush
from math import gcd, lcm

Equations = dict[int, dict[int, int]]  # nonzero coefficients, by equation and then by unknown
Solution = tuple[dict[int, int], int]  # numerators by unknown, and their positive denominator
Poll = Callable[[], None]  # raises when the work must stop


class Singular(Exception):
    """The system is regular only without these equations and as many unknowns."""

    def __init__(self, equations: set[int], unknowns: set[int]) -> None:
        self.equations, self.unknowns = equations, unknowns


def eliminate(
    equations: Equations, unknowns: Iterable[int], right: dict[int, int], poll: Poll
) -> Solution:
    """Pivot on the shortest equation, and in it on the rarest unknown, which limits fill-in."""
    rows = {i: dict(row) for i, row in equations.items()}
    sides = {i: Fraction(right.get(i, 0)) for i in rows}
    holders = defaultdict(set)
    for i, row in rows.items():
        for j in row:
            holders[j].add(i)
    queue = [(len(row), i) for i, row in rows.items()]
    heapify(queue)
    pivots = []
    while queue:
        length, p = heappop(queue)
        if length == 0 or len(rows.get(p, ())) != length:
            continue
        row = rows.pop(p)
        q = min(row, key=lambda j: len(holders[j]))
        pivots.append((q, row, sides[p]))
        for j in row:
            holders[j].discard(p)
        for i in list(holders[q]):
            poll()
            old = rows[i]
            rows[i], sides[i] = _cancel(q, old, sides[i], row, sides[p])
            for j in old.keys() ^ rows[i].keys():
                holders[j] ^= {i}
            heappush(queue, (len(rows[i]), i))
    if rows:
        raise Singular(set(rows), set(unknowns) - {q for q, _, _ in pivots})
    return _substitute(pivots, poll)


def _cancel(
    q: int, row: dict[int, int], side: Fraction, pivot_row: dict[int, int], pivot_side: Fraction
) -> tuple[dict[int, int], Fraction]:
    """Remove unknown q from an equation, and divide it by its coefficients' common factor."""
    common = gcd(row[q], pivot_row[q])
    keep, take = pivot_row[q] // common, row[q] // common
    new = {j: keep * a for j, a in row.items()}
    for j, a in pivot_row.items():
        new[j] = new.get(j, 0) - take * a
    content = gcd(*new.values()) or 1
    below = side.denominator * pivot_side.denominator * content
    above = keep * side.numerator * pivot_side.denominator
    above -= take * pivot_side.numerator * side.denominator
    return {j: a // content for j, a in new.items() if a}, Fraction(above, below)


def _substitute(pivots: list[tuple[int, dict[int, int], Fraction]], poll: Poll) -> Solution:
    values: dict[int, Fraction] = {}
    for q, row, side in reversed(pivots):
        poll()
        known = [(-a, values[j]) for j, a in row.items() if j != q] + [(1, side)]
        common = lcm(*{value.denominator for _, value in known})
        total = sum(a * value.numerator * (common // value.denominator) for a, value in known)
        values[q] = Fraction(total, common * row[q])
    common = lcm(*{value.denominator for value in values.values()})
    return {j: v.numerator * (common // v.denominator) for j, v in values.items()}, common
