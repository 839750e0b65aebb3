"""The presolved problem in the form that kernels read."""

from math import inf

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Bools, Floats, Int8s, Int32s
from fastilp._native import Record
from fastilp._problem import Problem


class Rows(Record):
    """Rows lower <= a @ x <= upper. Row i is ``index`` and ``value`` from start[i] to end[i].

    The model's m rows come first, then the objective, whose upper limit is the cutoff, then cuts.
    """

    start: Int32s
    end: Int32s
    index: Int32s
    value: Floats
    lower: Floats
    upper: Floats
    integral: Int8s  # whether a @ x is a whole number at every solution


class Model(Record):
    """Minimise cost @ x over m rows and n columns."""

    m: int
    n: int
    rows: Rows
    column_start: Int32s  # the m rows and the objective, by column
    column_index: Int32s
    column_value: Floats
    cost: Floats
    lower: Floats  # the bounds that the LP starts from
    upper: Floats
    integer: Int8s
    integers: Int32s  # the integer columns
    integer_count: int
    branchable: Int8s  # integer, or in a special ordered set
    down_locks: Int32s  # how many rows may break when the column decreases
    up_locks: Int32s
    set_count: int  # set k is set_column[set_start[k]:set_start[k + 1]], in order of weight
    set_start: Int32s
    set_column: Int32s
    set_kind: Int32s
    set_of: Int32s  # by place in ``set_column``
    place_start: Int32s  # column j is at the places place[place_start[j]:place_start[j + 1]]
    place: Int32s


def build_model(problem: Problem) -> Model:
    """Lay out a minimisation problem that has no semi-variables."""
    m, n = problem.shape
    A = problem._sparse
    integer = problem.integrality != 0
    row_lower, row_upper, integral = _round_limits(A, problem, integer)
    costly = np.flatnonzero(problem.c)
    start = np.append(A.indptr, A.nnz + len(costly))
    index, value = np.append(A.indices, costly), np.append(A.data, problem.c[costly])
    by_column = SparseMatrix(value, index, start, (m + 1, n)).T

    floored, capped = (row_lower > -inf)[A.row_of], (row_upper < inf)[A.row_of]
    members = np.array([j for sos in problem.sos for j in sos.columns], np.int32)
    sizes = np.array([len(sos.columns) for sos in problem.sos], np.int32)
    branchable = integer.copy()
    branchable[members] = True
    return Model(
        m=m,
        n=n,
        rows=Rows(
            start=start[:-1],
            end=start[1:].copy(),
            index=index,
            value=value,
            lower=np.append(row_lower, -inf),
            upper=np.append(row_upper, inf),
            integral=np.append(integral, False),
        ),
        column_start=by_column.indptr,
        column_index=by_column.indices,
        column_value=by_column.data,
        cost=problem.c,
        lower=np.where(integer, np.ceil(problem.lower - FEASIBILITY), problem.lower),
        upper=np.where(integer, np.floor(problem.upper + FEASIBILITY), problem.upper),
        integer=integer,
        integers=np.flatnonzero(integer),
        integer_count=np.count_nonzero(integer),
        branchable=branchable,
        down_locks=np.bincount(A.indices[np.where(A.data > 0, floored, capped)], minlength=n),
        up_locks=np.bincount(A.indices[np.where(A.data > 0, capped, floored)], minlength=n),
        set_count=len(problem.sos),
        set_start=np.append(0, sizes.cumsum()),
        set_column=members,
        set_of=np.repeat(np.arange(len(sizes)), sizes),
        place_start=np.append(0, np.bincount(members, minlength=n).cumsum()),
        place=np.argsort(members),
        set_kind=np.array([sos.kind for sos in problem.sos]),
    )


def _round_limits(
    A: SparseMatrix, problem: Problem, integer: Bools
) -> tuple[Floats, Floats, Bools]:
    """Move the limits of each all-integer row in to multiples of its coefficients' gcd."""
    whole = integer[A.indices] & (A.data == np.rint(A.data)) & (np.abs(A.data) < 2**53)
    filled = np.flatnonzero(np.diff(A.indptr))
    divisor = np.zeros(A.shape[0])
    if len(filled):
        starts = A.indptr[filled]
        divisors = np.gcd.reduceat(np.where(whole, np.abs(A.data), 0).astype(np.int64), starts)
        divisor[filled] = divisors * np.logical_and.reduceat(whole, starts)
    integral = divisor > 0
    lower, upper, step = problem.row_lower.copy(), problem.row_upper.copy(), divisor[integral]
    lower[integral] = np.ceil((lower[integral] - FEASIBILITY) / step) * step
    upper[integral] = np.floor((upper[integral] + FEASIBILITY) / step) * step
    return lower, upper, integral
