"""Grow the tree: dive from the open node with the weakest bound, and prove each node on the way."""

from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import floor, inf
from typing import NamedTuple

import numpy as np

from fastilp._base.types import Floats, Int8s
from fastilp._engines.exact.bounds import Value
from fastilp._engines.exact.linear.elimination import Poll
from fastilp._engines.exact.linear.floating import float_limits
from fastilp._engines.exact.model import LOWER, UPPER, Limits, Model, Point, to_float
from fastilp._engines.exact.tree.guide import ROUNDINGS, Guide
from fastilp._engines.exact.tree.nodes import Node, Split, Tree

_LONGEST_DIVE = 50  # a dive through an unbounded region need never end
_AGREEMENT = 1e-4  # floating point is believed if it claims no more than this beyond what is proved


class Unbounded(Exception):
    """The relaxation has a ray along which the objective falls for ever."""

    def __init__(self, ray: Point) -> None:
        self.ray = ray


@dataclass
class Incumbent:
    """The best solution so far, with its objective."""

    best: tuple[Value, Point | None] = (inf, None)

    @property
    def objective(self) -> Value:
        return self.best[0]

    def offer(self, model: Model, point: Point) -> None:
        if (objective := model.objective(point)) < self.objective and model.admits(point):
            self.best = objective, point


class _Path(NamedTuple):
    """One limit set by a split, in steps, and those set before it."""

    variable: int
    side: int
    steps: int
    before: "_Path | None"


class _Open(NamedTuple):
    estimate: float
    order: int
    node: Node
    inherited: Value
    path: _Path | None
    basis: Int8s | None


class Search:
    """A search of one tree, which can be resumed."""

    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        basis: Int8s | None,
        poll: Poll,
        directions: int = 0,
    ) -> None:
        """``directions`` is how many of the last rows to branch on, in place of the columns."""
        self.tree, self.guide = Tree(model, Node()), Guide(model, poll)
        self._model, self._incumbent, self._order = model, incumbent, count()
        self._open = [_Open(-inf, next(self._order), self.tree.root, -inf, None, basis)]
        self._next: _Open | None = None  # the dive's next node, whose parent was solved last
        self._dived = 0
        columns, size = [j for j in range(model.n) if model.steps[j]], len(model.steps)
        self._candidates = [*range(size - directions, size), *columns]
        self._branchable = np.zeros(size, np.int8)
        self._branchable[self._candidates[: directions or None]] = 1
        self._cost_unit = abs(model.cost_scale) * model.limit_scale
        self._limits: Limits = model.limits
        self._floats: Floats = self.guide.root_limits

    def is_finished(self) -> bool:
        while self._next is None and self._open and self._closes(self._open[0].inherited):
            heappop(self._open)
        return self._next is None and not self._open

    def step(self) -> None:
        """Solve one node of a search that is not finished."""
        entry, self._next = self._next, None
        if entry is None:
            entry, self._dived = heappop(self._open), 0
            self._go_to(entry.path)
        self.guide.solve(self._floats, entry.basis)
        if (choice := self._settle(entry.node)) is not None:
            self._branch(entry, *choice)

    def _go_to(self, path: _Path | None) -> None:
        self._limits = list(self._model.limits[LOWER]), list(self._model.limits[UPPER])
        self._floats, changes = self.guide.root_limits.copy(), []
        while path is not None:
            changes.append(path)
            path = path.before
        for change in reversed(changes):
            self._apply(change)

    def _apply(self, change: _Path) -> None:
        k, side, steps, _ = change
        self._limits[side][k], self._floats[side, k] = steps * self._model.steps[k], to_float(steps)

    def _closes(self, value: Value) -> bool:
        """Whether this bound leaves no room for a better solution."""
        best, step = self._incumbent.objective, self._model.cost_step
        if step and not (isinstance(value, float) or isinstance(best, float)):
            return value.numerator > (best.numerator - step) * value.denominator
        return value >= best

    def _in_floats(self, value: Value) -> float:
        if isinstance(value, float):
            return value
        return to_float(value.numerator, value.denominator * self._cost_unit)

    def _cutoff(self) -> float:
        """Return the floating-point objective above which a node should be a leaf."""
        best, step = self._in_floats(self._incumbent.objective), self._model.cost_step
        if step:
            return best - (1 - 1e-6) * to_float(step, self._cost_unit)
        return best - 1e-9 * abs(best) - 1e-12 if best < inf else inf

    def _settle(self, node: Node) -> tuple[int, int] | None:
        """Prove a bound. Unless the node is then a leaf, give a variable and where to split it."""
        guide, cutoff = self.guide, self._cutoff()
        believed = self._bound_quickly(node, cutoff)
        if self._closes(node.bound.value):
            return None
        if believed and (k := guide.split(self._floats, self._branchable, cutoff)) is not None:
            return k, floor(guide.values[k])
        bound, point, ray = guide.solve_exactly(self._limits)
        if ray is not None:
            raise Unbounded(ray)
        node.bound = bound
        if point is not None:
            self._incumbent.offer(self._model, point)
        if self._closes(bound.value):
            return None
        assert point is not None
        k = None if believed else guide.split(self._floats, self._branchable, cutoff)
        if k is None or not self._model.is_fractional(point, k):
            k = next(k for k in self._candidates if self._model.is_fractional(point, k))
        return k, point.values[k] // (self._model.steps[k] * point.denominator)

    def _bound_quickly(self, node: Node, cutoff: float) -> bool:
        """Prove a bound from rounded duals. Return whether it bears out floating point."""
        claimed = self.guide.objective
        for bits, anchored in ROUNDINGS if self._candidates else ():
            bound = self.guide.bound(self._limits, bits, anchored)
            if bound.value > node.bound.value:
                node.bound = bound
                if self._closes(bound.value):
                    return True
                shortfall = claimed - self._in_floats(bound.value)
                if claimed < cutoff and shortfall <= _AGREEMENT * (1 + abs(claimed)):
                    return True
        return False

    def _branch(self, entry: _Open, k: int, below: int) -> None:
        split = entry.node.split = Split(k, below, Node(), Node())
        value = max(entry.inherited, entry.node.bound.value)
        estimate, basis = self._in_floats(value), self.guide.basis()
        sides = (split.below, UPPER, below), (split.above, LOWER, below + 1)
        children = [
            _Open(
                estimate, next(self._order), node, value, _Path(k, side, steps, entry.path), basis
            )
            for node, side, steps in sides
        ]
        self._dived += 1
        if self._dived < _LONGEST_DIVE:
            nearer = children.pop(int(self.guide.values[k] % 1 > 0.5))
            assert nearer.path is not None
            self._apply(nearer.path)
            self._next = nearer._replace(basis=None)
        for child in children:
            heappush(self._open, child)


def completed(model: Model, x: Floats, poll: Poll) -> Point | None:
    """Round a floating-point solution's integer columns, and find the best real ones exactly."""
    n, steps = model.n, model.steps
    values = [round(value) * step for value, step in zip(x.tolist(), steps, strict=False)]
    if all(steps[:n]):
        return model.point(values)
    lower, upper = (
        [values[k] if k < n and steps[k] else limit for k, limit in enumerate(side)]
        for side in model.limits
    )
    guide = Guide(model, poll)
    guide.solve(float_limits(model, (lower, upper)), None)
    return guide.solve_exactly((lower, upper)).point
