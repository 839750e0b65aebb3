"""Drive the dense kernels from Python: slices of work, limits, growth, and the Result."""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.driver.load import load_problem
from fastilp._engines.dense.driver.memory import (
    LONGEST_KEPT,
    borrow,
    give_back,
    large_enough,
    resized,
    workspace_in,
)
from fastilp._engines.dense.driver.report import report, report_duals
from fastilp._engines.dense.driver.threads import Team
from fastilp._engines.dense.driver.trust import may_miss_points
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import STATUS_OF, Outcome
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Basis, Result, Status

_NEEDS_MEMORY = int(Outcome.NEEDS_MEMORY)  # each look into an enum takes 1% of a tiny solve


def load(problem: Problem, options: Options) -> Floats:
    """Return a workspace that holds the problem."""
    matrix, gap = problem._matrix, options.gap
    if not isinstance(matrix, np.ndarray):
        matrix = matrix.toarray()
    limits = problem.row_lower, problem.row_upper, problem.lower, problem.upper
    data = problem.c, matrix, *limits, problem.integrality, problem.maximize, problem.offset, gap
    memory = borrow()
    if load_problem(memory, *data) == _NEEDS_MEMORY:
        memory = large_enough(memory, *problem.shape)
        load_problem(memory, *data)
    if options.absolute_gap:
        workspace_in(memory).absolute_gap = options.absolute_gap
    return memory


class DenseSearch:
    """One solve by the dense engine, which can be put aside and resumed."""

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, begun: Floats | None = None
    ) -> None:
        """``begun`` is a workspace in which this problem is already being solved."""
        self._problem, self._options, self._monitor = problem, options, monitor
        self._memory = load(problem, options) if begun is None else begun
        self._slice = Settings.first_slice
        self._nodes = self._iterations = 0
        self._debt = 0.0  # how far a crew's long rounds have run over the work that was asked for
        if options.start is not None and not problem.is_lp:
            self.offer(options.start)
        if options.cutoff is not None:
            w = workspace_in(self._memory)
            w.wanted, w.has_cutoff = options.cutoff - problem.offset, True
        if options.basis is not None:
            self._load_basis(options.basis)

    @property
    def uses_lattice(self) -> bool:
        """Whether lattice branching has been judged to pay."""
        w = workspace_in(self._memory)
        return bool(w.rows > w.m)

    def offer(self, x: Floats) -> None:
        """Hand the search a point. It is checked when the search next runs."""
        w = workspace_in(self._memory)
        w.candidate[: w.n], w.has_start = x, True

    def resume(self, work: float = inf) -> Result | None:
        """Search until the solve ends, or return None after about that much work."""
        monitor, team = self._monitor, None
        monitor.method = "dense"
        work, self._debt = work - self._debt, max(self._debt - work, 0.0)
        try:
            while work > 0:
                team = team or self._new_team()
                work -= self._slice
                status = STATUS_OF.get(self._run_slice(team))
                self._report()
                if status is not None:
                    return self._finish(status)
                if (stop := monitor.poll()) is not None:
                    return monitor.result(stop)
        except KeyboardInterrupt:
            if team is None and workspace_in(self._memory).planned:
                self._report()  # the slice that has just ended may have found something
            raise
        finally:
            if team is not None:
                team.close()
        return None

    def _new_team(self) -> Team | None:
        """Return the threads or the workers that share the search, once it is worth sharing."""
        threads, crew = self._options.threads, self._options.crew
        if crew is not None:
            done = workspace_in(self._memory).ticks / Settings.ticks_per_work
            return Team(1, crew) if done >= crew.work_alone and crew.size else None
        return (
            Team(min(threads, 256)) if threads > 1 and self._slice > Settings.first_slice else None
        )

    def _advance_alone(self, node_limit: int) -> int:
        """Do a whole slice, so that turns do not depend on how much memory the last solve left."""
        outcome = advance(self._memory, self._slice, node_limit, False)
        while outcome == _NEEDS_MEMORY and len(self._memory) <= LONGEST_KEPT:
            w = workspace_in(self._memory)
            left = (w.tick_limit - w.ticks) // Settings.ticks_per_work
            self._memory = resized(self._memory, 2 * len(self._memory))
            outcome = advance(self._memory, left, node_limit, False)
        return outcome

    def _run_slice(self, team: Team | None) -> int:
        node_limit = self._options.node_limit - (self._monitor.nodes - self._nodes)
        if team is None:
            outcome = self._advance_alone(node_limit)
        else:
            outcome = Outcome.PAUSED
            end = workspace_in(self._memory).ticks + Settings.ticks_per_work * self._slice
            while outcome == Outcome.PAUSED and workspace_in(self._memory).ticks < end:
                self._memory, outcome = team.run(self._memory, node_limit)
            if self._options.crew is not None:
                over = workspace_in(self._memory).ticks - end
                self._debt += max(over, 0) / Settings.ticks_per_work
        if outcome == _NEEDS_MEMORY:
            self._memory = resized(self._memory, 2 * len(self._memory), self._is_late)
        self._slice = min(2 * self._slice, Settings.longest_slice)
        return outcome

    def _is_late(self) -> bool:
        return self._monitor.remaining <= 0

    def _report(self) -> None:
        monitor, x = self._monitor, np.empty(len(self._problem.c))
        objective, bound, nodes, iterations = report(self._memory, x)
        if objective == objective:
            monitor.offer(x, objective)
        monitor.tighten(bound)
        monitor.nodes += nodes - self._nodes
        monitor.iterations += iterations - self._iterations
        self._nodes, self._iterations = nodes, iterations

    def _finish(self, status: Status) -> Result:
        monitor, is_optimal = self._monitor, status is Status.OPTIMAL
        exact = self._options.gap == self._options.absolute_gap == 0
        if is_optimal and exact and monitor.objective is not None:
            monitor.tighten(monitor.objective)
        monitor.poll()  # the callback and the log see the last incumbent too
        result = monitor.result(status)
        if (is_optimal or status is not Status.NODE_LIMIT) and may_miss_points(self._memory):
            monitor.in_doubt = True
        if not is_optimal or self._problem.is_lp:
            self._add_certificate(result)
        give_back(self._memory)
        return result

    def _add_certificate(self, result: Result) -> None:
        """Give the result its ray, or if it is an LP's, its duals or its Farkas proof."""
        m, n = self._problem.shape
        if result.status is Status.OPTIMAL:
            duals, basis = np.empty(n + m), np.empty(n + m, np.int8)
            report_duals(self._memory, duals, basis)
            result.reduced_costs, result.duals = duals[:n], duals[n:]
            result.basis = Basis(basis[:n], basis[n:])
        elif result.status is Status.UNBOUNDED:
            w = workspace_in(self._memory)
            result.ray = w.ray[:n] * w.scale[:n] + 0.0
        elif result.status is Status.INFEASIBLE and self._problem.is_lp:
            w = workspace_in(self._memory)
            result.farkas = 0.0 - w.multipliers[:m] / w.scale[n : n + m] if w.has_farkas else None

    def _load_basis(self, basis: Basis) -> None:
        """Start from a basis. New columns are nonbasic, new rows basic; a bad one is repaired."""
        m, n = self._problem.shape
        columns, rows = np.full(n, Basis.AT_LOWER), np.full(m, Basis.BASIC)
        columns[: len(basis.columns)], rows[: len(basis.rows)] = basis.columns[:n], basis.rows[:m]
        places = np.concatenate([columns, rows])
        w = workspace_in(self._memory)
        w.node_basic[: n + m] = places == Basis.BASIC
        w.node_value[: n + m] = np.where(places == Basis.AT_UPPER, inf, -inf)
        w.warm = True
