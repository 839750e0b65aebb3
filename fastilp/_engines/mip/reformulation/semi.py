"""Semi-continuous and semi-integer variables, rewritten with a binary that switches each off."""

from dataclasses import dataclass

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Ints
from fastilp._engines.mip.reformulation.sets import with_set_binaries
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem

# A far bound up to this size becomes a coefficient; beyond it, a special ordered set does the job.
_LARGEST_COEFFICIENT = 1e6


@dataclass(frozen=True)
class Expansion:
    """The user's problem as a minimisation without semi-variables. New columns come last."""

    problem: Problem
    switched: Ints  # the user's column that each new binary, when 1, sets to zero
    allowed: Ints  # then come the binaries of sets: the user's column that each, when 0, does

    def expand(self, x: Floats) -> Floats:
        return np.concatenate((x, x[self.switched] == 0, np.abs(x[self.allowed]) > FEASIBILITY))

    def contract(self, x: Floats) -> Floats:
        middle = len(x) - len(self.allowed)
        n = middle - len(self.switched)
        point = x[:n].copy()
        point[self.switched[x[n:middle] > 0.5]] = 0.0
        point[self.allowed[x[middle:] < 0.5]] = 0.0
        return point


def expand(problem: Problem) -> Expansion:
    """Rewrite the semi-variables, and then the sets that do better as binaries."""
    plain, switched = _without_semi_variables(problem)
    expanded, allowed = with_set_binaries(plain)
    return Expansion(expanded, switched, allowed)


def _without_semi_variables(problem: Problem) -> tuple[Problem, Ints]:
    """With w binary, x in {0} or [l, u] becomes l <= x + l w and x + u w <= u."""
    sign, n = (-1.0 if problem.maximize else 1.0), len(problem.c)
    semi = problem.integrality >= SEMI_CONTINUOUS
    if not semi.any():
        names = "row_lower", "row_upper", "lower", "upper", "integrality", "sos"
        same = {name: getattr(problem, name) for name in names}
        plain = Problem(sign * problem.c, problem._sparse, offset=sign * problem.offset, **same)
        return plain, np.empty(0, np.int64)
    empty = (problem.lower > problem.upper) | (problem.lower == np.inf) | (problem.upper == -np.inf)
    switched = np.flatnonzero(semi & ~empty & ((problem.lower > 0) | (problem.upper < 0)))
    lower = np.where(semi, np.where(empty, 0, np.minimum(problem.lower, 0)), problem.lower)
    upper = np.where(semi, np.where(empty, 0, np.maximum(problem.upper, 0)), problem.upper)
    A, count = problem._sparse, len(switched)
    row_lower, row_upper, sets = problem.row_lower, problem.row_upper, list(problem.sos)
    if count:
        limits = np.append(problem.lower[switched], problem.upper[switched])
        is_upper, owner = np.arange(2 * count) >= count, np.tile(np.arange(count), 2)
        is_far = is_upper == (limits > 0)
        too_far = is_far & (np.abs(limits) > _LARGEST_COEFFICIENT)
        sets += [SOS(1, (int(switched[k]), n + int(k))) for k in owner[too_far]]
        limits, is_upper, owner = limits[~too_far], is_upper[~too_far], owner[~too_far]
        rows = np.arange(len(limits))
        columns, values = (
            np.append(switched[owner], n + owner),
            np.append(np.ones(len(rows)), limits),
        )
        A = A.above(
            SparseMatrix.from_entries(np.tile(rows, 2), columns, values, (len(rows), n + count))
        )
        row_lower = np.append(row_lower, np.where(is_upper, -np.inf, limits))
        row_upper = np.append(row_upper, np.where(is_upper, limits, np.inf))
    expanded = Problem(
        np.append(sign * problem.c, np.zeros(count)),
        A,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.append(lower, np.zeros(count)),
        upper=np.append(upper, np.ones(count)),
        integrality=np.append(problem.integrality & INTEGER, np.ones(count)),
        offset=sign * problem.offset,
        sos=sets,
    )
    return expanded, switched
