"""What every application returns or raises."""

from dataclasses import dataclass, field
from typing import Any

from fastilp._result import Status
from fastilp.modeling import Model, Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """``status`` is "optimal" unless a limit stopped the search; ``model`` is what was solved."""

    status: Status
    model: Model = field(repr=False)


class NoSolutionError(ValueError):
    """There is no answer to give. ``fastilp.find_conflict(error.model)`` explains infeasibility."""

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
