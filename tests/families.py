"""Seeded families of small problems. Each returns the problem, and a twin with the same answer
whose numbers are exact in binary, for the oracle."""

from math import inf

import numpy as np

from fastilp import Problem
from fastilp._problem import INTEGER
from grader.generator import course_problem


def _general(rng, most=5, size=9, integer_share=None):
    m, n = rng.integers(0, most + 1), rng.integers(1, most + 1)
    a = rng.integers(-size, size + 1, (m, n)) * (rng.random((m, n)) < rng.choice([0.5, 1.0]))
    point = rng.integers(-3, 8, n) / rng.choice([1, 1, 2])
    lower = np.where(rng.random(n) < 0.2, -inf, point - rng.integers(0, 12, n) / 2)
    upper = np.where(rng.random(n) < 0.4, inf, point + rng.integers(0, 12, n) / 2)
    activity = a @ point + rng.integers(-2 * size, 2 * size, m) * (rng.random() < 0.3)
    kind = rng.choice(4, m, p=[0.4, 0.25, 0.2, 0.15])  # <=, >=, ranged, equality
    below, above = rng.integers(0, 2 * size, (2, m)) * (kind < 3)
    share = rng.choice([0.0, 0.5, 1.0, 1.0]) if integer_share is None else integer_share
    return Problem(
        rng.integers(-size, size + 1, n) / rng.choice([1, 1, 8]),
        a,
        row_lower=np.where(kind == 0, -inf, activity - below),
        row_upper=np.where(kind == 1, inf, activity + above),
        lower=lower,
        upper=upper,
        integrality=rng.random(n) < share,
        maximize=bool(rng.integers(2)),
        offset=float(rng.integers(-5, 5)),
    )


def general(rng):
    problem = _general(rng)
    return problem, problem


def course_like(rng):
    """As the course's, but without leaving out the infeasible and unbounded ones."""
    m, n = rng.integers(1, 6, 2)
    a, b, c = rng.integers(-9, 10, (m, n)), 10 * rng.integers(-4, 10, m), rng.integers(-4, 10, n)
    problem = Problem(c, a, row_upper=b, integrality=rng.random() < 0.8, maximize=True)
    return problem, problem


def degenerate(rng):
    """Many rows through one point, some of them twice, and many ties in the objective."""
    m, n = rng.integers(2, 8), rng.integers(2, 6)
    a = rng.integers(-2, 3, (m, n))
    a = np.vstack([a, a[:1] * 2, a[:1] + a[1:2]])
    activity = a @ (rng.integers(0, 4, n) / rng.choice([1, 2]))
    problem = Problem(
        rng.integers(-1, 2, n) * rng.integers(2) + a[0] * rng.integers(2),
        a,
        row_lower=np.where(rng.random(m + 2) < 0.15, activity, -inf),
        row_upper=activity,
        lower=np.where(rng.random(n) < 0.2, -inf, 0),
        integrality=rng.random(n) < rng.choice([0.0, 0.6, 1.0]),
        maximize=True,
    )
    return problem, problem


def big_m(rng):
    """A general problem in which binaries, at a price, switch rows off and variables on."""
    base = _general(rng, most=3)
    (m, n), k = base.shape, rng.integers(1, 4)
    a = np.block([[base.A, np.zeros((m, k))], [np.zeros((k, n + k))]])
    limits = np.zeros(k)
    for switch in range(k):
        big = 10.0 ** rng.integers(4, 10)
        if rng.random() < 0.5:
            a[m + switch, rng.integers(n)], a[m + switch, n + switch] = 1, -big
        else:
            a[m + switch, :n], a[m + switch, n + switch] = rng.integers(-5, 6, n), big
            limits[switch] = big + rng.integers(-10, 10)
    problem = base.replace(
        c=np.append(base.c, rng.integers(-30, 30, k)),
        A=a,
        row_lower=np.append(base.row_lower, [-inf] * k),
        row_upper=np.append(base.row_upper, limits),
        lower=np.append(np.maximum(base.lower, -50), [0] * k),
        upper=np.append(np.minimum(base.upper, rng.choice([50, 1e4])), [1] * k),
        integrality=np.append(base.integrality, [1] * k),
    )
    return problem, problem


def rescaled(problem, rng, digits):
    """Return the same problem with its rows and real columns in other units."""
    rows, columns = (10.0 ** rng.uniform(-digits, digits, size) for size in problem.shape)
    columns[problem.integrality & INTEGER != 0] = 1
    return problem.replace(
        c=problem.c * columns,
        A=problem.A * rows[:, None] * columns,
        row_lower=problem.row_lower * rows,
        row_upper=problem.row_upper * rows,
        lower=problem.lower / columns,
        upper=problem.upper / columns,
    )


def badly_scaled(rng):
    """A general problem in other units: rows and real variables are off by up to a million."""
    base = _general(rng)
    return rescaled(base, rng, 6), base


def wide_range(rng):
    """Entries of all sizes up to 10^5 side by side, which no scaling evens out."""
    base = _general(rng, most=4)
    sizes = 10.0 ** rng.integers(0, 5, base.shape)
    a = base.A * sizes
    point = np.clip(rng.integers(-3, 8, base.shape[1]), base.lower, base.upper)
    problem = base.replace(
        c=base.c * 10.0 ** rng.integers(0, 6, base.shape[1]),
        A=a,
        row_lower=base.row_lower + (a - base.A) @ point,
        row_upper=base.row_upper + (a - base.A) @ point,
    )
    return problem, problem


FAMILIES = [general, course_like, degenerate, big_m, badly_scaled, wide_range]


def course(n, seed):
    """A square problem like the course's, with a finite optimum: hard from about n = 45 on."""
    return course_problem(n, seed).problem()
