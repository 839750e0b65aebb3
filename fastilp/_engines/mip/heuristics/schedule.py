"""When each heuristic runs, and for how long. Every budget is a share of the work so far."""

from collections.abc import Callable
from math import inf
from random import Random

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.lp import simplex
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.domain.bounds import undo
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.heuristics import diving
from fastilp._engines.mip.heuristics.jump import new_jump, run_jump
from fastilp._engines.mip.heuristics.neighborhoods import cheapest, rens, rins
from fastilp._engines.mip.heuristics.rounding import fix_and_propagate, round_by_locks
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.relaxation import pass_bounds
from fastilp._engines.mip.tree.sos import most_violated_set
from fastilp._engines.outcome import Outcome
from fastilp._problem import Problem

# Searches a restriction of the search's problem for about so much work. Returns the work it took,
# and whether it got to the end.
SubSolver = Callable[[Driver, Problem, float], tuple[float, bool]]


class Heuristics:
    """The heuristics of one driver. Without a ``subsolver`` there are no neighborhood searches."""

    def __init__(self, driver: Driver, subsolver: SubSolver | None) -> None:
        self._driver, self._search, self._use = driver, driver.search, driver.judge.components
        searches = Component.NEIGHBORHOODS in self._use and driver.integer.any()
        self._subsolver = subsolver if searches else None
        self._dive = diving.Dive(search=driver.search)
        self._random = Random(driver.judge.options.seed)  # numpy.random is slow to import
        self._dives = self._dive_wins = self._searches = self._search_wins = 0
        self._dive_work = self._search_work = 0.0
        self._fixed_share = Settings.fixed_share
        self._search_success = 0.2  # a running mean, in which recent searches count most

    def before_lp(self) -> None:
        driver = self._driver
        if Component.JUMP not in self._use or driver.judge.x is not None or driver.problem.sos:
            return
        with driver.phase("heuristics/jump"):
            self._jump()

    def _jump(self) -> None:
        driver, domain = self._driver, self._search.domain
        x = np.clip(0.0, domain.lower, domain.upper)
        jump = new_jump(self._search, x, driver.problem._sparse @ x)
        stop = (
            driver.work
            + Settings.jump_work
            + Settings.jump_work_per_entry * driver.problem._sparse.nnz
        )
        while driver.work < stop:
            if run_jump(jump, min(Settings.slice_work, stop - driver.work)):
                self._complete(jump.x.copy(), np.zeros(len(x)))
                return
            driver.poll()

    def round(self) -> None:
        """Round the current node's LP solution, the columns nearest a whole number first."""
        if Component.ROUNDING in self._use and self._is_ready():
            with self._driver.phase("heuristics/rounding"):
                round_by_locks(self._search)
                self._driver.submit_found()
                x = self._search.x.copy()
                self._complete(x, np.abs(x - np.rint(x)) - 0.5 * (x > 0.5))

    def before_cuts(self) -> None:
        """An early incumbent lets reduced costs fix columns, which makes the rest cheaper."""
        self.round()
        count, driver = max(4 * self._search.model.m, 100), self._driver
        while self._subsolver and self._is_ready() and (problem := cheapest(driver, count)):
            objective = driver.judge.objective
            with driver.phase("heuristics/cheapest", sealed=True):
                finished = self._subsolver(
                    driver, problem, Settings.neighborhood_work + driver.work
                )[1]
            driver.update_cutoff()
            if driver.judge.objective < objective or not finished:
                break
            count *= 3

    def at_root(self) -> None:
        driver = self._driver
        self.round()
        budget = max((0.3 if self._search.has_incumbent else 2.0) * driver.work, 2e6)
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
        work = self._driver.work
        share = Settings.dive_share + 0.3 * (self._dive_wins + 1) / (self._dives + 10)
        if self._dive_work < (share if self._search.has_incumbent else 0.3) * work:
            self._go_diving(max((0.1 if self._search.has_incumbent else 0.5) * work, 2e6))
        share = Settings.neighborhood_share + self._search_success
        if self._subsolver and self._search_work + Settings.neighborhood_work / 3 < share * work:
            guided = self._search.has_incumbent and self._searches % 4 != 3
            self._search_near(rins if guided else rens)

    def _is_ready(self) -> bool:
        """Solve the current node's LP again, and say whether it is still open and fractional."""
        search = self._search
        solved = propagate(search.domain) and self._driver.solve_lp() == Outcome.OPTIMAL
        return bool(solved and (search.fractional_count or most_violated_set(search) >= 0))

    def _complete(self, x: Floats, order: Floats) -> None:
        """Fix the integers near x, in the given order, and let the LP find the real columns."""
        driver, search, domain = self._driver, self._search, self._search.domain
        columns = search.model.integers
        columns = columns[np.argsort(order[columns], kind="stable")]
        size, work = domain.size, Settings.slice_work + 100.0 * driver.problem._sparse.nnz
        pass_bounds(search)
        simplex.save(search.lp)
        point = None
        if not fix_and_propagate(search, columns, np.rint(x[columns]), len(columns), work):
            if driver.integer.all():
                point = domain.lower.copy()
            elif driver.solve_lp(work + driver.work / 4) == Outcome.OPTIMAL:
                point = search.x.copy()
        undo(domain, size)
        simplex.restore(search.lp)
        if point is not None:
            driver.submit(point)

    def _go_diving(self, max_work: float) -> None:
        driver, search = self._driver, self._search
        if Component.DIVING not in self._use or not self._is_ready():
            return
        rule = self._dives % (diving.GUIDED + search.has_incumbent)
        before, objective = driver.work, driver.judge.objective
        with driver.phase("heuristics/diving"):
            diving.begin_dive(self._dive, rule, max_work)
            while diving.continue_dive(self._dive) == Outcome.PAUSED:
                driver.poll()
            driver.submit_found()
        self._dives += 1
        self._dive_wins += driver.judge.objective < objective
        self._dive_work += driver.work - before + 5e4

    def _search_near(self, build: Callable[[Driver, float, Floats], Problem | None]) -> None:
        driver = self._driver
        if self._subsolver is None or not self._is_ready():
            return
        before, objective, gap = (
            driver.work,
            driver.judge.objective,
            driver.judge.objective - driver.bound(),
        )
        noise = np.frombuffer(self._random.randbytes(4 * len(driver.integer)), np.uint32) / 2**32
        problem = build(driver, self._fixed_share, noise)
        self._searches += 1
        self._search_work += driver.work - before + 1e6
        if problem is None:
            return
        with driver.phase(f"heuristics/{build.__name__}", sealed=True):
            work, finished = self._subsolver(
                driver, problem, max(Settings.neighborhood_work, 0.1 * before)
            )
        driver.update_cutoff()
        won = driver.judge.objective < objective
        closed = won and (
            1.0
            if gap == inf
            else min(10 * (objective - driver.judge.objective) / max(gap, 1e-9), 1.0)
        )
        self._search_wins += won
        self._search_work += work
        self._search_success += 0.1 * (0.7 * closed - self._search_success)
        # Aim for neighborhoods that can just be searched to the end.
        if not won:
            free = (1 - self._fixed_share) * (1.3 if finished else 0.7)
            self._fixed_share = 1 - min(max(free, 0.03), 0.7)
