"""Single variables and expressions, in plain Python because NumPy is slow on one number."""

from collections.abc import Callable
from math import isfinite
from numbers import Real
from typing import Any, ClassVar

from fastilp.modeling._columns import Columns, Shape
from fastilp.modeling._linear import NOT_LINEAR, Bounded, Linear
from fastilp.modeling._terms import Entries, entries_of
from fastilp.modeling._text import terms_text

Term = tuple[int, float]  # column, coefficient

# Sums shorter than this are copied, so that a variable does not keep a long sum alive.
_SHORT = 8


class Expression(Linear):
    """A sum of variables times numbers, plus a constant.

    Expressions can be added, subtracted, and multiplied or divided by numbers. Comparing one with
    ``<=``, ``>=`` or ``==`` gives a Constraint.

    Example:
        >>> x, y = fastilp.Model().variables("v", 2)
        >>> 2 * (x + y) - x + 1
        v[0] + 2 v[1] + 1
    """

    # The terms are the first _length of the list _terms, and may repeat a column. Adding appends
    # to the longer operand's list, unless another sum already has. The operand never looks past
    # its own length, so it is unchanged, and sum() takes linear time.
    __slots__ = ("_columns", "_constant", "_length", "_terms")

    shape: Shape = ()
    # Makes the block that meets an array. Blocks are built on expressions, so they supply it.
    _lift: ClassVar[Callable[[Any, Columns], Any]]

    def __init__(self, columns: Columns, terms: list[Term], constant: float) -> None:
        self._columns, self._terms, self._constant = columns, terms, constant
        self._length = len(terms)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Expression):
            other._require_model(self._columns)
            long, short = (self, other) if self._length >= other._length else (other, self)
            # Merging repeated columns keeps recurrences such as e = e + e from doubling in length.
            more = short._own_terms() if short._length < _SHORT else short._merged_terms()
            terms = long._appendable()
            terms += more
            return Sum(self._columns, terms, self._constant + other._constant)
        if _is_number(other):
            return Sum(self._columns, self._appendable(), self._constant + float(other))
        return self._as_block() + other

    def __mul__(self, other: Any) -> Any:
        if not _is_number(other):
            if isinstance(other, Linear):
                raise TypeError(f"a product of variables {NOT_LINEAR}")
            return self._as_block() * other
        factor = float(other)
        if not isfinite(factor):
            raise ValueError(f"a coefficient must be finite, but it is {factor}")
        terms = [(column, value * factor) for column, value in self._own_terms()]
        return Sum(self._columns, terms, self._constant * factor)

    def __repr__(self) -> str:
        text = terms_text(self._merged_terms(), self._columns.name)
        sign = "-" if self._constant < 0 else "+"
        return f"{text} {sign} {abs(self._constant):.15g}" if self._constant else text

    def _own_terms(self) -> list[Term]:
        return self._terms[: self._length]

    def _appendable(self) -> list[Term]:
        return self._terms if _SHORT <= self._length == len(self._terms) else self._own_terms()

    def _merged_terms(self) -> list[Term]:
        merged: dict[int, float] = {}
        for column, value in self._own_terms():
            merged[column] = merged.get(column, 0.0) + value
        return list(merged.items())

    def _entries(self) -> Entries:
        terms = self._own_terms()
        return entries_of([0] * len(terms), [t[0] for t in terms], [t[1] for t in terms])

    def _as_block(self) -> Any:
        return Expression._lift(self, self._columns)


class Sum(Expression):
    """Any expression but a variable.

    It is Variable's sibling and not its parent, or Python would turn ``sum <= variable`` round
    and with it the sign of that constraint's dual value.
    """

    __slots__ = ()


class Variable(Bounded, Expression):
    """One variable, from ``Model.variable`` or from indexing a block. It is an Expression too.

    Example:
        >>> x = fastilp.Model().variable("x", upper=4)
        >>> x.upper = 5
        >>> x.name, x.index, x.upper
        ('x', 0, 5.0)
    """

    __slots__ = ("_index",)

    def __init__(self, columns: Columns, index: int) -> None:
        super().__init__(columns, [(index, 1.0)], 0.0)
        self._index = index

    @property
    def name(self) -> str:
        """Its name; a block's element is called like ``x[2,0]``."""
        return self._columns.name(self._index)

    @property
    def index(self) -> int:
        """Its column in the model's Problem."""
        return self._index


def variable_at(columns: Columns, index: int) -> Variable:
    """Return the one Variable object of a column."""
    variable = columns.variables.get(index)
    if variable is None:
        variable = columns.variables[index] = Variable(columns, index)
    return variable


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float, Real))  # the first two spare most calls a slow ABC check
