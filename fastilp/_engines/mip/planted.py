"""A debugging aid: follow a known optimum through a solve, and name the step that loses it.

The search is the same with or without it. docs/internals/extending-branch-and-cut.md is the guide.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf

import numpy as np

from fastilp._base.products import dot
from fastilp._base.types import Floats
from fastilp._engines.mip.domain.bounds import DECISION, FIRST_CLAUSE, tighten, undo
from fastilp._engines.mip.domain.clauses import MAX_LENGTH
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.judge import Judge
from fastilp._engines.mip.tree import nodes as links
from fastilp._engines.mip.tree.loop import advance
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.outcome import Outcome
from fastilp._engines.presolve import Reduced, Rule
from fastilp._engines.verify import is_feasible
from fastilp._problem import Problem

_MAX_IMAGES = 50_000
_SLACK = 1e-5  # the planted point is itself feasible only within a tolerance
_CAUSES = {links.REDUCED_COST: "reduced-cost fixing", links.STRONG_BRANCHING: "strong branching"}

Changes = list[tuple[int, float, int]]  # a node's links from the root on: bound, value and cause
# Returns a solution of a problem that is at least as good as the given value, if it has one.
Finder = Callable[[Problem, float], Floats | None]


class LostOptimum(AssertionError):
    """A step of the solve has ruled out the planted point while it was still wanted."""


class Planted:
    """``x`` is a point of ``problem``, the one that is being searched."""

    def __init__(self, judge: Judge, x: Floats, find: Finder) -> None:
        self.judge, self.x, self._find = judge, x, find
        self.objective = dot(judge.problem.c, x) + judge.problem.offset
        self.problem = judge.problem
        self._holder = -1  # the open node that holds x, or -1 for the current node
        self._changes: Changes = []

    @property
    def is_wanted(self) -> bool:
        """Whether no incumbent is as good yet."""
        return self.objective + _SLACK * (1 + abs(self.objective)) < self.judge.cutoff

    def follow_presolve(self, reduced: Reduced, without: Callable[[Rule], Reduced]) -> None:
        """Carry x into the presolved problem. ``without`` presolves again with some rules off."""
        if self.is_wanted and not self._survives(reduced):
            before = self.x
            blamed = [str(r.name) for r in Rule if self._survives(without(r), before)]
            raise self._lost("presolve", f"it survives without any one of the rules {blamed}")

    def _survives(self, reduced: Reduced, x: Floats | None = None) -> bool:
        if reduced.status is not None:
            return False
        return self._move_into(reduced.problem, reduced.forward(self.x if x is None else x))

    def follow(self, problem: Problem, step: str) -> None:
        """Carry x into a problem over the same columns, which should have the same optimum."""
        if self.is_wanted and not self._move_into(problem, self.x):
            raise self._lost(step, "the new problem has no solution as good")

    def _move_into(self, problem: Problem, x: Floats) -> bool:
        """Symmetry and dual reductions may trade x for another point that is as good."""
        worst = self.objective + _SLACK * (1 + abs(self.objective))
        kept = is_feasible(problem, x) and dot(problem.c, x) + problem.offset <= worst
        found = x if kept else self._find(problem, worst)
        if found is not None:
            self.x, self._holder = found, -1
        return found is not None

    def check(self, search: Search, step: str) -> None:
        """Test what is meant to hold in the whole tree: bounds, cuts and learned clauses."""
        if not self.is_wanted:
            return
        x, domain, rows = self.x, search.domain, search.model.rows
        if self._value(search) > search.cutoff:
            raise self._lost("rounding the cutoff", f"the cutoff is {search.cutoff:.12g}")
        lower, upper = domain.global_lower, domain.global_upper
        for j in np.flatnonzero((x < lower - _SLACK) | (x > upper + _SLACK)):
            raise self._lost(step, f"x[{j}] = {x[j]:g} is now outside [{lower[j]:g}, {upper[j]:g}]")
        for cut in search.pool.live[: search.pool.count]:
            part = slice(rows.start[cut], rows.end[cut])
            columns, a, limit = rows.index[part], rows.value[part], rows.upper[cut]
            if a @ x[columns] > limit + _SLACK * np.abs(a).max(initial=1.0):
                terms = " ".join(f"{v:+g} x[{j}]" for j, v in zip(columns, a, strict=True))
                raise self._lost(step, f"it breaks the cut {terms} <= {limit:g}")
        clauses = domain.clauses
        bounds = clauses.bound.reshape(-1, MAX_LENGTH)
        values = clauses.value.reshape(-1, MAX_LENGTH)
        holds = np.where(bounds & 1, x[bounds >> 1] <= values, x[bounds >> 1] >= values)
        unused = np.arange(MAX_LENGTH) >= clauses.length[:, None]
        for k in np.flatnonzero((holds | unused).all(axis=1)[: clauses.count]):
            clause = map(_described, bounds[k, : clauses.length[k]], values[k])
            raise self._lost("conflict analysis", f"clause {k} forbids {' and '.join(clause)}")

    def check_closed(self, search: Search) -> None:
        """The search has ended with a proof, so x must no longer be wanted."""
        if self.is_wanted:
            self.check(search, "the root")
            raise self._explained(search)

    def check_proof(self, step: str) -> None:
        """A step outside the tree has ended the search, so x must no longer be wanted."""
        if self.is_wanted:
            raise self._lost(step, "it claims that nothing beats the cutoff")

    def advance(self, search: Search) -> int:
        """Do what ``tree.loop.advance`` does, and look for x after each of its steps."""
        event: int = Outcome.RUNNING
        while event == Outcome.RUNNING:
            search.stepping = self.is_wanted and search.lost_bound == inf
            if search.stepping:
                self.check(search, "the tree")
                self._locate(search)
            event = advance(search)
        return event

    def _locate(self, search: Search) -> None:
        nodes, domain, x = search.nodes, search.domain, self.x
        stack, worst = nodes.stack[: nodes.stack_size], self._value(search, 1)
        if self._holder in stack or self._holder in nodes.heap[: nodes.heap_size]:
            return
        inside = (x >= domain.lower - _SLACK).all() and (x <= domain.upper + _SLACK).all()
        if search.active and inside and search.dual_bound <= worst:
            self._holder = -1
            return
        for child in stack[-2:].tolist() if inside and search.has_children else ():
            changes = _changes(search, child)
            if not any(_excludes(bound, value, x) for bound, value, _ in changes):
                if nodes.dual_bound[child] > worst:
                    raise self._lost(
                        "a node's bound", f"{nodes.dual_bound[child]:.12g} is too high"
                    )
                self._holder, self._changes = child, changes
                return
        if not self._trade_for_image(search):
            raise self._explained(search)
        self._locate(search)

    def _trade_for_image(self, search: Search) -> bool:
        """If x breaks the decisions of the newest nodes, swap it for an image that meets some."""
        nodes, symmetry = search.nodes, search.symmetry
        is_branched = search.has_children and not search.active
        newest = nodes.stack[: nodes.stack_size][-2:].tolist() if is_branched else [nodes.tip]
        decisions = [[c for c in _changes(search, k) if c[2] <= links.SAME_BRANCH] for k in newest]

        def broken(x: Floats) -> int:
            return min(sum(_excludes(b, value, x) for b, value, _ in node) for node in decisions)

        if not broken(self.x):
            return False
        queue, seen = [(0, 0, self.x)], {self.x.tobytes()}
        while queue and len(seen) < _MAX_IMAGES:
            x = heappop(queue)[2]
            for p in range(symmetry.count):
                moves, image = slice(symmetry.start[p], symmetry.start[p + 1]), x.copy()
                image[symmetry.source[moves]] = x[symmetry.target[moves]]
                if image.tobytes() in seen:
                    continue
                if not (count := broken(image)):
                    return self._complete(search, image)
                seen.add(image.tobytes())
                heappush(queue, (count, len(seen), image))
        return False

    def _complete(self, search: Search, image: Floats) -> bool:
        """The tables of symmetries move only the integers, so find real values to go with them."""
        problem, integer = self.problem, search.model.integer != 0
        lower, upper = (np.where(integer, image, b) for b in (problem.lower, problem.upper))
        holder, found = (
            self._holder,
            self._move_into(problem.replace(lower=lower, upper=upper), image),
        )
        self._holder = holder
        return found

    def _explained(self, search: Search) -> LostOptimum:
        """Find the first bound change that x breaks. This spoils the search."""
        domain, changes = search.domain, _changes(search, search.nodes.tip)
        where = f"at node {search.node_count}"
        if self._holder >= 0 and not search.active:  # its bounds were undone, so make them again
            undo(domain, 0)
            for bound, value, _ in (changes := self._changes):
                tighten(domain, bound, value)
            propagate(domain)
        for t in range(domain.size):
            bound, value = int(domain.trail_bound[t]), float(domain.trail_new[t])
            if _excludes(bound, value, self.x):
                causes = {change[:2]: _CAUSES.get(change[2], "branching") for change in changes}
                step = causes.get((bound, value)) or _reason(search, int(domain.trail_reason[t]))
                return self._lost(step, f"{where}, {_described(bound, value)}")
        if domain.infeasible:
            return self._lost(_reason(search, domain.culprit), f"{where}, which was pruned")
        if search.has_children and not search.active:
            return self._lost("branching", f"{where}, neither child holds it")
        return self._lost("the LP", f"{where}, its bound or its infeasibility pruned the node")

    def _value(self, search: Search, side: int = -1) -> float:
        """Return the search's own objective at x, less or plus the tolerance."""
        return dot(search.model.cost, self.x) + side * _SLACK * (1 + abs(self.objective))

    def _lost(self, step: str, detail: str) -> LostOptimum:
        return LostOptimum(f"{step} lost the planted optimum: {detail}")


def _changes(search: Search, link: int) -> Changes:
    nodes, changes = search.nodes, []
    while link != links.ROOT:
        changes.append((int(nodes.bound[link]), float(nodes.value[link]), int(nodes.cause[link])))
        link = nodes.parent[link]
    return changes[::-1]


def _excludes(bound: int, value: float, x: Floats) -> bool:
    return bool(x[bound >> 1] > value + _SLACK if bound & 1 else x[bound >> 1] < value - _SLACK)


def _described(bound: int, value: float) -> str:
    return f"x[{bound >> 1}] {'<=' if bound & 1 else '>='} {value:g}"


def _reason(search: Search, reason: int) -> str:
    if reason == DECISION:
        return "a bound from outside the rows"
    if reason < 0:
        return f"propagating clause {FIRST_CLAUSE - reason}"
    return "propagating " + (
        "the cutoff" if reason >> 1 == search.model.m else f"row {reason >> 1}"
    )
