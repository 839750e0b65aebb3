"""Drive a proof: take hints from the fast engines, grow a tree, and stop when told to."""

from collections.abc import Callable
from fractions import Fraction
from math import inf

import numpy as np

from fastilp._base import clock
from fastilp._base.types import Int8s
from fastilp._engines.exact.bounds import Value, crossed_limits
from fastilp._engines.exact.model import Model, Point, to_float
from fastilp._engines.exact.tree.directions import find_directions
from fastilp._engines.exact.tree.nodes import Node, Tree
from fastilp._engines.exact.tree.search import Incumbent, Search, Unbounded, completed
from fastilp._engines.monitor import Stop
from fastilp._problem import Problem
from fastilp._result import Basis, Result, Status

FastSolve = Callable[[Problem, float], Result]  # solves in floating point within so many seconds

# Until the fast engines finish, they and the tree take turns, which begin at this many seconds.
_FIRST_TURN, _TURN_GROWTH = 1.0, 4.0
# Thin directions are sought after this many nodes, and again each time the count has grown so much.
_FIRST_REVIEW, _REVIEW_GROWTH = 6, 8
_REFIT = 4  # but only if the gap has changed by this factor


class Prover:
    """One proof. ``tree``, ``incumbent`` and ``ray`` are valid at every moment."""

    def __init__(
        self,
        model: Model,
        fast: FastSolve,
        deadline: float,
        node_limit: float,
        watch: Callable[[], None] = lambda: None,
    ) -> None:
        """``watch`` is called at every step, and may raise to abandon the proof."""
        self._model, self._fast, self._watch = model, fast, watch
        self._deadline, self._node_limit = deadline, node_limit
        self._trees = [Tree(model, Node())]  # the best of those set aside, and the one in hand
        self._hinted = False  # whether the fast engines have finished
        self.incumbent = Incumbent()
        self.ray: Point | None = None
        self.nodes = 0

    def best_tree(self) -> tuple[Tree, Value]:
        """Return the tree that proves the most, and its bound."""
        return max(((tree, tree.proved()) for tree in self._trees[::-1]), key=lambda pair: pair[1])

    def run(self) -> Status:
        """Prove optimality, infeasibility or unboundedness, or return why that was cut short."""
        try:
            with np.errstate(all="ignore"):  # floating point only makes suggestions
                self._prove()
        except Stop as stop:
            return stop.status
        except KeyboardInterrupt:
            return Status.INTERRUPTED
        if self.incumbent.objective == inf:
            return Status.INFEASIBLE
        return Status.OPTIMAL if self.ray is None else Status.UNBOUNDED

    def _poll(self) -> None:
        self._watch()
        if clock.now() >= self._deadline:
            raise Stop(Status.TIME_LIMIT)

    def _prove(self) -> None:
        if crossed := crossed_limits(self._model.limits):
            self._trees[0].root.bound = crossed
            return
        try:
            self._search(self._model.problem)
        except Unbounded as unbounded:
            # With rational data, one solution now makes the problem unbounded (Meyer's theorem).
            self.ray, self._model = unbounded.ray, self._model.without_objective()
            self._trees, self._hinted = [Tree(self._model, Node())], False
            self._search(self._model.problem.replace(c=np.zeros(self._model.n)))

    def _search(self, problem: Problem) -> None:
        self._begin(self._model, self._basis_hint(problem) if problem.is_lp else None)
        self._step()
        if self._current.is_finished():
            return
        guide = self._current.guide
        self._root = guide, guide.values.copy(), guide.basis(), self._current.tree.root.bound.value
        self._fitted_gap: float | None = None
        turn, review = _FIRST_TURN, self.nodes + _FIRST_REVIEW
        while not self._current.is_finished():
            self._solution_hint(problem, turn)
            turn_ends, turn = inf if self._hinted else clock.now() + turn, _TURN_GROWTH * turn
            while not self._current.is_finished() and clock.now() < turn_ends:
                if self.nodes >= review:
                    review *= _REVIEW_GROWTH
                    self._review()
                self._step()

    def _begin(self, model: Model, basis: Int8s | None, directions: int = 0) -> None:
        self._current = Search(model, self.incumbent, basis, self._poll, directions)
        self._trees = [self.best_tree()[0], self._current.tree]

    def _step(self) -> None:
        if self.nodes >= self._node_limit:
            raise Stop(Status.NODE_LIMIT)
        self._current.step()
        self.nodes += 1

    def _ask(self, problem: Problem, seconds: float) -> Result:
        self._poll()
        return self._fast(problem, max(min(seconds, self._deadline - clock.now()), 0.0))

    def _basis_hint(self, problem: Problem) -> Int8s | None:
        result = self._ask(problem, inf)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return None if result.basis is None else np.append(result.basis.columns, result.basis.rows)

    def _solution_hint(self, problem: Problem, seconds: float) -> None:
        result = self._ask(problem, min(seconds, (self._deadline - clock.now()) / 2))
        self._hinted = result.status is not Status.TIME_LIMIT
        if result.x is not None and (point := completed(self._model, result.x, self._poll)):
            self.incumbent.offer(self._model, point)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt

    def _review(self) -> None:
        """Begin again on thin directions, if there are some for the gap as it now looks."""
        model, (guide, optimum, basis, root_bound) = self._model, self._root
        gap = self._gap(root_bound)
        if self._fitted_gap is not None and 1 / _REFIT <= gap / self._fitted_gap <= _REFIT:
            return
        self._fitted_gap = gap
        found = find_directions(model, guide.root_limits, optimum, guide.cost, gap, self._poll)
        if found:
            basis = np.append(basis, np.full(len(found), Basis.BASIC, np.int8))
            self._begin(model.with_directions(found), basis, len(found))

    def _gap(self, root_bound: Value) -> float:
        """Guess how far the optimum is from the root's bound, in the user's units. It is not 0."""
        model, gap = self._model, self.incumbent.objective
        if gap == inf or not self._hinted:
            gap = min(
                gap, root_bound + _REFIT * (self.best_tree()[1] - root_bound) + model.cost_step
            )
        top, bottom = Fraction(gap - root_bound).as_integer_ratio()
        return min(
            max(to_float(top, bottom * abs(model.cost_scale) * model.limit_scale), 1e-9), 1e100
        )
