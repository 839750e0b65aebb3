"""When each heuristic runs, and for how long. Every budget is a share of the work so far."""

from collections.abc import Callable
from math import inf

import numpy as np

from fastilp._problem import Problem
from fastilp._types import Floats
from fastilp.mip.components import Component
from fastilp.mip.domain import undo
from fastilp.mip.heuristics import diving
from fastilp.mip.heuristics.jump import new_jump, run_jump
from fastilp.mip.heuristics.neighborhoods import cheapest, rens, rins
from fastilp.mip.heuristics.rounding import fix_and_propagate, round_by_locks
from fastilp.mip.propagation import propagate
from fastilp.mip.relaxation import SLICE, pass_bounds
from fastilp.mip.run import Run
from fastilp.mip.sos import most_violated_set
from fastilp.mip.state import PAUSED
from fastilp.sparse import simplex

# Searches a restriction of the run's problem for about so much work. Returns the work it took,
# and whether it got to the end.
SubSolver = Callable[[Run, Problem, float], tuple[float, bool]]

_DIVE_SHARE = 0.02
_NEIGHBORHOOD_SHARE = 0.04
_LEAST_NEIGHBORHOOD_WORK = 3e7


class Heuristics:
    """The heuristics of one run. Without a ``subsolver`` there are no neighborhood searches."""

    def __init__(self, run: Run, subsolver: SubSolver | None) -> None:
        self._run, self._search, self._use = run, run.search, run.judge.components
        searches = Component.NEIGHBORHOODS in self._use and run.integer.any()
        self._subsolver = subsolver if searches else None
        self._dive = diving.Dive(search=run.search)
        self._random = np.random.default_rng(run.judge.options.seed)
        self._dives = self._dive_wins = self._searches = self._search_wins = 0
        self._dive_work = self._search_work = 0.0
        self._fixed_share = 0.7
        self._search_success = 0.2  # a running mean, in which recent searches count most

    def before_lp(self) -> None:
        run, domain = self._run, self._search.domain
        if Component.JUMP not in self._use or run.judge.x is not None or run.problem.sos:
            return
        x = np.clip(0.0, domain.lower, domain.upper)
        jump = new_jump(self._search, x, run.problem.A @ x)
        stop = run.work + 1e6 + 1000.0 * run.problem.A.nnz
        while run.work < stop:
            if run_jump(jump, min(SLICE, stop - run.work)):
                self._complete(jump.x.copy(), np.zeros(len(x)))
                return
            run.poll()

    def round(self) -> None:
        """Round the current node's LP solution, the columns nearest a whole number first."""
        if Component.ROUNDING in self._use and self._is_ready():
            round_by_locks(self._search)
            self._run.submit_found()
            x = self._search.x.copy()
            self._complete(x, np.abs(x - np.rint(x)) - 0.5 * (x > 0.5))

    def before_cuts(self) -> None:
        """An early incumbent lets reduced costs fix columns, which makes the rest cheaper."""
        self.round()
        count, run = max(4 * self._search.model.m, 100), self._run
        while self._subsolver and self._is_ready() and (problem := cheapest(run, count)):
            objective = run.judge.objective
            finished = self._subsolver(run, problem, _LEAST_NEIGHBORHOOD_WORK + run.work)[1]
            run.update_cutoff()
            if run.judge.objective < objective or not finished:
                break
            count *= 3

    def at_root(self) -> None:
        run = self._run
        self.round()
        budget = max((0.3 if self._search.has_incumbent else 2.0) * run.work, 2e6)
        for _ in range(3 if self._subsolver else 1):
            if self._dive_work < budget:
                self._go_diving(budget - self._dive_work)
        if self._subsolver:
            self._search_near(rens)
            wins = -1
            while self._search.has_incumbent and wins < self._search_wins and self._searches < 4:
                wins = self._search_wins
                self._search_near(rins)

    def in_tree(self) -> None:
        work = self._run.work
        share = _DIVE_SHARE + 0.3 * (self._dive_wins + 1) / (self._dives + 10)
        if self._dive_work < (share if self._search.has_incumbent else 0.3) * work:
            self._go_diving(max((0.1 if self._search.has_incumbent else 0.5) * work, 2e6))
        share = _NEIGHBORHOOD_SHARE + self._search_success
        if self._subsolver and self._search_work + _LEAST_NEIGHBORHOOD_WORK / 3 < share * work:
            guided = self._search.has_incumbent and self._searches % 4 != 3
            self._search_near(rins if guided else rens)

    def _is_ready(self) -> bool:
        """Solve the current node's LP again, and say whether it is still open and fractional."""
        search = self._search
        solved = propagate(search.domain) and self._run.solve_lp() == simplex.OPTIMAL
        return bool(solved and (search.fractional_count or most_violated_set(search) >= 0))

    def _complete(self, x: Floats, order: Floats) -> None:
        """Fix the integers near x, in the given order, and let the LP find the real columns."""
        run, search, domain = self._run, self._search, self._search.domain
        columns = search.model.integers
        columns = columns[np.argsort(order[columns], kind="stable")]
        size, work = domain.size, SLICE + 100.0 * run.problem.A.nnz
        pass_bounds(search)
        simplex.save(search.lp)
        point = None
        if not fix_and_propagate(search, columns, np.rint(x[columns]), len(columns), work):
            if run.integer.all():
                point = domain.lower.copy()
            elif run.solve_lp(work + run.work / 4) == simplex.OPTIMAL:
                point = search.x.copy()
        undo(domain, size)
        simplex.restore(search.lp)
        if point is not None:
            run.submit(point)

    def _go_diving(self, max_work: float) -> None:
        run, search = self._run, self._search
        if Component.DIVING not in self._use or not self._is_ready():
            return
        rule = self._dives % (diving.GUIDED + search.has_incumbent)
        before, objective = run.work, run.judge.objective
        diving.begin_dive(self._dive, rule, max_work)
        while diving.continue_dive(self._dive) == PAUSED:
            run.poll()
        run.submit_found()
        self._dives += 1
        self._dive_wins += run.judge.objective < objective
        self._dive_work += run.work - before + 5e4

    def _search_near(self, build: Callable[[Run, float, Floats], Problem | None]) -> None:
        run = self._run
        if self._subsolver is None or not self._is_ready():
            return
        before, objective, gap = run.work, run.judge.objective, run.judge.objective - run.bound()
        problem = build(run, self._fixed_share, self._random.random(len(run.integer)))
        self._searches += 1
        self._search_work += run.work - before + 1e6
        if problem is None:
            return
        work, finished = self._subsolver(run, problem, max(_LEAST_NEIGHBORHOOD_WORK, 0.1 * before))
        run.update_cutoff()
        won = run.judge.objective < objective
        closed = won and (
            1.0 if gap == inf else min(10 * (objective - run.judge.objective) / max(gap, 1e-9), 1.0)
        )
        self._search_wins += won
        self._search_work += work
        self._search_success += 0.1 * (0.7 * closed - self._search_success)
        # Aim for neighborhoods that can just be searched to the end.
        if not won:
            free = (1 - self._fixed_share) * (1.3 if finished else 0.7)
            self._fixed_share = 1 - min(max(free, 0.03), 0.7)
