"""Search the lattice of the wide integers in a reduced basis, in place of their own axes.

The equations among them are solved exactly and drop out. Of the whole points that remain, the
basis vectors are those that change the other rows least, so branching on them gets somewhere.
"""

from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import EXACT_INTEGERS, ROUNDING, WIDE_RANGE
from fastilp._base.types import Floats, Ints
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.sums import precise_product
from fastilp._engines.survey import FEW_ROWS
from fastilp._engines.whole.lattice import Lattice, Poll, reduced, solve_equations
from fastilp._engines.whole.rows import whole_form, whole_limits
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude.change import Change, Engines, is_whole, poller
from fastilp._solving.magnitude.origin import movable, shifted
from fastilp._solving.magnitude.units import rows_with, solve_in_natural_units

_MOST_COLUMNS = 150  # the reduction's time grows with their cube, or faster
_MOST_ENTRIES = 100_000  # in those columns and the rows that they touch, taken as a dense block
# The weight of a free column's own value, where a row with no room has 1. A finer one lets basis
# vectors, and so solutions, grow longer: it is used only while some vector is longer than 1.
_FINEST_WEIGHT = 2.0**-40
_LEAST_WEIGHTS = 2.0**-20, 2.0**-30, _FINEST_WEIGHT


def solve_on_lattice(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Change the basis if that is of use, and run the engines."""
    merged = _with_pairs_merged(problem)
    rows, columns = _tangle(merged)
    if not len(columns):
        return engines(problem, options, monitor)
    try:
        poll = poller(monitor)
        lattice, solved = _solutions(merged, rows, columns, poll)
        if lattice is None:
            return monitor.result(Status.INFEASIBLE)
        change = _rewritten(merged, solved, columns, lattice, poll)
    except Stop as stop:
        return monitor.result(stop.status)
    if change is None:
        return engines(problem, options, monitor)
    monitor.note(f"{len(columns)} integers become {len(lattice.basis)} in a reduced basis.")
    return change.solve(options, monitor, partial(solve_in_natural_units, engines=engines))


def _with_pairs_merged(problem: Problem) -> Problem:
    """Of two rows that are equal or opposite, give the first all the limits."""
    A = problem._sparse
    seen: dict[tuple[bytes, bytes], tuple[int, float]] = {}
    if problem.is_lp or A.shape[0] > FEW_ROWS:
        return problem
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    for i, (start, end) in enumerate(pairwise(A.indptr.tolist())):
        sign = -1.0 if end > start and A.data[start] < 0 else 1.0
        key = A.indices[start:end].tobytes(), (sign * A.data[start:end]).tobytes()
        k, first_sign = seen.setdefault(key, (i, sign))
        if k != i:
            low, high = (lower[i], upper[i]) if sign == first_sign else (-upper[i], -lower[i])
            lower[k], upper[k] = max(lower[k], low), min(upper[k], high)
            lower[i], upper[i] = -np.inf, np.inf
    return problem if len(seen) == A.shape[0] else problem.replace(row_lower=lower, row_upper=upper)


def _tangle(problem: Problem) -> tuple[Ints, Ints]:
    """Return the equations among wide integers, and their columns with the free integers."""
    A, integer = problem._sparse, (problem.integrality == INTEGER) & movable(problem)
    wide = integer & (problem.upper - problem.lower > WIDE_RANGE)
    free = integer & (problem.lower < -WIDE_RANGE) & (problem.upper > WIDE_RANGE)
    chosen = np.zeros(A.shape[0], bool)
    if wide.sum() > 1:
        chosen = (problem.row_lower == problem.row_upper) & ~rows_with(A, ~integer[A.indices])
        chosen &= np.bincount(A.row_of[wide[A.indices]], minlength=len(chosen)) > 1
    tangled = np.bincount(A.indices[chosen[A.row_of]], minlength=len(free)) > 0
    for columns in (tangled | free, tangled):
        entries = columns.sum() * rows_with(A, columns[A.indices]).sum()
        if 1 < columns.sum() <= _MOST_COLUMNS and entries <= _MOST_ENTRIES:
            return np.flatnonzero(chosen), np.flatnonzero(columns)
    return np.empty(0, np.int64), np.empty(0, np.int64)


def _solutions(
    problem: Problem, rows: Ints, columns: Ints, poll: Poll
) -> tuple[Lattice | None, list[int]]:
    """Return the whole solutions of the equations that have a whole form, and which those are."""
    block = problem._sparse.take_rows(rows).take_columns(columns).toarray()
    solved, system, targets = [], [], []
    for i, values in zip(rows.tolist(), block, strict=True):
        limit, form = float(problem.row_upper[i]), whole_form(values.tolist())
        exact = bool(is_whole(values).all())
        if form is None or not np.isfinite(limit):
            continue
        if not exact and max(map(abs, form[0])) > WIDE_RANGE**2:  # its tolerance spans many units
            continue
        least, most = whole_limits(limit, limit, form[1], exact)
        if least > most:
            return None, []
        if least == most:
            solved.append(i)
            system.append(form[0])
            targets.append(int(most))
    return solve_equations(system, targets, len(columns), poll), solved


def _rewritten(
    problem: Problem, solved: list[int], columns: Ints, lattice: Lattice, poll: Poll
) -> Change | None:
    """Return None if the basis is no better than the axes, or floats cannot hold the result."""
    A = problem._sparse
    touched = rows_with(A, np.isin(A.indices, columns))
    touched[solved] = False
    touched &= np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    rows = np.flatnonzero(touched)
    block = np.vstack([A.take_rows(rows).take_columns(columns).toarray(), problem.c[columns]])
    for least in _LEAST_WEIGHTS:
        weights = _whole(_weighted(problem, rows, columns, block, least))
        lattice = reduced(lattice, partial(_image, weights), poll=poll)
        basis = np.array(lattice.basis, object).reshape(-1, len(columns)).T
        if np.abs(basis).max(initial=0) * least < 1:
            break
    if max(np.abs(basis).max(initial=0), *map(abs, lattice.point)) > EXACT_INTEGERS:
        return None
    only_signs = (
        np.abs(basis).max(initial=0) == 1
        and np.abs(A.take_rows(np.array(solved, int)).data).max(initial=1) == 1
    )
    if only_signs and (solved or np.count_nonzero(basis) == len(columns)):
        return None
    poll()
    products = _product(block, basis)
    origin = np.zeros(len(problem.c))
    origin[columns] = lattice.point
    moved, sums = shifted(problem, origin), precise_product(A, origin)[0]
    largest = max(np.abs(products).max(initial=0), np.abs(sums).max(initial=0))
    if largest > EXACT_INTEGERS or (origin.any() and moved.origin is None):
        return None
    return _in_basis(moved, origin, solved, rows, columns, basis, products)


def _weighted(problem: Problem, rows: Ints, columns: Ints, block: Floats, least: float) -> Floats:
    """Return the rows, the costs and the axes, each divided by its room, or times ``least``."""
    lower = np.concatenate([problem.row_lower[rows], [0.0], problem.lower[columns]])
    upper = np.concatenate([problem.row_upper[rows], [np.inf], problem.upper[columns]])
    # With one limit, the optimum is taken to be about as far from it as the origin is.
    room = np.where(upper - lower < np.inf, upper - lower, np.minimum(abs(lower), abs(upper)))
    weights = np.maximum(1 / (1 + np.abs(room)), least)
    return np.asarray(np.vstack([block, np.eye(len(columns))]) * weights[:, np.newaxis])


def _image(weights: Any, vector: list[int]) -> list[int]:
    return list(weights @ np.array(vector, object))


def _whole(weighted: Floats) -> Any:
    scaled = np.clip(np.rint(weighted / _FINEST_WEIGHT), -1e100, 1e100)
    return np.frompyfunc(int, 1, 1)(scaled)


def _product(block: Floats, basis: Any) -> Floats:
    """Return block @ basis, rounded only once."""
    exact = np.frompyfunc(lambda a: int(a) if a.is_integer() else Fraction(a), 1, 1)
    if (np.abs(block) @ np.abs(basis).astype(float) < EXACT_INTEGERS).all() and is_whole(
        block
    ).all():
        return np.asarray(block @ basis.astype(float))
    return np.asarray(np.clip(exact(block) @ basis, -1e300, 1e300), float)


def _in_basis(
    moved: Change,
    origin: Floats,
    solved: list[int],
    rows: Ints,
    columns: Ints,
    basis: Any,
    products: Floats,
) -> Change:
    """The coordinates take the first of the columns' places, and the other places are fixed at 0.

    So every other column keeps its number. The old bounds become rows, after the rest.
    """
    problem, vectors = moved.problem, basis.astype(float)
    A, (m, n), places = problem._sparse, problem.shape, columns[: basis.shape[1]]
    bounded = np.isfinite(problem.lower[columns]) | np.isfinite(problem.upper[columns])
    new_rows = np.append(rows, m + np.arange(bounded.sum()))
    entries, kept = np.vstack([products[:-1], vectors[bounded]]), ~np.isin(A.indices, columns)
    matrix = SparseMatrix.from_entries(
        np.append(A.row_of[kept], np.repeat(new_rows, len(places))),
        np.append(A.indices[kept], np.tile(places, len(new_rows))),
        np.append(A.data[kept], entries),
        (m + bounded.sum(), n),
    )
    row_lower = np.append(problem.row_lower, problem.lower[columns[bounded]])
    row_upper = np.append(problem.row_upper, problem.upper[columns[bounded]])
    row_lower[solved], row_upper[solved] = -np.inf, np.inf

    def replaced(vector: Floats, values: Any) -> Floats:
        result = vector.copy()
        result[columns] = 0.0
        result[places] = values
        return result

    def move(t: Floats) -> Floats:
        x, sums = t.copy(), _product(t[places][np.newaxis], basis.T)[0]
        # A ray is not whole, so terms that should cancel leave their rounding errors behind.
        noise = np.minimum(ROUNDING * (np.abs(vectors) @ np.abs(t[places])), 0.5)
        x[columns] = np.where(np.abs(sums) <= noise, 0.0, sums)
        return x

    rewritten = problem.replace(
        c=replaced(problem.c, products[-1]),
        A=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=replaced(problem.lower, -np.inf),
        upper=replaced(problem.upper, np.inf),
        row_names=None,
    )
    return Change(
        rewritten,
        constant=moved.constant,
        origin=origin,
        move=move,
        pull=lambda row: replaced(row, row[columns] @ vectors),
    )
