"""What single expressions and blocks of them have in common."""

from abc import abstractmethod
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import real_array, require_finite
from fastilp._base.types import Floats, Ints
from fastilp._problem import INTEGER
from fastilp._result import Progress, Result
from fastilp.modeling._columns import LOWER, UPPER, Columns, Shape, checked_limit
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._terms import Entries, collect

NOT_LINEAR = "is not linear: variables can only be added up and multiplied by numbers"


class Linear:
    """Subclasses supply ``+``, ``*`` and their coefficients. No operator changes its operands."""

    __slots__ = ()
    __array_ufunc__ = None  # makes `array * x` and `array <= x` call our reflected operators

    _columns: Columns
    _constant: Any
    shape: Shape

    @abstractmethod
    def __add__(self, other: Any) -> Any: ...

    @abstractmethod
    def __mul__(self, other: Any) -> Any: ...

    @abstractmethod
    def _entries(self) -> Entries: ...

    def value(self, point: Result | Progress | ArrayLike) -> Any:
        """Evaluate this at a point.

        Args:
            point: A Result, a callback's Progress, or a vector of all the model's variables.

        Returns:
            A float, or for a block an array of its shape.

        Example:
            >>> (2 * fastilp.Model().variable("x") + 1).value([3])
            7.0
        """
        x = point_of(point)
        rows, columns, values = self._entries()
        if x.ndim != 1 or columns.max(initial=-1) >= len(x):
            raise ValueError("the point has no value for this variable: solve the model again")
        size = np.size(self._constant)
        total = np.bincount(rows, values * x[columns], size).reshape(self.shape) + self._constant
        return total if self.shape else float(total)

    def between(self, lower: ArrayLike, upper: ArrayLike) -> Constraint:
        """Limit this on both sides, which Python's ``lower <= x <= upper`` cannot do.

        Args:
            lower, upper: The limits. For a block they broadcast.

        Returns:
            A Constraint, to pass to ``Model.add``.

        Example:
            >>> fastilp.Model().variable("x").between(1, 5)
            <Constraint: 1 <= x <= 5>
        """
        low = checked_limit(lower, "lower", self.shape) - self._constant
        return Constraint(self, low, checked_limit(upper, "upper", self.shape) - self._constant)

    def _require_model(self, columns: Columns) -> None:
        if self._columns is not columns:
            raise ValueError("variables of different models cannot be mixed")

    def _as_condition(self) -> tuple[Ints, Ints]:
        """If each element is z or 1 - z for a binary z, return z's column and its value when 1."""
        rows, columns, signs = collect(self.shape, self._entries()).entries()
        constants = np.ravel(self._constant)
        if np.array_equal(rows, np.arange(len(constants))) and (np.abs(signs) == 1).all():
            lower, upper, kind = self._columns.table[:, columns]
            if ((constants == (signs < 0)) & (lower >= 0) & (upper <= 1) & (kind == INTEGER)).all():
                return columns.reshape(self.shape), (signs > 0).astype(int).reshape(self.shape)
        raise ValueError(f"a condition must be a binary variable z or ~z, but {self!r} is neither")

    def __invert__(self) -> Any:
        self._as_condition()
        return 1 - self

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __neg__(self) -> Any:
        return self * -1.0

    def __pos__(self) -> Any:
        return self

    def __sub__(self, other: Any) -> Any:
        if type(other) in (int, float) or isinstance(other, Linear):
            return self + -other
        return -(-self + other)  # lists have no minus, and unsigned integers the wrong one

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Linear):
            return other.__rtruediv__(self)
        divisor = other if type(other) in (int, float) else real_array(other, "a divisor")
        if not np.all(divisor):
            raise ZeroDivisionError("an expression is divided by zero")
        return self * (1 / divisor)

    def __le__(self, other: Any) -> Constraint:
        difference = self - other
        return Constraint(difference, -np.inf, 0.0 - difference._constant)

    def __ge__(self, other: Any) -> Constraint:
        difference = self - other
        return Constraint(difference, 0.0 - difference._constant, np.inf)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if other is None or isinstance(other, str):
            return NotImplemented
        difference = self - other
        return Constraint(difference, 0.0 - difference._constant, 0.0 - difference._constant)

    __hash__ = object.__hash__

    def __rtruediv__(self, other: Any) -> NoReturn:
        raise TypeError(f"division by a variable {NOT_LINEAR}")

    def __pow__(self, other: Any) -> NoReturn:
        raise TypeError(f"a power of a variable {NOT_LINEAR}")

    def __abs__(self) -> NoReturn:
        raise TypeError("abs(x) is not linear: add a variable t with t >= x and t >= -x")

    def __lt__(self, other: Any) -> NoReturn:
        raise TypeError(
            "constraints use <=, >= or ==. There is no strict < or >, nor min() or max() of "
            "variables; for integers, write x < 5 as x <= 4"
        )

    __gt__ = __lt__

    def __ne__(self, other: Any) -> Any:
        if other is None or isinstance(other, str):
            return NotImplemented
        raise TypeError("!= is not a linear constraint: choose a side with a binary variable")

    def __bool__(self) -> NoReturn:
        raise TypeError("an expression has no value until it is solved: test solution[x] instead")


class Bounded:
    """The bounds of a variable or a block of variables, which can be changed between solves."""

    __slots__ = ()

    _columns: Columns
    _index: Any  # a column, or an array of them
    shape: Shape

    @property
    def lower(self) -> Any:
        """The lower bound."""
        return checked_limit(self._columns.table[LOWER, self._index], "lower", self.shape)

    @lower.setter
    def lower(self, value: ArrayLike) -> None:
        self._columns.table[LOWER, self._index] = checked_limit(value, "lower", self.shape)

    @property
    def upper(self) -> Any:
        """The upper bound."""
        return checked_limit(self._columns.table[UPPER, self._index], "upper", self.shape)

    @upper.setter
    def upper(self, value: ArrayLike) -> None:
        self._columns.table[UPPER, self._index] = checked_limit(value, "upper", self.shape)

    def fix(self, value: ArrayLike) -> None:
        """Set both bounds to one value.

        Args:
            value: The value. For a block it broadcasts.

        Example:
            >>> x = fastilp.Model().variable("x")
            >>> x.fix(3)
            >>> x.lower, x.upper
            (3.0, 3.0)
        """
        self.lower = self.upper = value


def point_of(source: Result | Progress | ArrayLike) -> Floats:
    """Return the values of all the variables, or say why there are none."""
    if not isinstance(source, Result | Progress):
        return source if isinstance(source, np.ndarray) else real_array(source, "point")
    if source.x is None:
        status = f": the status is {source.status}" if isinstance(source, Result) else " yet"
        raise ValueError(f"there is no solution to read{status}")
    return source.x


def holds_expressions(operand: Any) -> bool:
    """Whether a list or an array has expressions in it, at any depth."""
    if isinstance(operand, np.ndarray):
        return operand.dtype == object and any(map(holds_expressions, operand.flat))
    if isinstance(operand, list | tuple):
        return any(map(holds_expressions, operand))
    return isinstance(operand, Linear)


def as_coefficients(value: Any) -> Floats:
    if holds_expressions(value):
        raise TypeError(f"a product of variables {NOT_LINEAR}")
    array = real_array(value, "a coefficient")
    require_finite(array, "a coefficient")
    return array


def as_matrix(value: Any) -> Any:
    if not hasattr(value, "tocsr"):
        return as_coefficients(value)
    matrix = value.tocoo(copy=True)
    matrix.data = as_coefficients(matrix.data)
    return matrix
