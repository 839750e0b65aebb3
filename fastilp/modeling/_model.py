"""The model: it collects variables, constraints and an objective, and builds a Problem."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from math import inf, prod
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import whole_number
from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._options import LazyRows
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem
from fastilp._solving.solve import solve
from fastilp.modeling._block import VariableBlock, as_block
from fastilp.modeling._columns import KIND, LOWER, UPPER, Columns, checked_limit, element_names
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._expression import Expression, Sum, Variable, variable_at
from fastilp.modeling._rows import checked_constraint, stack_rows
from fastilp.modeling._solution import Solution
from fastilp.modeling._terms import Terms


class Model:
    """A linear or mixed-integer model, written with named variables and ordinary operators.

    >>> model = Model()
    >>> x = model.variable("x", integer=True)
    >>> _ = model.add(2 * x <= 7, "budget")
    >>> model.maximize(x)
    >>> model.solve()[x]
    3.0

    Anything can be added, changed or removed between solves. Build it from one thread at a time.
    """

    def __init__(self, name: str = "") -> None:
        if not isinstance(name, str):
            raise TypeError(f"name must be a string, not {type(name).__name__}")
        self.name = name
        self._columns = Columns()
        self._variable_names: set[str] = set()
        self._constraints: dict[str, Constraint] = {}
        self._unnamed = 0
        self._sets: list[SOS] = []
        self._objective: Expression = Sum(self._columns, [], 0.0)
        self._maximize = False

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """The constraints by name, in the order of the Problem's rows."""
        return MappingProxyType(self._constraints)

    @property
    def objective(self) -> Expression:
        """The expression last given to ``minimize`` or ``maximize``; at first, zero."""
        return self._objective

    def variable(
        self,
        name: str,
        *,
        lower: float = 0.0,
        upper: float = inf,
        integer: bool = False,
        binary: bool = False,
        semi: bool = False,
    ) -> Variable:
        """Add a variable. ``binary`` is an integer within [0, 1]; ``semi`` may also be zero."""
        column = self._declare(name, (), lower, upper, integer, binary, semi)
        return variable_at(self._columns, column)

    def variables(
        self,
        name: str,
        shape: int | Sequence[int],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = inf,
        integer: bool = False,
        binary: bool = False,
        semi: bool = False,
    ) -> VariableBlock:
        """Add an array of variables. The bounds broadcast to its shape."""
        sizes = shape if isinstance(shape, tuple | list) else [shape]
        shape = tuple(whole_number(size, "shape", 0) for size in sizes)
        if not shape:
            raise ValueError("shape needs a dimension; model.variable adds a single variable")
        first = self._declare(name, shape, lower, upper, integer, binary, semi)
        starts = np.arange(prod(shape) + 1)
        index = starts[:-1] + first
        terms = Terms(starts, index, np.ones(len(index)), starts[:-1].reshape(shape))
        return VariableBlock(self._columns, terms, index.reshape(shape))

    def add(
        self, constraint: Constraint | Iterable[Constraint], name: str | None = None
    ) -> Constraint:
        """Add a constraint and return it. Several, in a list or a generator, become one block."""
        if name is not None:
            _require_new_name(name, self._constraints, "constraint")
        added = checked_constraint(constraint, self._columns)
        if added.name is not None:
            raise ValueError(f"this constraint is already in the model, as {added.name!r}")
        while name is None or name in self._constraints:
            name = f"_c{self._unnamed}"
            self._unnamed += 1
        added._name = name
        self._constraints[name] = added
        return added

    def remove(self, constraint: Constraint | str) -> None:
        """Take a constraint out of the model. It can be added again."""
        name = constraint.name if isinstance(constraint, Constraint) else constraint
        found = self._constraints.get(name or "")
        if found is None or (isinstance(constraint, Constraint) and found is not constraint):
            raise KeyError(f"{constraint!r} is not in the model")
        self._constraints.pop(name or "")._name = None

    def add_sos(
        self, kind: int, variables: Iterable[Variable], *, weights: Sequence[float] = ()
    ) -> None:
        """Let at most one of the variables be nonzero (kind 1), or two neighbours (kind 2)."""
        members = list(variables)
        for member in members:
            if not isinstance(member, Variable):
                raise TypeError(f"variables must hold single variables, not {member!r}")
            member._require_model(self._columns)
        columns = [member.index for member in members]
        self._sets.append(SOS(kind, columns, weights, f"_sos{len(self._sets)}"))

    def minimize(self, objective: Expression | ArrayLike) -> None:
        """Make this the objective, in place of any earlier one."""
        self._objective, self._maximize = self._checked_objective(objective), False

    def maximize(self, objective: Expression | ArrayLike) -> None:
        """Make this the objective, in place of any earlier one."""
        self._objective, self._maximize = self._checked_objective(objective), True

    def problem(self) -> Problem:
        """Return the model as it stands, with columns and rows in the order they were added."""
        n = self._columns.count
        table = self._columns.table[:, :n]
        terms, row_lower, row_upper = stack_rows(self._constraints.values())
        _, columns, costs = self._objective._entries()
        return Problem(
            np.bincount(columns, costs, n),
            SparseMatrix(terms.values, terms.columns, terms.starts, (len(row_lower), n)),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=table[LOWER],
            upper=table[UPPER],
            integrality=table[KIND],
            maximize=self._maximize,
            offset=self._objective._constant,
            sos=self._sets,
            name=self.name,
            variable_names=chain.from_iterable(
                element_names(group.name, group.shape) for group in self._columns.groups
            ),
            row_names=chain.from_iterable(
                element_names(name, row.shape) for name, row in self._constraints.items()
            ),
        )

    def solve(
        self, *, relax: bool = False, lazy: Callable[[Floats], Any] | None = None, **options: Any
    ) -> Solution:
        """Build the Problem and pass it, with the options, to ``fastilp.solve``.

        relax: solve the LP relaxation.
        lazy: given a candidate point, returns the constraints that it breaks, if any.
        """
        problem = self.problem().relaxed() if relax else self.problem()
        result = solve(problem, lazy=self._as_rows(lazy) if callable(lazy) else lazy, **options)
        return Solution(result, problem, self._columns, self._constraints)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        rows = sum(prod(row.shape) for row in self._constraints.values())
        return f"<Model{title}: {rows} rows, {self._columns.count} variables>"

    def _declare(
        self,
        name: str,
        shape: tuple[int, ...],
        lower: Any,
        upper: Any,
        integer: bool,
        binary: bool,
        semi: bool,
    ) -> int:
        _require_new_name(name, self._variable_names, "variable")
        lower, upper = checked_limit(lower, "lower", shape), checked_limit(upper, "upper", shape)
        if binary:
            lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        kind = (INTEGER if integer or binary else 0) | (SEMI_CONTINUOUS if semi else 0)
        self._variable_names.add(name)
        return self._columns.add(name, shape, lower, upper, kind)

    def _checked_objective(self, objective: Any) -> Expression:
        if isinstance(objective, Constraint):
            raise TypeError("the objective must be an expression, not a constraint")
        block = as_block(objective, self._columns)
        if block.size != 1:
            raise ValueError(
                f"the objective must be one expression, but has shape {block.shape}: "
                "add it up with .sum(), or write costs @ x"
            )
        return block.sum()

    def _as_rows(self, lazy: Callable[[Floats], Any]) -> LazyRows:
        def rows(point: Floats) -> Iterable[tuple[Any, float, float]]:
            broken = lazy(point)
            constraint = checked_constraint(() if broken is None else broken, self._columns)
            return list(stack_rows([constraint]).as_triples())

        return rows


def _require_new_name(name: Any, taken: Any, what: str) -> None:
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, not {type(name).__name__}")
    if not name:
        raise ValueError("name must not be empty")
    if name in taken:
        raise ValueError(f"the model already has a {what} named {name!r}")
