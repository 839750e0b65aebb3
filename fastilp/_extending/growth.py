"""A problem with more rows or more columns, and all its other parts kept."""

from collections.abc import Iterable
from itertools import count
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.fields import checked_integrality, checked_limits
from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._problem import Problem


def with_rows(
    problem: Problem,
    A: SparseMatrix,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    names: Iterable[str] | None = None,
) -> Problem:
    """Append the rows of A. They are named only if the problem's own rows are."""
    m, k = len(problem.row_lower), A.shape[0]
    return problem.replace(
        A=_like(problem, problem._sparse.above(A)),
        row_lower=np.append(problem.row_lower, checked_limits(row_lower, "row_lower", k)),
        row_upper=np.append(problem.row_upper, checked_limits(row_upper, "row_upper", k)),
        row_names=_extended(problem.row_names, names or (f"r{m + i}" for i in range(k))),
    )


def with_columns(
    problem: Problem,
    c: Floats,
    A: SparseMatrix | None = None,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = inf,
    integrality: ArrayLike = 0,
    names: Iterable[str] | None = None,
) -> Problem:
    """Append variables with costs c and columns A. They cost nothing in the tie-breaks."""
    (m, n), k, old = problem.shape, len(c), problem._sparse
    if A is None:
        matrix = SparseMatrix(old.data, old.indices, old.indptr, (m, n + k))
    else:
        matrix = old.T.above(A.T).T
    return problem.replace(
        c=np.append(problem.c, c),
        A=_like(problem, matrix),
        lower=np.append(problem.lower, checked_limits(lower, "lower", k)),
        upper=np.append(problem.upper, checked_limits(upper, "upper", k)),
        integrality=np.append(problem.integrality, checked_integrality(integrality, k)),
        tie_breaks=[np.append(costs, np.zeros(k)) for costs in problem.tie_breaks],
        variable_names=_extended(problem.variable_names, names or (f"x{n + j}" for j in range(k))),
    )


def _like(problem: Problem, matrix: SparseMatrix) -> Any:
    """Keep a dense problem dense."""
    return matrix if isinstance(problem._matrix, SparseMatrix) else matrix.toarray()


def _extended(names: tuple[str, ...] | None, more: Iterable[str]) -> list[str] | None:
    if names is None:
        return None
    extended, taken = list(names), set(names)
    for wanted in more:
        choices = (f"{wanted}_{k}" if k else wanted for k in count())
        extended.append(next(name for name in choices if name not in taken))
        taken.add(extended[-1])
    return extended
