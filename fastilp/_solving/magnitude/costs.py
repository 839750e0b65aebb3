"""Costs that dominate the rest, such as 1e30 for "never", are cut down to size.

Write the costs as c = d + e, where d has ordinary sizes and e is the excess. A point that is best
for d and also best for e is best for c, whatever the constraints are. So the engines solve for d,
and then it is shown that the answer is best for e as well: at a glance if it rests on the right
bounds, and otherwise by a solve for e alone.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from fastilp._base.tolerances import PLAIN_SIZE
from fastilp._base.types import Bools, Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.sums import precise_dot
from fastilp._options import Options
from fastilp._problem import SEMI_CONTINUOUS, Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude.change import Change, Engines, forget_bound

# Dominant costs are tried at these multiples of the largest ordinary one.
_LEADS = (2.0**10, 2.0**20)
_MOST_TIERS = 3
_SAME = 1e-12  # two values of the excess that differ by this share of their terms are equal


def solve_in_tiers(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines, tiers: int = _MOST_TIERS
) -> Result:
    """Solve a problem whose costs may fall into tiers, each PLAIN_SIZE times the one below."""
    dominant = _dominant(problem.c)
    if dominant is None or tiers == 0:
        return engines(problem, options, monitor)
    lower_tiers = partial(solve_in_tiers, engines=engines, tiers=tiers - 1)
    split = _Split(problem, dominant, options, monitor, lower_tiers)
    if np.abs(problem.c).max() <= PLAIN_SIZE:  # the lower tier may be mere noise
        result = engines(problem, options, monitor)
        if result.status is not Status.OPTIMAL or result.x is None or result.x[dominant].any():
            return result
    if proved := split.clipped() or split.in_proportion():
        return proved
    forget_bound(monitor)
    return engines(problem, options, monitor)


def _dominant(c: Floats) -> Bools | None:
    """Return the costs above the widest gap among their sizes, if it is wide enough."""
    sizes = np.sort(np.abs(c[c != 0]))
    gaps = sizes[1:] / sizes[:-1]
    if not len(gaps) or gaps.max() < PLAIN_SIZE:
        return None
    return np.asarray(np.abs(c) > sizes[gaps.argmax()])


class _Split:
    """Each way to split the costs returns the problem's result, or None if it proves nothing."""

    def __init__(
        self, problem: Problem, dominant: Bools, options: Options, monitor: Monitor, run: Engines
    ) -> None:
        self._problem, self._options, self._monitor, self._run = problem, options, monitor, run
        self._large, self._small = problem.c * dominant, problem.c * ~dominant
        self._top = float(np.abs(self._small).max())
        self._sense = -1.0 if problem.maximize else 1.0

    def clipped(self) -> Result | None:
        """Suits costs that can be avoided: each of their columns rests on its better bound."""
        problem, dominant = self._problem, self._large != 0
        semi = problem.integrality >= SEMI_CONTINUOUS
        lower = np.where(semi, np.minimum(problem.lower, 0), problem.lower)
        upper = np.where(semi, np.maximum(problem.upper, 0), problem.upper)
        best = np.where(dominant, np.where(self._sense * self._large > 0, lower, upper), 0.0)
        if not np.isfinite(best).all():
            return None
        costs = self._small + np.sign(self._large) * (_LEADS[0] * self._top)
        excess = problem.c - costs
        change = Change(problem.replace(c=costs), 1.0, precise_dot(excess, best))
        inner = change.run(self._options, self._monitor, self._run)
        if inner.status is Status.OPTIMAL and inner.x is not None:
            if (inner.x != best)[dominant].any():
                return None
            if inner.reduced_costs is not None:
                inner.reduced_costs = inner.reduced_costs + excess
        return self._accepted(change, inner)

    def in_proportion(self) -> Result | None:
        """Suits costs that must be paid: they keep their ratios, and are solved for alone first."""
        unit = float(np.abs(self._large[self._large != 0]).min())
        shape = self._large / unit
        if not np.isfinite(shape).all():
            return None
        exactly = replace(self._options, gap=0.0, absolute_gap=0.0)
        alone = Change(self._problem.replace(c=self._large, offset=0.0), None)
        first = alone.run(exactly, self._monitor, self._run)
        if first.status is not Status.OPTIMAL or first.x is None:
            return self._accepted(alone, first)
        for lead in _LEADS:
            # A power of two keeps the ratios exact, and with them differences in the last digit.
            share = float(np.ldexp(1.0, np.frexp(lead * self._top)[1] - np.frexp(unit)[1]))
            change = Change(self._problem.replace(c=self._small + share * self._large), None)
            inner = change.run(exactly, self._monitor, self._run)
            if inner.status is Status.OPTIMAL and inner.x is not None:
                if self._is_worse(inner.x, first.x, shape):
                    continue
                _add_duals(inner, first, 1.0 - share)
            if result := self._accepted(change, inner):
                return result
        return None

    def _is_worse(self, x: Floats, best: Floats, shape: Floats) -> bool:
        """Whether x pays more of the dominant costs. Only real values can be a little off."""
        size = np.abs(shape) @ ((self._problem.integrality == 0) * (np.abs(x) + np.abs(best)))
        scaled = np.ldexp(self._large, -np.frexp(np.abs(self._large).max())[1])
        error = _SAME * size * np.abs(scaled[scaled != 0]).min()
        return bool(self._sense * precise_dot(scaled, x - best) > error)

    def _accepted(self, change: Change, inner: Result) -> Result | None:
        """The constraints are the same, so only a ray or a failure can depend on the costs."""
        if inner.status is Status.NUMERICAL_ERROR:
            return None
        if inner.status is Status.UNBOUNDED:
            ray = inner.ray
            if ray is None or not self._sense * precise_dot(self._problem.c, ray) < 0:
                return None
        return change.restored(inner, self._monitor)


def _add_duals(result: Result, other: Result, share: float) -> None:
    """Two objectives with a common optimum have duals that add up to those of their sum."""
    for name in ("duals", "reduced_costs"):
        if getattr(result, name) is not None and getattr(other, name) is not None:
            setattr(result, name, getattr(result, name) + share * getattr(other, name))
