"""The one place where a candidate becomes an incumbent, and where limits stop the search."""

from collections.abc import Callable
from enum import Enum, auto
from math import inf

import numpy as np

from fastilp._base.tolerances import ABSOLUTE_GAP, FEASIBILITY, INFINITE_BOUND, RELATIVE_GAP
from fastilp._base.types import Floats
from fastilp._engines.lp import simplex
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.lazy import LazyPool
from fastilp._engines.mip.objective import objective_step
from fastilp._engines.mip.reformulation.semi import expand
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.tree.relaxation import NO_LIMIT
from fastilp._engines.monitor import Monitor, Stop
from fastilp._engines.outcome import Outcome
from fastilp._engines.sums import precise_dot
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status


class Overtaken(Exception):
    """Unwinds the search when the rival has finished first."""

    def __init__(self, result: Result) -> None:
        self.result = result


# Another engine's search of the same problem, with the same monitor. It is told how much work the
# tree has done since its last turn (a unit is about a nanosecond), and returns its result if any.
Rival = Callable[[float], Result | None]


class Verdict(Enum):
    FEASIBLE = auto()  # after rounding, the point is a solution
    EXCLUDED = auto()  # a lazy row rules it out
    SETTLED = auto()  # it is no solution, but the best one with its integer values is now known
    DOUBTFUL = auto()


class Judge:
    """Works in terms of ``problem``: the user's, as a minimisation without semi-variables."""

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, components: Component
    ) -> None:
        self.monitor, self.options, self.components = monitor, options, components
        self._user, self._expansion = problem, expand(problem)
        self._sign = -1.0 if problem.maximize else 1.0
        self.problem = self._expansion.problem
        self.lazy = LazyPool(self.options.lazy, len(problem.c))
        self._integers = np.flatnonzero(self.problem.integrality)
        self.half_step = 0.5 * objective_step(self.problem) or inf  # a gain that always counts
        self.x: Floats | None = None
        self.rival: Rival | None = None
        self.planted: Floats | None = None  # a known optimum to watch over, in ``problem``'s terms
        self._seen: Floats | None = None
        self.objective, self.work = inf, 0.0
        # options.cutoff and options.gap make points above this of no interest.
        self.good_enough = inf if options.cutoff is None else self._sign * options.cutoff
        self.any_point_will_do = False  # if so, the first solution ends the search
        self.last_accepted = np.empty(0)  # in the user's variables

    @property
    def cutoff(self) -> float:
        """The objective that a point must beat to be worth searching for."""
        if self.any_point_will_do:
            return inf
        if self.x is None:
            return self.good_enough
        margin = min(0.9 * (ABSOLUTE_GAP + RELATIVE_GAP * abs(self.objective)), self.half_step)
        return min(self.objective - margin, self.good_enough)

    def poll(self) -> None:
        """Report progress, and raise Stop if the user or the clock says so."""
        self.monitor.check()

    def report_bound(self, bound: float) -> None:
        """Record that no point below the cutoff is better than ``bound``."""
        self.monitor.tighten(self._sign * min(bound, self.objective, self.good_enough))

    def submit_start(self, x: Floats) -> None:
        """Use the user's point; if it is infeasible, try to complete its integer values."""
        self.submit(self._expansion.expand(x))

    def plant(self, x: Floats) -> None:
        if not is_feasible(self._user, x):
            raise ValueError("the planted point is not a solution")
        self.planted = self._expansion.expand(x)

    def let_rival_run(self, work: float) -> None:
        if self.rival is not None:
            if (result := self.rival(work)) is not None:
                raise Overtaken(result)
            self.monitor.method = "sparse"
            self.adopt_incumbent()

    def adopt_incumbent(self) -> None:
        """Take over a better point that another engine has left in the monitor."""
        monitor = self.monitor
        if monitor.x is not None and monitor.x is not self._seen:
            self._seen = monitor.x
            self.submit_start(monitor.x)

    def submit(self, x: Floats, *, is_rough: bool = False) -> Verdict:
        """Round a candidate and check it against the user's model. Keep it if it is the best.

        Of a rough candidate only the integers count, and its real columns are solved for afresh.
        """
        x = np.clip(x, self.problem.lower, self.problem.upper)
        x[self._integers] = np.rint(x[self._integers]) + 0.0
        verdict = Verdict.DOUBTFUL if is_rough else self._check(x)
        if verdict is not Verdict.DOUBTFUL or not np.isfinite(x).all():
            return verdict
        while (status := self._complete(x)) == Outcome.OPTIMAL:
            self.poll()
            known = len(self.lazy.rows)
            verdict = self._check(x)
            if verdict is not Verdict.EXCLUDED or len(self.lazy.rows) == known:
                break
        settled = status == Outcome.INFEASIBLE or verdict is Verdict.FEASIBLE
        return Verdict.SETTLED if settled and not self.problem.sos else Verdict.DOUBTFUL

    def solve_lp(self, problem: Problem) -> tuple[int, simplex.Simplex]:
        """Solve a relaxation from scratch, within the user's limits."""
        bounds = problem.lower, problem.upper, problem.row_lower, problem.row_upper
        lp = simplex.create(problem.c, problem._sparse, *bounds)
        lp.primal_tolerance = 1e-9
        while (status := simplex.solve(lp, NO_LIMIT, Settings.slice_work, inf)) == Outcome.PAUSED:
            self.poll()
        self.monitor.iterations += lp.iterations
        self.work += lp.work + Settings.setup_work / 10
        return status, lp

    def _check(self, x: Floats) -> Verdict:
        point = self._expansion.contract(x)
        if not is_feasible(self._user, point):
            return Verdict.DOUBTFUL
        if self.lazy.excludes(point):
            return Verdict.EXCLUDED
        self.last_accepted = point
        objective = self._sign * precise_dot(self._user.c, point, self._user.offset)
        if objective < self.objective:
            self.x, self.objective = x.copy(), objective
            allowed = self.options.allowed_gap(objective)
            self.good_enough = min(self.good_enough, objective - allowed)
            self.monitor.offer(point)
            self._seen = self.monitor.x
            self.poll()
        if self.any_point_will_do:
            raise Stop(Status.UNBOUNDED)
        return Verdict.FEASIBLE

    def _complete(self, x: Floats) -> int:
        """Give x the best real values for its integer ones. Return the status of that LP.

        The integers move to the right-hand side, where no tolerance of the LP can bend them.
        """
        problem = self.lazy.appended_to(self.problem)
        free = problem.integrality == 0
        for members in problem.sos:
            zero = [j for j in members.columns if abs(x[j]) <= FEASIBILITY]
            x[zero], free[zero] = 0.0, False
        if not free.any():
            return Outcome.INFEASIBLE
        used = problem._sparse @ np.where(free, 0.0, x)
        if not (np.abs(used) < INFINITE_BOUND).all():
            return Outcome.NUMERICAL_ERROR
        A = problem._sparse.take_columns(np.flatnonzero(free))
        slack = np.where(np.diff(A.indptr), 0.0, FEASIBILITY)
        status, lp = self.solve_lp(
            Problem(
                problem.c[free],
                A,
                row_lower=problem.row_lower - used - slack,
                row_upper=problem.row_upper - used + slack,
                lower=problem.lower[free],
                upper=problem.upper[free],
            )
        )
        if status == Outcome.OPTIMAL:
            values = np.empty(A.shape[1])
            simplex.get_values(lp, values)
            x[free] = np.clip(values, problem.lower[free], problem.upper[free])
        return status
