"""An oracle in exact fractions that shares nothing with the product."""

import math
from fractions import Fraction

import numpy as np


class Undecided(Exception):
    """The oracle's own search got too long."""


class _Tableau:
    """Whole numbers over one common denominator, which is much quicker than fractions."""

    def __init__(self, table, basis):
        self.table, self.basis, self.denominator = table, basis, 1

    def pivot(self, r, k):
        row = self.table[r] if self.table[r][k] > 0 else [-entry for entry in self.table[r]]
        self.table = [
            [
                (a * row[k] - other[k] * b) // self.denominator
                for a, b in zip(other, row, strict=True)
            ]
            for other in self.table
        ]
        self.table[r], self.basis[r], self.denominator = row, k, row[k]

    def minimise(self, objective, columns):
        """Bland's rule on the first `columns` columns. False if unbounded."""
        while True:
            table = self.table
            k = next((j for j in range(columns) if table[objective][j] < 0), None)
            if k is None:
                return True
            ratios = [
                (Fraction(table[i][-1], table[i][k]), variable, i)
                for i, variable in enumerate(self.basis)
                if table[i][k] > 0
            ]
            if not ratios:
                return False
            self.pivot(min(ratios)[2], k)


def _whole(numbers):
    multiple = math.lcm(*(number.denominator for number in numbers))
    return [number.numerator * multiple // number.denominator for number in numbers]


def _nonnegative_lp(c, rows):
    """min cx with ax <= b for each (a, b), x >= 0. Returns (status, x)."""
    n, m = len(c), len(rows)
    rows = [_whole([*a, b]) for a, b in rows]
    table = [[*r[:n], *(int(i == k) for k in range(m)), -1, r[n]] for i, r in enumerate(rows)]
    table += [[*_whole(c), *[0] * (m + 2)], [*[0] * (n + m), 1, 0]]
    t = _Tableau(table, list(range(n, n + m)))
    if any(row[n] < 0 for row in rows):
        t.pivot(min(range(m), key=lambda i: rows[i][n]), n + m)
        t.minimise(m + 1, n + m + 1)
        if t.table[m + 1][-1] != 0:
            return "infeasible", None
        if n + m in t.basis:
            r = t.basis.index(n + m)
            t.pivot(r, next(j for j in range(n + m) if t.table[r][j]))
    bounded = t.minimise(m, n + m)
    x = [
        Fraction(t.table[t.basis.index(j)][-1], t.denominator) if j in t.basis else 0
        for j in range(n)
    ]
    return "optimal" if bounded else "unbounded", x


def _lp(c, rows, lower, upper):
    """The same with bounds, by shifting, mirroring or splitting each variable."""
    parts, origin, spans = [], [], []
    for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
        origin.append(_exact(low if low > -math.inf else high if high < math.inf else 0))
        if low > -math.inf and high < math.inf:
            spans.append((len(parts), _exact(high) - _exact(low)))
        parts += [(j, 1)] * (low > -math.inf or high == math.inf) + [(j, -1)] * (low == -math.inf)
    shifted = [([a[j] * s for j, s in parts], b - _dot(a, origin)) for a, b in rows]
    shifted += [([int(k == p) for k in range(len(parts))], span) for p, span in spans]
    status, t = _nonnegative_lp([c[j] * s for j, s in parts], shifted)
    for (j, s), distance in zip(parts, t or [], strict=False):
        origin[j] += s * distance
    return status, origin


def _dot(a, x):
    return sum(p * q for p, q in zip(a, x, strict=True) if p and q)


def _exact(number):
    return int(number) if number == int(number) else Fraction(number)


def _best_first(c, rows, lower, upper, integers, node_limit):
    queue = [(-math.inf, lower, upper)]
    best = None
    for _ in range(node_limit):
        queue = [node for node in queue if best is None or node[0] < best]
        if not queue:
            return best
        _, low, high = queue.pop(min(range(len(queue)), key=lambda k: queue[k][0]))
        status, x = _lp(c, rows, low, high)
        if status == "infeasible" or (best is not None and _dot(c, x) >= best):
            continue
        j = next((j for j in integers if x[j].denominator > 1), None)
        if j is None:
            best = _dot(c, x)
        else:
            queue.append((_dot(c, x), low, [*high[:j], math.floor(x[j]), *high[j + 1 :]]))
            queue.append((_dot(c, x), [*low[:j], math.ceil(x[j]), *low[j + 1 :]], high))
    raise Undecided


def solve_exactly(problem, node_limit=200):
    """Return (status, objective) of a problem with real and integer variables."""
    sense = -1 if problem.maximize else 1
    c = [sense * _exact(value) for value in problem.c.tolist()]
    matrix = problem.A if isinstance(problem.A, np.ndarray) else problem.A.toarray()
    rows = []
    for a, low, high in zip(
        matrix.tolist(), problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True
    ):
        for sign, limit in ((1, high), (-1, low)):
            if math.isfinite(limit):
                rows.append(([sign * _exact(value) for value in a], sign * _exact(limit)))
    bounds = problem.lower.tolist(), problem.upper.tolist()
    has_ray = _lp(c, rows, *bounds)[0] == "unbounded"
    if has_ray:
        c = [0] * len(c)
    best = _best_first(c, rows, *bounds, np.flatnonzero(problem.integrality), node_limit)
    if best is None:
        return "infeasible", None
    return ("unbounded", None) if has_ray else ("optimal", float(sense * best) + problem.offset)
