"""When the interior point should stop, and the best point that it has seen."""

from math import inf, isfinite

import numpy as np

from fastilp._engines.lp.interior.point import Point
from fastilp._engines.lp.simplex.state import Simplex

# Errors are the largest of the relative residuals and the relative gap.
_CONVERGED = 1e-8
SOLVED = 1e-6  # good enough, if no more can be had
USEFUL = 1e-3  # still a better start for the simplex method than none

_UNAMBIGUOUS = 1e-7
_EXHAUSTED = 1e-13  # at this ambiguity, what error is left is rounding
_EXTRA = 4  # iterations after convergence that may go to telling slacks from multipliers
_MOST_ITERATIONS = 300
_PATIENCE = 25  # iterations without progress, until the error is SOLVED; then _EXTRA
_DIVERGED = 1e8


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
        if error < max(self.error, _CONVERGED):
            self.x, self.d, self.error = point.x.copy(), point.d.copy(), error
        if self.error < _CONVERGED or (error < SOLVED and point.ambiguity < _EXHAUSTED):
            self._extra += 1
            return self._extra <= _EXTRA and point.ambiguity > _UNAMBIGUOUS
        self._stalled += 1
        for k, measure in enumerate((primal, dual, gap)):
            if _CONVERGED < measure < 0.8 * self._records[k]:
                self._records[k], self._stalled = measure, 0
        return (
            self._stalled <= (_EXTRA if self.error < SOLVED else _PATIENCE)
            and self.iterations < _MOST_ITERATIONS
            and error < _DIVERGED * self.error
            and not self._is_nearly_a_ray(point)
        )

    def _is_nearly_a_ray(self, point: Point) -> bool:
        """Whether one objective has run away, as it does when the other side is infeasible."""
        size = self._primal_size * self._dual_size
        primal, dual = point.primal_objective, point.dual_objective
        return dual > _DIVERGED * (size + abs(primal)) or -primal > _DIVERGED * (size + abs(dual))
