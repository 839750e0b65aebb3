"""Objectives in order of priority: one solve for each, with a row that holds the one before."""

from dataclasses import replace
from math import frexp, inf, ldexp

import numpy as np

from fastilp._base import clock
from fastilp._base.matrix import SparseMatrix
from fastilp._base.products import dot
from fastilp._base.types import Floats
from fastilp._extending.growth import with_rows
from fastilp._options import Options
from fastilp._parts import Level
from fastilp._problem import Problem
from fastilp._result import Progress, Result, Status
from fastilp._solving.layers.rewriting import Solve

# A row that rests exactly on an optimum can be out of reach by rounding alone. All such rows are
# then eased by each of these shares of the size of their terms in turn.
_EASINGS = (0.0, 1e-12, 1e-10, 1e-8)
_LARGEST_LIMIT = 2.0**56  # of such a row; it must stay well short of what counts as infinite


def solve_in_stages(problem: Problem, options: Options, run: Solve) -> Result:
    """Optimise c and then each tie-break, under one time limit and one node limit."""
    stages = _Stages(problem, options, run)
    try:
        for costs, level in zip(problem.tie_breaks, problem.levels, strict=True):
            if stages.result.status is Status.OPTIMAL:
                stages.break_ties(costs, level)
    except KeyboardInterrupt:
        stages.result.status = Status.INTERRUPTED
    return stages.result


class _Stages:
    """``result`` is always about c. ``stage`` is the latest problem, and ``last`` its result."""

    def __init__(self, problem: Problem, options: Options, run: Solve) -> None:
        self.problem, self.options, self.run = problem, options, run
        self.started = clock.now()
        self.stage = problem.replace(tie_breaks=())
        self.sizes = np.zeros(len(problem.row_lower))  # of the terms of the rows that are added
        self.last = run(self.stage, options)
        self.result = replace(self.last, basis=None)

    def break_ties(self, costs: Floats, level: Level) -> None:
        """Optimise the next objective, starting from the last stage's point and basis."""
        if self.options.log:
            print(f"The next objective{level.name and f', {level.name},'} begins.", flush=True)
        self._hold(level)
        for easing in _EASINGS:
            limits = self.stage.row_upper + easing * self.sizes
            stage = self.stage.replace(c=costs, offset=level.offset, row_upper=limits)
            found = self.run(stage, self._remaining_options())
            self.result.nodes += found.nodes
            self.result.iterations += found.iterations
            self.result.statistics.add(found.statistics)
            if found.status not in (Status.INFEASIBLE, Status.NUMERICAL_ERROR):
                break
        self.stage, self.last = stage, found
        self._record(found)

    def _hold(self, level: Level) -> None:
        """Add a row that keeps the last stage's objective near the value that it reached."""
        c, x, z = self.stage.c, self.last.x, self.last.objective
        assert x is not None and z is not None
        loss = max(level.absolute, level.relative * abs(z))
        sign, factor = -1.0 if self.stage.maximize else 1.0, _row_scale(c, dot(c, x))
        row = SparseMatrix.from_dense(sign * factor * c[np.newaxis])
        self.stage = with_rows(self.stage, row, -inf, factor * (sign * dot(c, x) + loss))
        self.sizes = np.append(self.sizes, factor * dot(abs(c), abs(x)))

    def _remaining_options(self) -> Options:
        options, result = self.options, self.result

        def report(progress: Progress) -> object:
            x = result.x if progress.x is None else progress.x
            assert x is not None and options.callback is not None
            counts = result.nodes + progress.nodes, result.iterations + progress.iterations
            z, seconds = self.problem.objectives(x)[0], clock.now() - self.started
            seen = Progress(z, x.copy(), result.bound, *counts, seconds, progress.improved)
            return options.callback(seen)

        return replace(
            options.after(clock.now() - self.started, result.nodes),
            start=self.last.x,
            basis=self.last.basis,
            callback=None if options.callback is None else report,
            cutoff=None,
        )

    def _record(self, found: Result) -> None:
        result = self.result
        failed = found.status is Status.INFEASIBLE  # it is not: the last stage's point is feasible
        result.status, result.ray = Status.NUMERICAL_ERROR if failed else found.status, found.ray
        result.seconds = clock.now() - self.started
        if found.x is not None:
            result.x, result.objective = found.x, self.problem.objectives(found.x)[0]
        if result.status is Status.UNBOUNDED:  # as of any other; a finite one would read as solved
            result.bound = found.bound
        if result.status is not Status.OPTIMAL:
            result.duals = result.reduced_costs = None


def _row_scale(c: Floats, value: float) -> float:
    """Return a power of two. A row's tolerance is absolute, so tiny costs must be scaled up."""
    up = min(max(1 - frexp(abs(c).max(initial=0.0) or 1.0)[1], 0), 1000)
    return ldexp(1.0, min(up, -frexp(value / _LARGEST_LIMIT)[1]) if value else up)
