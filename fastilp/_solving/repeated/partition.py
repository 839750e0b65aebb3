"""Solutions in order by Lawler's and Murty's partition, for problems of every kind.

The points not yet reported lie in disjoint boxes, kept in one queue by how good they can be. When
a box's optimum x is reported, the rest of it is split by the first integer in which a point differs
from x, and on which side. A box is bounded by its LP when it first reaches the front, and solved
when it does again. Each solve needs just one optimum of its box, so presolve, dominance and
symmetry can discard equally good points freely: those are in the boxes that remain.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from math import inf, ulp

import numpy as np

from fastilp._base.tolerances import ABSOLUTE_GAP, FEASIBILITY, INTEGER_SHARE, ROUNDING
from fastilp._base.types import Floats, Ints
from fastilp._engines.monitor import Monitor
from fastilp._problem import INTEGER, SEMI_INTEGER, Problem
from fastilp._result import Result, Status
from fastilp._solving.layers import solve_in_layers
from fastilp._solving.repeated.solver import Solver


@dataclass(slots=True)
class _Box:
    """The points within ``ranges`` that agree with x before integer k, and lie to a side in it."""

    key: tuple[float, ...]  # no point's objectives, as minimised, come before these
    noise: tuple[float, ...]  # objectives that differ by less tie, and the next one decides
    ranges: tuple[Floats, Floats]
    x: Floats | None = None
    k: int = 0
    side: int = 0
    depth: int = 0
    bounded: bool = False
    result: Result | None = None

    def __lt__(self, other: "_Box") -> bool:
        for k, (mine, theirs) in enumerate(zip(self.key, other.key, strict=True)):
            if mine != theirs and abs(mine - theirs) > self.noise[k] + other.noise[k]:
                return mine < theirs
        # Finish what is begun, so that a tie costs one solve and not one for each box.
        return self._progress() > other._progress()

    def _progress(self) -> tuple[bool, bool, int, int]:
        return self.result is not None, self.bounded, -self.depth, -self.k

    def limits(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest value of each integer."""
        (low, high), x, k = (part.copy() for part in self.ranges), self.x, self.k
        if x is not None:
            low[:k] = high[:k] = x[:k]
            (low if self.side > 0 else high)[k] = x[k] + self.side
        return low, high


class Partition:
    """Iterating yields optimal results, and one last result of another status if it must stop."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self.monitor = problem, monitor
        self.sign = -1.0 if problem.maximize else 1.0
        self.worst = inf  # of the objectives, as minimised, that are still of interest
        self.integers: Ints = np.flatnonzero(problem.integrality & INTEGER)
        relaxed = problem.relaxed().replace(tie_breaks=())
        self.relaxation = Solver(relaxed, tolerance=monitor.options.tolerance)
        tolerance = monitor.options.tolerance
        low, high = relaxed.lower[self.integers], relaxed.upper[self.integers]
        ranges = np.ceil(low - tolerance), np.floor(high + tolerance)
        self._cost_sizes = np.abs([problem.c, *problem.tie_breaks])
        count = len(self._cost_sizes)
        self.queue = [_Box((-inf,) * count, (0.0,) * count, ranges, bounded=True)]

    def __iter__(self) -> Iterator[Result]:
        while self.queue and self.queue[0].key[0] <= self.worst:
            box = heappop(self.queue)
            if box.result is not None:
                self._split(box)
                yield box.result
            elif not box.bounded:
                self._bound(box)
            elif (result := self._solve(box)).status not in (Status.OPTIMAL, Status.INFEASIBLE):
                yield self._last(box, result)
                return

    def _bound(self, box: _Box) -> None:
        box.bounded = True
        # A wider tolerance admits points that the LP does not.
        if self.monitor.options.tolerance <= FEASIBILITY:
            relaxed = self.relaxation.problem
            lower, upper = relaxed.lower.copy(), relaxed.upper.copy()
            lower[self.integers], upper[self.integers] = box.limits()
            self.relaxation.update(lower=lower, upper=upper)
            result = self.relaxation.solve(time_limit=max(self.monitor.remaining, 0))
            self.monitor.iterations += result.iterations
            if result.status is Status.INTERRUPTED:
                raise KeyboardInterrupt
            if result.status is Status.INFEASIBLE:
                return
            bound = self.sign * result.bound - ABSOLUTE_GAP * (1 + abs(result.bound))
            if result.status is Status.OPTIMAL and bound > box.key[0]:
                box.key = bound, *(-inf for _ in box.key[1:])
        heappush(self.queue, box)

    def _solve(self, box: _Box) -> Result:
        monitor = self.monitor
        # An engine may pass over a point that ties with its cutoff. The queue has the last word.
        beyond = self.worst + FEASIBILITY * (1 + abs(self.worst))
        cutoff = None if beyond == inf else self.sign * beyond
        options = replace(monitor.options.after(monitor.seconds, monitor.nodes), cutoff=cutoff)
        if monitor.remaining <= 0:
            return Result(Status.TIME_LIMIT, None, None, monitor.no_bound)
        result = solve_in_layers(self._restricted(*box.limits()), options)
        monitor.nodes += result.nodes
        monitor.iterations += result.iterations
        if result.status is Status.OPTIMAL and result.x is not None:
            box.key = tuple(self.sign * z for z in self.problem.objectives(result.x))
            box.noise, box.result = self._noise(result.x, box.key), result
            heappush(self.queue, box)
        return result

    def _noise(self, x: Floats, values: tuple[float, ...]) -> tuple[float, ...]:
        """Return what rounding can do to each objective. Its terms may be large where it is 0."""
        sizes = np.maximum(np.abs(x), 1.0)
        sizes[self.integers] = INTEGER_SHARE * np.abs(x[self.integers])
        errors = (ROUNDING * self._cost_sizes @ sizes).tolist()
        return tuple(error + ulp(z) / 2 for error, z in zip(errors, values, strict=True))

    def _restricted(self, low: Floats, high: Floats) -> Problem:
        problem, j = self.problem, self.integers
        lower, upper, kinds = problem.lower.copy(), problem.upper.copy(), problem.integrality.copy()
        semi = kinds[j] == SEMI_INTEGER  # its range also holds the gap between 0 and its bounds
        lower[j] = np.where(semi, np.maximum(lower[j], low), low)
        upper[j] = np.where(semi, np.minimum(upper[j], high), high)
        kinds[j[(low > 0) | (high < 0)]] = INTEGER
        return problem.replace(lower=lower, upper=upper, integrality=kinds)

    def _split(self, box: _Box) -> None:
        assert box.result is not None and box.result.x is not None
        x, (low, high) = box.result.x[self.integers], box.limits()
        for side, room in ((-1, x > low), (1, x < high)):
            for k in np.flatnonzero(room).tolist():
                part = _Box(box.key, box.noise, (low, high), x, k, side, box.depth + 1)
                heappush(self.queue, part)

    def _last(self, box: _Box, result: Result) -> Result:
        """Give an unfinished solve a bound that holds for all the points not yet reported."""
        own = max(box.key[0], self.sign * result.bound)
        result.bound = self.sign * min(own, self.queue[0].key[0] if self.queue else inf)
        return result
