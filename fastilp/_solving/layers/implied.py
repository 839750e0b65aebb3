"""The bounds that rows imply, for the tightest big M. Presolve would move the variables."""

from math import inf

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import INTEGRALITY
from fastilp._base.types import Floats
from fastilp._problem import INTEGER, Problem

_ROUNDS = 5
_LARGEST_TERM = 1e8  # a larger one counts as infinite: taking it out of a sum would leave noise


def implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Return bounds that every solution keeps, by a few rounds of propagation."""
    relaxed, A = problem.relaxed(), problem._sparse
    lower, upper = relaxed.lower.copy(), relaxed.upper.copy()
    integer = (problem.integrality & INTEGER) != 0
    for _ in range(_ROUNDS):
        for sign, limit in ((1.0, problem.row_lower), (-1.0, -problem.row_upper)):
            a = sign * A.data  # each row is now a @ x >= limit
            terms = _greatest_terms(A.with_data(a), lower, upper)
            with np.errstate(all="ignore"):
                bound = (limit[A.row_of] - _sums_of_the_others(A, terms)) / a
            known = np.isfinite(bound)
            np.maximum.at(lower, A.indices[known & (a > 0)], bound[known & (a > 0)])
            np.minimum.at(upper, A.indices[known & (a < 0)], bound[known & (a < 0)])
        lower[integer] = np.ceil(lower[integer] - INTEGRALITY)
        upper[integer] = np.floor(upper[integer] + INTEGRALITY)
    return lower, upper


def greatest_activities(A: SparseMatrix, lower: Floats, upper: Floats) -> Floats:
    """Return an upper limit on each entry of A @ x within the bounds, which may be inf."""
    return np.bincount(A.row_of, _greatest_terms(A, lower, upper), A.shape[0]).astype(np.float64)


def _greatest_terms(A: SparseMatrix, lower: Floats, upper: Floats) -> Floats:
    with np.errstate(all="ignore"):
        terms = A.data * np.where(A.data > 0, upper[A.indices], lower[A.indices])
    return np.where(np.abs(terms) <= _LARGEST_TERM, terms, inf)


def _sums_of_the_others(A: SparseMatrix, terms: Floats) -> Floats:
    infinite = terms == inf
    finite = np.where(infinite, 0.0, terms)
    sums, counts = (np.bincount(A.row_of, v, A.shape[0])[A.row_of] for v in (finite, infinite))
    return np.where(counts > infinite, inf, sums - finite)
