"""Divide a subtree by strong branching on its LP relaxation."""

from collections import deque
from collections.abc import Iterable
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._engines.monitor import Monitor
from fastilp._options import checked_options
from fastilp._problem import INTEGER, Problem
from fastilp._result import Result, Status
from fastilp._solving.dispatch import solve_here

_CANDIDATES = 16
_LEAST_GAIN = 1e-6  # keeps a product of gains informative when one of them is zero

# The branches that lead to it, each (column, lower, upper). The whole problem is ().
Subtree = tuple[tuple[int, float, float], ...]


class _Leaf(NamedTuple):
    subtree: Subtree
    relaxation: Result


def restricted(problem: Problem, subtree: Subtree) -> Problem:
    """Return the problem within a subtree's bounds."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for j, low, high in subtree:
        lower[j], upper[j] = max(lower[j], low), min(upper[j], high)
    return problem.replace(lower=lower, upper=upper)


def split(problem: Problem, subtree: Subtree, parts: int, monitor: Monitor) -> list[Subtree]:
    """Return up to ``parts`` subtrees that share no point and hold every solution of this one.

    There is just the one when no integer is fractional, as when only a set's condition is broken.
    """
    relaxed = problem.relaxed().replace(variable_names=None, row_names=None)
    integers = np.flatnonzero(problem.integrality == INTEGER)

    def leaf(part: Subtree, start: Result | None) -> _Leaf:
        options = checked_options(relaxed, start=start, time_limit=max(monitor.remaining, 0))
        return _Leaf(part, solve_here(restricted(relaxed, part), options))

    def branches(parent: _Leaf) -> list[list[_Leaf]]:
        x = parent.relaxation.x
        if parent.relaxation.status is not Status.OPTIMAL or x is None:
            return []
        distance = abs(x - np.rint(x))
        order = integers[np.argsort(-distance[integers], kind="stable")][:_CANDIDATES].tolist()
        sides = [((j, -inf, floor(x[j])), (j, ceil(x[j]), inf)) for j in order]
        return [
            [leaf((*parent.subtree, side), parent.relaxation) for side in pair]
            for j, pair in zip(order, sides, strict=True)
            if distance[j] > INTEGRALITY
        ]

    leaves = deque([leaf(subtree, None)])
    whole: list[_Leaf] = []
    while leaves and len(leaves) + len(whole) < parts:
        parent = leaves.popleft()
        if pairs := branches(parent):
            leaves += max(pairs, key=lambda pair: _score(parent, pair))
        else:
            whole.append(parent)
    return [part.subtree for part in (*whole, *leaves)]


def _score(parent: _Leaf, children: Iterable[_Leaf]) -> float:
    """Return the product of the bound's gains. An infeasible child divides no work, so gains 0."""
    gains = [abs(child.relaxation.bound - parent.relaxation.bound) for child in children]
    return float(np.prod([max(gain, _LEAST_GAIN) if gain < inf else 0 for gain in gains]))
