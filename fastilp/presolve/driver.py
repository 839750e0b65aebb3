"""The order of the reductions, and how much work each may do."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from fastilp._problem import Problem
from fastilp._result import Status
from fastilp._types import Bools
from fastilp.presolve.aggregate import aggregate
from fastilp.presolve.dual_bounds import fix_by_dual_bounds
from fastilp.presolve.duplicates import candidates, merge_duplicates
from fastilp.presolve.model import TERM
from fastilp.presolve.reduced import Reduced
from fastilp.presolve.rules import Rule
from fastilp.presolve.sweep import sweep
from fastilp.presolve.transfer import load

# Work counts entries visited, at some 5 ns each.
_SLICE = 2_000_000
_BASE_WORK = 20_000_000
_WORK_PER_NONZERO = 400
_MOST_ROUNDS = 25
_WORTH_A_ROUND = 0.002  # changes in the last round, over rows plus columns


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
    run = _Run(problem, rules, keep, effort, monitor)
    try:
        run.apply(sweep)
        run.repeat(run.linear_round)
        if not problem.is_lp:
            run.integer_phase()
    except _Stop as stop:
        return Reduced(problem, run.model, stop.status)
    return Reduced(problem, run.model, None)


class _Stop(Exception):
    """Ends presolve early: with a status, or with None when the work is used up."""

    def __init__(self, status: Status | None) -> None:
        self.status = status


class _Run:
    def __init__(
        self,
        problem: Problem,
        rules: Rule,
        keep: Bools | None,
        effort: float,
        monitor: Pollable | None,
    ) -> None:
        self.model = load(problem, keep)
        self.state = self.model.state[0]
        self.state["rules"], self.state["pause_at"] = rules, _SLICE
        self.rules, self.effort, self.monitor = rules, effort, monitor
        self.size = sum(problem.shape)
        self.most_work = max(1.0, effort) * (
            _BASE_WORK + _WORK_PER_NONZERO * self.state["nonzeros"]
        )

    def apply(self, reduction: Callable[..., bool], *arguments: Any) -> None:
        """Run one pass to its end in slices, then the cheap rules on whatever it changed."""
        self.state["cursor"] = 0
        self._between_slices()
        while not reduction(self.model, *arguments):
            self._between_slices()
        self._between_slices()
        if self.state["queue_length"]:
            self.apply(sweep)

    def _between_slices(self) -> None:
        state, model = self.state, self.model
        if state["infeasible"]:
            raise _Stop(Status.INFEASIBLE)
        if state["work"] >= state["pause_at"]:
            state["pause_at"] = state["work"] + _SLICE
            status = None if self.monitor is None else self.monitor.poll()
            if status is not None or state["work"] > self.most_work:
                raise _Stop(status)
        # One reduction stores each entry of the pool at most once.
        if state["terms"] >= len(model.terms) - len(model.entries):
            terms = np.empty(2 * len(model.terms), TERM)
            terms[: state["terms"]] = model.terms[: state["terms"]]
            self.model = model._replace(terms=terms)
        state["term_limit"] = len(self.model.terms) - len(model.entries)

    def repeat(self, one_round: Callable[[], None]) -> None:
        """Run rounds for as long as they pay."""
        for _ in range(_MOST_ROUNDS):
            before = self.state["changes"]
            one_round()
            if self.state["changes"] - before <= _WORTH_A_ROUND * self.size:
                break

    def linear_round(self) -> None:
        rows, columns = self.model.rows, self.model.columns
        if self.rules & (Rule.DUPLICATE_ROW | Rule.DUPLICATE_COLUMN):
            self.apply(merge_duplicates, *candidates(self.model))
        if self.rules & Rule.AGGREGATE:
            self.apply(aggregate, np.argsort(columns["length"], kind="stable"))
        if self.rules & Rule.DUAL_BOUNDS:
            self.apply(fix_by_dual_bounds, np.empty((len(rows), 2)), np.zeros(len(columns), bool))

    def integer_phase(self) -> None:
        pass
