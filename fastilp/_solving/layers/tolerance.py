"""A feasibility tolerance other than the engines' own, by a change of units or of limits.

To be stricter, every row and real variable is measured in a smaller unit. To be more lenient, the
limits are widened, but only where that costs no accuracy or where nothing else would be feasible:
an optimum of widened limits would otherwise break them for no good reason.
"""

from dataclasses import replace
from math import ceil, inf, log2

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import FEASIBILITY, INFINITE_BOUND
from fastilp._base.types import Bools, Floats
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result, Status
from fastilp._solving.layers.rewriting import Rewriting, Solve


def solve_to_tolerance(problem: Problem, options: Options, run: Solve) -> Result:
    """Return a result whose point is within ``options.tolerance`` of every row and bound."""
    tolerance, usual = options.tolerance, replace(options, tolerance=FEASIBILITY)
    rounded = with_whole_limits(problem, tolerance)
    if tolerance < FEASIBILITY:
        result = _magnified(rounded, _magnification(rounded, tolerance)).solve(usual, run)
    else:
        result = _solve_leniently(rounded, tolerance - FEASIBILITY, usual, run)
    if result.x is not None and not is_feasible(problem, result.x, tolerance):
        result.status, result.objective, result.x = Status.NUMERICAL_ERROR, None, None
    return result


def with_whole_limits(problem: Problem, tolerance: float) -> Problem:
    """Round the limits of integers, and of rows that are always whole, allowing the tolerance."""
    A, integer = problem._sparse, (problem.integrality & INTEGER) != 0
    whole = _rows_where_all(A, integer[A.indices] & (A.data == np.rint(A.data)))
    changes = {}
    for prefix, rounded in (("", integer), ("row_", whole)):
        lower, upper = getattr(problem, f"{prefix}lower"), getattr(problem, f"{prefix}upper")
        changes[f"{prefix}lower"] = np.where(rounded, np.ceil(lower - tolerance), lower)
        changes[f"{prefix}upper"] = np.where(rounded, np.floor(upper + tolerance), upper)
    return problem.replace(**changes)


def _rows_where_all(A: SparseMatrix, holds: Bools) -> Bools:
    return np.isin(np.arange(A.shape[0]), A.row_of[~holds], invert=True)


def _magnification(problem: Problem, tolerance: float) -> float:
    """Return a power of two that is enough, or the largest that makes no limit infinite."""
    real = (problem.integrality & INTEGER) == 0
    limits = problem.row_lower, problem.row_upper, problem.lower[real], problem.upper[real]
    sizes = np.abs(np.concatenate(limits))
    factor, largest = 2.0 ** ceil(log2(FEASIBILITY / tolerance)), sizes[sizes < inf].max(initial=0)
    while factor * largest >= INFINITE_BOUND:
        factor /= 2
    return factor


def _magnified(problem: Problem, factor: float) -> Rewriting:
    """Multiply the rows and the real variables by a power of two, which is exact."""
    scale, A = np.where(problem.integrality & INTEGER, 1.0, factor), problem._sparse
    magnified = problem.replace(
        c=problem.c / scale,
        A=A.with_data(A.data * (factor / scale)[A.indices]),
        row_lower=factor * problem.row_lower,
        row_upper=factor * problem.row_upper,
        lower=scale * problem.lower,
        upper=scale * problem.upper,
        tie_breaks=[costs / scale for costs in problem.tie_breaks],
    )
    return Rewriting(magnified, scale, factor)


def _solve_leniently(problem: Problem, slack: float, options: Options, run: Solve) -> Result:
    """Rows of integers alone are widened at once, and the others only if nothing is feasible."""
    A, integer = problem._sparse, (problem.integrality & INTEGER) != 0
    exact = _rows_where_all(A, integer[A.indices])
    widened = ~(exact & _rows_where_all(A, A.data == np.rint(A.data)))  # the rest were rounded
    first = run(_with_wider_rows(problem, np.where(widened & exact, slack, 0.0)), options)
    if first.status not in (Status.INFEASIBLE, Status.NUMERICAL_ERROR):
        return first
    crossed = slack * ((problem.lower > problem.upper) & ~integer)
    wide = problem.replace(lower=problem.lower - crossed, upper=problem.upper + crossed)
    result = run(
        _with_wider_rows(wide, np.where(widened, slack, 0.0)),
        options.after(first.seconds, first.nodes),
    )
    result.nodes += first.nodes
    result.iterations += first.iterations
    result.seconds += first.seconds
    return result


def _with_wider_rows(problem: Problem, slack: Floats) -> Problem:
    return problem.replace(row_lower=problem.row_lower - slack, row_upper=problem.row_upper + slack)
