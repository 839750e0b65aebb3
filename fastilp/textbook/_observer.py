"""How ``fastilp trace`` and ``fastilp plot`` watch the algorithms work."""

from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf

from fastilp.textbook._program import INFEASIBLE, Number, Solution
from fastilp.textbook._slack_form import SlackForm


class Step(Enum):
    """Why the simplex algorithm shows a slack form."""

    START = auto()
    AUXILIARY = auto()  # phase 1 has added its variable and objective
    PIVOTED = auto()
    RESTORED = auto()  # phase 2 has the original objective back
    CYCLED = auto()  # Bland's rule takes over
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()


class Rule(Enum):
    """How a pivot was chosen."""

    RATIO_TEST = auto()
    MOST_NEGATIVE = auto()  # the first pivot of phase 1
    DRIVE_OUT = auto()  # the auxiliary variable is basic at zero


class Fate(Enum):
    """What has become of a node."""

    WAITING = auto()
    BRANCHED = auto()
    INCUMBENT = auto()  # integer, and the best when it was found
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    BOUNDED = auto()  # no better than the incumbent
    TOO_FAR = auto()  # beyond the proximity bound


@dataclass(eq=False)
class Node:
    """A subproblem. The book's ``x[k] <= v`` is (k, 1, v), and ``x[k] >= v`` is (k, -1, v)."""

    number: int
    parent: "Node | None" = None
    branch: tuple[int, int, int] | None = None
    limits: dict[tuple[int, int], int] = field(default_factory=dict)  # of every branch above it
    solution: Solution = INFEASIBLE
    fractional: int = -1  # the first variable that should be an integer and is not
    fate: Fate = Fate.WAITING


class TooManyNodes(Exception):
    """The search has passed its observer's ``node_limit``."""


class Observer:
    """Hears every step and does nothing. Forms and nodes change later, so copy what you keep."""

    node_limit: float = inf

    def form(self, step: Step, form: SlackForm) -> None:
        """The simplex algorithm has reached ``step``."""

    def pivot(self, rule: Rule, form: SlackForm, row: int, col: int) -> None:
        """``form`` is about to be pivoted."""

    def opened(self, node: Node) -> None:
        """The relaxation of ``node`` is about to be solved."""
        if node.number >= self.node_limit:
            raise TooManyNodes

    def decided(self, node: Node, best: Number) -> None:
        """``node`` has a new fate; ``best`` is the incumbent's value, or -inf."""
