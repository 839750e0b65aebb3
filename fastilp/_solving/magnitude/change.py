"""Solve a rewritten problem, while the monitor and the result stay in the terms of the first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import inf
from typing import Any

import numpy as np

from fastilp._base.lazy_rows import checked_rows
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.sums import precise_dot
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude import Engines as Engines
from fastilp._statistics import Statistics

_CALLS_PER_POLL = 256


def poller(monitor: Monitor) -> Callable[[], None]:
    """Return a function that raises Stop when it is time to. Call it as often as you like."""
    calls = count()

    def poll() -> None:
        if next(calls) % _CALLS_PER_POLL == 0 or monitor.remaining <= 0:
            monitor.check()

    return poll


def _same(x: Floats) -> Floats:
    return x


@dataclass(frozen=True)
class Change:
    """Another problem, whose point t stands for the point ``origin + move(t)`` of the first.

    The first's objective is then ``unit`` times the other's plus ``constant``. With no ``unit``
    the two objectives are unrelated, and with ``is_relaxation`` the points are no solutions.
    """

    problem: Problem
    unit: float | None = 1.0
    constant: float = 0.0
    origin: Floats | None = None
    move: Callable[[Floats], Floats] = _same
    pull: Callable[[Floats], Floats] = _same  # the transpose of ``move``
    row_units: Floats | float = 1.0  # a row of the first is this times the other's
    is_relaxation: bool = False

    def restore(self, t: Floats) -> Floats:
        """Return the point of the first problem."""
        return self.move(t) if self.origin is None else self.origin + self.move(t)

    def run(self, options: Options, monitor: Monitor, engines: Engines) -> Result:
        """Return the other problem's own result. The monitor sees its progress and points."""
        if stop := monitor.poll():
            return Result(stop, None, None, monitor.no_bound)
        options = self._translated(options, monitor)
        problem = self.problem
        if options.gap and self.unit is not None:  # a relative gap depends on the constant
            offset = problem.offset + self.constant / self.unit
            if abs(offset) < inf:
                other = replace(self, problem=problem.replace(offset=offset), constant=0.0)
                return engines(other.problem, options, InnerMonitor(other, options, monitor))
        return engines(problem, options, InnerMonitor(self, options, monitor))

    def solve(self, options: Options, monitor: Monitor, engines: Engines) -> Result:
        """Return the first problem's result."""
        return self.restored(self.run(options, monitor, engines), monitor)

    def restored(self, inner: Result, monitor: Monitor) -> Result:
        """Translate a result. A claim whose point fails its check becomes a numerical error."""
        x = None if inner.x is None else self.restore(inner.x)
        if inner.status in (Status.OPTIMAL, Status.UNBOUNDED):
            if x is None or not accepts(monitor, x):
                return monitor.result(Status.NUMERICAL_ERROR)
            result = result_at(monitor, inner.status, x, inner.bound == inner.objective)
        else:
            result = monitor.result(inner.status)
        result.ray = None if inner.ray is None else self.move(inner.ray)
        if monitor.problem.is_lp:
            unit, result.basis = self.unit or 1.0, inner.basis
            if inner.duals is not None and inner.reduced_costs is not None:
                result.duals = inner.duals * unit / self.row_units
                result.reduced_costs = inner.reduced_costs * unit
            if inner.farkas is not None:
                result.farkas = inner.farkas / self.row_units
        return result

    def _translated(self, options: Options, monitor: Monitor) -> Options:
        start, unit = options.start if monitor.x is None else monitor.x, self.unit
        if start is not None and self.origin is not None:
            start = start - self.origin if self.move is _same else None
        cutoff = options.cutoff
        return replace(
            options,
            start=start,
            cutoff=None if cutoff is None or unit is None else (cutoff - self.constant) / unit,
            absolute_gap=options.absolute_gap / (unit or 1.0),
            lazy=None if self.is_relaxation else self._lazy(options, len(monitor.problem.c)),
        )

    def _lazy(self, options: Options, n: int) -> Any:
        lazy, origin = options.lazy, self.origin
        if lazy is None or origin is None:
            return lazy

        def rows(t: Floats) -> Iterator[tuple[Floats, float, float]]:
            for row, *limits in checked_rows(lazy(self.restore(t)), n):
                lower, upper = (precise_dot(-row, origin, limit) for limit in limits)
                yield self.pull(row), lower, upper

        return rows


def accepts(monitor: Monitor, x: Floats) -> bool:
    """Check a restored point, once it has come all the way back to the user's problem."""
    return isinstance(monitor, InnerMonitor) or is_feasible(monitor.problem, x)


def objective_at(problem: Problem, x: Floats) -> float:
    """Return the objective, rounded only once."""
    return precise_dot(problem.c, x, problem.offset) + 0.0


def result_at(monitor: Monitor, status: Status, x: Floats, is_proved: bool) -> Result:
    """Return a result with this very point: beside a huge cost, floats cannot tell the best."""
    monitor.offer(x, objective := objective_at(monitor.problem, x))
    result = monitor.result(status)
    result.x, result.objective = x + 0.0, objective
    if status is Status.OPTIMAL:
        weaker = max if monitor.problem.maximize else min
        result.bound = objective if is_proved else weaker(result.bound, objective)
    return result


class InnerMonitor(Monitor):
    """The monitor of a rewritten problem. It shares the outer one's clock, counts and calls."""

    def __init__(self, change: Change, options: Options, outer: Monitor) -> None:
        self._change, self._outer = change, outer
        counts = outer.nodes, outer.iterations, outer.method
        super().__init__(change.problem, options)
        self.nodes, self.iterations, self.method = counts
        self._started, self.in_doubt = outer._started, outer.in_doubt

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in ("nodes", "iterations", "method"):
            setattr(self._outer, name, value)

    def offer(self, x: Floats, objective: float | None = None) -> None:
        super().offer(x, objective)
        if not self._change.is_relaxation and accepts(self._outer, x := self._change.restore(x)):
            self._outer.offer(x, objective_at(self._outer.problem, x))

    def tighten(self, bound: float) -> None:
        super().tighten(bound)
        if self._change.unit is not None and abs(bound) < inf:
            self._outer.tighten(self._change.unit * bound + self._change.constant)

    def poll(self) -> Status | None:
        return self._outer.poll()

    @property
    def statistics(self) -> Statistics:
        return self._outer.statistics

    def phase(self, name: str, *, sealed: bool = False) -> Any:
        return self._outer.phase(name, sealed=sealed)


def forget_bound(monitor: Monitor) -> None:
    """Withdraw the bound of an engine whose answer is in doubt."""
    monitor.bound = monitor.no_bound
    if isinstance(monitor, InnerMonitor) and monitor._change.unit is not None:
        forget_bound(monitor._outer)


def forget_point(monitor: Monitor) -> None:
    """Withdraw a point that passed its check, of a problem now proved to have none."""
    monitor.x = monitor.objective = None
    if isinstance(monitor, InnerMonitor) and not monitor._change.is_relaxation:
        forget_point(monitor._outer)


def is_whole(values: Floats) -> Any:
    """Return which values are whole numbers."""
    return values == np.rint(values)
