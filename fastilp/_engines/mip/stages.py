"""The root and the tree of one presolved problem, up to an answer or a restart."""

from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from math import inf

import numpy as np

from fastilp._base.tolerances import ABSOLUTE_GAP, RELATIVE_GAP
from fastilp._engines.lp.choice import Choice
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.cuts.rounds import Cutter
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.driver import Driver, OutOfWork, Proved
from fastilp._engines.mip.heuristics.schedule import Heuristics
from fastilp._engines.mip.reformulation.restart import twin_of
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.symmetry.detection import Detector
from fastilp._engines.mip.symmetry.fixing import raise_one_orbit
from fastilp._engines.mip.tree.loop import advance, least_bound
from fastilp._engines.mip.tree.nodes import ROOT, move_to
from fastilp._engines.mip.tree.recovery import Recovery
from fastilp._engines.mip.tree.root import remember_root
from fastilp._engines.mip.tree.team import Team
from fastilp._engines.monitor import Stop
from fastilp._engines.outcome import Outcome
from fastilp._problem import Problem
from fastilp._result import Status


class Stages:
    """Runs one driver. After RESTART, ``rest`` is the smaller problem to go on with.

    ``heir`` is then the driver whose cuts are worth keeping. ``split`` may return a problem whose
    independent parts are solved. ``earlier_work`` was done before the last restart.
    """

    def __init__(
        self,
        driver: Driver,
        heuristics: Heuristics,
        split: Callable[[Problem], Problem],
        earlier_work: float,
        may_restart: bool,
    ) -> None:
        self.rest, self.heir = driver.problem, driver
        self._driver, self._search, self._use = driver, driver.search, driver.judge.components
        self._heuristics, self._split = heuristics, split
        self._earlier_work, self._is_heuristic = earlier_work, driver.max_work < inf
        self._may_restart = may_restart
        self._detector: Detector | None = None

    @cached_property
    def _cutter(self) -> Cutter:
        return Cutter(self._driver)

    @property
    def _all_work(self) -> float:
        return self._earlier_work + self._driver.work

    def run(self) -> Outcome:
        try:
            return self._run()
        except OutOfWork:
            return Outcome.PAUSED
        except Proved as step:
            if self._driver.planted is not None:
                self._driver.planted.check_proof(str(step))
            self._driver.count()
            return Outcome.EXHAUSTED

    def _run(self) -> Outcome:
        driver = self._driver
        with driver.phase("root"):
            status = self._solve_root()
        if status == Outcome.RESTART:
            return Outcome.RESTART
        if status == Outcome.OPTIMAL and driver.unfixed <= self._few(Settings.root_restart):
            return self._restart(self._open_problem())
        self._search.node_count += 1
        if status in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            driver.poll()
            return Outcome.EXHAUSTED if status == Outcome.INFEASIBLE else Outcome.UNBOUNDED
        with driver.phase("tree"), closing(Team(driver)) as team:
            return self._solve_tree(team)

    def _few(self, share: float) -> int:
        """Return how few open integers call for a restart, or -1 if none should happen."""
        count = self._search.model.integer_count
        return min(int(share * count), count - 5) if self._may_restart else -1

    def _open_problem(self) -> Problem:
        domain = self.heir.search.domain
        return self._driver.restricted(domain.global_lower, domain.global_upper)

    def _restart(self, rest: Problem, step: str = "the restart") -> Outcome:
        self.rest, integer = rest, self._driver.integer
        if self._driver.planted is not None:
            self._driver.planted.follow(rest, step)
        left = np.count_nonzero(integer & (rest.lower < rest.upper))
        self._note(f"restart: {left} of {np.count_nonzero(integer)} integers are still open")
        return Outcome.RESTART

    def _note(self, text: str) -> None:
        if not self._is_heuristic:
            self._driver.judge.monitor.note(text)

    def _solve_root(self) -> int:
        """Return the status of the root LP, after cuts and heuristics, or RESTART."""
        driver, search = self._driver, self._search
        if (status := driver.settle_root(0.0)) == Outcome.PAUSED:
            self._heuristics.before_lp()
            choice = Choice(search.lp, driver.judge.monitor, driver.judge.poll)
            status = driver.settle_root(choice=choice)
        if status != Outcome.OPTIMAL:
            return status
        search.patience = 2000.0 + 3 * (search.lp.m + search.lp.iterations)
        remember_root(search)
        driver.poll()
        if not search.fractional_count and not search.model.set_count:
            return status
        for step in (self._heuristics.before_cuts, self._use_symmetry, self._cut, self._look):
            status = step() or driver.settle_root()
            if status != Outcome.OPTIMAL:
                break
        return status

    def _cut(self) -> int:
        driver, search, first = self._driver, self._search, self._search.objective
        rounds = Settings.heuristic_root_rounds if self._is_heuristic else Settings.root_rounds
        with driver.phase("cuts/resolving at the root"):
            status = self._cutter.cut_root(
                rounds, self._few(Settings.cuts_restart), self._heuristics.among_cuts
            )
        if status == Outcome.OPTIMAL:
            remember_root(search)
            cuts, closed = search.lp.m - search.model.m, search.objective - first
            self._note(f"root: {cuts} cuts move the bound by {closed:.6g}")
        return status

    def _look(self) -> None:
        if self._driver.unfixed > self._few(Settings.root_restart):
            self._heuristics.at_root()

    def _use_symmetry(self) -> int | None:
        """Find symmetry for the tree, and restart if it fixes enough at once."""
        driver, search, domain = self._driver, self._search, self._search.domain
        if Component.SYMMETRY not in self._use or self._is_heuristic or driver.takes_lazy_rows:
            return None
        with driver.phase("symmetry"):
            self._detector = Detector(search.model, driver.judge.poll)
            self._find_symmetry(Settings.symmetry_work + driver.work)
            if not (search.symmetry.count and self._may_restart):
                return None
            stop, is_feasible = domain.work + Settings.orbit_fixing_work, True
            while is_feasible and raise_one_orbit(search, stop - domain.work):
                is_feasible = bool(propagate(domain))
        if not is_feasible:
            return Outcome.INFEASIBLE
        left = np.count_nonzero(driver.integer & (domain.lower < domain.upper))
        if left < Settings.symmetry_restart * driver.unfixed:
            return self._restart(driver.restricted(domain.lower, domain.upper), "symmetry")
        move_to(search.nodes, ROOT)
        return None

    def _find_symmetry(self, max_work: float) -> None:
        if self._detector is None or self._detector.is_finished:
            return
        if (symmetry := self._detector.search(max_work)) is not None:
            self._search.symmetry = symmetry
            self._note(f"symmetry: {len(self._detector.generators)} generators")

    def _solve_tree(self, team: Team) -> Outcome:
        driver, search, recovery = self._driver, self._search, Recovery(self._driver)
        root_work, cutoff = driver.work, search.cutoff
        restructure_at, rival_at = root_work + Settings.restructure_work, root_work
        look_at = max(Settings.second_look * self._all_work, Settings.second_look_work)
        step = advance if driver.planted is None else driver.planted.advance
        while (event := step(search)) != Outcome.EXHAUSTED or team.refill():
            recovery.handle(event)
            if event == Outcome.CHECKPOINT:
                self._at_checkpoint()
            if event == Outcome.NODE_LIMIT and not team.return_nodes():
                driver.poll()
                raise Stop(Status.NODE_LIMIT)
            driver.poll()
            team.tend(driver.work - root_work)
            rival_at = self._let_rival_run(rival_at)
            if search.cutoff < cutoff:
                cutoff = search.cutoff
                is_young = driver.work < Settings.young_tree * root_work
                is_open = least_bound(search) < cutoff
                if is_young and is_open and driver.unfixed <= self._few(Settings.tree_restart):
                    return self._restart(self._open_problem())
            if self._all_work > look_at and not self._is_heuristic:
                if self._cuts_catch_up():
                    return self._restart(self._open_problem())
                look_at = Settings.second_look_growth * self._all_work
            if driver.work > restructure_at:
                restructure_at = inf
                if (rest := self._restructure()) is not None:
                    return self._restart(rest, "solving parts")
        driver.poll()
        lost = search.lost_bound <= search.cutoff and search.lost_bound < inf
        return Outcome.NUMERICAL_ERROR if lost else Outcome.EXHAUSTED

    def _cuts_catch_up(self) -> bool:
        """Cut a copy of the root with more patience. Adopt it if that passes the tree's bound."""
        driver, search = self._driver, self._search
        old, reached = search.root_objective, min(least_bound(search), driver.helpers_bound)
        if not self._may_restart or reached > search.cutoff or reached == inf:
            return False
        trial = twin_of(driver)
        trial.planted, trial.pace = driver.planted, driver.pace
        patience = Settings.second_look_patience * self._all_work
        with trial.phase("cuts/resolving at the root"):
            if (status := trial.settle_root()) == Outcome.OPTIMAL:
                status = Cutter(trial).cut_root(Settings.root_rounds, -1, patience=patience)
        trial.count()
        driver.charge(trial.work)
        if status == Outcome.INFEASIBLE:
            raise Proved("cuts/resolving at the root")
        gain = trial.search.objective - old - RELATIVE_GAP * abs(old) - ABSOLUTE_GAP
        if status == Outcome.OPTIMAL and gain > reached - old:
            self.heir = trial
            self._note(f"a second look at the cuts moves the root's bound by {gain:.6g}")
        return self.heir is trial

    def _at_checkpoint(self) -> None:
        self._heuristics.take_turns()
        self._driver.load_lazy_rows()
        if not self._is_heuristic and self._search.plunge == 0:
            self._cutter.cut_node()
        self._search.idle_at = self._driver.work + Settings.idle_work

    def _let_rival_run(self, last_turn: float) -> float:
        """Return the work at the rival's last turn. Turns are short while the search is young."""
        driver = self._driver
        if driver.judge.rival is None or not driver.reports_bound:
            return last_turn
        if driver.work - last_turn <= min(Settings.rival_work, last_turn):
            return last_turn
        driver.judge.let_rival_run(driver.work - last_turn)
        driver.update_cutoff()
        driver.poll()
        return driver.work

    def _restructure(self) -> Problem | None:
        """Once a tree has proved large, look harder for symmetry, and for independent parts."""
        driver = self._driver
        if self._detector is not None and not self._detector.is_finished:
            with driver.phase("symmetry"):
                self._find_symmetry(Settings.late_symmetry_work)
        has_parts = Component.DECOMPOSITION in self._use and not driver.problem.sos
        if self._is_heuristic or not (has_parts and self._may_restart):
            return None
        with driver.judge.monitor.phase("independent parts"):
            rest = self._split(whole := self._open_problem())
        if rest is whole:
            return None
        self._note("independent parts were solved on their own")
        return rest
