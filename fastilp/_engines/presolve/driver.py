"""The order of the reductions, and how much work each may do."""

from collections.abc import Callable
from math import inf
from typing import Any, Protocol

import numpy as np

from fastilp._base.types import Bools, Floats
from fastilp._engines.presolve.reduced import Reduced
from fastilp._engines.presolve.reductions.aggregate import aggregate
from fastilp._engines.presolve.reductions.dominated_columns import fix_dominated_columns
from fastilp._engines.presolve.reductions.dominated_rows import drop_dominated_rows
from fastilp._engines.presolve.reductions.dual_bounds import dual_signs, fix_by_dual_bounds
from fastilp._engines.presolve.reductions.duplicates import (
    candidates,
    fingerprint,
    merge_duplicates,
)
from fastilp._engines.presolve.reductions.integrality import mark_implied_integers
from fastilp._engines.presolve.reductions.probing import new_trail, probe
from fastilp._engines.presolve.reductions.strengthen import strengthen
from fastilp._engines.presolve.reductions.sweep import sweep
from fastilp._engines.presolve.rules import (
    AGGREGATE,
    BOUNDS,
    COEFFICIENTS,
    DOMINATED_COLUMN,
    DOMINATED_ROW,
    DUAL_BOUNDS,
    DUPLICATE_COLUMN,
    DUPLICATE_ROW,
    GCD,
    IMPLIED_INTEGER,
    PROBING,
    Rule,
)
from fastilp._engines.presolve.settings import Settings
from fastilp._engines.presolve.transfer import is_representable, link_rows, load
from fastilp._native import resized
from fastilp._problem import Problem
from fastilp._result import Status

_WILD = 1e40


class Pollable(Protocol):
    def poll(self) -> Status | None: ...


def presolve(
    problem: Problem,
    *,
    rules: Rule = Rule.ALL,
    keep: Bools | None = None,
    effort: float = 1.0,
    monitor: Pollable | None = None,
) -> Reduced:
    """Return a smaller problem that is infeasible, unbounded or optimal as this one is.

    keep: columns that must stay as they are, because they have constraints that the problem does
    not show. Members of special ordered sets and semi-variables always do.
    effort: scales the bounds on work, which are counts and not times.
    """
    schedule = _Schedule(problem, rules, keep, effort, monitor)
    status = schedule.finish(reduce=_is_tame(problem.c) and _is_tame(schedule.matrix.data))
    if status is None and not is_representable(schedule.model):
        schedule = _Schedule(problem, rules, keep, effort, monitor)
        status = schedule.finish(reduce=False)
    return Reduced(problem, schedule.model, status)


def _is_tame(values: Floats) -> bool:
    """Whether products of a few such numbers are sure to neither overflow nor vanish."""
    sizes = np.abs(values)
    return not ((sizes > _WILD) | ((sizes < 1 / _WILD) & (sizes > 0))).any()


class _Stop(Exception):
    """Ends presolve early: with a status, or with None when the work is used up."""

    def __init__(self, status: Status | None) -> None:
        self.status = status


class _Schedule:
    def __init__(
        self,
        problem: Problem,
        rules: Rule,
        keep: Bools | None,
        effort: float,
        monitor: Pollable | None,
    ) -> None:
        self.matrix = problem._sparse
        self.model, self.is_lp = load(problem, self.matrix, keep), problem.is_lp
        self.state, self.rows, self.columns = self.model.state, self.model.rows, self.model.columns
        self.state.rules, self.state.pause_at = rules, Settings.slice_work
        self.rules, self.effort, self.monitor = int(rules), effort, monitor
        self.size = sum(problem.shape)
        self.most_work = inf

    def finish(self, reduce: bool) -> Status | None:
        """Enter the matrix, reduce it if asked to, and return the status if that settles it."""
        A = self.matrix
        try:
            self._run(link_rows, A.indptr, A.indices, A.data)
            if reduce:
                self.most_work = max(1.0, self.effort) * (
                    Settings.total_work + Settings.total_work_per_entry * A.nnz
                )
                self.apply(sweep)
                self.repeat(self.linear_round)
                if not self.is_lp:
                    self.integer_phase()
        except _Stop as stop:
            return stop.status
        return None

    def apply(self, reduction: Callable[..., bool], *arguments: Any) -> None:
        """Run one pass, then the cheap rules on whatever it changed."""
        self._run(reduction, *arguments)
        if self.state.queue_length:
            self._run(sweep)

    def _run(self, reduction: Callable[..., bool], *arguments: Any) -> None:
        self.state.cursor = 0
        self._between_slices()
        while not reduction(self.model, *arguments):
            self._between_slices()
        self._between_slices()

    def _between_slices(self) -> None:
        state, model = self.state, self.model
        if state.infeasible:
            raise _Stop(Status.INFEASIBLE)
        if state.work >= state.pause_at:
            state.pause_at = state.work + Settings.slice_work
            status = None if self.monitor is None else self.monitor.poll()
            if status is not None or state.work > self.most_work:
                raise _Stop(status)
        if state.terms >= state.term_limit:
            # One reduction stores each entry of the pool at most once.
            if state.terms >= len(model.terms) - len(model.entries):
                model.terms = resized(model.terms, 2 * len(model.terms))
            state.term_limit = len(model.terms) - len(model.entries)

    def repeat(self, one_round: Callable[[], None], most: int = Settings.max_rounds) -> None:
        """Run rounds for as long as they pay."""
        for _ in range(most):
            before = self.state.changes
            one_round()
            if self.state.changes - before <= Settings.worth_a_round * self.size:
                break

    def linear_round(self) -> None:
        rows, columns = self.rows, self.columns
        if self.rules & (DUPLICATE_ROW | DUPLICATE_COLUMN):
            self._run(fingerprint, sums := np.zeros((2, len(rows) + len(columns))))
            self.apply(merge_duplicates, *candidates(self.model, sums))
        if self.rules & AGGREGATE:
            self.apply(aggregate, np.argsort(columns["length"], kind="stable"))
        if self.rules & DUAL_BOUNDS:
            self.apply(fix_by_dual_bounds, dual_signs(self.model), np.zeros(len(columns), bool))

    def integer_phase(self) -> None:
        self._settle()
        if self.rules & (DOMINATED_ROW | DOMINATED_COLUMN | PROBING):
            self.repeat(self._costly_round, Settings.max_costly_rounds)

    def _settle(self) -> None:
        """Run the integer rules that cost one look at the matrix, and follow up what they find."""
        before = self.state.changes
        self.repeat(self._quick_round)
        if self.state.changes > before:
            self.repeat(self.linear_round)

    def _quick_round(self) -> None:
        if self.rules & (BOUNDS | COEFFICIENTS | GCD):
            self.apply(strengthen)
        if self.rules & IMPLIED_INTEGER:
            self.apply(mark_implied_integers)

    def _costly_round(self) -> None:
        before, columns = self.state.changes, self.columns
        if self._allow(DOMINATED_ROW):
            self.apply(drop_dominated_rows)
        if self._allow(DOMINATED_COLUMN):
            self.apply(fix_dominated_columns)
        if self._allow(PROBING):
            order = np.flatnonzero(columns["integer"] & ~columns["kept"])
            order = order[np.argsort(-columns["length"][order], kind="stable")]
            self.apply(probe, order, new_trail(self.model))
        if self.state.changes > before:
            self.repeat(self.linear_round)
            self._settle()

    def _allow(self, rule: int) -> bool:
        """Return whether a costly rule is on, and set the work at which its pass gives up."""
        share = Settings.costly_work + Settings.costly_work_per_entry * self.state.nonzeros
        self.state.give_up_at = self.state.work + int(
            self.effort * min(share, Settings.max_costly_work)
        )
        return bool(self.rules & rule)
