"""Mehrotra's predictor-corrector method, with Gondzio's centrality correctors."""

from collections.abc import Callable
from math import inf, log2

import numpy as np

from fastilp._engines.lp.interior import point as steps
from fastilp._engines.lp.interior.newton import NewtonSolver
from fastilp._engines.lp.interior.normal import Normal, factorize
from fastilp._engines.lp.interior.point import Direction, Point
from fastilp._engines.lp.interior.progress import Progress
from fastilp._engines.lp.settings import Settings
from fastilp._engines.monitor import Monitor


def follow_path(normal: Normal, monitor: Monitor, poll: Callable[[], None]) -> Progress:
    """Iterate until the point is optimal, or until it is clear that it will not become so."""
    method, progress = _Method(normal, poll), Progress(normal.lp)
    entries, dense = normal.factor.panels.entries, len(normal.dense)
    monitor.note(f"The Cholesky factor has {entries:,.0f} entries; {dense:,} columns are dense.")
    method.start()
    while progress.continues_from(method.point):
        method.iterate()
        monitor.iterations += 1
    return progress


class _Method:
    def __init__(self, normal: Normal, poll: Callable[[], None]) -> None:
        self.lp = lp = normal.lp
        self.normal, self.poll = normal, poll
        self.newton = NewtonSolver(self.normal, poll)
        poll()
        self.point: Point = steps.create(lp)
        self.direction, self.trial = Direction(), Direction()
        for direction in (self.direction, self.trial):
            poll()
            steps.fit_direction(self.point, direction)
        self.sides = len(self.point.s)
        self.damping, self.tolerance = Settings.least_damping, inf
        # The dearer a factorisation is, the more solves are worth spending on it.
        panels = self.normal.factor.panels
        solve = 8 * (panels.entries + lp.columns.start[lp.n]) + 40 * (lp.n + lp.m)
        self.correctors = min(1 + int(log2(1 + panels.flops / solve)), Settings.most_correctors)

    def start(self) -> None:
        """Mehrotra's start: least-squares x and y, with s and z shifted well above zero."""
        lp, point, dx, dy = self.lp, self.point, self.direction.x, self.direction.y
        self.normal.weight[:] = lp.lower < lp.upper
        factorize(self.normal, self.poll)
        steps.measure(point)
        self.newton.solve(point.row_residual, np.zeros(len(dx)), dx, dy, inf)
        point.x[:] += dx
        self.newton.solve(np.zeros(lp.m), lp.cost, dx, point.y, inf)
        if len(variable := point.variable):
            s, z = point.sign * (point.x[variable] - point.bound), -point.sign * dx[variable]
            z[np.isfinite(lp.upper - lp.lower)[variable] & (z < 0)] = 0.0  # the other side has it
            s += max(-1.5 * s.min(), 0.0) + 1e-2
            z += max(-1.5 * z.min(), 0.0) + 1e-2 * lp.typical_cost
            product = 0.5 * (s * z).sum()
            point.s[:], point.z[:] = s + product / z.sum(), z + product / s.sum()
        steps.measure(point)

    def iterate(self) -> None:
        """Factorise, predict, correct and step."""
        point, mu = self.point, self.point.mu or 1.0
        steps.weigh(point, self.normal.weight, self.damping * self.lp.typical_cost)
        factorize(self.normal, self.poll)
        self.tolerance = max(1e-2 * point.primal_error, Settings.least_residual)
        # Where no point is strictly feasible, y grows as mu over the residual. So let mu catch up.
        gap = min(mu * self.sides / (1 + abs(point.primal_objective)), 1.0)
        if point.primal_error < Settings.far_ahead * gap * (1 + point.largest_x):
            point.row_residual[:] = point.side_residual[:] = 0.0

        steps.aim(point, self.trial, self.direction, 0.0, 0.0)
        primal, dual = self._solve_for(self.trial)
        target = mu * min(steps.mu_after(point, self.trial, primal, dual) / mu, 1.0) ** 3
        # A predictor that is blocked at once is no guide to the second-order term.
        steps.aim(point, self.direction, self.trial, target, min(10 * primal, 10 * dual, 1.0))
        primal, dual = self._centre(target, *self._solve_for(self.direction))

        d = self.direction
        share = min(
            max(1 - 0.1 * steps.mu_after(point, d, primal, dual) / mu, 0.9), Settings.nearest
        )
        steps.advance(point, d, min(share * d.primal, 1.0), min(share * d.dual, 1.0))
        steps.measure(point)
        # Damping slows the method, but narrows the range of the weights when solves are failing.
        if d.error > max(10 * self.tolerance, 1e-13 * point.largest_x):
            self.damping = min(30 * self.damping, Settings.most_damping)
        else:
            self.damping = max(self.damping / 2, Settings.least_damping)

    def _centre(self, target: float, primal: float, dual: float) -> tuple[float, float]:
        """Correct the direction for as long as that lengthens its steps, and return them."""
        for _ in range(self.correctors):
            if min(primal, dual) > 0.9:
                break
            longer = min(primal + Settings.ambition, 1.0), min(dual + Settings.ambition, 1.0)
            steps.aim_centrally(self.point, self.trial, self.direction, target, *longer)
            reached = self._solve_for(self.trial)
            if not sum(reached) > 1.01 * (primal + dual):
                break
            self.direction, self.trial, (primal, dual) = self.trial, self.direction, reached
        return primal, dual

    def _solve_for(self, d: Direction) -> tuple[float, float]:
        """Complete a direction from its aim, and return its longest steps, up to 1."""
        point = self.point
        steps.reduce_equations(point, d)
        d.error = self.newton.solve(point.row_residual, point.g, d.x, d.y, self.tolerance)
        steps.complete_direction(point, d)
        return min(d.primal, 1.0), min(d.dual, 1.0)
