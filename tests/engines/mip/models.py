"""Small random problems, and an oracle for them that tries every integer point."""

import itertools

import numpy as np
from scipy.optimize import linprog

from fastilp import Problem


def knapsacks(rng, n=11):
    """Binary columns under a few knapsack, packing and covering rows."""
    rows = [rng.integers(1, 30, n) * (rng.random(n) < 0.8) for _ in range(3)]
    upper = [row.sum() // 2 + 0.0 for row in rows]
    for _ in range(rng.integers(0, 8)):
        row = np.zeros(n)
        row[rng.choice(n, 2, replace=False)] = 1, rng.choice([1, 1, -1])
        rows.append(row)
        upper.append(float(row.min() >= 0))
    c = rng.integers(1, 30, n)
    return Problem(c, np.array(rows), row_upper=upper, upper=1, integrality=1, maximize=True)


def general_integers(rng, n=5):
    """Signed, partly fractional data, with ranges and sometimes an equation."""
    A = rng.integers(-9, 10, (4, n)) * rng.choice([1, 1, 0.5, 0.3], (4, 1))
    centre = A @ rng.uniform(-1, 2, n)
    lower, upper = centre - rng.uniform(0, 25, 4), centre + rng.uniform(0, 9, 4)
    if rng.random() < 0.3:
        lower[0] = upper[0] = A[0] @ rng.integers(-1, 3, n)
    c = rng.integers(-9, 10, n) * rng.choice([1, 0.25, np.pi])
    bounds = {"lower": rng.integers(-3, 1, n), "upper": rng.integers(2, 5, n)}
    return Problem(c, A, row_lower=lower, row_upper=upper, integrality=1, offset=1.5, **bounds)


def fixed_charge(rng, nodes=4, arcs=7):
    """Flows on arcs that cost something to open. The binaries come first."""
    ends = [(0, 1), (1, 2), (2, 3)]
    ends += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(arcs - len(ends))]
    balance = np.zeros((nodes, arcs))
    for arc, (tail, head) in enumerate(ends):
        balance[tail, arc], balance[head, arc] = -1, 1
    demand = rng.integers(1, 8, nodes - 1) + rng.choice([0, 0.5])
    capacity = rng.integers(6, 30, arcs)
    A = np.block([[0 * balance[1:], balance[1:]], [-np.diag(capacity), np.eye(arcs)]])
    return Problem(
        np.append(rng.integers(10, 60, arcs), rng.uniform(0, 3, arcs)),
        A,
        row_lower=np.append(demand, np.full(arcs, -np.inf)),
        row_upper=np.append(demand, np.zeros(arcs)),
        upper=[1] * arcs + [np.inf] * arcs,
        integrality=[1] * arcs + [0] * arcs,
    )


def mixed(rng):
    """As ``general_integers``, with three integer columns and two real ones."""
    problem = general_integers(rng)
    return problem.replace(integrality=[1, 1, 1, 0, 0], lower=np.maximum(problem.lower, -1))


KINDS = (knapsacks, general_integers, fixed_charge, mixed)


def assignments(problem):
    """Every choice of values for the integer columns, one in each row."""
    integer = problem.integrality == 1
    ranges = zip(problem.lower[integer], problem.upper[integer], strict=True)
    return np.array(list(itertools.product(*(np.arange(lo, up + 1) for lo, up in ranges))))


def solutions(problem, c=None):
    """Every feasible integer assignment, with the real values that are best for ``c``."""
    integer, values = problem.integrality == 1, assignments(problem)
    A = problem.A if isinstance(problem.A, np.ndarray) else problem.A.toarray()
    if integer.all():
        activity = values @ A.T
        inside = (activity >= problem.row_lower - 1e-9) & (activity <= problem.row_upper + 1e-9)
        return values[inside.all(axis=1)]
    c = (-problem.c if problem.maximize else problem.c) if c is None else c
    return _completed(problem, A, c, values)


def _completed(problem, A, c, values):
    """Solve all the assignments' LPs as one, with a costly slack that absorbs infeasibility."""
    from scipy.sparse import eye, kron

    integer = problem.integrality == 1
    signed, limits = np.vstack([A, -A]), np.append(problem.row_upper, -problem.row_lower)
    signed, limits = signed[limits < np.inf], limits[limits < np.inf]
    block = np.column_stack([signed[:, ~integer], -np.ones(len(limits))])
    bounds = [*zip(problem.lower[~integer], problem.upper[~integer], strict=True), (0, np.inf)]
    answer = linprog(
        np.tile(np.append(c[~integer], 1e6), len(values)),
        kron(eye(len(values)), block),
        (limits - values @ signed[:, integer].T).ravel(),
        bounds=bounds * len(values),
    )
    reals = answer.x.reshape(len(values), -1)
    points = np.empty((len(values), len(integer)))
    points[:, integer], points[:, ~integer] = values, reals[:, :-1]
    return points[reals[:, -1] < 1e-9]


def optimum(problem):
    """The optimal objective, or None if there is no solution."""
    values = solutions(problem) @ problem.c + problem.offset
    return None if not len(values) else values.max() if problem.maximize else values.min()
