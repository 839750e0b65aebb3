"""Let floating point mend a basis whose errors are too small for it to see.

This is Gleixner, Steffy and Wolter's iterative refinement. Move the origin to the basis's exact
solution, take its exact reduced costs as the objective, and magnify until the largest error
is 1. That program has the same optimal bases as the original.
"""

from fractions import Fraction
from math import inf

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._engines.exact.linear import floating
from fastilp._engines.exact.linear.basis import Duals
from fastilp._engines.exact.linear.elimination import Poll
from fastilp._engines.exact.model import Limits, Model, Point, to_float
from fastilp._engines.lp import simplex
from fastilp._engines.outcome import Outcome
from fastilp._result import Basis

# Magnified limits and costs are cut down to these sizes, which leave the errors visible.
_FARTHEST_LIMIT, _LARGEST_COST = 1e6, 1e4

Errors = dict[int, int]  # by variable


class Magnifier:
    """Mends the reduced costs first, which may take long steps, and then the limits."""

    def __init__(self, model: Model, limits: Limits, poll: Poll) -> None:
        self._model, self._limits, self._poll = model, limits, poll
        # Kept once the costs are mended, so that mending the limits does not undo that.
        self._cost_error = Fraction(abs(model.cost_scale))

    def improve(
        self, status: list[int], point: Point, duals: Duals, broken: Errors, improving: Errors
    ) -> tuple[list[int], int | None] | None:
        """Return a better basis and, if it seems infeasible, the culprit. None: it failed.

        ``broken`` holds by how much limits are broken, ``improving`` the wrong reduced costs.
        """
        model, (m, n) = self._model, self._model.matrix.shape
        lower, upper = self._shifted_limits(point, {} if improving else broken)
        # Rows now have costs, so each gets a column of its own: A x - r = 0.
        minus_identity = SparseMatrix(-np.ones(m), np.arange(m), np.arange(m + 1), (m, m))
        matrix, zeros = model.matrix.T.above(minus_identity).T, np.zeros(m)
        lp = simplex.create(self._costs(duals, improving), matrix, lower, upper, zeros, zeros)
        simplex.set_basis(lp, np.array(status + [Basis.AT_LOWER] * m, np.int8))
        outcome = floating.run(lp, self._poll)
        found = lp.status[: n + m].copy()
        found[n:][lp.status[n + m :] == Basis.BASIC] = Basis.BASIC
        better: list[int] = found.tolist()
        if better == status or better.count(Basis.BASIC) != m:
            return None
        if outcome == Outcome.INFEASIBLE:
            return better, floating.suspect(model, better, floating.farkas_multipliers(lp))
        return (better, None) if outcome == Outcome.OPTIMAL else None

    def _shifted_limits(self, point: Point, broken: Errors) -> Floats:
        model, (values, denominator) = self._model, point
        widen = [model.matrix_scale] * model.n + [1] * len(model.rows)  # to the units of the rows
        one = denominator * model.unit(model.n)
        worst = max((abs(amount) * widen[k] for k, amount in broken.items()), default=one)
        shifted = np.full((2, len(values)), [[-inf], [inf]])
        for side, limits in enumerate(self._limits):
            for k, limit in enumerate(limits):
                if limit is not None:
                    distance = to_float((limit * denominator - values[k]) * widen[k], worst)
                    if abs(distance) < _FARTHEST_LIMIT or not broken:
                        shifted[side, k] = distance
        return shifted

    def _costs(self, duals: Duals, improving: Errors) -> Floats:
        n, scale = self._model.n, self._model.matrix_scale
        reduced = duals.reduced[:n] + [d * scale for d in duals.reduced[n:]]
        if improving:
            self._cost_error = Fraction(max(abs(reduced[k]) for k in improving), duals.weight)
        top, bottom = (self._cost_error * duals.weight).as_integer_ratio()
        return np.clip([to_float(d * bottom, top) for d in reduced], -_LARGEST_COST, _LARGEST_COST)
