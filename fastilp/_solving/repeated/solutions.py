"""``solutions``: every optimum, or the k best solutions, one at a time."""

from collections.abc import Iterator
from itertools import chain, islice
from math import inf, prod
from typing import Any

import numpy as np

from fastilp._base import clock
from fastilp._base.arguments import nonnegative, whole_number
from fastilp._base.tolerances import ABSOLUTE_GAP, FEASIBILITY, RELATIVE_GAP
from fastilp._base.types import Floats
from fastilp._engines.dense.settings import fits
from fastilp._engines.monitor import Monitor
from fastilp._engines.survey import LATTICE, survey
from fastilp._options import NO_NODE_LIMIT, LazyRows, Options, checked_options
from fastilp._problem import INTEGER, Problem, checked_problem
from fastilp._result import Result, Status
from fastilp._solving.dispatch import SMALL
from fastilp._solving.repeated.partition import Partition
from fastilp._solving.repeated.solver import is_model

_GROUP = 512  # results that are made between two looks at the clock


def solutions(
    problem: Any,
    *,
    limit: int | None = None,
    within: float | None = None,
    time_limit: float | None = None,
    tolerance: float = FEASIBILITY,
    method: str = "auto",
    threads: int = 1,
    seed: int = 0,
    lazy: LazyRows | None = None,
    presolve: bool = True,
) -> Iterator[Result]:
    """Yield the solutions of a problem, best first, no two alike in their integer variables.

    Each comes with the best real values for its integer ones, so a linear program has just one.
    Tie-breaks put equally good solutions in order. The search goes on only as more are asked for.

    Args:
        problem: A Problem or a Model.
        limit: The most solutions to yield.
        within: How much worse than the optimum a solution may be; 0 gives all the optima.
        time_limit: Seconds for the whole search, not counting the time between results.
        tolerance, method, threads, seed, lazy, presolve: As in ``fastilp.solve``.

    Returns:
        An iterator of Results whose status is "optimal": none not yet yielded is better. An
        infeasible problem has none. If the problem is unbounded or the search is cut short, one
        last Result has the status that says so, and its ``x`` may be None.

    Example:
        >>> problem = fastilp.Problem([3, 2], [[1, 1]], row_upper=2, integrality=1, maximize=True)
        >>> [result.objective for result in fastilp.solutions(problem, within=2)]
        [6.0, 5.0, 4.0]
    """
    given: dict[str, Any] = {
        "time_limit": time_limit,
        "tolerance": tolerance,
        "method": method,
        "threads": threads,
        "seed": seed,
        "lazy": lazy,
        "presolve": presolve,
    }
    if is_model(problem):
        return problem.solutions(limit=limit, within=within, **given)
    options = checked_options(checked_problem(problem), **given)
    most = NO_NODE_LIMIT if limit is None else min(whole_number(limit, "limit", 0), NO_NODE_LIMIT)
    distance = inf if within is None else nonnegative(within, "within")
    if any(max(level.absolute, level.relative) > FEASIBILITY for level in problem.levels):
        raise ValueError(
            "solutions cannot take levels that let an objective give way, since they put the "
            "solutions in no one order: use problem.replace(levels=())"
        )
    ranking = _Ranking(problem.replace(levels=()) if problem.levels else problem, options, distance)
    return islice(chain.from_iterable(ranking.groups(most)), most)


class _Stopwatch(Monitor):
    def excuse(self, seconds: float) -> None:
        """Leave out time that the caller has spent."""
        self._started += seconds


class _Ranking:
    """The dense engine lists the solutions while it can, and the partition takes over from it."""

    def __init__(self, problem: Problem, options: Options, within: float) -> None:
        self.problem, self.options, self.within = problem, options, within
        self.sign = -1.0 if problem.maximize else 1.0
        self.integers = np.flatnonzero(problem.integrality & INTEGER)
        self.worst: float | None = None  # as minimised; known once the optimum is
        self.listed: set[bytes] = set()

    def groups(self, limit: int) -> Iterator[list[Result]]:
        """Yield the results some at a time, with the clock stopped while the caller has them."""
        self.monitor = monitor = _Stopwatch(self.problem, self.options)
        try:
            for group in self._searches(limit):
                left = clock.now()
                yield group
                monitor.excuse(clock.now() - left)
        except KeyboardInterrupt:
            yield [monitor.result(Status.INTERRUPTED)]

    def _searches(self, limit: int) -> Iterator[list[Result]]:
        if self._suits_listing():
            with clock.paused():
                from fastilp._engines.dense.driver.listing import Listing
            listing = Listing(self.problem, self.monitor)
            for points in listing.batches(limit, self.within):
                for first in range(0, len(points), _GROUP):
                    if self.monitor.remaining <= 0:
                        yield [self.monitor.result(Status.TIME_LIMIT)]
                        return
                    yield self._new_among(points[first : first + _GROUP].copy())
            if listing.finished:
                return
        yield from self._from_partition()

    def _new_among(self, points: Floats) -> list[Result]:
        objectives = (points @ self.problem.c + self.problem.offset).tolist()
        keys, listed, monitor = self._keys(points), self.listed, self.monitor
        worst, sign, optimal = self._worst(objectives[0]), self.sign, Status.OPTIMAL
        work = monitor.nodes, monitor.iterations, monitor.seconds, "dense"
        results = [
            Result(optimal, z, points[k], z, *work)
            for k, z in enumerate(objectives)
            if keys[k] not in listed and sign * z <= worst
        ]
        listed.update(keys)
        return results

    def _from_partition(self) -> Iterator[list[Result]]:
        partition, monitor = Partition(self.problem, self.monitor), self.monitor
        for result in partition:
            result.nodes, result.iterations = monitor.nodes, monitor.iterations
            result.seconds = monitor.seconds
            if result.status is Status.OPTIMAL and result.objective is not None:
                partition.worst = self._worst(result.objective)
            x = result.x
            if self.listed and x is not None and self._keys(x[np.newaxis])[0] in self.listed:
                if result.status is Status.OPTIMAL:
                    continue
                result.x = result.objective = None
            yield [result]

    def _keys(self, points: Floats) -> list[bytes]:
        integers = points.take(self.integers, axis=1) + 0.0
        return integers.view(f"V{integers[0].nbytes}").ravel().tolist()

    def _worst(self, objective: float) -> float:
        """Return the worst value of interest, as minimised. Call it first with the optimum."""
        if self.worst is None:
            size = min(np.abs(self.problem.c).max(initial=0.0) or 1.0, 1.0)
            noise = ABSOLUTE_GAP * size + RELATIVE_GAP * abs(objective - self.problem.offset)
            self.worst = self.sign * objective + self.within + noise
        return self.worst

    def _suits_listing(self) -> bool:
        problem, options = self.problem, self.options
        special = problem.indicators or problem.tie_breaks or problem.sos or options.lazy
        usual = options.method in ("auto", "dense") and options.tolerance == FEASIBILITY
        small = prod(problem.shape) <= SMALL and fits(*problem.shape)
        usual = usual and survey(problem) in (0, LATTICE)  # extreme numbers need rewriting
        return usual and small and not special and problem.integrality.max(initial=0) == INTEGER
