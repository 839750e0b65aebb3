"""The half of a model that says what is allowed: its variables and constraints."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count
from math import inf, prod
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import whole_number
from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Ints
from fastilp._parts import SOS, Indicator
from fastilp._piecewise import Curve, breakpoints
from fastilp._problem import INTEGER, SEMI_CONTINUOUS
from fastilp.modeling._block import VariableBlock, as_block
from fastilp.modeling._columns import Columns, Shape, checked_limit, element_names
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._expression import Variable, variable_at
from fastilp.modeling._linear import Linear, holds_expressions
from fastilp.modeling._rows import checked_constraint, stack_rows
from fastilp.modeling._terms import Terms


class Declarations:
    """Stored models hold these attributes by name."""

    def __init__(self) -> None:
        self._columns = Columns()
        self._variable_names: set[str] = set()
        self._constraints: dict[str, Constraint] = {}
        self._conditions: dict[str, tuple[Ints, Ints]] = {}  # each row's column and value
        self._unnamed = 0
        self._sets: list[SOS] = []
        self._curves: list[Curve] = []
        self._layout: dict[str, Any] | None = None  # kept until a row or a column comes or goes

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """The constraints by name, in the order of the Problem's rows."""
        return MappingProxyType(self._constraints)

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
        """Add a variable.

        Args:
            name: A name that no other variable has.
            lower, upper: Its bounds; ``-math.inf`` and ``math.inf`` mean none.
            integer: Whether it takes whole values only.
            binary: Whether it is an integer within [0, 1].
            semi: Whether it may be zero even if that is outside its bounds.

        Returns:
            The Variable.

        Example:
            >>> fastilp.Model().variable("trucks", upper=8, integer=True)
            trucks
        """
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
        """Add a block of variables, which works like a NumPy array.

        Args:
            name: A name that no other variable has.
            shape: The number of variables, or a tuple with the size of each dimension.
            lower, upper, integer, binary, semi: As for ``variable``. Bounds broadcast to the shape.

        Returns:
            A VariableBlock.

        Example:
            >>> fastilp.Model().variables("ship", (2, 3), upper=[5, 6, 7])[1, 2]
            ship[1,2]
        """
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
        self,
        constraint: Constraint | Iterable[Constraint],
        name: str | None = None,
        *,
        only_if: Any = None,
    ) -> Constraint:
        """Add a constraint.

        Args:
            constraint: A comparison of expressions. Several, in a list or a generator, become
                one block.
            name: A name that no other constraint has; by default one is made up.
            only_if: A binary variable z, to impose the constraint only when z is 1, or ``~z``
                for when it is 0. A block of constraints may take a block of them.

        Returns:
            The Constraint, by which you can later change its limits or ask for its dual value.

        Example:
            >>> model = fastilp.Model()
            >>> x, is_open = model.variable("x"), model.variable("is_open", binary=True)
            >>> model.add(x <= 0, "closed", only_if=~is_open)
            <Constraint 'closed': x <= 0>
        """
        if name is not None:
            _require_new_name(name, self._constraints, "constraint")
        added = checked_constraint(constraint, self._columns)
        if added.name is not None:
            raise ValueError(f"this constraint is already in the model, as {added.name!r}")
        while name is None or name in self._constraints:
            name = f"_c{self._unnamed}"
            self._unnamed += 1
        if only_if is not None:
            self._conditions[name] = self._checked_condition(only_if, added.shape)
        added._name, self._layout = name, None
        self._constraints[name] = added
        return added

    def remove(self, constraint: Constraint | str) -> None:
        """Take a constraint out of the model. It can be added again.

        Args:
            constraint: The constraint, or its name.

        Example:
            >>> model = fastilp.Model()
            >>> _ = model.add(model.variable("x") <= 4, "budget")
            >>> model.remove("budget")
        """
        name = constraint.name if isinstance(constraint, Constraint) else constraint
        found = self._constraints.get(name or "")
        if found is None or (isinstance(constraint, Constraint) and found is not constraint):
            raise KeyError(f"{constraint!r} is not in the model")
        self._constraints.pop(name or "")._name = self._layout = None
        self._conditions.pop(name or "", None)

    def add_sos(
        self, kind: int, variables: Iterable[Variable], *, weights: Sequence[float] = ()
    ) -> None:
        """Add a special ordered set.

        Args:
            kind: 1 lets at most one of the variables be nonzero, and 2 at most two neighbours.
            variables: The members of the set.
            weights: Numbers that put the members in order; by default they are in order already.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variables("x", 3, upper=1)
            >>> model.add_sos(1, x)
            >>> model.maximize([2, 5, 3] @ x)
            >>> model.solve().objective
            5.0
        """
        members = list(variables)
        for member in members:
            if not isinstance(member, Variable):
                raise TypeError(f"variables must hold single variables, not {member!r}")
            member._require_model(self._columns)
        columns = [member.index for member in members]
        self._sets.append(SOS(kind, columns, weights, f"_sos{len(self._sets)}"))

    def piecewise(self, x: Linear, xs: ArrayLike, ys: ArrayLike, *, name: str | None = None) -> Any:
        """Add a variable that equals a piecewise-linear function of x.

        Args:
            x: A variable or an expression, or a block of them to treat each alike. From now on it
                must lie between the first and the last of xs.
            xs: The places where the function bends, in rising order. Repeat one for a jump.
            ys: The function's value at each of xs.
            name: The new variable's name; by default one is made up.

        Returns:
            The new variable, or a block of them in the shape of x.

        Example:
            >>> model = fastilp.Model()
            >>> load = model.variable("load", lower=6)
            >>> model.minimize(model.piecewise(load, [0, 4, 8], [0, 12, 16]))
            >>> round(model.solve().objective, 6)
            14.0
        """
        points = breakpoints(xs, ys)
        if not isinstance(x, Linear):
            raise TypeError(f"x must be a variable or an expression, not {type(x).__name__}")
        x._require_model(self._columns)
        y = self._free(self._unused("piecewise") if name is None else name, x.shape)
        stem, size = self._columns.groups[-1].name, len(points[0])
        if not isinstance(x, Variable | VariableBlock):
            expression, x = x, self._free(self._unused(f"{stem}_input"), x.shape)
            self.add(x == expression)
        firsts = self.variables(self._unused(f"{stem}_weight"), (*y.shape, size)).index[..., 0]
        columns = np.array([np.ravel(index) for index in (x.index, y.index, firsts)]).T
        self._curves += [Curve(j, k, first, *points) for j, k, first in columns.tolist()]
        return y

    def _free(self, name: str, shape: Shape) -> Variable | VariableBlock:
        return self.variables(name, shape, lower=-inf) if shape else self.variable(name, lower=-inf)

    def _unused(self, stem: str) -> str:
        numbered = (f"{stem}{k}" for k in count(len(self._columns.groups)))
        return next(name for name in chain([stem], numbered) if name not in self._variable_names)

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
        self._layout = None
        return self._columns.add(name, shape, lower, upper, kind)

    def _checked_condition(self, only_if: Any, shape: Shape) -> tuple[Ints, Ints]:
        if not holds_expressions(only_if):
            raise TypeError(f"only_if must be a binary variable z or ~z, not {only_if!r}")
        condition = only_if if isinstance(only_if, Linear) else as_block(only_if, self._columns)
        condition._require_model(self._columns)
        columns, values = condition._as_condition()
        try:
            return np.broadcast_to(columns, shape).ravel(), np.broadcast_to(values, shape).ravel()
        except ValueError:
            raise ValueError(
                f"only_if has shape {columns.shape}, which does not fit {shape}"
            ) from None

    def _fixed_arguments(self) -> dict[str, Any]:
        """Return the arguments of the Problem that no change of a bound, limit or cost touches."""
        if self._layout is None:
            terms, limits, _ = stack_rows(self._constraints.values())
            shape = len(limits), self._columns.count
            rows = (element_names(name, row.shape) for name, row in self._constraints.items())
            columns = (element_names(group.name, group.shape) for group in self._columns.groups)
            self._layout = {
                "A": SparseMatrix(terms.values, terms.columns, terms.starts, shape),
                "indicators": self._indicators() if self._conditions else (),
                "variable_names": tuple(chain.from_iterable(columns)),
                "row_names": tuple(chain.from_iterable(rows)),
            }
        return self._layout

    def _indicators(self) -> list[Indicator]:
        indicators, first = [], 0
        for name, constraint in self._constraints.items():
            if name in self._conditions:
                indicators += list(map(Indicator, count(first), *self._conditions[name]))
            first += prod(constraint.shape)
        return indicators


def _require_new_name(name: Any, taken: Any, what: str) -> None:
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, not {type(name).__name__}")
    if not name:
        raise ValueError("name must not be empty")
    if name in taken:
        raise ValueError(f"the model already has a {what} named {name!r}")
