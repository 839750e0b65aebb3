"""Costs that dominate the rest, such as 1e30 for "never", are cut down to size.

Write the costs as c = d + e, where d has ordinary sizes and e is the excess. A point that is best
for d and also best for e is best for c, whatever the constraints are. So the engines solve for d,
and then it is shown that the answer is best for e as well: at a glance if it rests on the right
bounds, and otherwise by a solve for e alone.
"""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from fastilp._base.tolerances import EXACT_INTEGERS, PLAIN_SIZE
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.sums import precise_dot
from fastilp._options import Options
from fastilp._problem import SEMI_CONTINUOUS, Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude.change import Change, Engines, forget_bound

# Dominant costs are tried at these multiples of the largest ordinary one.
_LEADS = (2.0**10, 2.0**20)
_LEAST_LEAD = 2.0**13  # a common part that leads the rest by less is not worth splitting off
_MOST_PARTS = 4  # the least cost may be this many times the common part
_MOST_TIERS = 3
_SAME = 1e-12  # two values of the excess that differ by this share of their terms are equal


def solve_in_tiers(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines, tiers: int = _MOST_TIERS
) -> Result:
    """Solve a problem whose costs may fall into tiers, each far above the one below."""
    large = _dominant_part(problem.c) if tiers else None
    if large is None:
        return engines(problem, options, monitor)
    lower_tiers = partial(solve_in_tiers, engines=engines, tiers=tiers - 1)
    split = _Split(problem, large, options, monitor, lower_tiers)
    if np.abs(problem.c).max() <= PLAIN_SIZE:  # the lower tier may be mere noise
        result = engines(problem, options, monitor)
        if result.status is not Status.OPTIMAL or result.x is None or result.x[large != 0].any():
            return result
    if proved := split.clipped() or split.in_proportion():
        return proved
    forget_bound(monitor)
    return engines(problem, options, monitor)


def _dominant_part(c: Floats) -> Floats | None:
    """Return the costs above a wide gap in their sizes, or the round part of some like 1e14 + 7."""
    sizes = np.sort(np.abs(c[c != 0]))
    if len(sizes) < 2:
        return None
    gaps = sizes[1:] / sizes[:-1]
    above = sizes[gaps.argmax() + 1]
    if PLAIN_SIZE < sizes[-1] <= EXACT_INTEGERS:
        for least, parts in product((above, sizes[0]), range(1, _MOST_PARTS + 1)):
            unit = np.rint(least / parts)
            large = unit * np.rint(c / unit)
            if 0 < _LEAST_LEAD * np.abs(c - large).max() <= unit:
                return np.asarray(large)
    return c * (np.abs(c) >= above) if gaps.max() >= PLAIN_SIZE else None


class _Split:
    """Each way to split the costs returns the problem's result, or None if it proves nothing."""

    def __init__(
        self, problem: Problem, large: Floats, options: Options, monitor: Monitor, run: Engines
    ) -> None:
        self._problem, self._options, self._monitor, self._run = problem, options, monitor, run
        self._large, self._small = large, problem.c - large
        self._top = float(np.abs(self._small).max())
        self._sense = -1.0 if problem.maximize else 1.0

    def clipped(self) -> Result | None:
        """Suits costs that can be avoided: each of their columns rests on its better bound."""
        problem, dominant = self._problem, self._large != 0
        semi = problem.integrality >= SEMI_CONTINUOUS
        lower = np.where(semi, np.minimum(problem.lower, 0), problem.lower)
        upper = np.where(semi, np.maximum(problem.upper, 0), problem.upper)
        best = np.where(dominant, np.where(self._sense * self._large > 0, lower, upper), 0.0)
        if not np.isfinite(best).all() or dominant.all():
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
        for lead in [lead for lead in _LEADS if 4 * lead * self._top < unit]:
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
