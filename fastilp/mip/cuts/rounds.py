"""Rounds of separation: many at the root, and now and then one in the tree."""

import numpy as np

from fastilp.mip.components import Component
from fastilp.mip.cuts.aggregation import separate_aggregations
from fastilp.mip.cuts.cliques import new_graph, separate_cliques, separate_implied_bounds
from fastilp.mip.cuts.gomory import separate_gomory
from fastilp.mip.cuts.pool import age_cuts, select_cuts, unload_slack
from fastilp.mip.cuts.separator import make_room, new_separator
from fastilp.mip.cuts.substitution import read_point
from fastilp.mip.cuts.zero_half import Parities, separate_zero_half
from fastilp.mip.domain import propagate
from fastilp.mip.implications import new_implications, probe
from fastilp.mip.run import Run
from fastilp.sparse import simplex

_SEPARATOR_WORK = 2e7  # for each separator in each round
_MAX_COSINE = 0.5
_POOL_AGE = 10
_TREE_SHARE = 0.05
_STALL_ROUNDS = 3
_STALL_SHARE = 0.003  # of all the progress so far


class Cutter:
    """Owns the separators of one run."""

    def __init__(self, run: Run) -> None:
        self._run, self._search, self._use = run, run.search, run.judge.components
        self.implications = new_implications(run.search.domain)
        self._separator = new_separator(run.search.pool, self.implications)
        self._graph = new_graph(run.search.model.n)
        self._parities = Parities()
        self._rounds = 0
        self._tree_work = 0.0
        self._entries = run.problem.A.nnz

    def cut_root(self, max_rounds: int, enough_fixed: int) -> int:
        """Cut until the bound stalls, or few enough columns are open. Return the LP's status."""
        run, search = self._run, self._search
        status, first, stalls = simplex.OPTIMAL, search.objective, 0
        for _ in range(max_rounds):
            if (
                not search.fractional_count
                or stalls == _STALL_ROUNDS
                or run.unfixed <= enough_fixed
            ):
                break
            before, fractional = search.objective, search.fractional_count
            if not self._probe():
                return simplex.INFEASIBLE
            fixed = search.domain.stale_count
            if not self.separate(200 + search.model.m // 2) and not fixed:
                break
            if (status := run.settle_root()) != simplex.OPTIMAL:
                return status
            run.remember_root()
            age_cuts(search.pool)
            if unload_slack(search.pool, 2, 1) and (status := run.solve_lp()) != simplex.OPTIMAL:
                return status
            gain, total = search.objective - before, search.objective - first
            slow = gain <= _STALL_SHARE * total + 1e-7 * (1 + abs(first))
            stalls = stalls + 1 if slow and search.fractional_count >= 0.8 * fractional else 0
            run.poll()
        unload_slack(search.pool, 1, 1)
        return run.settle_root()

    def cut_node(self) -> None:
        """Separate at the current node, if cuts have had less than their share of the work."""
        run, search = self._run, self._search
        if Component.TREE_CUTS not in self._use or self._tree_work > _TREE_SHARE * run.work:
            return
        before = run.work
        if propagate(search.domain) and run.solve_lp() == simplex.OPTIMAL:
            self.separate(20)
        self._tree_work += run.work - before

    def separate(self, max_cuts: int) -> int:
        """Add cuts that the LP's solution breaks. Return how many."""
        separator, use = self._separator, self._use
        make_room(separator)
        read_point(separator)
        self._rounds += 1
        if Component.IMPLIED_BOUNDS in use:
            separate_implied_bounds(separator)
        if Component.CLIQUES in use:
            separate_cliques(self._graph, separator)
        if Component.AGGREGATION in use:
            separate_aggregations(separator, self._rounds, _SEPARATOR_WORK)
        if Component.ZERO_HALF in use:
            separate_zero_half(self._parities, separator, _SEPARATOR_WORK)
        if Component.GOMORY in use:
            separate_gomory(separator, max_cuts, _SEPARATOR_WORK)
        self._search.own_work += separator.work + 1e5
        separator.work = 0.0
        max_entries = 1000 + self._entries // 2
        return select_cuts(
            separator.pool, separator.x, max_cuts, max_entries, _MAX_COSINE, _POOL_AGE
        )

    def _probe(self) -> bool:
        """Probe the fractional binaries, and the first time as many others as is cheap."""
        if Component.PROBING not in self._use:
            return True
        search, table = self._search, self.implications
        if not probe(table, search.fractional, search.fractional_count, _SEPARATOR_WORK):
            return False
        if self._rounds or self._run.integer.all():
            return True
        columns = np.flatnonzero(self._run.integer).astype(np.int32)
        return bool(probe(table, columns, len(columns), _SEPARATOR_WORK))
