"""One search of one presolved problem: the Python side of its kernels."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import ceil, floor, inf
from typing import Any

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._base.types import Bools, Floats
from fastilp._engines.lp import simplex
from fastilp._engines.lp.choice import Choice
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.domain.bounds import undo
from fastilp._engines.mip.domain.pool import NEVER_AGES, add_cut, load_chosen
from fastilp._engines.mip.domain.propagation import adopt_global_bounds
from fastilp._engines.mip.heuristics.rounding import fix_and_propagate
from fastilp._engines.mip.judge import Judge, Verdict
from fastilp._engines.mip.objective import objective_step, with_whole_reals
from fastilp._engines.mip.planted import Planted
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.loop import least_bound
from fastilp._engines.mip.tree.relaxation import (
    NO_LIMIT,
    fill_randomly,
    pass_bounds,
    read_solution,
    solve_relaxation,
    total_work,
)
from fastilp._engines.mip.tree.root import count_unfixed, fix_by_root_costs
from fastilp._engines.mip.tree.state import new_search
from fastilp._engines.outcome import Outcome
from fastilp._problem import Problem
from fastilp._statistics import Phase

# The presolves that lead from the judge's problem to a search's, outermost first.
Reductions = tuple[Any, ...]

_STEP_MARGIN = 0.01  # of the objective's step: what a dual bound may be off by


def restore(reductions: Reductions, x: Floats) -> Floats:
    """Carry a point back to the judge's problem."""
    for reduced in reversed(reductions):
        x = reduced.restore(x)
    return x


class OutOfWork(Exception):
    """Unwinds a heuristic's search."""


class Proved(Exception):
    """Unwinds the search when the step that it names has shown that nothing beats the cutoff."""


class Driver:
    """Ties a ``Search`` to the judge. Objective values here leave out ``problem.offset``.

    A heuristic's search counts no nodes, and only one of the whole problem reports its bound.
    """

    def __init__(self, problem: Problem, reductions: Reductions, judge: Judge) -> None:
        self.problem, self.reductions, self.judge = problem, reductions, judge
        self.counts_nodes = self.reports_bound = True
        self.search = new_search(problem, judge.options.seed)
        self.integer: Bools = problem.integrality != 0
        # Rows that are yet to come may have fractional vertices.
        self.whole = with_whole_reals(problem) if judge.options.lazy is None else problem
        has_step = Component.OBJECTIVE_STEP in judge.components
        self.step = objective_step(self.whole) if has_step else 0.0
        self.target = inf  # a heuristic's own cutoff
        self.max_work = inf  # finite for a heuristic's search
        self.takes_lazy_rows = False
        self.planted: Planted | None = None
        self._incumbent_objective = inf
        self._lazy_rows = 0
        self._counted = 0, 0
        # With threads: the others' least bound, their share of the node limit, and whom to tell
        # of the work done here.
        self.helpers_bound, self.reserved_nodes = inf, 0
        self.pace: Callable[[float], float] | None = None
        self._paced = 0.0

    @property
    def work(self) -> float:
        return total_work(self.search)

    @property
    def is_open(self) -> Bools:
        """Which columns are integers that the global bounds have not fixed."""
        domain = self.search.domain
        return self.integer & (domain.global_lower < domain.global_upper)

    @property
    def is_whole(self) -> bool:
        """Whether every column is an integer, or a real that some optimum has whole."""
        return bool(self.whole.integrality.all())

    @property
    def unfixed(self) -> int:
        return count_unfixed(self.search)

    def noise(self) -> Floats:
        """Return a random number in [0, 1) for each column."""
        fill_randomly(self.search, values := np.empty(len(self.integer)))
        return values

    @contextmanager
    def phase(self, name: str, *, sealed: bool = False) -> Iterator[Phase]:
        """Time a step under its name, and blame it if it loses a planted optimum."""
        if self.planted is not None:
            self.planted.check(self.search, "propagation or the root's reduced costs")
        with self.judge.monitor.phase(name, sealed=sealed) as phase:
            yield phase
        if self.planted is not None:
            self.planted.check(self.search, name)

    def count(self) -> None:
        """Add the pivots and nodes since the last call to the solve's."""
        search, monitor = self.search, self.judge.monitor
        monitor.iterations += search.lp.iterations - self._counted[0]
        if self.counts_nodes:
            monitor.nodes += search.node_count - self._counted[1]
        self._counted = search.lp.iterations, search.node_count

    def charge(self, work: float) -> None:
        """Count the work of another search, which has already told ``pace`` of it."""
        self.search.own_work, self._paced = self.search.own_work + work, self._paced + work

    def poll(self) -> None:
        """Publish the counts and the bound, obey the limits, and start a new slice of work."""
        search, judge, work = self.search, self.judge, self.work
        self.count()
        due = inf if self.pace is None else self.pace(work - self._paced)
        if self.reports_bound:
            judge.report_bound(self.bound())
        search.pause_at, self._paced = work + min(due, Settings.slice_work), work
        judge.poll()
        if work > self.max_work:
            raise OutOfWork
        if self.counts_nodes:
            left = judge.options.node_limit - judge.monitor.nodes - self.reserved_nodes
            search.node_limit = search.node_count + left

    def bound(self) -> float:
        """Return the least objective, offset included, of anything that is still open."""
        bound = min(least_bound(self.search), self.helpers_bound)
        if self.step and abs(bound) < inf:
            bound = self.step * ceil(
                bound / self.step - _STEP_MARGIN - 1e-9 * abs(bound / self.step)
            )
        return bound + self.problem.offset

    def solve_lp(self, max_work: float = inf, choice: Choice | None = None) -> int:
        """Solve the LP at the domain's bounds, and read its solution if it has one."""
        search, stop = self.search, self.work + max_work
        while (status := solve_relaxation(search, NO_LIMIT)) == Outcome.PAUSED and self.work < stop:
            self.poll()
            if choice is not None:
                choice.consider()
        if status == Outcome.OPTIMAL:
            read_solution(search)
        return status

    def submit(self, x: Floats, *, is_rough: bool = False) -> Verdict:
        """Hand a point to the judge, and take in any better incumbent."""
        x = np.where(self.integer, np.rint(x), x)
        work = self.judge.work
        verdict = self.judge.submit(restore(self.reductions, x), is_rough=is_rough)
        self.search.own_work += self.judge.work - work
        self.update_cutoff()
        return verdict

    def complete(self, x: Floats, order: Floats) -> None:
        """Fix the integers near x, in the given order, find real values by the LP, and submit."""
        search, domain, columns = self.search, self.search.domain, self.search.model.integers
        columns, point = columns[np.argsort(order[columns], kind="stable")], None
        size, work = domain.size, Settings.slice_work + 100.0 * self.problem._sparse.nnz
        pass_bounds(search)
        if not fix_and_propagate(search, columns, np.rint(x[columns]), len(columns), work):
            point = domain.lower.copy()
            if len(columns) < len(x):
                simplex.save(search.lp)
                is_solved = self.solve_lp(work + self.work / 4) == Outcome.OPTIMAL
                point = search.x.copy() if is_solved else None
                simplex.restore(search.lp)
        undo(domain, size)
        if point is not None:
            self.submit(point)

    def submit_found(self) -> None:
        """Submit the point that a heuristic left in ``search.candidate``, if there is one."""
        if self.search.found:
            self.search.found = 0
            self.submit(self.search.candidate)

    def update_cutoff(self) -> None:
        search, judge = self.search, self.judge
        cutoff = min(judge.cutoff, self.target) - self.problem.offset
        if self.step > 1e-9 * abs(cutoff):
            # The next value below the incumbent's, which itself may be off by rounding error.
            below = (judge.objective - self.problem.offset) / self.step - _STEP_MARGIN
            steps = min(below, cutoff / self.step + _STEP_MARGIN)
            cutoff = min(cutoff, self.step * (floor(steps) + _STEP_MARGIN))
        if cutoff < search.cutoff:
            search.cutoff = search.domain.limit[2 * search.model.m] = cutoff
            fix_by_root_costs(search)
        if judge.x is not None and judge.objective < self._incumbent_objective:
            x, self._incumbent_objective = judge.x, judge.objective
            for reduced in self.reductions:
                x = reduced.forward(x)
            search.incumbent[:], search.has_incumbent = x, 1

    def settle_root(self, max_work: float = inf, choice: Choice | None = None) -> int:
        """At the root, take in the global bounds and solve the LP. Return its status."""
        self.search.globals_changed = 0
        if not adopt_global_bounds(self.search.domain):
            return Outcome.INFEASIBLE
        self.load_lazy_rows()
        return self.solve_lp(max_work, choice)

    def load_lazy_rows(self) -> int:
        """Put the lazy rows that are new into the LP, for good. Return how many."""
        rows = self.judge.lazy.rows[self._lazy_rows :] if self.takes_lazy_rows else []
        pool = self.search.pool
        cuts = [add_cut(pool, row.columns, row.value, len(row.value), row.limit) for row in rows]
        if cuts:
            pool.age[cuts], pool.chosen[: len(cuts)] = NEVER_AGES, cuts
            load_chosen(pool, len(cuts))
            self._lazy_rows += len(cuts)
        return len(cuts)

    def restricted(self, lower: Floats, upper: Floats) -> Problem:
        """Return the search's problem with tighter bounds on its integer columns."""
        problem = self.problem
        return problem.replace(
            lower=np.where(self.integer, np.maximum(lower, problem.lower), problem.lower),
            upper=np.where(self.integer, np.minimum(upper, problem.upper), problem.upper),
        )

    def agrees(self, x: Floats, y: Floats) -> Bools:
        """Return which integer columns have the same value in two points."""
        return self.integer & (np.abs(x - y) <= INTEGRALITY)
