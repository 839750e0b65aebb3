"""When the interior point should stop, and the best point that it has seen."""

from math import inf, isfinite

import numpy as np

from fastilp._engines.lp.interior.point import Point
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex


class Progress:
    """``x`` and ``d`` are the values and reduced costs of the best point, which has ``error``."""

    def __init__(self, lp: Simplex) -> None:
        self.x = self.d = np.zeros(0)
        self.error = inf
        self.iterations = -1
        limits = np.concatenate([lp.lower, lp.upper])
        self._primal_size = 1.0 + float(np.abs(limits[np.isfinite(limits)]).max(initial=0.0))
        self._dual_size = 1.0 + float(np.abs(lp.cost).max())
        self._records = [inf, inf, inf]
        self._extra = self._stalled = 0

    def continues_from(self, point: Point) -> bool:
        """Take note of a measured point, and return whether another iteration is worth while."""
        self.iterations += 1
        primal, dual = point.primal_error / self._primal_size, point.dual_error / self._dual_size
        gap = abs(point.primal_objective - point.dual_objective)
        if not isfinite(primal + dual + gap + point.mu):
            return False
        error = max(primal, dual, gap / (1 + abs(point.primal_objective)))
        if error < max(self.error, Settings.converged):
            self.x, self.d, self.error = point.x.copy(), point.d.copy(), error
        if self.error < Settings.converged or (
            error < Settings.solved and point.ambiguity < Settings.exhausted
        ):
            self._extra += 1
            return (
                self._extra <= Settings.extra_iterations and point.ambiguity > Settings.unambiguous
            )
        self._stalled += 1
        for k, measure in enumerate((primal, dual, gap)):
            if Settings.converged < measure < 0.8 * self._records[k]:
                self._records[k], self._stalled = measure, 0
        return (
            self._stalled
            <= (
                Settings.extra_iterations
                if self.error < Settings.solved
                else Settings.idle_iterations
            )
            and self.iterations < Settings.most_iterations
            and error < Settings.diverged * self.error
            and not self._is_nearly_a_ray(point)
        )

    def _is_nearly_a_ray(self, point: Point) -> bool:
        """Whether one objective has run away, as it does when the other side is infeasible."""
        size = self._primal_size * self._dual_size
        primal, dual = point.primal_objective, point.dual_objective
        return dual > Settings.diverged * (size + abs(primal)) or -primal > Settings.diverged * (
            size + abs(dual)
        )
