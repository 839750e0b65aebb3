"""The deletion filter: leave members out of an infeasible set for as long as it stays so."""

from dataclasses import replace
from math import inf

import numpy as np

from fastilp._base import clock
from fastilp._base.types import Floats, Ints
from fastilp._parts import Indicator
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.solve import solve

# Integers that have lost their bounds can have an endless tree, so each test gets this many times
# the nodes of the first proof of infeasibility, and at least _LEAST_NODES.
_NODE_FACTOR = 20
_LEAST_NODES = 50_000

# Entries of a Farkas certificate this far below its largest are taken for rounding errors.
_NOISE = 1e-11


class Filter:
    """Members are numbered in one sequence: rows, lower bounds, upper bounds, then sets.

    Rows come first so that they are tried first: a conflict of few rows and many bounds is the
    easier one to read. Every step is checked by a solve, so ``members`` is always infeasible.
    """

    def __init__(self, problem: Problem, time_limit: float) -> None:
        from scipy.sparse import csr_array

        self.problem, self.matrix = problem, csr_array(problem.A)
        m, n = problem.shape
        self.firsts = np.array([0, m, m + n, m + 2 * n])
        # An indicator's variable stays binary, as an integer stays integer.
        switches = np.isin(np.arange(n), [switch.column for switch in problem.indicators])
        self.widest = np.where(switches, 0.0, -inf), np.where(switches, 1.0, inf)
        binding = [
            (problem.row_lower > -inf) | (problem.row_upper < inf),
            problem.lower > self.widest[0],
            problem.upper < self.widest[1],
            np.ones(len(problem.sos), bool),
        ]
        self.members = np.flatnonzero(np.concatenate(binding))
        self.certain = True  # that every member is needed
        self.relax = True
        self.node_limit: int | None = None
        self.deadline = clock.now() + time_limit

    def run(self) -> bool:
        """Shrink ``members`` to an irreducible set. Return False if the problem is feasible."""
        # The relaxation is much cheaper, and any conflict of it is one of the problem.
        result = self._test(self.members)
        if result.status is Status.INFEASIBLE:
            self._follow_certificate(result.farkas)
            self._delete()
        elif self.problem.is_lp:
            _require_feasible(result)
            return False
        if not self.problem.is_lp:
            self.relax = False
            if result.status is not Status.INFEASIBLE:
                result = self._test(self.members)
            if result.status is not Status.INFEASIBLE:
                _require_feasible(result)
                return False
            self.node_limit = max(_LEAST_NODES, _NODE_FACTOR * result.nodes)
            self._delete()
        return True

    def split(self, members: Ints) -> list[Ints]:
        """Return the indices of the rows, lower bounds, upper bounds and sets among members."""
        parts = np.split(members, np.searchsorted(members, self.firsts[1:]))
        return [part - first for part, first in zip(parts, self.firsts, strict=True)]

    def _delete(self) -> None:
        """Try to leave out runs of members, longer after a success and shorter after a failure."""
        self.certain = True
        needed, run = 0, max(len(self.members) // 2, 1)
        while needed < len(self.members):
            if clock.now() >= self.deadline:
                self.certain = False
                return
            run = min(run, len(self.members) - needed)
            rest = np.delete(self.members, slice(needed, needed + run))
            result = self._test(rest)
            if result.status is Status.INFEASIBLE:
                self.members, run = rest, 2 * run
            elif run > 1:
                run //= 2
            else:
                self.certain &= result.x is not None
                needed += 1

    def _follow_certificate(self, farkas: Floats | None) -> None:
        """Keep only the members that the proof of infeasibility uses, if they suffice."""
        if farkas is None:
            return
        rows = self.split(self.members)[0]
        y = np.where(abs(farkas) > _NOISE * abs(farkas).max(initial=0), farkas, 0)
        combined, noise = y @ self.matrix[rows], _NOISE * (abs(y) @ abs(self.matrix[rows]))
        used = [rows[y != 0], np.flatnonzero(combined < -noise), np.flatnonzero(combined > noise)]
        numbers = np.concatenate([part + self.firsts[k] for k, part in enumerate(used)])
        support = np.intersect1d(self.members, numbers)
        if self._test(support).status is Status.INFEASIBLE:
            self.members = support

    def _test(self, members: Ints) -> Result:
        part = self._subproblem(members)
        result = solve(
            part.relaxed() if self.relax else part,
            time_limit=max(self.deadline - clock.now(), 0),
            node_limit=self.node_limit,
        )
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return result

    def _subproblem(self, members: Ints) -> Problem:
        """Return the problem of meeting just these members, in just the variables they name."""
        problem = self.problem
        rows, has_lower, has_upper, sets = self.split(members)
        matrix, kept_sets = self.matrix[rows], [problem.sos[k] for k in sets]
        place = {i: k for k, i in enumerate(rows.tolist())} if problem.indicators else {}
        switches = [switch for switch in problem.indicators if switch.row in place]
        named = [j for s in kept_sets for j in s.columns] + [s.column for s in switches]
        parts = matrix.indices, has_lower, has_upper, np.array(named, np.int64)
        columns = np.unique(np.concatenate(parts))
        return Problem(
            np.zeros(len(columns)),
            matrix[:, columns],
            row_lower=problem.row_lower[rows],
            row_upper=problem.row_upper[rows],
            lower=np.where(
                np.isin(columns, has_lower), problem.lower[columns], self.widest[0][columns]
            ),
            upper=np.where(
                np.isin(columns, has_upper), problem.upper[columns], self.widest[1][columns]
            ),
            integrality=problem.integrality[columns],
            sos=[replace(s, columns=columns.searchsorted(s.columns).tolist()) for s in kept_sets],
            indicators=[
                Indicator(place[s.row], int(columns.searchsorted(s.column)), s.value)
                for s in switches
            ],
        )


def _require_feasible(result: Result) -> None:
    if result.x is None and result.status is Status.TIME_LIMIT:
        raise TimeoutError("time ran out before the problem was shown to be infeasible")
    if result.x is None:
        raise ArithmeticError(f"could not tell whether the problem is feasible: {result.status}")
