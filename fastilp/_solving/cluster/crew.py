"""One integer program on an executor, whose workers stand in for the threads of a search.

The search stays in this process. In each round it sends every worker some open nodes, with all the
state that they need, and takes back what is left of them. So no work is thrown away, workers keep
nothing between tasks, and a round that is lost leaves its nodes as they were.
"""

from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import Outcome
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result
from fastilp._solving.cluster.parcels import Parcel, size_of, unwrapped, wrapped
from fastilp._solving.cluster.pool import Pool
from fastilp._solving.cluster.settings import Settings
from fastilp._solving.dispatch import run_engines


def solve_with_crew(problem: Problem, options: Options, monitor: Monitor, executor: Any) -> Result:
    """Solve here, and share any tree that grows large with the executor's workers."""
    crew = _Crew(Pool(executor), monitor)
    try:
        return run_engines(problem, replace(options, crew=crew), monitor)
    finally:
        crew.shutdown()


class _Crew:
    """See ``Crew``. Its size is fixed when it is first asked for, so that a solve repeats."""

    def __init__(self, pool: Pool, monitor: Monitor) -> None:
        self.pool, self.monitor = pool, monitor
        self.work_alone, self.round_work = Settings.work_alone, Settings.round_work
        self.long_round_work = self.round_work
        self._errands: list[_Errand] = []

    @cached_property
    def size(self) -> int:
        workers = self.pool.workers
        self.monitor.note(f"Workers that share the search: {workers}.")
        return workers

    def submit(self, kernel: Callable[..., int], state: Any, *arguments: Any) -> "_Errand":
        parcel = wrapped(state)
        least = Settings.round_work_per_byte * size_of(parcel)
        self.long_round_work = max(self.long_round_work, least)
        errand = _Errand(self, state, partial(_run, kernel, parcel, arguments))
        self._errands = [*(each for each in self._errands if not each.future.done()), errand]
        return errand

    def shutdown(self) -> None:
        for errand in self._errands:
            errand.future.cancel()


class _Errand:
    """A kernel that runs on a copy of its state."""

    def __init__(self, crew: _Crew, state: Any, task: Callable[[], tuple[int, Parcel]]) -> None:
        self._crew, self._state, self._task = crew, state, task
        self.future = crew.pool.submit(task)

    def result(self) -> int:
        """Bring the state up to date, and return the outcome. Past the time limit, do nothing."""
        pool, monitor = self._crew.pool, self._crew.monitor
        with monitor.phase("waiting for workers"):
            while not self._arrives_soon():
                if monitor.remaining <= 0:
                    return Outcome.PAUSED
                if not pool.workers:
                    self.future.cancel()
                    break
        outcome, parcel = pool.value(self.future, self._task)
        unwrapped(parcel, self._state)
        return outcome

    def _arrives_soon(self) -> bool:
        wait([self.future], max(min(Settings.poll_seconds, self._crew.monitor.remaining), 0))
        return self.future.done()


def _run(kernel: Callable[..., int], parcel: Parcel, arguments: Any) -> tuple[int, Parcel]:
    state = unwrapped(parcel)
    return kernel(state, *arguments), wrapped(state)
