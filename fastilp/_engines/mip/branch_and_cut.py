"""Branch and cut from end to end: presolve, the root, the tree, and restarts."""

from contextlib import suppress
from dataclasses import dataclass
from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.cuts.rounds import Cutter
from fastilp._engines.mip.domain.propagation import adopt_global_bounds
from fastilp._engines.mip.driver import Driver, Reductions, restore
from fastilp._engines.mip.heuristics.schedule import Heuristics
from fastilp._engines.mip.judge import Judge, Stop, Verdict
from fastilp._engines.mip.planted import Planted
from fastilp._engines.mip.recovery import Recovery
from fastilp._engines.mip.reformulation.decomposition import fix_small_parts
from fastilp._engines.mip.reformulation.one_row import solve_one_row
from fastilp._engines.mip.reformulation.symmetry import break_symmetry
from fastilp._engines.mip.restart import inherit
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.loop import advance, least_bound
from fastilp._engines.monitor import Monitor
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
    has_broken_symmetry: bool = False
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
            driver = self._new_driver(problem)
            if previous is not None and reduced is not None:
                inherit(driver, previous, reduced)
            outcome = self._search(driver)
            self.work += driver.work
            if outcome is Outcome.EXHAUSTED and self.planted is not None:
                self.planted.check_closed(driver.search)
            if outcome is not Outcome.RESTART:
                return outcome
            domain = driver.search.domain
            problem, previous = driver.restricted(domain.global_lower, domain.global_upper), driver
            self.restarts += 1
            self._note(
                f"restart: {driver.unfixed} of {driver.integer.sum()} integers are still open"
            )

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
        driver = Driver(problem, self.reductions, self.judge)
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
        driver.update_cutoff()
        return driver

    def _restart_at(self, driver: Driver, share: float) -> int:
        """Return how few open integers call for a restart, or -1 if none should happen."""
        wanted = Component.RESTARTS | Component.PRESOLVE
        allowed = wanted in self.judge.components and not self._takes_lazy_rows
        if not allowed or self.restarts >= (1 if self._is_heuristic else Settings.max_restarts):
            return -1
        return min(int(share * driver.integer.sum()), int(driver.integer.sum()) - 5)

    def _restructure(self, driver: Driver) -> Problem | None:
        """Return an easier problem with the same optimum, if parts or symmetry give one."""
        use, domain = self.judge.components, driver.search.domain
        if self._is_heuristic or self._restart_at(driver, 1) < 0 or driver.problem.sos:
            return None
        if Component.DECOMPOSITION in use:
            whole = driver.restricted(domain.global_lower, domain.global_upper)
            if (problem := fix_small_parts(whole, self._solve_part)) is not whole:
                self._note("independent parts were solved on their own")
                return problem
        if Component.SYMMETRY not in use or self.has_broken_symmetry:
            return None
        # The search's own fixings need not be symmetric, so they go in at the restart.
        costs, rows = driver.search.costs, driver.problem.shape[0]
        merit = (costs.gain * np.sqrt(costs.samples)).reshape(-1, 2).prod(axis=1)
        problem = break_symmetry(driver.problem, merit, self.judge.poll)
        self.has_broken_symmetry = True
        if problem is driver.problem:
            return None
        self._note(f"symmetry: {problem.shape[0] - rows} rows break it")
        return problem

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

    def _search(self, driver: Driver) -> Outcome:
        cutter = Cutter(driver)
        heuristics = Heuristics(driver, None if self._is_heuristic else _search_neighborhood)
        with driver.phase("root"):
            status = self._solve_root(driver, cutter, heuristics)
        if status == Outcome.OPTIMAL and driver.unfixed <= self._restart_at(
            driver, Settings.root_restart
        ):
            return Outcome.RESTART
        driver.search.node_count += 1
        if status in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            driver.poll()
            return Outcome.EXHAUSTED if status == Outcome.INFEASIBLE else Outcome.UNBOUNDED
        with driver.phase("tree"):
            return self._solve_tree(driver, cutter, heuristics)

    def _solve_root(self, driver: Driver, cutter: Cutter, heuristics: Heuristics) -> int:
        """Return the status of the root LP, after cuts and heuristics."""
        search = driver.search
        if not adopt_global_bounds(search.domain):
            return Outcome.INFEASIBLE
        if not self._is_heuristic and not self.restarts:
            heuristics.before_lp()
        if (status := driver.settle_root()) != Outcome.OPTIMAL:
            return status
        search.patience = 2000.0 + 3 * (search.lp.m + search.lp.iterations)
        driver.remember_root()
        driver.poll()
        heuristics.before_cuts()
        if (status := driver.settle_root()) != Outcome.OPTIMAL:
            return status
        first, enough = search.objective, self._restart_at(driver, Settings.root_restart)
        rounds = Settings.heuristic_root_rounds if self._is_heuristic else Settings.root_rounds
        with driver.phase("cuts/resolving at the root"):
            status = cutter.cut_root(rounds, self._restart_at(driver, Settings.cuts_restart))
        if status != Outcome.OPTIMAL:
            return status
        driver.remember_root()
        closed = search.objective - first
        self._note(f"root: {search.lp.m - search.model.m} cuts move the bound by {closed:.6g}")
        if driver.unfixed > enough:
            heuristics.at_root()
        return driver.settle_root()

    def _solve_tree(self, driver: Driver, cutter: Cutter, heuristics: Heuristics) -> Outcome:
        search, recovery = driver.search, Recovery(driver)
        enough, root_work, cutoff = (
            self._restart_at(driver, Settings.tree_restart),
            driver.work,
            search.cutoff,
        )
        restructure_at, rival_at = root_work + Settings.restructure_work, root_work
        step = advance if self.planted is None else self.planted.advance
        while (event := step(search)) != Outcome.EXHAUSTED:
            if event == Outcome.FOUND:
                driver.submit_found()
            elif event == Outcome.INTEGRAL:
                recovery.settle_integral_node()
            elif event == Outcome.NUMERICAL_ERROR:
                recovery.rescue_node()
            elif event == Outcome.CHECKPOINT:
                heuristics.in_tree()
                driver.load_lazy_rows()
                if not self._is_heuristic and search.plunge == 0:
                    cutter.cut_node()
                search.idle_at = driver.work + Settings.idle_work
            driver.poll()
            if driver.work > rival_at + Settings.rival_work and self.reports_bound:
                self.judge.let_rival_run(driver.work - rival_at)
                driver.update_cutoff()
                driver.poll()
                rival_at = driver.work
            if event == Outcome.NODE_LIMIT:
                raise Stop(Status.NODE_LIMIT)
            if self.work + driver.work > self.max_work:
                return Outcome.PAUSED
            if search.cutoff < cutoff:
                cutoff = search.cutoff
                young = (
                    driver.work < Settings.young_tree * root_work and least_bound(search) < cutoff
                )
                if young and driver.unfixed <= enough:
                    return Outcome.RESTART
            if driver.work > restructure_at:
                restructure_at = inf
                with self.judge.monitor.phase("parts and symmetry"):
                    problem = self._restructure(driver)
                if problem is not None:
                    if self.planted is not None:
                        domain = search.domain
                        driver.problem = problem
                        rest = driver.restricted(domain.global_lower, domain.global_upper)
                        self.planted.follow(rest, "parts or symmetry")
                    driver.problem = problem
                    return Outcome.RESTART
        driver.poll()
        lost = search.lost_bound <= search.cutoff and search.lost_bound < inf
        return Outcome.NUMERICAL_ERROR if lost else Outcome.EXHAUSTED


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
    heuristic = BranchAndCut(judge, driver.reductions, False, max_work, target)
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
