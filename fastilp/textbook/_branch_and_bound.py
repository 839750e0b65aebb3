"""Algorithm B.2: branch and bound, with each node's relaxation solved from scratch."""

from collections.abc import Sequence
from dataclasses import replace
from heapq import heappop, heappush
from math import ceil, floor, gcd, inf, isqrt, lcm, prod
from operator import mul

from fastilp.textbook._observer import Fate, Node, Observer
from fastilp.textbook._program import (
    INFEASIBLE,
    UNBOUNDED,
    Number,
    Program,
    Solution,
    as_fraction,
)
from fastilp.textbook._simplex import solve_relaxation


def branch_and_bound(program: Program, integers: Sequence[int], observer: Observer) -> Solution:
    """Solve a program in which the variables listed in ``integers`` are whole numbers."""
    best = _Search(program, integers, observer).run()
    if best is not UNBOUNDED:
        return best
    # An unbounded relaxation makes the problem unbounded only if it has an integer point at all.
    nearest = replace(program, c=[program.number(-1)] * len(program.c), y=program.number(0))
    found = _Search(nearest, integers, observer).run(first_only=True)
    return INFEASIBLE if found is INFEASIBLE else UNBOUNDED


class _Search:
    def __init__(self, program: Program, integers: Sequence[int], observer: Observer) -> None:
        self.program, self.integers, self.observer = program, integers, observer
        self.best = INFEASIBLE
        self.waiting: list[tuple[Number, int, Node]] = []  # the book's h, highest z first
        self.root = Node(0)
        self.count = 1
        self.reach = _proximity(program)

    def run(self, first_only: bool = False) -> Solution:
        self._explore(self.root)
        if self.root.fate is Fate.UNBOUNDED:
            return UNBOUNDED
        while self.waiting and not (first_only and self.best is not INFEASIBLE):
            node = heappop(self.waiting)[-1]
            if self._can_improve(node):
                self._branch(node)
            else:
                self._decide(node, Fate.BOUNDED)
        return self.best

    def _branch(self, node: Node) -> None:
        self._decide(node, Fate.BRANCHED)
        k = node.fractional
        value = node.solution.x[k]
        at_root = sum(map(mul, self.program.branch_row(k), self.root.solution.x))
        for sign, limit in ((1, floor(value)), (-1, ceil(value))):
            if node.limits.get((k, sign)) == limit:
                raise ArithmeticError("rounding errors broke a branch's limit: use exact numbers")
            child = Node(self.count, node, (k, sign, limit), node.limits | {(k, sign): limit})
            self.count += 1
            if sign * (at_root - limit) > self.reach:
                self._decide(child, Fate.TOO_FAR)
            else:
                self._explore(child)

    def _explore(self, node: Node) -> None:
        """The book's ``succ``: solve a node, then drop it, keep its point or queue it."""
        self.observer.opened(node)
        node.solution = solve_relaxation(_extend(self.program, node), self.observer)
        if abs(node.solution.z) == inf:
            self._decide(node, Fate.UNBOUNDED if node.solution.z > 0 else Fate.INFEASIBLE)
        elif not self._can_improve(node):
            self._decide(node, Fate.BOUNDED)
        elif fractional := self._fractional(node.solution):
            node.fractional = fractional[0]
            heappush(self.waiting, (-node.solution.z, node.number, node))
            self._decide(node, Fate.WAITING)
        else:
            self.best = node.solution = self._rounded(node.solution)
            self._decide(node, Fate.INCUMBENT)

    def _decide(self, node: Node, fate: Fate) -> None:
        node.fate = fate
        self.observer.decided(node, self.best.z)

    def _can_improve(self, node: Node) -> bool:
        return node.solution.z - self.program.epsilon > self.best.z

    def _fractional(self, solution: Solution) -> list[int]:
        x = solution.x
        return [k for k in self.integers if abs(x[k] - round(x[k])) > self.program.epsilon]

    def _rounded(self, solution: Solution) -> Solution:
        x = list(solution.x)
        for k in self.integers:
            x[k] = self.program.number(round(x[k]))
        z = sum(map(mul, self.program.c, x))
        return Solution(z + self.program.y, tuple(x))


def _extend(program: Program, node: Node) -> Program:
    """Add one row for each of the node's limits: by variable, a lower before an upper one."""
    a, b = program.a[:], program.b[:]
    for (k, sign), limit in sorted(node.limits.items()):
        a.append([sign * entry for entry in program.branch_row(k)])
        b.append(program.number(sign * limit))
    return replace(program, a=a, b=b)


def _proximity(program: Program) -> int:
    """Return how far from the relaxation's optimum the search has to look in any variable.

    If there is an integer optimum, one lies within n times the largest subdeterminant of the
    integer matrix (Cook, Gerards, Schrijver and Tardos). Hadamard's inequality bounds that by the
    product of the rows' lengths. Without this limit, 2 x0 - 2 x1 = 1 would branch for ever.
    """
    lengths = []
    for row in program.a:
        entries = [as_fraction(entry) for entry in row]
        scale = lcm(*(entry.denominator for entry in entries))
        whole = [int(entry * scale) for entry in entries]
        divisor = gcd(*whole) or 1
        lengths.append(isqrt(sum((entry // divisor) ** 2 for entry in whole)) + 1)
    n = len(program.c)
    return n * prod(sorted(lengths, reverse=True)[:n])
