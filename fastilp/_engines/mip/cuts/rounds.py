"""Rounds of separation: many at the root, and now and then one in the tree."""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from fastilp._engines.mip.components import Component
from fastilp._engines.mip.cuts.aggregation import separate_aggregations
from fastilp._engines.mip.cuts.cliques import new_graph, separate_cliques, separate_implied_bounds
from fastilp._engines.mip.cuts.gomory import separate_gomory
from fastilp._engines.mip.cuts.paths import separate_paths
from fastilp._engines.mip.cuts.separator import make_room, new_separator
from fastilp._engines.mip.cuts.substitution import read_point
from fastilp._engines.mip.domain.implications import new_implications, probe
from fastilp._engines.mip.domain.pool import (
    IN_LP,
    age_cuts,
    select_cuts,
    take_back,
    unload_slack,
)
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.root import remember_root
from fastilp._engines.outcome import Outcome

_NO_GAIN = 1e-7  # a bound that rises by this share of its size has not moved


class Cutter:
    """Owns the separators of one driver."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._search, self._use = driver, driver.search, driver.judge.components
        self._implications = new_implications(driver.search.domain)
        self._separator = separator = new_separator(driver.search.pool, self._implications)
        graph = new_graph(driver.search.model.n)
        self._separators: dict[str, Callable[[int, float], None]] = {
            part.name.lower().replace("_", " "): separate
            for part, separate in (
                (Component.IMPLIED_BOUNDS, lambda *_: separate_implied_bounds(separator)),
                (Component.CLIQUES, lambda _, work: separate_cliques(graph, separator, work)),
                (Component.AGGREGATION, partial(separate_aggregations, separator)),
                (Component.PATHS, partial(separate_paths, separator)),
                (Component.GOMORY, lambda _, work: separate_gomory(separator, work)),
            )
            if part in self._use and part.name
        }
        self._misses = dict.fromkeys(self._separators, 0)
        self._taken = dict.fromkeys(self._separators, Settings.first_taken)
        self._rounds = 0
        self._tree_work, self._tree_success = 0.0, 0.5
        self._entries = driver.problem._sparse.nnz

    def cut_root(
        self,
        max_rounds: int,
        enough_fixed: int,
        between: Callable[[], bool] = bool,
        patience: float = 0.0,
    ) -> int:
        """Cut until the bound stalls, or few enough columns are open. Return the LP's status.

        ``between`` is called before each round, and says whether it may have disturbed the LP.
        Slow rounds go on until they have taken ``patience`` in a row.
        """
        driver, search = self._driver, self._search
        first, rows, stalls = search.objective, search.lp.m, 0
        stop = driver.work + patience
        for _ in range(max_rounds):
            if between() and (status := driver.settle_root()) != Outcome.OPTIMAL:
                return status
            if not search.fractional_count or driver.unfixed <= enough_fixed:
                break
            before, fractional, work = search.objective, search.fractional_count, driver.work
            with driver.phase("probing"):
                if not self._probe():
                    return Outcome.INFEASIBLE
            if not self._separate(200 + search.model.m // 2) and not search.domain.stale_count:
                break
            if (status := self._resolve_root()) != Outcome.OPTIMAL:
                return status
            is_slow = self._is_slow(first, before, driver.work - work)
            is_simpler = search.fractional_count < Settings.fractional_drop * fractional
            stalls = stalls + 1 if is_slow and not is_simpler else 0
            stop = stop if is_slow else driver.work + patience
            if stalls >= Settings.stall_rounds and driver.work >= stop:
                break
        if stalls and search.objective - first <= _NO_GAIN * (1 + abs(first)):
            take_back(search.pool, rows)  # they would only slow the tree down
        unload_slack(search.pool, 1, 1)
        return driver.settle_root()

    def _resolve_root(self) -> int:
        """Solve the LP with its new cuts, and drop those that have been slack for a while."""
        driver, search = self._driver, self._search
        if (status := driver.settle_root()) == Outcome.OPTIMAL:
            remember_root(search)
            age_cuts(search.pool)
            if unload_slack(search.pool, Settings.root_lifetime, 1):
                status = driver.solve_lp()
            driver.poll()
        return status

    def _is_slow(self, first: float, before: float, work: float) -> bool:
        """Judge a round that began at the bound ``before``, where the first began at ``first``."""
        search, size = self._search, abs(before + self._driver.problem.offset)
        progress = search.objective - first
        # A poor incumbent says little about the gap, so guess it too.
        gap = min(search.cutoff - before, max(progress, Settings.gap_guess * size))
        least = Settings.stall_share * progress + _NO_GAIN * (1 + abs(first))
        least += (Settings.gap_share + Settings.gap_share_per_work * work) * gap
        return bool(search.objective - before <= least)

    def _allowance(self, name: str) -> float:
        earned = Settings.work_per_cut * self._taken[name]
        earned += Settings.separator_share * self._driver.work
        return min(Settings.least_separator_work + earned, Settings.separator_work)

    def cut_node(self) -> None:
        """Separate at the current node, the more often the more that has paid."""
        driver = self._driver
        allowed = Settings.tree_cut_share * max(self._tree_success, 0.05) * driver.work
        if Component.TREE_CUTS not in self._use or self._tree_work > allowed:
            return
        with driver.phase("cuts/resolving in the tree"):
            self._cut_node()

    def _cut_node(self) -> None:
        driver, search = self._driver, self._search
        work = driver.work
        if propagate(search.domain) and driver.solve_lp() == Outcome.OPTIMAL:
            before, rows, paid = search.objective, search.lp.m, False
            if self._separate(Settings.tree_cuts):
                after = search.objective if driver.solve_lp() == Outcome.OPTIMAL else inf
                gap = (
                    search.cutoff - before
                    if search.cutoff < inf
                    else before - search.root_objective
                )
                paid = after - before > Settings.tree_cut_gain * gap
                if not paid:
                    take_back(search.pool, rows)
            self._tree_success += 0.1 * (paid - self._tree_success)
        self._tree_work += driver.work - work

    def _separate(self, max_cuts: int) -> int:
        """Add cuts that the LP's solution breaks. Return how many."""
        separator, pool = self._separator, self._search.pool
        make_room(separator)
        read_point(separator)
        self._rounds += 1
        made = {}
        for name, separate in self._separators.items():
            # A separator whose cuts are not taken gets ever fewer turns.
            if self._rounds % (1 << min(self._misses[name] // 2, 3)) == 0:
                first = pool.count
                with self._driver.phase(f"cuts/{name}") as phase:
                    separate(self._rounds, self._allowance(name))
                made[name] = phase, pool.live[first : pool.count].copy()
        self._search.own_work += separator.work + Settings.round_work + 3.0 * pool.entries
        separator.work = 0.0
        max_entries = int(Settings.round_entries + Settings.round_share * self._entries)
        count = select_cuts(
            pool, separator.x, max_cuts, max_entries, Settings.max_cosine, Settings.pool_age
        )
        for name, (phase, cuts) in made.items():
            taken = int(np.count_nonzero(pool.state[cuts] == IN_LP))
            phase.cuts += taken
            self._taken[name] = taken
            self._misses[name] = 0 if taken else self._misses[name] + 1
        return count

    def _probe(self) -> bool:
        """Probe the fractional binaries, and the first time as many others as is cheap."""
        if Component.PROBING not in self._use:
            return True
        search, table = self._search, self._implications
        if not probe(table, search.fractional, search.fractional_count, Settings.separator_work):
            return False
        if self._rounds or self._driver.integer.all():
            return True
        model = search.model
        return bool(probe(table, model.integers, model.integer_count, Settings.separator_work))
