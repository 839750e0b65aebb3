"""Problems that fall into parts with no row in common.

One tree over all of them is as large as the product of their trees; solved apart, it is the sum.
"""

from collections.abc import Callable

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats, Ints
from fastilp._problem import Problem


def connected_parts(A: SparseMatrix) -> Ints:
    """Number the connected parts of the graph of columns and rows, and return each one's part.

    Each round hangs every tree's root on the least root next to it, and then flattens the trees.
    """
    root, columns, rows = np.arange(sum(A.shape)), A.indices, A.shape[1] + A.row_of
    while (apart := root[columns] != root[rows]).any():
        columns, rows = columns[apart], rows[apart]
        ends = root[columns], root[rows]
        np.minimum.at(root, np.maximum(*ends), np.minimum(*ends))
        while (root != root[root]).any():
            root = root[root]
    return np.unique(root, return_inverse=True)[1]


def fix_small_parts(problem: Problem, optimum: Callable[[Problem], Floats | None]) -> Problem:
    """Fix the integers of each part but the largest at that part's own optimum.

    ``optimum`` gives None for a part that it cannot finish; the larger ones are then left too.
    """
    (m, n), A, integer = problem.shape, problem._sparse, problem.integrality != 0
    if m == 0:
        return problem
    part = connected_parts(A)
    sizes = np.bincount(
        part[:n][integer & (problem.lower < problem.upper)], minlength=part.max() + 1
    )
    order = np.argsort(sizes, kind="stable")
    small, lower, upper = order[sizes[order] > 0][:-1], problem.lower.copy(), problem.upper.copy()
    for k in small:
        columns, rows = np.flatnonzero(part[:n] == k), np.flatnonzero(part[n:] == k)
        x = optimum(
            Problem(
                problem.c[columns] * len(small),  # so that the parts' gaps add up to one gap
                A.take_rows(rows).take_columns(columns),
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
