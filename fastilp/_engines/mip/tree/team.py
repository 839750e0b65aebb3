"""Threads that share a tree, and give the same result on every run.

Each helper has a search of its own, with the root's cuts, and runs nothing but the node loop. The
main search *meets* the helpers whenever it has done as much work as each was given. Only then are
their solutions judged, and nodes and clauses exchanged, so nothing depends on which thread was
faster.
"""

from math import inf
from typing import Any

import numpy as np

from fastilp._engines.mip.domain.pseudocosts import pool_history
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.reformulation.restart import twin_of
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.symmetry.orbits import new_symmetry
from fastilp._engines.mip.tree.loop import advance, least_bound
from fastilp._engines.mip.tree.recovery import Recovery
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.mip.tree.transfer import end_plunge, hand_over, hand_over_current, teach


class Team:
    """Does nothing on one thread, in a heuristic's search, or until the tree has grown."""

    def __init__(self, driver: Driver) -> None:
        self._main = driver
        is_shared = driver.reports_bound and driver.counts_nodes and driver.planted is None
        self._size = min(driver.judge.options.threads, Settings.max_threads) if is_shared else 1
        self._crew = driver.judge.options.crew if is_shared else None
        self._helpers: list[tuple[Driver, Recovery]] = []
        self._running: list[Any] = []
        self._executor: Any = None
        self._due = self._total = 0.0  # the main search's work until the next meeting, and so far

    def tend(self, tree_work: float) -> None:
        """Call between the main search's steps. It adds a helper whenever there is work for one."""
        if self._helpers:
            self._main.update_cutoff()
        count = len(self._helpers) + 1
        alone = Settings.helper_work if self._crew is None else self._crew.work_alone
        is_worthwhile = tree_work >= alone * (1 + count) / 2
        if is_worthwhile and self._crew is not None:
            self._size = min(1 + self._crew.size, Settings.max_threads)
        if count < self._size and is_worthwhile and self._main.search.nodes.heap_size >= 2:
            self._gather()
            self._add_helper()
            self._set_off()

    def refill(self) -> bool:
        """The main search has run out of nodes. Return whether the helpers had any left for it."""
        if not self._helpers:
            return False
        self._gather()
        main = self._main.search
        best = min((helper.search for helper, _ in self._helpers), key=_open_bound)
        if _open_bound(best) == inf:
            return False
        end_plunge(best)
        hand_over(best, main, Settings.handed_nodes)
        if not main.nodes.heap_size:
            hand_over_current(best, main)
        self._set_off(evens_out=False)
        return True

    def return_nodes(self) -> bool:
        """The main search has used its share of the node limit. Return whether any is left."""
        self._gather()
        self._main.poll()
        if self._main.judge.monitor.nodes >= self._main.judge.options.node_limit:
            return False
        self._set_off()
        return True

    def close(self) -> None:
        """Wait for the helpers' slices to end, and count what they did."""
        if self._executor is not None:
            self._main.pace = None
            self._executor.shutdown()
        for helper, _ in self._helpers:
            helper.count()

    def _pace(self, work: float) -> float:
        """Count the main thread's work, and return how much it may do before the next meeting."""
        self._due, self._total = self._due - work, self._total + work
        if self._running and self._due <= 0:
            self._gather()
            self._set_off()
        return self._due if self._running else inf

    def _add_helper(self) -> None:
        from concurrent.futures import ThreadPoolExecutor

        main, old = self._main, self._main.search
        helper = twin_of(main)
        new = helper.search
        new.active, new.idle_at = 0, inf
        new.random += len(self._helpers) + 1
        if old.symmetry.count:
            moves = old.symmetry.owner, old.symmetry.source, old.symmetry.target
            new.symmetry = new_symmetry(old.model.n, *(part.astype(np.int64) for part in moves))
        self._helpers.append((helper, Recovery(helper)))
        self._executor = (
            self._executor or self._crew or ThreadPoolExecutor(self._size - 1, "fastilp")
        )
        main.pace = self._pace

    def _gather(self) -> None:
        """Wait for every helper, and then deal with what stopped each, in a fixed order."""
        if not self._running:
            return
        running, self._running, main = self._running, [], self._main
        with main.judge.monitor.phase("waiting for threads"):
            events = [future.result() for future in running]
        for (helper, recovery), event in zip(self._helpers, events, strict=True):
            helper.count()
            recovery.handle(event)
            main.search.lost_bound = min(main.search.lost_bound, helper.search.lost_bound)
        for helper, _ in self._helpers:
            helper.update_cutoff()
            pool_history(main.search.costs, helper.search.costs)
        searches = [main.search, *(helper.search for helper, _ in self._helpers)]
        for giver, taker in zip(searches, searches[1:] + searches[:1], strict=True):
            teach(giver, taker)  # the next one only, lest many threads flood each other's stores
        main.reserved_nodes = 0
        self._note_bound()

    def _set_off(self, evens_out: bool = True) -> None:
        """Even out the best nodes, and give each helper a slice of work and of the node limit."""
        main, helpers = self._main, [helper.search for helper, _ in self._helpers]
        main.count()
        left = main.judge.options.node_limit - main.judge.monitor.nodes
        share = max(left, 0) // (len(helpers) + 1)
        ranked = sorted([main.search, *helpers], key=_queued_bound) if evens_out and share else []
        for giver, taker in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
            if _open_bound(taker) == inf and giver is not main.search:
                end_plunge(giver)
            hand_over(giver, taker, Settings.handed_nodes)
        self._note_bound()
        main.reserved_nodes = share * len(helpers)
        main.search.node_limit = main.search.node_count + left - main.reserved_nodes
        self._due = min(max(self._total / 20, Settings.least_round_work), Settings.slice_work)
        if self._crew is not None:
            self._due = self._crew.long_round_work
        for helper, _ in self._helpers:
            helper.load_lazy_rows()
            helper.search.pause_at = helper.work + self._due
            helper.search.node_limit = helper.search.node_count + share
        self._running = [self._executor.submit(advance, search) for search in helpers]

    def _note_bound(self) -> None:
        self._main.helpers_bound = min(least_bound(helper.search) for helper, _ in self._helpers)


def _queued_bound(search: Search) -> float:
    nodes = search.nodes
    return float(nodes.dual_bound[nodes.heap[0]]) if nodes.heap_size else inf


def _open_bound(search: Search) -> float:
    """Return the least bound of a node that is still to be solved, or inf if there is none."""
    nodes, current = search.nodes, search.dual_bound if search.active else inf
    stacked = nodes.dual_bound[nodes.stack[: nodes.stack_size]].min(initial=inf)
    bound = min(current, _queued_bound(search), stacked)
    return bound if bound <= search.cutoff else inf
