"""Write a model with named variables and ordinary operators.

Only ``Model`` is constructed by hand. The other classes are here for type annotations.
"""

from fastilp.modeling._block import Block, VariableBlock
from fastilp.modeling._conflict import Conflict, find_conflict
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._expression import Expression, Variable
from fastilp.modeling._model import Model
from fastilp.modeling._solution import Solution

__all__ = [
    "Block",
    "Conflict",
    "Constraint",
    "Expression",
    "Model",
    "Solution",
    "Variable",
    "VariableBlock",
    "find_conflict",
]
