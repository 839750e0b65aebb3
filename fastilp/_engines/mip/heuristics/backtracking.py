"""A depth-first search by propagation alone, which learns from its dead ends as a SAT solver does.

Its steps cost a hundredth of an LP's, so it suits rows that are hard to meet at all, and big-M rows
about which the LP says little. It fixes the column that was last in a conflict to the value that it
last had. The objective is one more row, so a search that runs out of choices proves the incumbent.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.mip.domain.bounds import (
    DECISION,
    FIRST_CLAUSE,
    LOWER,
    UPPER,
    Domain,
    commit,
    new_domain,
    tighten,
    undo,
)
from fastilp._engines.mip.domain.clauses import MAX_LENGTH
from fastilp._engines.mip.domain.conflicts import Conflicts, learn_from_domain, new_conflicts
from fastilp._engines.mip.domain.model import build_model
from fastilp._engines.mip.domain.propagation import adopt_global_bounds, propagate
from fastilp._engines.mip.domain.pseudocosts import new_pseudocosts
from fastilp._engines.mip.driver import Driver, Proved
from fastilp._engines.mip.settings import Settings
from fastilp._engines.outcome import Outcome
from fastilp._native import Record, Zeros, kernel

_CALL_WORK = 1e5  # what one descent costs in Python


class Path(Record):
    domain: Domain
    conflicts: Conflicts
    wanted: Floats  # by column
    is_choice: Int8s  # whether it is an integer of the problem, and not a real that is whole
    after: Int32s  # a ring of the integer columns and of n, from which the most recent follow
    before: Int32s
    depth: int
    size: Int32s  # by depth: the trail's size before the decision
    dead_ends: int
    insights: int  # dead ends that gave a short clause


class Backtracker:
    """Searches the whole problem in a domain of its own, and keeps its clauses between turns."""

    def __init__(self, driver: Driver) -> None:
        self._driver, search = driver, driver.search
        model = build_model(driver.whole)
        domain, n = new_domain(model), model.n
        domain.clauses.capacity = Settings.backtracking_clauses
        conflicts = new_conflicts(domain, search.pool, new_pseudocosts(n))
        conflicts.enabled, conflicts.longest = True, MAX_LENGTH
        self._path = path = Path(
            domain=domain,
            conflicts=conflicts,
            wanted=np.rint(search.x),
            is_choice=driver.integer,
            after=Zeros(n + 1),
            before=Zeros(n + 1),
            size=Zeros(2 * n),
        )
        rank = driver.noise() + (path.wanted != 0) + 2 * driver.integer
        ring = np.append(n, model.integers[np.argsort(-rank[model.integers])])
        path.after[ring], path.before[ring] = np.roll(ring, -1), np.roll(ring, 1)

    @property
    def promise(self) -> float:
        """The share of its dead ends that gave a short clause, and so ruled out much."""
        return (self._path.insights + 1) / (self._path.dead_ends + 1)

    def run(self, patience: float, stamina: float) -> None:
        """Submit what it finds, until it has gone for ``patience`` without a better solution.

        It takes ``stamina`` times that at most, and raises Proved if no better solution exists.
        """
        driver, domain = self._driver, self._path.domain
        stop, end = driver.work + patience, driver.work + stamina * patience
        is_rough = not driver.is_whole
        if is_rough:  # only the LP knows what suits the real columns
            self._path.wanted[:] = np.rint(driver.search.x)
        while (left := min(stop, end) - driver.work) > 0:
            self._catch_up()
            work, objective = domain.work, driver.judge.objective
            status = _descend(self._path, min(left, Settings.slice_work))
            driver.search.own_work += domain.work - work + _CALL_WORK
            if status == Outcome.EXHAUSTED:
                raise Proved("heuristics/backtracking")
            if status == Outcome.FOUND:
                driver.submit(self._path.wanted, is_rough=is_rough)
                if driver.judge.objective == objective or is_rough:
                    return
                stop = driver.work + patience
            driver.poll()

    def _catch_up(self) -> None:
        """Take in the tree's incumbent, its cutoff and its global bounds on integers."""
        search, domain, integer = self._driver.search, self._path.domain, self._driver.integer
        if search.has_incumbent:
            self._path.wanted[:] = np.rint(search.incumbent)
        lower, upper = domain.global_lower, domain.global_upper
        np.maximum(lower, search.domain.global_lower, out=lower, where=integer)
        np.minimum(upper, search.domain.global_upper, out=upper, where=integer)
        domain.limit[2 * domain.model.m] = search.cutoff


@kernel(internal=True)
def _move_to_front(path: Path, j: int) -> None:
    after, before, n = path.after, path.before, path.domain.model.n
    after[before[j]], before[after[j]] = after[j], before[j]
    after[j], before[j] = after[n], n
    before[after[n]] = j
    after[n] = j


@kernel(internal=True)
def _go_back(path: Path, size: int) -> None:
    """Undo the trail down to ``size`` entries, and remember the values that were fixed."""
    domain = path.domain
    for t in range(size, domain.size):
        j = domain.trail_bound[t] >> 1
        if domain.lower[j] == domain.upper[j]:
            path.wanted[j] = domain.lower[j]
    undo(domain, size)
    while path.depth and path.size[path.depth - 1] >= size:
        path.depth -= 1


@kernel(internal=True)
def _recover(path: Path) -> None:
    """Leave a dead end: back to where the learned clause applies, or else to the other choice."""
    domain, conflicts, clauses = path.domain, path.conflicts, path.domain.clauses
    conflicts.credit, conflicts.clause, conflicts.involved_count = 1.0, -1, 0  # always analyse
    learn_from_domain(conflicts)
    for k in range(conflicts.involved_count - 1, -1, -1):
        if path.is_choice[conflicts.involved[k]]:
            _move_to_front(path, conflicts.involved[k])
    size, reason = path.size[path.depth - 1], DECISION
    domain.work += 1000.0 + 5.0 * domain.size
    bound, value = domain.trail_bound[size], domain.trail_new[size]
    if conflicts.clause >= 0:
        size, reason = conflicts.second + 1, FIRST_CLAUSE - conflicts.clause
        while size < conflicts.first and domain.trail_reason[size] != DECISION:
            size += 1
        place = conflicts.clause * MAX_LENGTH
        bound, value = clauses.bound[place], clauses.value[place]
        path.insights += clauses.length[conflicts.clause] <= Settings.short_clause
    _go_back(path, size)
    domain.reason = reason
    tighten(domain, bound ^ 1, value + (1 if bound & 1 else -1))
    domain.reason = DECISION
    path.dead_ends += 1


@kernel(internal=True)
def _decide(path: Path, j: int) -> None:
    """Move column j to its wanted value. A real that is whole goes as low as it can."""
    domain = path.domain
    lower, upper = domain.lower[j], domain.upper[j]
    value = min(max(path.wanted[j], lower), upper) if path.is_choice[j] or lower == -inf else lower
    path.size[path.depth], path.depth = domain.size, path.depth + 1
    tighten(domain, 2 * j + (LOWER if value > lower else UPPER), value)
    domain.work += 50.0


@kernel
def _descend(path: Path, max_work: float) -> int:
    """Return FOUND with a point in ``wanted``, EXHAUSTED if there is none, or PAUSED."""
    domain, n, stop = path.domain, path.domain.model.n, path.domain.work + max_work
    if not adopt_global_bounds(domain):
        return Outcome.EXHAUSTED
    j, status, restart_at = n, Outcome.PAUSED, path.dead_ends + Settings.restart_dead_ends
    while domain.work < stop and path.depth < len(path.size):
        if not propagate(domain):
            if path.depth == 0:
                return Outcome.EXHAUSTED
            _recover(path)
            j = n
            continue
        if path.depth and path.dead_ends >= restart_at:
            _go_back(path, 0)
            j, restart_at = n, path.dead_ends + Settings.restart_dead_ends + path.dead_ends // 100
        if path.depth == 0 and domain.size:
            commit(domain)
            continue
        j = path.after[n] if j == n else j
        while j < n and domain.lower[j] == domain.upper[j]:
            j, domain.work = path.after[j], domain.work + 3.0
        if j == n:
            status = Outcome.FOUND
            break
        _decide(path, j)
    if status == Outcome.FOUND:
        for k in range(n):
            path.wanted[k] = min(max(path.wanted[k], domain.lower[k]), domain.upper[k])
    if path.depth:
        _go_back(path, 0)
    elif not propagate(domain):
        return Outcome.EXHAUSTED
    return status
