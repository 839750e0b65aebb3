"""Branch and cut from end to end: presolve, the root, the tree, and restarts."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.driver import Driver, Reductions, restore
from fastilp._engines.mip.heuristics.schedule import Heuristics
from fastilp._engines.mip.judge import Judge, Verdict
from fastilp._engines.mip.planted import Planted
from fastilp._engines.mip.reformulation.cliques import merge_cliques
from fastilp._engines.mip.reformulation.decomposition import fix_small_parts
from fastilp._engines.mip.reformulation.one_row import solve_one_row
from fastilp._engines.mip.reformulation.restart import inherit
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.stages import Stages
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.outcome import Outcome
from fastilp._engines.presolve import Reduced, Rule, presolve
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Status


@dataclass
class BranchAndCut:
    """Searches one problem for points below the judge's cutoff.

    With a finite ``max_work`` it is a heuristic: it proves nothing and spends little on cuts.
    """

    judge: Judge
    reductions: Reductions = ()
    reports_bound: bool = True
    max_work: float = inf
    target: float = inf
    work: float = 0.0
    restarts: int = 0
    pace: Callable[[float], float] | None = None  # see Driver
    planted: Planted | None = None

    def solve(self, problem: Problem) -> Outcome:
        previous: Driver | None = None
        if self.judge.planted is not None and self.reports_bound:
            self.planted = Planted(self.judge, self.judge.planted, _find_as_good)
        while True:
            reduced = self._presolve(problem)
            if reduced is not None:
                if reduced.status is not None:
                    return Outcome.EXHAUSTED
                problem, self.reductions = reduced.problem, (*self.reductions, reduced)
            if len(problem.c) == 0:
                return self._solve_empty(problem)
            if self._is_solved_as_knapsack(problem):
                return Outcome.EXHAUSTED
            driver = self._new_driver(self._with_merged_cliques(problem))
            if previous is not None and reduced is not None:
                inherit(driver, previous, reduced.columns)
            previous, stages = None, self._new_stages(driver)  # the old tree's memory is free now
            outcome = stages.run()
            self.work += driver.work
            if outcome is Outcome.EXHAUSTED and self.planted is not None:
                self.planted.check_closed(driver.search)
            if outcome is not Outcome.RESTART:
                return outcome
            problem, previous = stages.rest, stages.heir
            self.restarts += 1

    @property
    def _is_heuristic(self) -> bool:
        return self.max_work < inf

    @property
    def _takes_lazy_rows(self) -> bool:
        return self.judge.options.lazy is not None and not self._is_heuristic

    def _note(self, text: str) -> None:
        if not self._is_heuristic:
            self.judge.monitor.note(text)

    def _presolve(self, problem: Problem) -> Reduced | None:
        judge = self.judge
        self.work += Settings.setup_work + Settings.setup_work_per_entry * problem._sparse.nnz
        if Component.PRESOLVE not in judge.components:
            return None
        # Rows that are yet to come may involve any column, so then all stay as they are.
        keep = np.ones(len(problem.c), bool) if self._takes_lazy_rows else None
        rules = Rule.QUICK if self._is_heuristic else Rule.ALL
        if self.restarts:
            rules &= ~Rule.DUPLICATE_COLUMN  # a merged column would not fit the inherited cuts
        if Component.DUAL_REDUCTIONS not in judge.components:
            rules &= ~Rule.DUAL

        def without(off: Rule) -> Reduced:
            return presolve(problem, rules=rules & ~off, keep=keep, monitor=judge.monitor)

        with judge.monitor.phase("presolve"):
            reduced = without(Rule(0))
        if self.planted is not None and reduced.status in (None, Status.INFEASIBLE):
            self.planted.follow_presolve(reduced, without)
        if reduced.status is None:
            m, n = reduced.problem.shape
            integers, entries = (
                np.count_nonzero(reduced.problem.integrality),
                reduced.problem._sparse.nnz,
            )
            self._note(f"presolved: {m} rows, {n} columns ({integers} integer), {entries} nonzeros")
        elif reduced.status is not Status.INFEASIBLE:
            raise Stop(reduced.status)
        return reduced

    def _with_merged_cliques(self, problem: Problem) -> Problem:
        if (
            Component.CLIQUE_MERGING not in self.judge.components
            or self.restarts
            or self._is_heuristic
        ):
            return problem
        with self.judge.monitor.phase("merging cliques"):
            merged = merge_cliques(problem)
        if merged is not problem:
            self._note(f"merging cliques leaves {merged.shape[0]} rows")
        return merged

    def _solve_empty(self, problem: Problem) -> Outcome:
        if (problem.row_lower > 0).any() or (problem.row_upper < 0).any():
            return Outcome.EXHAUSTED
        verdict = self.judge.submit(restore(self.reductions, np.empty(0)))
        decided = verdict in (Verdict.FEASIBLE, Verdict.EXCLUDED)
        return Outcome.EXHAUSTED if decided else Outcome.NUMERICAL_ERROR

    def _is_solved_as_knapsack(self, problem: Problem) -> bool:
        judge, has_objective = self.judge, self.reports_bound or self._is_heuristic
        if problem.shape[0] != 1 or Component.KNAPSACK not in judge.components or not has_objective:
            return False
        solved, work = solve_one_row(problem, self.reductions, judge, self.target, self.max_work)
        self.work += work
        return solved

    def _new_driver(self, problem: Problem) -> Driver:
        self.judge.poll()
        driver = Driver(problem, self.reductions, self.judge)
        self.judge.poll()
        driver.counts_nodes, driver.reports_bound = not self._is_heuristic, self.reports_bound
        driver.target, driver.takes_lazy_rows = self.target, self._takes_lazy_rows
        search, monitor, driver.planted = driver.search, self.judge.monitor, self.planted
        if Component.STRONG_BRANCHING in self.judge.components:
            search.reliability = 1 if self._is_heuristic else Settings.reliability
            search.probe_allowance = (
                Settings.heuristic_strong_pivots if self._is_heuristic else Settings.strong_pivots
            )
        search.conflicts.enabled = Component.CONFLICTS in self.judge.components
        search.node_limit = 2**62 if self._is_heuristic else self.judge.options.node_limit
        search.node_limit -= monitor.nodes
        if search.node_limit <= 0:
            raise Stop(Status.NODE_LIMIT)
        driver.pace, driver.max_work = self.pace, max(self.max_work - self.work, self.max_work / 2)
        if self.planted is not None:
            self.planted.problem = problem
        driver.update_cutoff()
        return driver

    def _new_stages(self, driver: Driver) -> Stages:
        wanted, most = Component.RESTARTS | Component.PRESOLVE, Settings.max_restarts
        may_restart = wanted in self.judge.components and not self._takes_lazy_rows
        may_restart &= self.restarts < (1 if self._is_heuristic else most)
        heuristics = Heuristics(driver, None if self._is_heuristic else _search_neighborhood)
        split = partial(fix_small_parts, optimum=self._solve_part)
        return Stages(driver, heuristics, split, self.work, may_restart)

    def _solve_part(self, part: Problem) -> Floats | None:
        """Return the optimum of a problem of its own, if a modest search proves one."""
        options = Options(node_limit=Settings.part_nodes, callback=lambda _: self.judge.poll())
        judge = Judge(part, options, Monitor(part, options), self.judge.components)
        try:
            outcome = BranchAndCut(judge).solve(judge.problem)
        except Stop as stop:
            if stop.status is not Status.NODE_LIMIT:
                raise
            return None
        finally:
            self.judge.monitor.iterations += judge.monitor.iterations
        return judge.x if outcome is Outcome.EXHAUSTED else None


def _search_neighborhood(driver: Driver, problem: Problem, max_work: float) -> tuple[float, bool]:
    judge = driver.judge
    if driver.takes_lazy_rows:
        problem = judge.lazy.appended_to(problem)
    target = min(driver.search.cutoff + driver.problem.offset, driver.target)
    if judge.x is not None:  # a barely better point is not worth this search
        target = min(
            target,
            judge.objective - Settings.least_improvement * (judge.objective - driver.bound()),
        )
    heuristic = BranchAndCut(judge, driver.reductions, False, max_work, target, pace=driver.pace)
    outcome = heuristic.solve(problem)
    return heuristic.work, outcome is Outcome.EXHAUSTED


def _find_as_good(problem: Problem, objective: float) -> Floats | None:
    """Return a point with at most that objective, found without the steps that trade optima."""
    options: Options = Options(cutoff=objective, callback=lambda _: judge.objective <= objective)
    trading = Component.PRESOLVE | Component.SYMMETRY | Component.DECOMPOSITION
    judge = Judge(problem, options, Monitor(problem, options), ALL & ~trading)
    with suppress(Stop):
        BranchAndCut(judge).solve(judge.problem)
    return judge.monitor.x if judge.objective <= objective else None
