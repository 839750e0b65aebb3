"""The floating-point relaxation that guides the tree, and the bounds that its duals prove.

Duals rounded to a grid of binary fractions are multipliers like any others, and give a valid bound.
But they leave small reduced costs of either sign on basic columns, and one sign is useless if the
column lacks that bound. So a trace of an *anchor* is mixed in first: multipliers under which every
such column has a reduced cost of the right sign with room to spare (Steffy and Wolter's shift).
"""

from functools import cached_property
from math import frexp, inf, isfinite, ldexp

import numpy as np

from fastilp._base.types import Floats, Int8s
from fastilp._engines.exact.bounds import NO_BOUND, Bound, bound_from
from fastilp._engines.exact.linear import floating
from fastilp._engines.exact.linear.elimination import Poll
from fastilp._engines.exact.linear.simplex import Answer, ExactSimplex
from fastilp._engines.exact.model import LOWER, UPPER, Limits, Model, to_float
from fastilp._engines.exact.tree.branching import choose_split, set_limits
from fastilp._engines.lp import simplex
from fastilp._engines.outcome import Outcome

# The bits kept of the largest dual, and whether to mix in the anchor. Few bits make short
# certificates; none of the anchor lets duals that are whole numbers give their exact bound.
ROUNDINGS = ((36, True), (30, False), (48, True))
# An anchor's weight on the objective, over the largest cost: none will do in a bounded region.
_ANCHOR_WEIGHTS = (0.0, 1e3, 1e6)
_COST_RANGE = 1e10  # costs that are this many times the smallest only say "never"


class Guide:
    """``values`` and ``objective`` belong to the last solve. They are in the user's units."""

    def __init__(self, model: Model, poll: Poll) -> None:
        self._model, self._poll = model, poll
        self.root_limits = floating.float_limits(model, model.limits)
        cost = np.array([to_float(c, abs(model.cost_scale)) for c in model.cost])
        largest = min(_COST_RANGE * float(np.abs(cost[cost != 0]).min(initial=inf)), 1e100)
        self.cost = np.clip(cost, -largest, largest)
        self._lp = self._load(self.cost)
        size = len(model.steps)
        self.values, self._reduced = np.zeros(size), np.zeros(size)
        self._history = np.zeros(4 * size)
        self.outcome: int = Outcome.PAUSED
        self.objective = -inf

    def _load(self, cost: Floats) -> simplex.Simplex:
        n, (lower, upper) = self._model.n, self.root_limits
        return simplex.create(cost, self._model.matrix, lower[:n], upper[:n], lower[n:], upper[n:])

    def basis(self) -> Int8s:
        return self._lp.status.copy()

    def solve(self, limits: Floats, basis: Int8s | None) -> None:
        """Solve within these limits, from the given basis or else the last one."""
        lp = self._lp
        if basis is not None:
            simplex.set_basis(lp, basis)
        set_limits(lp, limits[LOWER], limits[UPPER])
        self.outcome = floating.run(lp, self._poll)
        self.objective = inf if self.outcome == Outcome.INFEASIBLE else lp.objective
        simplex.get_values(lp, self.values)

    def solve_exactly(self, limits: Limits) -> Answer:
        """Finish the last solve in exact arithmetic."""
        status = self.basis().tolist()
        return ExactSimplex(self._model, limits, status, self._poll).solve(self.suspect())

    def suspect(self) -> int | None:
        """Return the basic variable whose row made the last solve infeasible, if it was."""
        if self.outcome != Outcome.INFEASIBLE:
            return None
        y = floating.farkas_multipliers(self._lp)
        return floating.suspect(self._model, self.basis().tolist(), y)

    def split(self, limits: Floats, branchable: Int8s, cutoff: float) -> int | None:
        """Choose a variable that looks fractional."""
        if self.outcome != Outcome.OPTIMAL:
            return None
        lower, upper = limits
        k = choose_split(self._lp, lower, upper, self.values, branchable, self._history, cutoff)
        return k if k >= 0 else None

    def bound(self, limits: Limits, bits: int, anchored: bool) -> Bound:
        """Return what the multipliers of the last solve prove, once rounded."""
        if self.outcome == Outcome.OPTIMAL:
            simplex.get_reduced_costs(self._lp, self._reduced)
            y, weight = self._reduced[self._model.n :], 1.0
        elif self.outcome == Outcome.INFEASIBLE:
            y, weight = floating.farkas_multipliers(self._lp), 0.0
        else:
            return NO_BOUND
        shift = bits - frexp(float(np.abs(y).max(initial=0.0)))[1]
        if anchored and self._anchor is not None and abs(shift) < 900:
            share = ldexp(self._longest_column, -shift)  # twice the most that rounding can take
            y, weight = y + share * self._anchor[0], weight + share * self._anchor[1]
        if weight:
            y, shift = y / weight, max(shift + frexp(weight)[1], 0)
        return self._rounded(limits, np.rint(np.ldexp(y, shift)), (weight > 0) << max(shift, 0))

    def _rounded(self, limits: Limits, y: Floats, weight: int) -> Bound:
        model, numbers = self._model, y.tolist()
        if not isfinite(sum(numbers)):
            return NO_BOUND
        n, scale = model.n, abs(model.cost_scale)
        multipliers = {
            i: int(value) * scale
            for i, value in enumerate(numbers)
            if value and limits[value < 0][n + i] is not None
        }
        return bound_from(model, limits, weight * model.matrix_scale, multipliers)

    @cached_property
    def _longest_column(self) -> float:
        matrix = self._model.matrix
        return float((np.ones(matrix.shape[0]) @ abs(matrix)).max(initial=0.0))

    @cached_property
    def _anchor(self) -> tuple[Floats, float] | None:
        """Multipliers and a weight that give each one-sided column a reduced cost of 1 or more."""
        n = self._model.n
        lower, upper = np.isfinite(self.root_limits[:, :n])
        sides = 1.0 * lower - upper
        if not sides.any():
            return None
        largest = float(np.abs(self.cost).max())
        for weight in [w / largest for w in _ANCHOR_WEIGHTS] if largest else [0.0]:
            lp = self._load(weight * self.cost - sides)
            if floating.run(lp, self._poll) == Outcome.OPTIMAL:
                simplex.get_reduced_costs(lp, reduced := np.empty(len(self.values)))
                return reduced[n:], weight
        return None
