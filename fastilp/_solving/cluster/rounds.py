"""One integer program on an executor, in rounds.

In a round each open subtree gets the same effort and the same incumbent. Those that do not finish
are split for the next round, which gets more effort, so that the work thrown away stays within a
constant factor. Workers keep no state and never talk to each other.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

import numpy as np

from fastilp._engines.monitor import Monitor
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result, Status
from fastilp._solving.cluster.pool import Pool, Task
from fastilp._solving.cluster.splitting import Subtree
from fastilp._solving.cluster.subtree import Flag, Job, JobReport, search_subtree
from fastilp._solving.dispatch import run_engines

_FIRST_EFFORT = 0.5  # seconds, roughly
_EFFORT_GROWTH = 4
_SUBTREES_PER_WORKER = 4
_GRACE_SECONDS = 0.5  # past the time limit, for the workers' last answers to arrive


def solve_in_subtrees(
    problem: Problem, options: Options, monitor: Monitor, executor: Any
) -> Result:
    """Share the search among the executor's workers. A linear program is solved here."""
    pool = Pool(executor)
    if problem.is_lp:
        return run_engines(problem, options, monitor)
    search = _Search(problem, options, monitor, pool)
    effort = _FIRST_EFFORT
    try:
        while search.open and search.stop is None:
            monitor.note(
                f"A round begins. Subtrees: {len(search.open)}, workers: {search.workers}."
            )
            with monitor.phase("waiting for workers"):
                search.run_round(effort)
            effort *= _EFFORT_GROWTH
    finally:
        search.abandoned.raised = True
    return search.result()


class _Search:
    """Bounds are multiplied by ``sign``, so that lower is always better."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor, pool: Pool) -> None:
        self.problem, self.options, self.monitor, self.pool = problem, options, monitor, pool
        self.sign = -1.0 if problem.maximize else 1.0
        self.workers = pool.workers
        self.open: dict[Subtree, float] = {(): -inf}  # each with its bound
        self.closed_bound = inf
        self.stop: Status | None = None
        self.failed = False  # in some subtree, for numerical reasons
        self.ray: Any = None
        self.abandoned = Flag()

    @property
    def target(self) -> float:
        """Points no better than this are of no interest."""
        best = self.monitor.objective
        if best is None:
            return inf
        return self.sign * best - self.options.allowed_gap(best)

    def run_round(self, effort: float) -> None:
        """Search every open subtree once."""
        subtrees, target = sorted(self.open, key=self.open.__getitem__), self.target
        found: dict[int, JobReport] = {}
        with closing(self.pool.run(self._tasks(subtrees, effort), self.workers)) as arrivals:
            for arrival in arrivals:
                if arrival is not None:
                    found[arrival[0]] = arrival[1]
                    self._record(subtrees[arrival[0]], arrival[1], target)
                self.stop = self.stop or self.monitor.poll()
                waits = self.stop is Status.TIME_LIMIT and self.monitor.remaining > -_GRACE_SECONDS
                if self.stop not in (None, Status.NODE_LIMIT) and not waits:
                    break
        # Neither the order of the subtrees nor the choice among equal points may depend on timing.
        self.open = {part: self.open[part] for part in sorted(self.open)}
        for _, (result, _) in sorted(found.items(), reverse=True):
            if result.x is not None and result.objective == self.monitor.objective:
                self.monitor.x = result.x
        for subtree in [part for part, bound in self.open.items() if bound >= self.target]:
            self.closed_bound = min(self.closed_bound, self.open.pop(subtree))

    def result(self) -> Result:
        """Return the answer once the rounds have ended."""
        if self.stop is Status.UNBOUNDED or (self.open and self.stop is not None):
            status = self.stop
        elif self.failed:
            status = Status.NUMERICAL_ERROR
        else:
            status = Status.INFEASIBLE if self.monitor.x is None else Status.OPTIMAL
        result = self.monitor.result(status)
        result.ray = self.ray
        return result

    def _tasks(self, subtrees: list[Subtree], effort: float) -> Iterator[Task]:
        """Each task is made as a worker falls free, so that its time limit is up to date."""
        whole = subtrees == [()]  # then the incumbent is in the subtree, and serves as its start
        cutoff = None if whole else self._cutoff()
        start = (
            (self.options.start if self.monitor.x is None else self.monitor.x) if whole else None
        )
        parts = max(_SUBTREES_PER_WORKER * self.workers // len(subtrees), 2)
        nodes = (self.options.node_limit - self.monitor.nodes) // len(subtrees)
        if nodes <= 0 and not whole:
            self.stop = Status.NODE_LIMIT
        for subtree in subtrees:
            if self.stop is not None:
                return
            options = replace(
                self.options,
                time_limit=max(self.monitor.remaining, 0),
                node_limit=max(nodes, 0),
                start=start,
                cutoff=cutoff,
                basis=None,
                callback=None,
                log=False,
            )
            job = Job(self.problem, options, subtree, effort, parts, self.abandoned)
            yield partial(search_subtree, job)

    def _cutoff(self) -> float | None:
        """Return the worst objective worth finding. Whole costs must improve by a whole step."""
        if self.monitor.objective is None:
            return None
        problem, worst = self.problem, self.target
        costs = problem.c[problem.c != 0]
        whole = (costs == np.rint(costs)).all() and abs(costs).max(initial=0) < 2**53
        if whole and (problem.integrality[problem.c != 0] & INTEGER).all():
            step = float(np.gcd.reduce(costs.astype(np.int64)))
            worst = min(worst, self.sign * self.monitor.objective - 0.99 * step)
        return self.sign * max(worst, -1e19)

    def _record(self, subtree: Subtree, outcome: JobReport, target: float) -> None:
        result, rest = outcome
        monitor = self.monitor
        monitor.nodes += result.nodes
        monitor.iterations += result.iterations
        monitor.statistics.add(result.statistics)
        monitor.method = result.method
        if result.x is not None:
            monitor.offer(result.x, result.objective)
        # The worker's bound says nothing about the points that its cutoff hid from it.
        self.closed_bound = min(self.closed_bound, target)
        bound = max(self.open.pop(subtree), self.sign * result.bound)
        if result.status is Status.UNBOUNDED:
            self.stop, self.ray = Status.UNBOUNDED, result.ray
        elif rest is not None or result.status in (Status.TIME_LIMIT, Status.NODE_LIMIT):
            self.open |= dict.fromkeys(rest or [subtree], bound)
            if rest is None and (result.status is Status.TIME_LIMIT or subtree == ()):
                self.stop = self.stop or result.status
        else:
            self.closed_bound = min(self.closed_bound, bound)
            self.failed |= result.status is Status.NUMERICAL_ERROR
        monitor.tighten(self.sign * min([self.closed_bound, *self.open.values()]))
