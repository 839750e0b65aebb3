"""What every application returns or raises."""

from dataclasses import dataclass, field
from typing import Any

from fastilp._result import Status
from fastilp.modeling import Model, Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """What every application's answer has.

    Attributes:
        status: "optimal", unless a limit stopped the search.
        model: The Model that was solved.

    Example:
        >>> answer = fastilp.applications.knapsack([3, 4], [2, 3], capacity=4)
        >>> print(answer.status, answer.model)
        optimal <Model 'knapsack': 1 rows, 2 variables>
    """

    status: Status
    model: Model = field(repr=False)


class NoSolutionError(ValueError):
    """An application has no answer to give. It is a ValueError, and keeps its arguments.

    Args:
        status: Why there is none, such as "infeasible".
        model: The Model, for which ``fastilp.find_conflict`` can explain infeasibility.

    Example:
        >>> try:
        ...     fastilp.applications.transport(supply=[5], demand=[9], costs=[[1]])
        ... except fastilp.applications.NoSolutionError as error:
        ...     print(error.status)
        infeasible
    """

    def __init__(self, status: Status, model: Model) -> None:
        super().__init__(status, model)
        self.status, self.model = status, model

    def __str__(self) -> str:
        return f"the {self.model.name} problem has no answer: the status is {self.status}"


def solved(model: Model, **options: Any) -> Solution:
    """Return a solution with a point worth reading."""
    solution = model.solve(**options)
    if solution.x is None or solution.status is Status.UNBOUNDED:
        raise NoSolutionError(solution.status, model)
    return solution
