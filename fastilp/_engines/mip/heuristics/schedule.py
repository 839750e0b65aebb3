"""When each heuristic runs. Each gets a share of the work so far, which grows as it succeeds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fastilp._engines.mip.components import Component
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.heuristics import diving, neighborhoods
from fastilp._engines.mip.heuristics.backtracking import Backtracker
from fastilp._engines.mip.heuristics.jump import jump_from
from fastilp._engines.mip.heuristics.rounding import round_by_locks
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.sos import most_violated_set
from fastilp._engines.outcome import Outcome
from fastilp._problem import Problem

# Searches a restriction of the search's problem for about so much work. Returns the work it took,
# and whether it got to the end.
SubSolver = Callable[[Driver, Problem, float], tuple[float, bool]]


@dataclass
class Method:
    """One heuristic, and how it has fared."""

    run: Callable[["Heuristics", "Method"], None]  # unbound, so that no cycle keeps a search alive
    shares: tuple[float, ...]  # of the work: without an incumbent, and with one
    least_work: float  # that a call is likely to take
    work: float = 0.0
    calls: int = 0
    success: float = 0.0  # a running mean, in which recent calls count most
    free_share: float = 0.0  # for a neighborhood: of the open integers


class Heuristics:
    """The heuristics of one driver. Without a ``subsolver`` there are no neighborhood searches."""

    def __init__(self, driver: Driver, subsolver: SubSolver | None) -> None:
        self._driver, self._search, self._use = driver, driver.search, driver.judge.components
        searches = Component.NEIGHBORHOODS in self._use and driver.search.model.integer_count
        self._subsolver = subsolver if searches else None
        self._methods: dict[str, Method] = {}
        is_plain = subsolver is not None and not driver.problem.sos and driver.integer.any()
        if Component.DIVING in self._use:
            self._methods["diving"] = Method(Heuristics._dive, Settings.dive_shares, 0.0)
        if Component.JUMP in self._use and is_plain:
            self._methods["jump"] = Method(Heuristics._jump, Settings.jump_shares, 0.0)
        if Component.BACKTRACKING in self._use and is_plain:
            shares, work = Settings.backtracking_shares, Settings.backtracking_work
            if not driver.is_whole:  # it cannot see what the real columns cost
                shares = shares[0], 0.0
            self._methods["backtracking"] = Method(Heuristics._backtrack, shares, work)
        for name, shares in Settings.neighborhood_shares.items() if self._subsolver else ():
            run = partial(Heuristics._search_near, build=getattr(neighborhoods, name))
            self._methods[name] = Method(run, shares, Settings.neighborhood_work / 3)

    @cached_property
    def _is_logical(self) -> bool:
        """Whether propagation sees about all that there is: whole columns, and hardly any costs."""
        c = self._driver.problem.c
        return self._driver.is_whole and bool(
            np.count_nonzero(c) <= Settings.logical_costs * len(c)
        )

    @cached_property
    def _backtracker(self) -> Backtracker:
        return Backtracker(self._driver)

    def before_lp(self) -> None:
        """The first LP is taking long, so look for a solution without it."""
        if self._driver.judge.x is None:
            self._call("jump")

    def before_cuts(self) -> None:
        """An early incumbent lets reduced costs fix columns, which makes the rest cheaper."""
        count, driver = max(4 * self._search.model.m, 100), self._driver
        self._round()
        has_found = self._is_logical and self._is_ready() and self._call("backtracking")
        if not has_found and self._is_ready():
            self._call("jump")
        if self._subsolver and driver.work > Settings.slow_root_work:  # cuts will take long
            if not self._search.has_incumbent and self._is_ready():
                self._call("backtracking")
            if self._is_ready():
                self._call("diving")
        while self._subsolver and (problem := neighborhoods.cheapest(driver, count)):
            if not self._is_ready():
                break
            objective, work = driver.judge.objective, Settings.neighborhood_work + driver.work
            with driver.phase("heuristics/cheapest", sealed=True):
                finished = self._subsolver(driver, problem, work)[1]
            driver.update_cutoff()
            if driver.judge.objective < objective or not finished:
                break
            count *= 3

    def among_cuts(self) -> bool:
        """Give the heuristics turns if the root is taking long. Return whether they had any."""
        is_due = self._subsolver is not None and self._driver.work > Settings.patient_root_work
        if is_due:
            self.take_turns()
        return is_due

    def at_root(self) -> None:
        self._round()
        for _ in range(Settings.root_dives if self._subsolver else 1):
            dives, share = self._methods.get("diving"), 0.3 if self._search.has_incumbent else 2.0
            if dives and dives.work < max(share * self._driver.work, 2e6) and self._is_ready():
                self._call("diving")
        if self._driver.work >= Settings.root_search_work and self._is_ready():
            self._call("rens")
            for _ in range(3):
                if not (self._search.has_incumbent and self._is_ready() and self._call("rins")):
                    break

    def take_turns(self) -> None:
        """Call each heuristic that has had less than its share, at a node whose LP is solved."""
        for name, method in self._methods.items():
            share = method.shares[self._search.has_incumbent]
            allowed = (share + Settings.success_share * method.success) * self._driver.work
            if share and method.work + method.least_work < allowed and self._is_ready():
                self._call(name)

    def _call(self, name: str) -> bool:
        """Run a heuristic if it is switched on. Return whether it found a better solution."""
        if (method := self._methods.get(name)) is None:
            return False
        driver, judge = self._driver, self._driver.judge
        work, objective, before = driver.work, judge.objective, method.work
        with driver.phase(f"heuristics/{name}", sealed=True):
            method.run(self, method)
        driver.update_cutoff()
        gain, gap = objective - judge.objective, max(objective - driver.bound(), 1e-9)
        reward = 0.0 if not gain > 0 else 1.0 if gain >= 0.1 * gap else max(10 * gain / gap, 0.3)
        method.work += driver.work - work + 5e4
        # A long call in vain says more than a short one.
        weight = 0.0 if reward else Settings.failure_rate * (method.work - before) / driver.work
        method.success += min(Settings.success_rate + weight, 1.0) * (reward - method.success)
        method.calls += 1
        return reward > 0

    def _is_ready(self) -> bool:
        """Solve the current node's LP again, and say whether it is still open and fractional."""
        search = self._search
        solved = propagate(search.domain) and self._driver.solve_lp() == Outcome.OPTIMAL
        return bool(solved and (search.fractional_count or most_violated_set(search) >= 0))

    def _round(self) -> None:
        """Round the current node's LP solution, the columns nearest a whole number first."""
        if Component.ROUNDING in self._use and self._is_ready():
            with self._driver.phase("heuristics/rounding"):
                round_by_locks(self._search)
                self._driver.submit_found()
                x = self._search.x.copy()
                self._driver.complete(x, np.abs(x - np.rint(x)) - 0.5 * (x > 0.5))

    def _jump(self, method: Method) -> None:
        """Start from the incumbent and from the node's LP point by turns."""
        search = self._search
        x = search.incumbent if search.has_incumbent and method.calls % 2 == 0 else search.x
        patience = Settings.jump_work + Settings.jump_work_per_entry * len(
            search.model.column_index
        )
        jump_from(self._driver, x, max(patience, 0.3 * method.work))

    def _dive(self, method: Method) -> None:
        driver, search = self._driver, self._search
        dive, rule = (
            diving.Dive(search=search),
            method.calls % (diving.GUIDED + search.has_incumbent),
        )
        diving.begin_dive(dive, rule, max((0.2 if search.has_incumbent else 1) * driver.work, 2e6))
        while diving.continue_dive(dive) == Outcome.PAUSED:
            driver.poll()
        driver.submit_found()

    def _backtrack(self, method: Method) -> None:
        patience = max(0.1 * self._driver.work, method.least_work)
        self._backtracker.run(patience, Settings.backtracking_stamina if self._is_logical else 1)
        if self._is_logical:
            more = Settings.proving_share * self._backtracker.promise**2
            method.shares = tuple(share + more for share in Settings.backtracking_shares)

    def _search_near(self, method: Method, build: neighborhoods.Neighborhood) -> None:
        assert self._subsolver is not None
        driver, objective = self._driver, self._driver.judge.objective
        if not method.free_share:
            count = Settings.least_free + Settings.free_per_fraction * self._search.fractional_count
            method.free_share = min(count / max(driver.unfixed, 1), Settings.free_share)
        method.work += 1e6
        if (problem := build(driver, method.free_share)) is None:
            return
        allowed = max(Settings.neighborhood_work, Settings.search_share * driver.work)
        if build is neighborhoods.nearest:  # it cannot shrink, so it gets ever longer
            allowed = max(allowed, method.work)
        work, finished = self._subsolver(driver, problem, allowed)
        method.work += work
        # Aim for neighborhoods that can just be searched to the end.
        if driver.judge.objective == objective:
            method.free_share = min(method.free_share * (1.5 if finished else 0.6), 0.7)
