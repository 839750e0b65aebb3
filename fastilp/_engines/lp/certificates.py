"""Check an LP's answer against the user's own numbers, with nothing taken from the solver."""

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import DATA_ERROR, FEASIBILITY, HUGE_LIMIT, ROUNDING
from fastilp._base.types import Floats, Int32s
from fastilp._engines.sums import add_product, precise_dot
from fastilp._native import kernel
from fastilp._problem import Problem

# A reduced cost counts as zero below _DUAL * min(1, largest cost), plus _CANCELLED times its terms.
_DUAL = 1e-6
# A sum this much smaller than its terms is taken to have cancelled exactly.
_CANCELLED = 1e-9
_GAP = 1e-7  # between the primal and dual objectives, relative to 1 + |objective|


class Checker:
    """Rows and columns are treated alike: a row is a variable whose value is its activity.

    Every sum is taken in twice the precision.
    """

    def __init__(self, problem: Problem) -> None:
        A = problem._sparse
        self._rows = A.indptr, A.indices, A.data
        self._m, self._n = problem.shape
        self._cost = -problem.c if problem.maximize else problem.c
        self.lower = np.concatenate([problem.lower, problem.row_lower])
        self.upper = np.concatenate([problem.upper, problem.row_upper])

    def is_feasible(self, x: Floats) -> bool:
        """Whether x is within every bound and row limit."""
        value, size = self.with_activities(x)
        slack = FEASIBILITY + ROUNDING * size
        return bool(((value >= self.lower - slack) & (value <= self.upper + slack)).all())

    def is_optimal(self, x: Floats, y: Floats) -> bool:
        """Whether x and the duals y of the minimisation meet the Karush-Kuhn-Tucker conditions."""
        value, _ = self.with_activities(x)
        d, size = self.with_duals(y)
        d[: self._n] += self._cost
        zero = _DUAL * min(1.0, np.abs(self._cost).max(initial=0.0) or 1.0) + _CANCELLED * size
        live = ~(np.abs(d) <= zero)
        limit = np.where(d > 0, self.lower, self.upper)[live]
        gap = dot(np.abs(d[live]), np.abs(value[live] - limit))
        allowed = _GAP * (1 + abs(dot(self._cost, x))) + ROUNDING * dot(
            size[live], np.abs(value[live])
        )
        return self.is_feasible(x) and bool(gap <= allowed < np.inf)

    def proves_infeasible(self, y: Floats) -> bool:
        """Whether y (r - A x) is positive for all x and r within their limits.

        A coefficient that no limit bounds must cancel to within the rounding of the data.
        """
        d, size = self.with_duals(y)
        limit = np.where(d > 0, self.lower, self.upper)
        live = ~(np.abs(d) <= DATA_ERROR * size) | (np.abs(limit) < HUGE_LIMIT)
        d, limit = d[live], limit[live]
        return precise_dot(d, limit) > DATA_ERROR * dot(np.abs(d), np.abs(limit))

    def is_ray(self, ray: Floats) -> bool:
        """Whether this direction improves the objective, and meets no limit but by rounding."""
        rate, size = self.with_activities(ray)
        free = np.isinf(np.where(rate > 0, self.upper, self.lower))
        free |= np.abs(rate) <= DATA_ERROR * size
        slope = precise_dot(self._cost, ray)
        return bool(free.all() and slope < -DATA_ERROR * dot(abs(self._cost), abs(ray)))

    def with_activities(self, x: Floats) -> tuple[Floats, Floats]:
        """Return (x, A x), and the sum of the sizes of each entry's terms."""
        value, size = np.zeros((2, self._n + self._m))
        _multiply(*self._rows, x, value, size)
        return value, size

    def with_duals(self, y: Floats) -> tuple[Floats, Floats]:
        """Return (-y A, y), and the sum of the sizes of each entry's terms."""
        value, error, size = np.zeros((3, self._n + self._m))
        _multiply_transposed(*self._rows, y, value, error, size)
        return value + error, size


@kernel
def _multiply(
    start: Int32s, index: Int32s, a: Floats, x: Floats, out: Floats, size: Floats
) -> None:
    n = len(x)
    for j in range(n):
        out[j], size[j] = x[j], abs(x[j])
    for i in range(len(start) - 1):
        total = error = terms = 0.0
        for t in range(start[i], start[i + 1]):
            total, error = add_product(total, error, a[t], x[index[t]])
            terms += abs(a[t] * x[index[t]])
        out[n + i], size[n + i] = total + error, terms


@kernel
def _multiply_transposed(
    start: Int32s, index: Int32s, a: Floats, y: Floats, out: Floats, error: Floats, size: Floats
) -> None:
    n = len(out) - len(y)
    for i in range(len(y)):
        out[n + i], size[n + i] = y[i], abs(y[i])
        for t in range(start[i], start[i + 1] if y[i] != 0.0 else 0):
            j = index[t]
            out[j], error[j] = add_product(out[j], error[j], -a[t], y[i])
            size[j] += abs(a[t] * y[i])
