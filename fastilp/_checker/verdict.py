"""What a check reports."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Violation(NamedTuple):
    """By how much a point breaks one condition.

    Attributes:
        kind: "row", "bound", "integrality" or "set".
        name: The name of the row, the variable or the set.
        amount: By how much it is broken.
        tolerated: Whether the tolerance allows that.
    """

    kind: str  # "row", "bound", "integrality" or "set"
    name: str
    amount: float
    tolerated: bool


@dataclass(frozen=True)
class Verdict:
    """The outcome of ``fastilp.check``. It is true if the answer holds.

    Attributes:
        holds: Whether the certificate is a proof, or the solution is feasible.
        kind: "certificate" or "solution".
        message: What was shown, or the first reason why it was not.
        status: What a certificate that holds proves: "optimal", "infeasible" or "bounded",
            which is anything less. It is "feasible" for a solution that holds, and otherwise None.
        objective: The exact objective of the solution, or of the certificate's best one.
        bound: What the certificate proves that no solution can beat.
        violations: A solution's worst violations, those beyond the tolerance first.

    Example:
        >>> problem = fastilp.Problem([1], [[2]], row_lower=3, integrality=1)
        >>> fastilp.prove(problem).write("proof.vipr")
        >>> verdict = fastilp.check(problem, "proof.vipr")
        >>> print(bool(verdict), verdict.status, verdict.objective)
        True optimal 2
    """

    holds: bool
    kind: str
    message: str
    status: str | None = None
    objective: Fraction | None = None
    bound: Fraction | None = None
    violations: tuple[Violation, ...] = ()

    def __bool__(self) -> bool:
        return self.holds


class Refuted(Exception):
    """The file is well formed, but what it says is not so."""
