"""Problems that fall into parts with no row in common.

One tree over all of them is as large as the product of their trees; solved apart, it is the sum.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import bmat
from scipy.sparse.csgraph import connected_components

from fastilp._base.types import Floats
from fastilp._problem import Problem


def fix_small_parts(problem: Problem, optimum: Callable[[Problem], Floats | None]) -> Problem:
    """Fix the integers of each part but the largest at that part's own optimum.

    ``optimum`` gives None for a part that it cannot finish; the larger ones are then left too.
    """
    (m, n), A, integer = problem.shape, problem.A, problem.integrality != 0
    if m == 0:
        return problem
    count, part = connected_components(bmat([[None, A.T], [A, None]]), directed=False)
    sizes = np.bincount(part[:n][integer & (problem.lower < problem.upper)], minlength=count)
    order = np.argsort(sizes, kind="stable")
    small, lower, upper = order[sizes[order] > 0][:-1], problem.lower.copy(), problem.upper.copy()
    for k in small:
        columns, rows = np.flatnonzero(part[:n] == k), np.flatnonzero(part[n:] == k)
        x = optimum(
            Problem(
                problem.c[columns] * len(small),  # so that the parts' gaps add up to one gap
                A[rows][:, columns],
                row_lower=problem.row_lower[rows],
                row_upper=problem.row_upper[rows],
                lower=lower[columns],
                upper=upper[columns],
                integrality=integer[columns],
            )
        )
        if x is None:
            break
        fixed = columns[integer[columns]]
        lower[fixed] = upper[fixed] = x[integer[columns]]
    changed = (upper - lower < problem.upper - problem.lower).any()
    return problem.replace(lower=lower, upper=upper) if changed else problem
