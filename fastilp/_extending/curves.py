"""Piecewise-linear functions as rows and columns, for ``Model.piecewise`` and the readers.

A point (x, y) of the graph is a weighted mean of the breakpoints, in which only two neighbours have
weight. A special ordered set of kind 2 says so. If the function is convex and nothing gains from a
larger y, an optimum has no use for other weights, and the set is left out; likewise if concave.
"""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._extending.growth import with_columns, with_rows
from fastilp._piecewise import Curve, breakpoints
from fastilp._problem import SOS, Problem

_ON_CURVE = 1e-9


def with_piecewise_costs(
    problem: Problem, costs: Mapping[int, tuple[ArrayLike, ArrayLike]]
) -> Problem:
    """Add to the objective, for each column, the endless function through its (xs, ys)."""
    n, known, curves = len(problem.c), problem.variable_names, []
    names: list[str] = []
    for j, points in costs.items():
        curves.append(Curve(j, n + len(names), n + len(names) + 1, *breakpoints(*points), True))
        stem = f"{known[j] if known else j}_cost"
        names += [stem, *(f"{stem}_weight{t}" for t in range(len(curves[-1].xs) + 2))]
    is_cost = np.isin(n + np.arange(len(names)), [curve.y for curve in curves])
    wide = with_columns(
        problem, is_cost.astype(float), lower=np.where(is_cost, -inf, 0.0), names=names
    )
    return with_curves(wide, curves, settling(wide, curves))


def with_curves(problem: Problem, curves: Sequence[Curve], loose: Sequence[Curve]) -> Problem:
    """Append the three rows of each curve, and a set for each that is not among the loose."""
    if not curves:
        return problem
    known, without_set = problem.variable_names, {curve.y for curve in loose}
    entries, sets, names = [], list(problem.sos), []
    for k, curve in enumerate(curves):
        points, stem = _points(curve), known[curve.y] if known else f"x{curve.y}"
        rows, places = np.nonzero(points)
        entries.append((3 * k + rows, curve.first + places, points[rows, places]))
        entries.append((3 * k + np.arange(2), np.array([curve.x, curve.y]), -np.ones(2)))
        if curve.y not in without_set and points.shape[1] > 2:
            sets.append(SOS(2, range(curve.first, curve.first + points.shape[1])))
        names += [f"{stem}_{part}" for part in ("argument", "value", "weights")]
    rows, columns, values = (np.concatenate(parts) for parts in zip(*entries, strict=True))
    A = SparseMatrix.from_entries(rows, columns, values, (len(names), len(problem.c)))
    limits = np.tile([0.0, 0.0, 1.0], len(curves))
    return with_rows(problem, A, limits, limits, names).replace(sos=sets)


def settle(x: Floats, curves: Sequence[Curve]) -> None:
    """Move each y that has strayed from its curve onto it, with its weights. None is endless."""
    for curve in curves:
        place = np.interp(x[curve.x], curve.xs, np.arange(len(curve.xs)))
        weights = np.maximum(1 - np.abs(np.arange(len(curve.xs)) - place), 0)
        if abs((y := weights @ curve.ys) - x[curve.y]) > _ON_CURVE * (1 + abs(y)):
            x[curve.y], x[curve.first : curve.first + len(weights)] = y, weights


def settling(problem: Problem, curves: Sequence[Curve]) -> list[Curve]:
    """Return the curves onto which y can always be moved, at no loss and breaking nothing."""
    if not curves:
        return []
    A, sign = problem._sparse, -1.0 if problem.maximize else 1.0
    tied = problem.integrality != 0
    tied[[curve.x for curve in curves] + [j for sos in problem.sos for j in sos.columns]] = True
    floored, capped = (problem.row_lower > -inf)[A.row_of], (problem.row_upper < inf)[A.row_of]
    costs = sign * np.array([problem.c, *problem.tie_breaks])
    can_fall, can_rise = ~tied & (costs >= 0).all(0), ~tied & (costs <= 0).all(0)
    can_fall[A.indices[np.where(A.data > 0, floored, capped)]] = False
    can_rise[A.indices[np.where(A.data > 0, capped, floored)]] = False
    can_fall &= problem.lower == -inf
    can_rise &= problem.upper == inf
    return [c for c in curves if (can_fall[c.y] and c.bends(1)) or (can_rise[c.y] and c.bends(-1))]


def _points(curve: Curve) -> Floats:
    """Return a column (x, y, 1) for each breakpoint, between two rays (dx, dy, 0) if endless."""
    points = np.array([curve.xs, curve.ys, np.ones(len(curve.xs))])
    if not curve.endless:
        return points
    # Beyond a jump at either end the function is level.
    runs, rises = np.diff(curve.xs), np.diff(curve.ys)
    left, right = (rises[k] / runs[k] if len(runs) and runs[k] else 0.0 for k in (0, -1))
    return np.column_stack([[-1.0, -left, 0.0], points, [1.0, right, 0.0]])
