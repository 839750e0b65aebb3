"""The turns of a dense search that has stalled, beside the specialists and branch and cut."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fastilp._base import clock
from fastilp._engines.monitor import Monitor
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status

if TYPE_CHECKING:
    from fastilp._engines.dense.driver.engine import DenseSearch
    from fastilp._solving.structure import Relay

# The work of the dense search's first turn, and then its work for each unit of branch and cut's.
# Both grow with the signs in its favour: a full matrix, on which cuts do little, and a lattice
# basis, which branch and cut cannot match. With a matrix that is not full, the search opens for
# as long as a small root of branch and cut takes, and has the rest of its first turn in pieces.
_TURNS = ((2e8, 0.2), (3e8, 1.0), (4e9, 8.0))
_OPENING = 4e6
_FULL = 0.5

FEW_ROWS = 64  # structure is not looked for among more


class DenseRival:
    """The dense search's turns inside branch and cut. It retires if it runs into trouble."""

    def __init__(
        self, dense: "DenseSearch", problem: Problem, options: Options, monitor: Monitor
    ) -> None:
        self._dense, self._problem, self._options, self._monitor = dense, problem, options, monitor
        self._is_full = problem._nonzeros >= _FULL * len(problem.c) * len(problem.row_lower)
        self._is_retired, self._work = False, 0.0

    def open(self) -> Result | None:
        """Go on alone for as long as is likely to pay, before branch and cut begins."""
        if not self._is_full:
            return self._dense.resume(_OPENING)
        result = self._search.resume(_TURNS[0][0])  # by then it knows whether it uses a lattice
        self._work = self._turns[0]
        return result or self._search.resume(self._work - _TURNS[0][0])

    def __call__(self, work: float) -> Result | None:
        """Take the turn that so much work of branch and cut has earned."""
        if self._is_retired:
            return None
        if self._monitor.x is not None:
            self._dense.offer(self._monitor.x)
        first, share = self._turns
        turn = max(share * work, min(work, first - self._work))
        self._work += turn
        with self._monitor.phase("dense"):
            result = self._search.resume(turn)
        self._is_retired = result is not None
        return None if result is None or result.status is Status.NUMERICAL_ERROR else result

    @property
    def _turns(self) -> tuple[float, float]:
        return _TURNS[self._dense.uses_lattice + self._is_full]

    @cached_property
    def _search(self) -> "DenseSearch | Relay":
        if not _may_have_structure(self._problem):
            return self._dense
        with clock.paused():
            from fastilp._solving.structure import with_specialists
        return with_specialists(self._dense, self._problem, self._options, self._monitor)


def _may_have_structure(problem: Problem) -> bool:
    """Look for an equation, for one row besides bounds, or for an objective that is a few slacks
    or a sum of rows.
    """
    (m, n), c = problem.shape, problem.c
    if problem.is_lp or m == 0:
        return False
    has_equation = (problem.row_lower == problem.row_upper).any()
    if has_equation or problem._nonzeros < m + n or 2 * np.count_nonzero(c) < n:
        return True
    if 2 * m >= n or m > FEW_ROWS:
        return False
    with np.errstate(all="ignore"):
        a = problem._sparse.toarray()
        a /= np.maximum(np.abs(a).max(axis=1, keepdims=True), 1.0)
        return bool(np.abs(np.linalg.lstsq(a.T, c, None)[0] @ a - c).max() < 1e-9 * np.abs(c).max())
