"""Whether the equations among integer columns have any whole solution, bounds aside.

Branching never ends on a + b = 2 c, a - b = 2 d + 1 with free integers. Elimination does.
"""

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._engines.mip.objective import whole_multiple
from fastilp._problem import Problem

_MAX_ENTRIES = 10_000  # of the dense system
_MAX_STEPS = 1_000_000  # of the elimination, which gives up then or when its numbers grow large
_LARGEST = 10**60


def has_no_whole_solution(problem: Problem) -> bool:
    """Return True only with a proof. Problems without an unbounded integer are not looked at."""
    integer, A = problem.integrality != 0, problem._sparse
    if not (integer & (problem.upper - problem.lower == np.inf)).any():
        return False
    pure = abs(A) @ ~integer == 0
    rows = np.flatnonzero(pure & (problem.row_lower == problem.row_upper))
    equations = A.take_rows(rows)
    columns = np.flatnonzero(np.bincount(equations.indices))  # np.unique imports numpy.ma
    if not 0 < len(rows) * len(columns) <= _MAX_ENTRIES:
        return False
    system, targets = [], []
    dense = equations.take_columns(columns).toarray()
    for row, target in zip(dense, problem.row_upper[rows], strict=True):
        factor = whole_multiple(row, 1e-14)
        if not 0 < factor * FEASIBILITY < 0.1 or abs(factor * target) > 1e12:
            continue
        if abs(factor * target - round(factor * target)) > factor * FEASIBILITY + 1e-3:
            return True
        system.append([round(a) for a in (factor * row).tolist()])
        targets.append(round(factor * target))
    return _is_outside([list(column) for column in zip(*system, strict=True)], targets)


def _is_outside(columns: list[list[int]], target: list[int]) -> bool:
    """Whether target is not a whole combination of the columns, by Hermite's elimination."""
    steps = 0
    for i in range(len(target)):
        # Euclid's algorithm on row i leaves one column with an entry there.
        while len(active := [column for column in columns if column[i]]) > 1:
            pivot = min(active, key=lambda column: abs(column[i]))
            steps += len(columns) * len(target)
            if steps > _MAX_STEPS or max(map(abs, pivot)) > _LARGEST:
                return False
            for column in active:
                if column is not pivot:
                    times = column[i] // pivot[i]
                    column[i:] = [a - times * b for a, b in zip(column[i:], pivot[i:], strict=True)]
        if active:
            times = target[i] // active[0][i]
            target = [a - times * b for a, b in zip(target, active[0], strict=True)]
            columns = [column for column in columns if column is not active[0]]
        if target[i]:
            return True
    return False
