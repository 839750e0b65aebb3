"""Seeded problems with the structure that presolve looks for. All numbers are exact in binary."""

from math import inf

import numpy as np

from fastilp import Problem


def _with_relatives(rng, A):
    """Append rows that are multiples of others, or nearly so."""
    for _ in range(rng.integers(0, 3)):
        row = A[rng.integers(len(A))] * rng.choice([1, 1, -1, 2, 0.5])
        row[rng.integers(len(row))] += rng.choice([0, 0, 1, -1])
        A = np.vstack([A, row])
    return A


def _limits(rng, centre, shares):
    """Return limits around a point. ``shares`` are for: <=, >=, ranged, equal, free."""
    kind = rng.choice(5, len(centre), p=shares)
    below, above = rng.choice([0, 0, 1, 1, 2, 3.5], (2, len(centre))) * (kind != 3)
    lower = np.where((kind == 0) | (kind == 4), -inf, centre - below)
    return lower, np.where((kind == 1) | (kind == 4), inf, centre + above)


def sparse(rng, integer_share=0.0, most=6, boxed=False):
    """Short rows and columns, duplicates, zero costs and tight limits. Mostly feasible."""
    m, n = rng.integers(1, most + 1, 2)
    density = rng.choice([1.5, 2.5, 4]) / max(m, n)
    A = rng.choice([1, 1, 1, -1, -1, 2, -2, 3, 6, -9], (m, n)) * (rng.random((m, n)) < density)
    A = _with_relatives(rng, _with_relatives(rng, 1.0 * A.T).T)
    m, n = A.shape
    integer = rng.random(n) < integer_share
    x = rng.integers(-2, 4, n) / np.where(integer, 1, rng.choice([1, 1, 2]))
    lower, upper = _limits(rng, x, [0, 0, 1, 0, 0] if boxed else [0.1, 0.3, 0.47, 0.03, 0.1])
    binary = integer & (rng.random(n) < 0.5)
    x[binary], lower[binary], upper[binary] = x[binary] % 2, 0, 1
    activity = A @ x + rng.integers(-2, 3, m) * (rng.random() < 0.15)
    row_lower, row_upper = _limits(rng, activity, [0.35, 0.25, 0.13, 0.25, 0.02])
    c = rng.integers(-3, 4, n) * (rng.random(n) < 0.8) + rng.integers(2) * A[0]
    limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
    return Problem(c, A, integrality=integer, maximize=bool(rng.integers(2)), offset=2.0, **limits)


def logical(rng, n=9):
    """Binaries under implications, knapsacks, and covering, packing and partitioning rows."""
    x, rows, lower, upper = rng.random(n) < 0.4, [], [], []
    for _ in range(rng.integers(2, 10)):
        row, members = np.zeros(n), rng.choice(n, rng.choice([2, 2, 3, 4, 6]), replace=False)
        row[members] = rng.choice(
            [[1, 1], [1, 1], [1, -1], [2, 4], [3, 8], [-5, 2]][rng.integers(6)], len(members)
        )
        kind, slack = rng.choice(3, p=[0.45, 0.4, 0.15]), rng.choice([0, 0, 1, 1.5])
        rows.append(row)
        lower.append([-inf, row @ x - slack, row @ x][kind])
        upper.append([row @ x + slack, inf, row @ x][kind])
    c = rng.integers(rng.choice([-5, 1]), 6, n)
    return Problem(c, np.array(rows), row_lower=lower, row_upper=upper, upper=1, integrality=1)


def switched(rng, k=3):
    """Real columns that binaries switch on by a big M, under a few shared rows."""
    m = rng.integers(1, 4)
    shared = rng.choice([0, 0, 1, 1, 2, -1], (m, 2 * k))
    on = rng.random(k) < 0.6
    x = np.append(on, on * rng.integers(0, 12, k) / 2)
    lower, upper = _limits(rng, shared @ x, [0.3, 0.3, 0.1, 0.3, 0])
    big = rng.choice([6, 10, 1000, 10**6], k)
    return Problem(
        np.append(rng.integers(0, 20, k), rng.integers(-4, 5, k)),
        np.vstack([shared, np.hstack([-np.diag(big), np.eye(k)])]),
        row_lower=np.append(lower, [-inf] * k),
        row_upper=np.append(upper, [0] * k),
        upper=np.append([1] * k, rng.choice([inf, inf, 7.5], k)),
        integrality=[1] * k + [0] * k,
    )


def whole(rng):
    """Bounded integers, few enough to list every point."""
    return sparse(rng, 1.0, most=4, boxed=True)


def mixed(rng):
    return sparse(rng, 0.6)


INTEGER_KINDS = (logical, switched, whole, mixed)
