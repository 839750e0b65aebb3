"""Cut each big M down to the least value that does its job.

Within the bounds, let a row exceed its limit by at most E. One step of an integer whose coefficient
is larger than E makes the row hold whatever the rest do, and so does a coefficient of E itself.
"""

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import EXACT_INTEGERS, PLAIN_COEFFICIENT
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.sums import precise_product
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result
from fastilp._solving.magnitude.change import Change, Engines
from fastilp._solving.magnitude.units import by_row


def solve_with_least_m(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Tighten the rows that have one limit and a huge coefficient on an integer."""
    A, lower, upper = problem._sparse, problem.row_lower, problem.row_upper
    sizes, is_integer = np.abs(A.data), problem.integrality[A.indices] == INTEGER
    largest = by_row(np.maximum, A, sizes * is_integer)
    chosen = largest > PLAIN_COEFFICIENT * np.minimum(by_row(np.minimum, A, sizes), 1.0)
    chosen &= np.isinf(lower) != np.isinf(upper)
    if not chosen.any():
        return engines(problem, options, monitor)
    side, relaxed = np.where(np.isinf(lower), 1.0, -1.0), problem.relaxed()
    rises = A.data * side[A.row_of] > 0
    worst = np.where(rises, relaxed.upper[A.indices], relaxed.lower[A.indices])
    total, error = _sums(A, A.data, worst)
    excess = side * ((total - np.where(side > 0, upper, lower)) + error)
    # The sum is NaN if a bound is infinite. Past 2^53, the new numbers would not be exact.
    reach = by_row(np.add, A, np.abs(worst) + 1.0) * excess
    chosen &= (excess < largest) & (reach < EXACT_INTEGERS)
    excess = np.where(chosen, np.maximum(excess, 0.0), np.inf)
    data = np.where(is_integer, np.clip(A.data, -excess[A.row_of], excess[A.row_of]), A.data)
    total, error = _sums(A, data, worst)
    limits = np.where(excess > 0, (total - side * excess) + error, side * np.inf)
    tightened = problem.replace(
        A=SparseMatrix.from_entries(A.row_of, A.indices, data, A.shape),
        row_lower=np.where(chosen & (side < 0), limits, lower),
        row_upper=np.where(chosen & (side > 0), limits, upper),
    )
    return Change(tightened).solve(options, monitor, engines)


def _sums(A: SparseMatrix, data: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return each row's sum of data * values, which are both by entry, in twice the precision."""
    by_entry = SparseMatrix(data, np.arange(A.nnz), A.indptr, (A.shape[0], A.nnz))
    return precise_product(by_entry, values)
