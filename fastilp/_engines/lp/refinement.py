"""Read a ray or a Farkas proof out of the simplex method, and refine it until it passes its check.

The basis says which rates, or which reduced costs, should be zero. A round computes them in twice
the precision, and solves with the basis for the correction that removes them.
"""

from math import inf

import numpy as np

from fastilp._base.tolerances import REFINED_NOISE
from fastilp._base.types import Bools, Floats
from fastilp._engines.lp import simplex
from fastilp._engines.lp.certificates import Checker
from fastilp._engines.lp.simplex import Simplex
from fastilp._native import kernel

_ROUNDS = 3
_RESIDUE = 1e-7  # of the largest in the scaled model: a smaller value is meant to be zero


def checked_farkas(lp: Simplex, checker: Checker) -> Floats | None:
    """After INFEASIBLE, return multipliers of the rows that prove it, or None."""
    index, value, y = np.empty(lp.m, np.int32), np.empty(lp.m), np.zeros(lp.m)
    count = simplex.farkas_row(lp, index, value)
    y[index[:count]] = value[:count]
    scale, basic = lp.scale[: lp.n + lp.m].copy(), lp.basic[: lp.m].copy()
    for _ in range(_ROUNDS):
        usable = np.abs(np.where(y > 0, checker.lower[lp.n :], checker.upper[lp.n :])) < inf
        if checker.proves_infeasible(proof := _cleaned(y, y * scale[lp.n :], usable)):
            return proof
        residual = _residue((checker.with_duals(y)[0] * scale)[basic])
        y = y + _solved(lp, residual, True) / scale[lp.n :]
    return None


def checked_ray(lp: Simplex, checker: Checker) -> Floats | None:
    """After UNBOUNDED, return a direction of the columns that proves it, or None."""
    simplex.get_ray(lp, ray := np.empty(lp.n))
    scale, basic = lp.scale[: lp.n + lp.m].copy(), lp.basic[: lp.m].copy()
    for _ in range(_ROUNDS):
        usable = np.abs(np.where(ray > 0, checker.upper[: lp.n], checker.lower[: lp.n])) == inf
        if checker.is_ray(proof := _cleaned(ray, ray / scale[: lp.n], usable)):
            return proof
        rates, step = checker.with_activities(ray)[0] / scale, np.zeros(len(scale))
        rates[basic] = 0.0
        step[basic] = _solved(lp, _residue(rates)[lp.n :], False)
        ray = ray - (step * scale)[: lp.n]
    return None


def _residue(values: Floats) -> Floats:
    return np.where(np.abs(values) < _RESIDUE * np.abs(values).max(initial=0.0), values, 0.0)


def _cleaned(vector: Floats, scaled: Floats, usable: Bools) -> Floats:
    """Drop the traces and the entries of the wrong sign, and bring the largest to about 1."""
    kept = vector * (usable & (np.abs(scaled) > REFINED_NOISE * np.abs(scaled).max(initial=0.0)))
    return np.asarray(kept / (np.abs(kept).max(initial=0.0) or 1.0) + 0.0)


def _solved(lp: Simplex, right: Floats, transposed: bool) -> Floats:
    size = np.abs(right).max(initial=0.0) or 1.0  # the solves drop what is tiny
    _solve(lp, values := right / size, transposed)
    return np.asarray(values * size)


@kernel
def _solve(lp: Simplex, values: Floats, transposed: bool) -> None:
    """Multiply values (m) in place by the inverse of the scaled basis, or of its transpose."""
    if not lp.factored:
        simplex.refactor(lp)
    vector = lp.spare
    simplex.clear(vector)
    for i in range(lp.m):
        vector.index[i], vector.value[i] = i, values[i]
    vector.count = lp.m
    if transposed:
        simplex.btran(lp.factor, vector)
    else:
        simplex.ftran(lp.factor, vector)
    for i in range(lp.m):
        values[i] = vector.value[i]
