"""Solve a problem with few rows and many columns through a core of its columns.

Moving an integer off the bound that the LP's duals prefer costs at least its reduced cost. So if
the columns outside a core are fixed there, every point that is lost has an objective of at least
the LP's bound plus the least of their reduced costs. Cores grow until that is no loss.
"""

from collections.abc import Callable
from dataclasses import replace
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import DATA_ERROR, EXACT_INTEGERS, INTEGRALITY
from fastilp._base.types import Bools, Floats
from fastilp._engines.mip.objective import objective_step
from fastilp._engines.monitor import Monitor
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Progress, Result, Status

Search = Callable[[Problem, Options, Monitor], Result]


class Settings:
    """The numbers that steer the cores."""

    first_size, first_size_per_row = 16, 2  # integer columns; each further core has twice as many
    nodes = 20_000  # for a core that is only there to give a good solution
    chances = 2  # after this many have given nothing, the next core is the one that proves
    largest_share = 0.5  # of the columns; a larger core is not worth having
    dense_columns = 500  # a relaxation with more goes straight to the sparse simplex method
    zero_cost = 1e-10  # a reduced cost counts as zero below this share of its terms
    bound_error = 1e-12  # the bound is lowered by this share of its terms


class Prices(NamedTuple):
    """No point's objective, as a minimisation, is below ``bound + penalty @ abs(x - rest)``."""

    bound: float
    rest: Floats
    penalty: Floats  # zero for real columns, which are never fixed


class Cores:
    """``search`` solves a problem without looking at its width."""

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, search: Search
    ) -> None:
        self._problem, self._options, self._monitor = problem, options, monitor
        self._search, self._sign = search, -1.0 if problem.maximize else 1.0
        self._stop: Status | None = None

    def prices(self) -> Prices | None:
        """Solve the relaxation. Return None unless its duals could fix most of the columns."""
        problem, n = self._problem, len(self._problem.c)
        if problem.sos or problem.integrality.max() > INTEGER:
            return None
        method = "sparse" if n > Settings.dense_columns else "auto"
        options = Options(method=method, presolve=False, callback=lambda _: self._must_stop())
        relaxed = problem.relaxed()
        result = self._search(relaxed, options, Monitor(relaxed, options))
        self._monitor.iterations += result.iterations
        if result.status is not Status.OPTIMAL or result.duals is None:
            return None
        with np.errstate(all="ignore"):
            prices = _priced(problem, self._sign, self._sign * result.duals)
        is_useful = np.count_nonzero(prices.penalty) > (1 - Settings.largest_share) * n
        return prices if is_useful and np.isfinite(prices.bound) and not self._must_stop() else None

    def solve(self, prices: Prices) -> Result | None:
        """Search ever larger cores. Return None to leave the rest to a search of the whole."""
        monitor, (m, n) = self._monitor, self._problem.shape
        monitor.tighten(self._sign * prices.bound)
        order, step = np.argsort(prices.penalty, kind="stable"), objective_step(self._problem)
        ranked = np.append(prices.penalty[order], inf)
        size = int(np.count_nonzero(self._problem.integrality == 0))
        more, chances = Settings.first_size + Settings.first_size_per_row * m, Settings.chances
        while not self._must_stop():
            needed = int(np.searchsorted(ranked[:n], self._wanted(step) - prices.bound, "right"))
            size = max(min(size + more, needed) if chances else needed, 1)
            if size > Settings.largest_share * n:
                return None
            inside, known, beyond = np.zeros(n, bool), monitor.x, prices.bound + ranked[size]
            inside[order[:size]] = True
            status = self._search_core(inside, prices.rest, beyond, size >= needed)
            if status in (Status.OPTIMAL, Status.INFEASIBLE) and beyond > self._wanted(step):
                return self._finished()
            if monitor.nodes >= self._options.node_limit:
                self._stop = self._stop or Status.NODE_LIMIT
            has_failed = status in (Status.UNBOUNDED, Status.NUMERICAL_ERROR)
            if self._stop is not None or size >= needed or has_failed:
                break
            more, chances = size, chances - (status is Status.NODE_LIMIT and monitor.x is known)
        return self.stopped()

    def stopped(self) -> Result | None:
        """Return the result if a limit or the callback has ended the solve."""
        return None if self._stop is None else self._monitor.result(self._stop)

    def _good_enough(self) -> float:
        """Return the objective, as a minimisation, that a bound must reach to end the solve."""
        options, best = self._options, self._monitor.objective
        cutoff = inf if options.cutoff is None else self._sign * options.cutoff
        return (
            cutoff if best is None else min(cutoff, self._sign * best - options.allowed_gap(best))
        )

    def _wanted(self, step: float) -> float:
        """Return the worst objective that would be of interest."""
        best = self._monitor.objective
        return min(self._good_enough(), inf if best is None else self._sign * best - 0.99 * step)

    def _finished(self) -> Result:
        monitor = self._monitor
        monitor.tighten(self._sign * self._good_enough())
        monitor.poll()
        return monitor.result(Status.INFEASIBLE if monitor.x is None else Status.OPTIMAL)

    def _must_stop(self) -> bool:
        self._stop = self._stop or self._monitor.poll()
        return self._stop is not None

    def _search_core(self, inside: Bools, rest: Floats, beyond: float, is_last: bool) -> Status:
        """Search a core, widened to hold the incumbent. No point outside it beats ``beyond``."""
        problem, monitor, sign = self._problem, self._monitor, self._sign
        inside = inside if monitor.x is None else inside | (monitor.x != rest)
        core, (nodes, iterations) = (
            _core(problem, inside, rest),
            (monitor.nodes, monitor.iterations),
        )
        monitor.note(f"core: {len(core.c):,} of {len(rest):,} columns")

        def pass_on(progress: Progress | Result, is_new: bool) -> bool:
            monitor.nodes, monitor.method = nodes + progress.nodes, inner.method
            monitor.iterations = iterations + progress.iterations
            monitor.tighten(sign * min(sign * progress.bound, beyond, self._good_enough()))
            if not is_new or progress.x is None:
                return True
            x = rest.copy()
            x[inside] = progress.x
            if is_point := is_feasible(problem, x):
                monitor.offer(x)
            return is_point

        left = self._options.node_limit - nodes
        options = replace(
            self._options,
            time_limit=inf,
            node_limit=left if is_last else min(left, Settings.nodes),
            start=None if monitor.x is None else monitor.x[inside],
            basis=None,
            log=False,
            callback=lambda progress: (pass_on(progress, progress.improved), self._must_stop())[1],
        )
        result = self._search(core, options, inner := Monitor(core, options))
        monitor.in_doubt |= inner.in_doubt
        if result.status in (Status.UNBOUNDED, Status.NUMERICAL_ERROR):
            return result.status
        return result.status if pass_on(result, True) else Status.NUMERICAL_ERROR


def _priced(problem: Problem, sign: float, y: Floats) -> Prices:
    """Evaluate the Lagrangian bound, which holds for any multipliers y, from the data itself."""
    A, c, integer = problem._sparse, sign * problem.c, problem.integrality != 0
    limits = np.where(y > 0, problem.row_lower, problem.row_upper)
    y, limits = (np.where(np.isfinite(limits), part, 0.0) for part in (y, limits))
    reduced, size = c - y @ A, np.abs(c) + np.abs(y) @ abs(A)
    lower = np.where(integer, np.ceil(problem.lower - INTEGRALITY), problem.lower)
    upper = np.where(integer, np.floor(problem.upper + INTEGRALITY), problem.upper)
    rest, is_zero = (
        np.where(reduced > 0, lower, upper),
        np.abs(reduced) <= Settings.zero_cost * size,
    )
    rest[is_zero & np.isinf(rest)] = 0.0
    error = dot(np.abs(y), np.abs(limits)) + dot(size, np.abs(rest)) + abs(problem.offset)
    bound = dot(y, limits) + dot(reduced, rest) + sign * problem.offset
    penalty = np.where(integer & ~is_zero, np.abs(reduced) - Settings.bound_error * size, 0.0)
    return Prices(bound - Settings.bound_error * error, rest + 0.0, penalty)


def _core(problem: Problem, inside: Bools, rest: Floats) -> Problem:
    """Return the problem in which the other columns are fixed at rest."""
    A, fixed, columns = problem._sparse, np.where(inside, 0.0, rest), np.flatnonzero(inside)
    rows = [row[row != 0] for row in np.split(A.data * fixed[A.indices], A.indptr[1:-1])]
    used = np.array([fsum(row.tolist()) for row in rows])
    # Decimals have rounding errors, which must not cut off a point that meets its row exactly.
    sizes = np.array([np.abs(row).sum() for row in rows])
    is_exact = np.array([(row == np.rint(row)).all() for row in rows]) & (sizes < EXACT_INTEGERS)
    error = np.where(is_exact, 0.0, DATA_ERROR * sizes)
    return Problem(
        problem.c[columns],
        A.take_columns(columns),
        row_lower=problem.row_lower - used - error,
        row_upper=problem.row_upper - used + error,
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        integrality=problem.integrality[columns],
        maximize=problem.maximize,
        offset=problem.offset + fsum((problem.c * fixed)[fixed != 0].tolist()),
    )
