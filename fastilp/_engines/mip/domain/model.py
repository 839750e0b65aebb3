"""The presolved problem in the form that kernels read."""

from math import inf

import numpy as np

from fastilp._base.tolerances import EXACT_INTEGERS, FEASIBILITY
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._native import Record, Zeros, kernel
from fastilp._problem import SOS, Problem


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
    (m, n), A, integer = problem.shape, problem._sparse, problem.integrality != 0
    costly, integers, join = problem.c.nonzero()[0], integer.nonzero()[0], np.concatenate
    rows = Rows(
        start=A.indptr,
        end=join((A.indptr[1:], [A.nnz + len(costly)])),
        index=join((A.indices, costly)),
        value=join((A.data, problem.c[costly])),
        lower=join((problem.row_lower, [-inf])),
        upper=join((problem.row_upper, [inf])),
        integral=Zeros(m + 1),
    )
    model = Model(
        m=m,
        n=n,
        rows=rows,
        column_start=Zeros(n + 2),
        column_index=Zeros(A.nnz + len(costly)),
        column_value=Zeros(A.nnz + len(costly)),
        cost=problem.c,
        lower=problem.lower,
        upper=problem.upper,
        integer=integer,
        integers=integers,
        integer_count=len(integers),
        branchable=integer,
        down_locks=Zeros(n),
        up_locks=Zeros(n),
        place_start=Zeros(n + 1),
    )
    _round_limits(model)
    _fill_columns(model)
    if problem.sos:
        _add_sets(model, problem.sos)
    return model


def _add_sets(model: Model, sets: tuple[SOS, ...]) -> None:
    members = np.array([j for sos in sets for j in sos.columns], np.int32)
    sizes = np.array([len(sos.columns) for sos in sets], np.int32)
    model.branchable[members] = 1
    model.set_count, model.set_start = len(sets), np.append(0, sizes.cumsum())
    model.set_column, model.set_of = members, np.repeat(np.arange(len(sizes)), sizes)
    model.place_start = np.append(0, np.bincount(members, minlength=model.n).cumsum())
    model.place, model.set_kind = (
        np.argsort(members).astype(np.int32),
        np.array([sos.kind for sos in sets]),
    )


@kernel
def _round_limits(model: Model) -> None:
    """Round the integers' bounds, and each all-integer row's limits to multiples of its gcd."""
    rows = model.rows
    for t in range(model.integer_count):
        j = model.integers[t]
        model.lower[j] = np.ceil(model.lower[j] - FEASIBILITY)
        model.upper[j] = np.floor(model.upper[j] + FEASIBILITY)
    for i in range(model.m):
        divisor = 0
        for t in range(rows.start[i], rows.end[i]):
            size = abs(rows.value[t])
            if not (
                model.integer[rows.index[t]] and size == np.floor(size) and size < EXACT_INTEGERS
            ):
                divisor = 0
                break
            rest = int(size)
            while rest and divisor != 1:
                divisor, rest = rest, divisor % rest
        if divisor:
            rows.integral[i] = 1
            rows.lower[i] = np.ceil((rows.lower[i] - FEASIBILITY) / divisor) * divisor
            rows.upper[i] = np.floor((rows.upper[i] + FEASIBILITY) / divisor) * divisor


@kernel
def _fill_columns(model: Model) -> None:
    """Store the rows by column too, and count each column's locks."""
    rows, place = model.rows, model.column_start
    for t in range(rows.end[model.m]):
        place[rows.index[t] + 2] += 1
    for j in range(model.n):
        place[j + 2] += place[j + 1]
    for i in range(model.m + 1):
        floored, capped = rows.lower[i] > -inf, rows.upper[i] < inf
        for t in range(rows.start[i], rows.end[i]):
            j, a = rows.index[t], rows.value[t]
            model.column_index[place[j + 1]], model.column_value[place[j + 1]] = i, a
            place[j + 1] += 1
            model.down_locks[j] += floored if a > 0 else capped
            model.up_locks[j] += capped if a > 0 else floored
