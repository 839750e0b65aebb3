"""Small problems solved by brute force, and disguises whose effect on the answer is known."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from math import inf

import numpy as np

from fastilp import Problem

NEVER_COSTS = (1e15, 1e16, 1e18, 1e20, 1e30, 1e100, np.finfo(float).max)
UNITS = (1e-9, 1e-6, 1e-3, 0.01, 0.1, 1 / 3, 2.0**-30, 2.0**-10, 7.0, 100.0, 1e3, 2.0**10)
COST_UNITS = (*UNITS, 1e-12, 1e6, 1e9, 2.0**30)


@dataclass(frozen=True)
class Case:
    """min c x with lower <= rows x <= upper over the integers. The last n rows are the bounds.

    The optimum is ``best``, or None. The other fields say how the problem is shown to the solver.
    """

    c: np.ndarray
    rows: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    best: int | None
    has_bounds: bool = True
    row_units: object = 1.0
    cost_unit: float = 1.0
    never: tuple = ()  # columns, each with its cost and its upper bound
    maximize: bool = False

    def problem(self):
        n = len(self.c)
        m = len(self.rows) - n * self.has_bounds
        units = np.broadcast_to(self.row_units, len(self.rows))[:m]
        extra = np.reshape([column[:m] for column, _, _ in self.never], (len(self.never), m)).T
        bounds = (self.lower[m:], self.upper[m:]) if self.has_bounds else ([-inf] * n, [inf] * n)
        costs = np.append(self.c * self.cost_unit, [cost for _, cost, _ in self.never])
        return Problem(
            -costs if self.maximize else costs,
            np.hstack([self.rows[:m], extra]) * units[:, np.newaxis],
            row_lower=self.lower[:m] * units,
            row_upper=self.upper[:m] * units,
            lower=np.append(bounds[0], np.zeros(len(self.never))),
            upper=np.append(bounds[1], [upper for _, _, upper in self.never]),
            integrality=1,
            maximize=self.maximize,
        )

    def is_answered_by(self, status, objective, x):
        """Whether the status is right, and x is an optimum in exact arithmetic."""
        if self.best is None or status != "optimal":
            return status == ("infeasible" if self.best is None else "optimal")
        point = np.array([int(value) for value in x[: len(self.c)]], object)
        activity = self.rows.astype(object) @ point
        value = (-1 if self.maximize else 1) * self.best * Fraction(self.cost_unit)
        exact = self.cost_unit == 1
        error = 0 if exact else 1e-15 * self.cost_unit * float(abs(self.c) @ abs(point))
        return bool(
            list(x) == [*point, *[0] * len(self.never)]
            and all(self.lower <= activity)
            and all(activity <= self.upper)
            and self.c.astype(object) @ point == self.best
            and abs(Fraction(objective) - value) <= error
        )


def plain_case(rng):
    n, m = rng.integers(2, 5), rng.integers(1, 4)
    a, c = rng.integers(-9, 10, (m, n)), rng.integers(-9, 10, n)
    low = rng.integers(-3, 2, n)
    high = low + rng.integers(1, 6, n)
    near = a @ rng.integers(low, high + 1) + rng.integers(-3, 4, m) * (rng.random() < 0.3)
    kind = rng.choice(4, m, p=[0.35, 0.3, 0.2, 0.15])  # at most, at least, equal, between
    lower = np.where(kind == 0, -inf, near - (kind != 2) * rng.integers(0, 8, m))
    upper = np.where(kind == 1, inf, near + (kind != 2) * rng.integers(0, 8, m))
    box = np.array(list(product(*map(range, low, high + 1))))
    values = (box @ c)[((lower <= box @ a.T) & (box @ a.T <= upper)).all(1)]
    best = int(values.min()) if len(values) else None
    rows = np.vstack([a, np.eye(n, dtype=int)])
    return Case(c, rows, np.append(lower, low), np.append(upper, high), best)


def in_another_basis(case, rng):
    """Substitute x = U y, for a whole matrix U with a whole inverse. The bounds become rows."""
    n, most = len(case.c), rng.choice([3, 10, 100, 1000])
    basis = np.eye(n, dtype=int)
    for _ in range(3 * n):
        i, j = rng.choice(n, 2, replace=False)
        column = basis[:, i] + rng.integers(-5, 6) * basis[:, j]
        if abs(column).max() <= most:
            basis[:, i] = column
    return replace(case, c=case.c @ basis, rows=case.rows @ basis, has_bounds=False)


def moved(case, rng):
    """Move each variable by up to 1e12, but keep every limit where floats are exact."""
    room = 4e14 / max(abs(case.rows).sum(1).max(), abs(case.c).sum())
    size = int(min(10.0 ** rng.choice([3, 5, 6, 7, 8, 9, 10, 11, 12, 12, 12]), room))
    shift = rng.integers(-size, size + 1, len(case.c)) * (rng.random(len(case.c)) < 0.85)
    change, best = case.rows @ shift, case.best
    best = None if best is None else best + int(case.c @ shift)
    return replace(case, lower=case.lower + change, upper=case.upper + change, best=best)


def with_never_columns(case, rng):
    """Add columns that cost too much to use. An infeasible case gets none: they might help."""
    if case.best is None:
        return case
    m, n = len(case.rows) - len(case.c), len(case.c)
    columns = [
        (np.append(rng.integers(-9, 10, m), np.zeros(n)), cost, rng.choice([1, 5, inf]))
        for cost in rng.choice(NEVER_COSTS, rng.integers(1, 4))
    ]
    return replace(case, never=tuple(columns))


def in_other_units(case, rng):
    """A whole unit is used only where it leaves the limits exact."""
    units = rng.choice(UNITS, len(case.rows))
    sizes = np.nan_to_num(np.abs([case.lower, case.upper]), posinf=0).max(0)
    units[(sizes * units > 2**53) | (rng.random(len(units)) < 0.3)] = 1.0
    return replace(case, row_units=units, cost_unit=float(rng.choice(COST_UNITS)))


def disguised_case(seed):
    """Return a case in a random choice of the disguises."""
    rng = np.random.default_rng(seed)
    case = replace(plain_case(rng), maximize=bool(rng.integers(2)))
    for disguise, chance in (
        (in_another_basis, 0.4),
        (moved, 0.7),
        (with_never_columns, 0.4),
        (in_other_units, 0.5),
    ):
        if rng.random() < chance:
            case = disguise(case, rng)
    return case
