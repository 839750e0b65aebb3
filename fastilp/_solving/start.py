"""Judge a user's starting point, for front doors that want to say why it was not taken."""

from fastilp._base.types import Floats
from fastilp._engines.verify import is_feasible
from fastilp._problem import Problem


def is_feasible_start(problem: Problem, x: Floats) -> bool:
    """Whether x meets every bound, set and row, leaving out the rows that it switches off."""
    return is_feasible(problem._with_rows_in_force(x, x), x)
