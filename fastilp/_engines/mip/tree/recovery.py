"""Nodes that the kernel cannot close by itself: integral LP solutions, and LPs that fail.

Neither kind is dropped in silence. A node that cannot be settled is branched on, and if there is
nothing left to branch on, its bound stays on record and the solve cannot end "optimal" below it.
"""

from math import floor, inf

import numpy as np

from fastilp._engines.lp import simplex
from fastilp._engines.mip.domain.pool import unload_slack
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.judge import Verdict
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.branching import branch
from fastilp._engines.outcome import Outcome

_TIGHT_TOLERANCE = 1e-9
_NOISE = 1e-11  # a column this near a whole number gives nothing to branch on
_OBJECTIVE_ERROR = 1e-6


class Recovery:
    def __init__(self, driver: Driver) -> None:
        self._driver, self._search = driver, driver.search
        self._retried_at = -1
        self._blind_branchings = 0

    def handle(self, event: int) -> None:
        """Do what the node loop has returned for, if that is a point or a failed LP."""
        if event == Outcome.FOUND:
            self._driver.submit_found()
        elif event == Outcome.INTEGRAL:
            self._settle_integral_node()
        elif event == Outcome.NUMERICAL_ERROR:
            self._rescue_node()

    def _settle_integral_node(self) -> None:
        """Have the judge look at the node's LP solution, and act on the verdict."""
        driver, search = self._driver, self._search
        verdict = driver.submit(search.x)
        if search.dual_bound > search.cutoff:
            search.active = 0
            return
        if driver.load_lazy_rows():
            return
        error = np.where(driver.integer, np.abs(search.x - np.rint(search.x)), 0.0)
        j = int(error.argmax())
        if verdict is Verdict.EXCLUDED and not driver.takes_lazy_rows:
            search.active = 0  # a heuristic may drop what it likes
        elif error[j] > _NOISE:
            branch(search, j, float(floor(search.x[j])))  # rounding mattered, as with a big M
        elif verdict is Verdict.FEASIBLE and self._is_attained():
            search.active = 0
        elif search.lp.primal_tolerance > _TIGHT_TOLERANCE:
            search.lp.primal_tolerance, search.lp.careful = _TIGHT_TOLERANCE, True
        else:
            self._branch_blindly(verdict is Verdict.SETTLED)

    def _is_attained(self) -> bool:
        """Whether the incumbent is as good as the node's LP promised, but for rounding error."""
        offset, best = self._driver.problem.offset, self._driver.judge.objective
        error = _OBJECTIVE_ERROR * (1 + abs(best)) + _NOISE * abs(offset)
        return best <= self._search.objective + offset + min(error, self._driver.judge.half_step)

    def _rescue_node(self) -> None:
        """Try a failed LP again from a fresh basis and without cuts; then branch without it."""
        search, lp = self._search, self._search.lp
        if self._retried_at == search.node_count:
            self._branch_blindly(False)
            return
        self._retried_at = search.node_count
        status = np.full(lp.n + lp.m, simplex.BASIC, np.int8)
        status[: lp.n] = simplex.AT_LOWER
        simplex.set_basis(lp, status)
        unload_slack(search.pool, 0, 1)

    def _branch_blindly(self, settled_if_fixed: bool) -> None:
        search, domain = self._search, self._search.domain
        columns = np.flatnonzero(self._driver.integer & (domain.lower < domain.upper))
        if not len(columns) or self._blind_branchings == Settings.blind_branchings:
            if len(columns) or not settled_if_fixed:
                search.lost_bound = min(search.lost_bound, search.dual_bound)
            search.active = 0
            return
        self._blind_branchings += 1
        # The columns with the largest coefficients are the likeliest cause.
        A = self._driver.problem._sparse
        sizes = (np.ones(A.shape[0]) @ abs(A))[columns]
        j = int(columns[sizes.argmax()])
        below = float(np.clip(np.rint(search.x[j]), domain.lower[j], domain.upper[j] - 1))
        search.fractional_count, search.x[j] = 0, below + 0.5
        search.objective = search.dual_bound if search.dual_bound > -inf else 0.0
        branch(search, j, below)
