"""The link between a running engine and the user: limits, callback, log and best point so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from fastilp._base import clock
from fastilp._base.products import dot
from fastilp._base.types import Floats
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Progress, Result, Status
from fastilp._statistics import Phase, Statistics

_NO_OPTIMUM = {Status.INFEASIBLE: inf, Status.UNBOUNDED: -inf}  # the bound, when minimising
_LOG_INTERVAL = 1.0
_LOG_HEADER = (
    f"{'seconds':>9} {'nodes':>11} {'iterations':>11} {'best':>16} {'bound':>16} {'gap':>9}"
)


class Stop(Exception):
    """Unwinds an engine, however deeply nested, when a limit or the callback ends the solve."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Monitor:
    """Engines return from their kernels every few tens of milliseconds and call ``poll``.

    Everything here is in the user's own variables and objective sense. Because the monitor keeps
    the best point and bound, ``solve`` can answer a Ctrl-C that lands anywhere.
    """

    # These stand until the first phase begins, so that a tiny solve pays nothing for them.
    _statistics: Statistics | None = None
    _phase: Phase | None = None
    _charged = 0.0  # the seconds that the phases have been charged with
    _is_sealed = False
    _is_stopped = False  # a callback need say so only once
    in_doubt = False  # set by an engine that would like its answer confirmed

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.objective: float | None = None
        self.x: Floats | None = None
        self.bound = self.no_bound = inf if problem.maximize else -inf
        self.nodes = 0
        self.iterations = 0
        self.method = ""
        self._sign = -1.0 if problem.maximize else 1.0
        self._started = clock.now()
        self._improved = False
        self._logged_at = -inf

    @property
    def seconds(self) -> float:
        """Time since the solve began, without compilation."""
        return clock.now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds until the time limit."""
        return self.options.time_limit - self.seconds

    def offer(self, x: Floats, objective: float | None = None) -> None:
        """Keep a copy of ``x``, which the engine has checked, if it is the best so far."""
        if objective is None:
            objective = dot(self.problem.c, x) + self.problem.offset
        if self.objective is None or self._sign * objective < self._sign * self.objective:
            self.objective, self.x, self._improved = objective, x.copy(), True
            if self._phase is not None:
                self._phase.solutions += 1

    def tighten(self, bound: float) -> None:
        """Record a proved bound on the optimum; the tightest one is kept."""
        if self._sign * bound > self._sign * self.bound:
            self.bound = float(bound)

    @property
    def statistics(self) -> Statistics:
        """The phases so far. Time outside all of them is the dense engine's, or else "setup"."""
        if self._statistics is None:
            self._statistics = Statistics()
        phase, now = self._phase, self.seconds
        if phase is None:
            outside = "dense" if self.method == "dense" else "setup"
            phase = self._statistics.setdefault(outside, Phase(calls=1))
        phase.seconds += now - self._charged
        self._charged = now
        return self._statistics

    @contextmanager
    def phase(self, name: str, *, sealed: bool = False) -> Iterator[Phase]:
        """Charge a block's time and solutions to a phase, but for those of phases within it.

        A ``sealed`` phase keeps those too, as a heuristic does that runs a search of its own.
        """
        if self._is_sealed:
            yield Phase()
            return
        outer, phase = self._phase, self.statistics.setdefault(name, Phase())
        self._phase, self._is_sealed = phase, sealed
        phase.calls += 1
        try:
            yield phase
        finally:
            phase.seconds += (now := self.seconds) - self._charged
            self._phase, self._is_sealed, self._charged = outer, False, now

    def poll(self) -> Status | None:
        """Report progress, and return the reason to stop if there is one.

        The engine keeps ``nodes`` and ``iterations`` up to date, and enforces the node limit.
        """
        if self.options.log or self.options.callback is not None:
            self._is_stopped = self._is_stopped or self._report()
            if self._is_stopped:
                return Status.INTERRUPTED
        return Status.TIME_LIMIT if self.options.time_limit < inf and self.remaining <= 0 else None

    def check(self) -> None:
        """Poll, and raise Stop if there is a reason to."""
        if (status := self.poll()) is not None:
            raise Stop(status)

    def note(self, text: str) -> None:
        """Write one line to the log, if the user asked for one."""
        if self.options.log:
            print(text, flush=True)

    def result(self, status: Status) -> Result:
        """Return what is known so far. An infeasible problem's bound is the worst infinity."""
        bound = self.bound
        if status in _NO_OPTIMUM:
            bound = self._sign * _NO_OPTIMUM[status]
        elif self.objective is not None and self._sign * bound > self._sign * self.objective:
            bound = self.objective
        counts = self.nodes, self.iterations, self.seconds
        result = Result(status, self.objective, self.x, bound, *counts, self.method)
        if self._statistics is not None:
            result.statistics, result.seconds = self.statistics, self._charged
        return result

    def _report(self) -> bool:
        x = None if self.x is None else self.x.copy()
        counts = self.nodes, self.iterations, self.seconds
        progress = Progress(self.objective, x, self.bound, *counts, self._improved)
        self._improved = False
        if progress.improved or progress.seconds >= self._logged_at + _LOG_INTERVAL:
            self._log(progress)
        return self.options.callback is not None and bool(self.options.callback(progress))

    def _log(self, progress: Progress) -> None:
        if self._logged_at == -inf:
            self.note(_LOG_HEADER)
        self._logged_at = progress.seconds
        best = "-" if progress.objective is None else f"{progress.objective:.10g}"
        gap = "-" if progress.gap == inf else f"{progress.gap:.2%}"
        self.note(
            f"{progress.seconds:9.2f} {progress.nodes:11,} {progress.iterations:11,} {best:>16} "
            f"{progress.bound:16.10g} {gap:>9}{' *' if progress.improved else ''}"
        )
