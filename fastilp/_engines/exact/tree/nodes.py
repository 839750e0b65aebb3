"""The tree that is the proof.

Each change to it is one assignment, so it is a valid proof of some bound wherever Ctrl-C lands.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from fastilp._engines.exact.bounds import NO_BOUND, Bound, Value
from fastilp._engines.exact.model import Model


class Split(NamedTuple):
    """The variable is at most ``floor`` steps, or at least one step more."""

    variable: int
    floor: int
    below: "Node"
    above: "Node"


@dataclass(slots=True, eq=False)
class Node:
    bound: Bound = NO_BOUND  # under the splits that lead here
    split: Split | None = None


class Tree(NamedTuple):
    model: Model
    root: Node

    def proved(self) -> Value:
        """Return the weakest bound of any leaf, where a leaf inherits its ancestors' bounds."""
        weakest: Value = inf
        stack: list[tuple[Node, Value]] = [(self.root, -inf)]
        while stack:
            node, inherited = stack.pop()
            if (value := max(inherited, node.bound.value)) >= weakest:
                continue
            if node.split is None:
                weakest = value
            else:
                stack += (node.split.below, value), (node.split.above, value)
        return weakest

    def with_objective_of(self, model: Model) -> "Tree":
        """Put back the objective of a tree that proves infeasibility or nothing."""
        return Tree(replace(self.model, cost=model.cost, cost_step=model.cost_step), self.root)
