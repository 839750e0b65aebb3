"""Mehrotra's predictor-corrector method, with Gondzio's centrality correctors."""

from collections.abc import Callable
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from fastilp._monitor import Monitor
from fastilp._types import Floats
from fastilp.sparse.interior import point as steps
from fastilp.sparse.interior.normal import analyse, factorize, solve_newton
from fastilp.sparse.interior.point import Direction, Point
from fastilp.sparse.state import Simplex

CONVERGED = 1e-8  # relative residuals and gap
_UNAMBIGUOUS = 1e-7
_EXTRA = 4  # iterations after convergence that may be spent on telling slacks from multipliers
_MOST_ITERATIONS = 300
_PATIENCE = 25  # iterations without progress
_DIVERGED = 1e8


class Solution(NamedTuple):
    """The best iterate: values, reduced costs, and the largest relative residual or gap."""

    x: Floats
    d: Floats
    error: float


def follow_path(lp: Simplex, monitor: Monitor, poll: Callable[[], None]) -> Solution:
    """Iterate until the point is optimal, or until it is clear that it will not become so."""
    normal = analyse(lp, poll)
    entries = normal.factor.offset[-1]
    monitor.note(f"The Cholesky factor has {entries:,} entries; {len(normal.dense)} dense columns.")
    point, directions = steps.create(normal), (Direction(), Direction())
    for direction in directions:
        steps.fit_direction(point, direction)
    _start(point, directions[0], poll)
    solve_cost = 4 * entries + 4 * lp.columns.start[lp.n] + 20 * (lp.n + lp.m)
    correctors = int(min(4, np.log2(1 + normal.factor.flops / (2 * solve_cost)) + 1))
    limits = np.concatenate([lp.lower, lp.upper])
    primal_size = 1 + np.abs(limits[np.isfinite(limits)]).max(initial=0.0)
    dual_size = 1 + np.abs(lp.cost).max()
    best, extra, stalled, record = Solution(point.x, point.d, inf), 0, 0, [inf] * 3
    for _ in range(_MOST_ITERATIONS):
        steps.measure(point)
        gap = max(abs(point.primal_objective - point.dual_objective), 0.0)
        size = 1 + abs(point.primal_objective)
        error = max(point.primal_error / primal_size, point.dual_error / dual_size, gap / size)
        if not isfinite(gap + point.mu):
            break
        if error < best.error or error < CONVERGED:
            best = Solution(point.x.copy(), point.d.copy(), error)
        extra += best.error < CONVERGED
        if extra > _EXTRA or (extra and point.ambiguity < _UNAMBIGUOUS):
            break
        stalled += 1
        for k, now in enumerate(
            (point.primal_error / primal_size, point.dual_error / dual_size, gap)
        ):
            if CONVERGED < now < 0.8 * record[k]:
                record[k], stalled = now, 0
        if stalled > (_PATIENCE if best.error > 1e-6 else 4) or error > _DIVERGED * max(
            best.error, 1e-8
        ):
            break
        poll()
        steps.weigh(point, 1e-2, 1e-14)
        factorize(normal, poll)
        point.tolerance = max(1e-2 * point.primal_error, 1e-10)
        _step(point, *directions, correctors, poll)
        monitor.iterations += 1
    return best


def _start(point: Point, d: Direction, poll: Callable[[], None]) -> None:
    """Mehrotra's start: least-squares x and y, with slacks and multipliers shifted above zero."""
    normal, lp = point.normal, point.normal.lp
    normal.weight[:] = lp.lower < lp.upper
    factorize(normal, poll)
    steps.measure(point)
    solve_newton(normal, point.row_residual, point.g, d.x, d.y, inf)
    point.x[:] += d.x
    solve_newton(normal, np.zeros(lp.m), lp.cost, d.x, point.y, inf)
    if len(variable := point.variable) == 0:
        return
    s = point.sign * (point.x[variable] - point.bound)
    z = -point.sign * d.x[variable]
    boxed = np.isfinite(lp.upper - lp.lower)[variable]
    z[boxed] = np.maximum(z[boxed], 0.0)
    s += max(-1.5 * s.min(), 0.0) + 1e-2
    z += max(-1.5 * z.min(), 0.0) + 1e-2 * lp.typical_cost
    product = 0.5 * (s * z).sum()
    point.s[:], point.z[:] = s + product / z.sum(), z + product / s.sum()


def _step(
    point: Point, d: Direction, trial: Direction, correctors: int, poll: Callable[[], None]
) -> None:
    """Predict, correct, and correct again for as long as that lengthens the steps."""
    steps.aim(point, trial, d, 0.0, 0.0)
    steps.find_direction(point, trial)
    predicted = steps.mu_after(point, trial, min(trial.primal, 1.0), min(trial.dual, 1.0))
    target = point.mu * min(1.0, predicted / (point.mu or 1.0)) ** 3
    steps.aim(point, d, trial, target, 1.0)
    steps.find_direction(point, d)
    for _ in range(correctors):
        primal, dual = min(d.primal, 1.0), min(d.dual, 1.0)
        if min(primal, dual) > 0.9:
            break
        poll()
        steps.aim_centrally(point, trial, d, target, min(primal + 0.2, 1.0), min(dual + 0.2, 1.0))
        steps.find_direction(point, trial)
        if not min(trial.primal, 1.0) + min(trial.dual, 1.0) > 1.01 * (primal + dual):
            break
        d, trial = trial, d
    reached = steps.mu_after(point, d, min(d.primal, 1.0), min(d.dual, 1.0)) / (point.mu or 1.0)
    share = min(max(0.9, 1 - 0.1 * reached), 0.99999)
    steps.advance(point, d, min(share * d.primal, 1.0), min(share * d.dual, 1.0))
