"""A result that can be read by variable and by constraint."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from itertools import accumulate
from math import prod
from typing import Any

import numpy as np

from fastilp._base.types import Floats
from fastilp._problem import Problem
from fastilp._result import Result
from fastilp.modeling._block import VariableBlock, as_block
from fastilp.modeling._columns import Columns
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._expression import Variable
from fastilp.modeling._linear import Linear, holds_expressions, point_of


class Solution(Result):
    """What ``Model.solve`` returns: a Result, which later changes to the model leave alone.

    ``solution[e]`` is the value of a variable, an expression, a block or a list of them, or of
    the variable or block named ``e``.

    Example:
        >>> model = fastilp.Model()
        >>> x = model.variable("x", lower=2)
        >>> model.minimize(x)
        >>> solution = model.solve()
        >>> solution[x], solution["x"], solution[3 * x + 1]
        (2.0, 2.0, 7.0)
    """

    def __init__(
        self,
        result: Result,
        problem: Problem,
        columns: Columns,
        constraints: Mapping[str, Constraint],
    ) -> None:
        super().__init__(**{field.name: getattr(result, field.name) for field in fields(result)})
        self._problem, self._columns, self._names = problem, columns, dict(constraints)
        sizes = (prod(row.shape) for row in constraints.values())
        self._first_rows = dict(
            zip(constraints.values(), accumulate(sizes, initial=0), strict=False)
        )
        self._groups = {group.name: group for group in columns.groups}

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            _, shape, first = self._groups[key]
            return _part(point_of(self), first, shape)
        if not holds_expressions(key):
            raise TypeError(f"index a solution by a variable, an expression or a name, not {key!r}")
        expression = key if isinstance(key, Linear) else as_block(key, self._columns)
        expression._require_model(self._columns)
        return expression.value(self)

    def to_dict(self) -> dict[str, Any]:
        """Collect the values of all the variables.

        Returns:
            A dict from each variable's name to its value, and from each block's to an array.

        Example:
            >>> model = fastilp.Model()
            >>> model.maximize(model.variable("x", upper=2))
            >>> model.solve().to_dict()
            {'x': 2.0}
        """
        return {name: self[name] for name in self._groups}

    def dual(self, constraint: Constraint | str) -> Any:
        """Find the change in the objective per unit of a constraint's limit.

        Args:
            constraint: A constraint, or its name.

        Returns:
            A float, or for a block of constraints an array.

        Raises:
            ValueError: This is not the optimum of a linear program.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variable("x")
            >>> wood = model.add(2 * x <= 8)
            >>> model.maximize(6 * x)
            >>> model.solve().dual(wood)
            3.0
        """
        row = self._find(constraint)
        return _part(self._of_lp(self.duals), self._first_rows[row], row.shape)

    def slack(self, constraint: Constraint | str) -> Any:
        """Find how far a constraint was from the nearer of the limits that it had when solved.

        Args:
            constraint: A constraint, or its name.

        Returns:
            A float, or for a block of constraints an array.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variable("x", integer=True)
            >>> wood = model.add(2 * x <= 9)
            >>> model.maximize(x)
            >>> model.solve().slack(wood)
            1.0
        """
        row = self._find(constraint)
        return _part(self._slacks, self._first_rows[row], row.shape)

    def reduced_cost(self, variable: Variable | VariableBlock) -> Any:
        """Find the change in the objective per unit of the bound on which a variable sits.

        Args:
            variable: A variable, or a block of them.

        Returns:
            A float, or for a block an array.

        Raises:
            ValueError: This is not the optimum of a linear program.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variable("x", upper=4)
            >>> model.maximize(6 * x)
            >>> model.solve().reduced_cost(x)
            6.0
        """
        if not isinstance(variable, Variable | VariableBlock):
            raise TypeError(f"only variables have reduced costs, not {type(variable).__name__}")
        variable._require_model(self._columns)
        return variable.value(self._of_lp(self.reduced_costs))

    @cached_property
    def _slacks(self) -> Floats:
        activity = self._problem._matrix @ point_of(self)
        return np.minimum(activity - self._problem.row_lower, self._problem.row_upper - activity)

    def _find(self, constraint: Constraint | str) -> Constraint:
        row = self._names.get(constraint) if isinstance(constraint, str) else constraint
        if row is None or row not in self._first_rows:
            raise KeyError(f"{constraint!r} was not in the model when it was solved")
        return row

    def _of_lp(self, values: Floats | None) -> Floats:
        if values is None:
            raise ValueError(
                "duals and reduced costs exist only for a linear program solved to optimality; "
                "for an integer model's relaxation use model.solve(relax=True)"
            )
        return values


def _part(values: Floats, first: int, shape: tuple[int, ...]) -> Any:
    part = values[first : first + prod(shape)]
    return part.reshape(shape) + 0.0 if shape else float(part[0]) + 0.0  # + 0.0 copies, and no -0
