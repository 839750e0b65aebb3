"""The best solutions of a small problem, by passes that reach ever further from one solved root."""

from collections.abc import Iterator
from math import inf, log

import numpy as np

from fastilp._base.tolerances import ABSOLUTE_GAP, RELATIVE_GAP
from fastilp._base.types import Floats
from fastilp._engines.dense.driver.engine import load
from fastilp._engines.dense.driver.memory import give_back, resized, workspace_in
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.dense.tree.listing import begin_listing, list_points
from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import Outcome
from fastilp._options import NO_NODE_LIMIT
from fastilp._problem import Problem

_PATIENCE = 1_000_000_000  # ticks for the optimum, and the least for a pass: some 0.2 s
_FIRST_BATCH = 1024  # a pass keeps only this many of its best points, or four times the last's
_GROWTH = 1.2  # of the reach; in ten dimensions it gives six times the points
_MOST_GAIN = 30.0  # a pass aims at no more than this many times the last one's points
_OVERSHOOT = 1.5  # and at this many times those wanted, so that one more pass is seldom needed
_ENOUGH = 30  # points, for their count to say something about the region
_SPARE = 1.25  # with this many times the points wanted, the worst go and the target rises
_LEAST_GROWTH = 1.02
_MOST_POWER = 2.5  # each growth is at most this power of the last
_LAST_GROWTH = 1e3  # beyond this factor, list with no target
_DEPTH_FACTOR = 8  # a listing may go this many times as deep as the search for the optimum


class Listing:
    """``finished`` says afterwards whether the batches held all that was asked for.

    It gives up when it is slow, or when rounding errors could have hidden a point.
    """

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._memory = load(problem, monitor.options)
        self.finished = False

    def batches(self, limit: int, within: float) -> Iterator[Floats]:
        """Yield ever longer matrices of the best points, one to a row and best first."""
        outcome = self._solve()
        self.finished = outcome == Outcome.INFEASIBLE
        if outcome == Outcome.OPTIMAL:
            w, n = workspace_in(self._memory), len(self._problem.c)
            yield (w.incumbent[:n] * w.scale[:n] + 0.0)[np.newaxis]
            yield from self._passes(limit, w.best, w.best - within * abs(w.cost_scale))
        give_back(self._memory)

    def _solve(self) -> int:
        outcome: int = Outcome.PAUSED
        while outcome in (Outcome.PAUSED, Outcome.NEEDS_MEMORY) and self._goes_on(
            outcome, _PATIENCE
        ):
            outcome = advance(self._memory, Settings.longest_slice, NO_NODE_LIMIT, False)
        self._goes_on(Outcome.PAUSED, 0)
        return outcome

    def _passes(self, limit: int, best: float, worst: float) -> Iterator[Floats]:
        w = workspace_in(self._memory)
        w.depth_limit *= _DEPTH_FACTOR
        one_solve, root = w.ticks, begin_listing(self._memory, 0.0)
        furthest = root - worst + ABSOLUTE_GAP + RELATIVE_GAP * abs(best)
        reach, growth, listed = max(root - best, w.cost_step, 1e-3), _GROWTH, 1
        while not self.finished:
            reach = min(reach * growth if growth < _LAST_GROWTH else inf, furthest)
            wanted = min(limit, max(_FIRST_BATCH, 4 * listed))
            points = self._best_points(reach, wanted, max(_PATIENCE, wanted * one_solve))
            if points is None or len(points) < listed:
                return
            yield points[:, :-1]
            self.finished = len(points) == limit or (len(points) < wanted and reach == furthest)
            growth = _next_growth(growth, listed, len(points), wanted)
            listed = len(points)

    def _best_points(self, reach: float, wanted: int, ticks: int) -> Floats | None:
        """Return the best points within reach, with their scaled objectives, or None to give up."""
        begin_listing(self._memory, reach)
        points, count = np.empty((int(_SPARE * wanted) + 1, len(self._problem.c) + 1)), 0
        last = workspace_in(self._memory).ticks + ticks
        while True:
            outcome, count = list_points(self._memory, points, count, Settings.longest_slice)
            if not self._goes_on(outcome, last) or outcome == Outcome.IN_DOUBT:
                return None
            if outcome == Outcome.EXHAUSTED or count > wanted:
                kept = points[np.argsort(-points[:count, -1], kind="stable")[:wanted]]
                if outcome == Outcome.EXHAUSTED:
                    return kept
                points[:wanted], count = kept, wanted
                self._pass_over(kept[-1, -1])

    def _pass_over(self, objective: float) -> None:
        """From now on, look only for points that are better than this."""
        w = workspace_in(self._memory)
        noise = ABSOLUTE_GAP * min(abs(w.cost_scale), 1.0) + RELATIVE_GAP * abs(objective)
        w.target = max(w.target, objective + 0.5 * max(w.cost_step, noise))

    def _goes_on(self, outcome: int, last_tick: int) -> bool:
        """Attend to memory and the counts, and say whether there is time for more work."""
        if outcome == Outcome.NEEDS_MEMORY:
            self._memory = resized(
                self._memory, 2 * len(self._memory), lambda: self._monitor.remaining <= 0
            )
        w, monitor = workspace_in(self._memory), self._monitor
        monitor.nodes, monitor.iterations = int(w.nodes), int(w.iterations)
        return bool(w.ticks < last_tick and monitor.remaining > 0)


def _next_growth(growth: float, before: int, after: int, wanted: int) -> float:
    """Return the next factor on the reach, taking the count of points for a power of the reach."""
    if after >= wanted:
        return _GROWTH
    if before >= _ENOUGH and (after / before) ** 2 < growth:
        return inf  # an unbounded region would give more, so this one is nearly used up
    gain = min(_OVERSHOOT * wanted / after, _MOST_GAIN)
    power = log(gain) / log(after / before) if after > before else inf
    return max(float(growth ** min(power, _MOST_POWER)), _LEAST_GROWTH)
