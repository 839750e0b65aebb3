"""An example submission: branch and bound with NumPy, written to be read and then improved.

    python -m grader --solver example.py

A slack form is a pair (t, var). Row i < m of t reads
x[var[n + i]] = t[i, n] - t[i, :n] @ x[var[:n]], and the last row gives z the same way.
Variables below n are the problem's own; the others are slacks. Like the book's algorithm, it can
search for ever where the feasible region is unbounded.
"""

from heapq import heappop, heappush
from itertools import count
from math import inf, isnan, nan

import numpy as np

EPSILON = 1e-7  # smaller numbers count as zero
INTEGER_EPSILON = 1e-6
STALL = 200  # after this many pivots, Bland's rule rules out cycling

Form = tuple[np.ndarray, np.ndarray]


def intopt(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[float, np.ndarray]:
    """Maximise c @ x with a @ x <= b and x >= 0 integer. z is nan or inf if there is no optimum."""
    z, root = relax(a, b, c)
    if z == inf:  # unbounded if there is any integer point: look for the one nearest the origin
        z, x = intopt(a, b, -np.ones_like(c))
        return nan if isnan(z) else inf, x
    order = count()
    waiting = [] if isnan(z) else [(-z, next(order), root)]
    while waiting:  # nodes leave by falling z, so the first integer one is optimal
        form = heappop(waiting)[-1]
        x = point(form)
        distance = np.abs(x - x.round())
        if distance.max(initial=0) <= INTEGER_EPSILON:
            return float(c @ x.round()), x.round()
        for sign in (-1, 1):
            if dual_simplex(child := branch(form, int(distance.argmax()), sign)):
                heappush(waiting, (-child[0][-1, -1], next(order), child))
    return nan, point(root)


def simplex(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[float, np.ndarray]:
    """The same with x real."""
    z, form = relax(a, b, c)
    return z, point(form)


def relax(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[float, Form]:
    m, n = a.shape
    t, var = form = np.vstack([np.column_stack([a, b]), np.zeros(n + 1)]), np.arange(m + n)
    if not dual_simplex(form):  # with an objective row of zeros, this is phase 1
        return nan, form
    costs = np.append(c, np.zeros(m))[var]
    t[m] = costs[n:] @ t[:m] - np.append(costs[:n], 0)
    return (float(t[m, n]) if primal_simplex(form) else inf), form


def point(form: Form) -> np.ndarray:
    t, var = form
    n = t.shape[1] - 1
    x = np.zeros(len(var))
    x[var[n:]] = t[:-1, n]
    return x[:n]


def branch(form: Form, k: int, sign: int) -> Form:
    """Copy a form, adding a row that rounds x[k] down (sign 1) or up (sign -1)."""
    t, var = form
    n = t.shape[1] - 1
    row = -sign * t[var[n:].tolist().index(k)]
    row[n] += np.floor(-row[n])
    return np.vstack([t[:-1], row, t[-1]]), np.append(var, len(var))


def pivot(form: Form, row: int, col: int) -> None:
    """Exchange the basic variable of a row for the nonbasic variable of a column."""
    t, var = form
    n = t.shape[1] - 1
    column = t[:, col].copy()
    t[:, col] = 0
    t[row, col] = 1
    t[row] /= column[row]
    column[row] = 0
    t -= np.outer(column, t[row])
    var[col], var[n + row] = var[n + row], var[col]


def dual_simplex(form: Form) -> bool:
    """Make every basic variable nonnegative, keeping z as high as possible, if that can be done."""
    t, var = form
    n, pivots = t.shape[1] - 1, count()
    while len(rows := np.flatnonzero(t[:-1, n] < -EPSILON)):
        row = rows[np.argmin(t[rows, n] if next(pivots) < STALL else var[n + rows])]
        if not len(cols := np.flatnonzero(t[row, :n] < -EPSILON)):
            return False
        ratios = np.maximum(t[-1, cols], 0) / -t[row, cols]
        pivot(form, row, cols[np.lexsort((var[cols], ratios))[0]])
    return True


def primal_simplex(form: Form) -> bool:
    """Climb from a feasible form to an optimal one by Bland's rule, unless z is unbounded."""
    t, var = form
    n = t.shape[1] - 1
    while len(cols := np.flatnonzero(t[-1, :n] < -EPSILON)):
        col = cols[np.argmin(var[cols])]
        if not len(rows := np.flatnonzero(t[:-1, col] > EPSILON)):
            return False
        ratios = np.maximum(t[rows, n], 0) / t[rows, col]
        pivot(form, rows[np.lexsort((var[n + rows], ratios))[0]], col)
    return True
