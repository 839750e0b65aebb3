"""What comparing two expressions gives."""

from typing import Any, NoReturn, Protocol

from numpy.typing import ArrayLike

from fastilp.modeling._columns import Columns, Shape, checked_limit
from fastilp.modeling._terms import Entries
from fastilp.modeling._text import limits_text


class Body(Protocol):
    """What a constraint needs of the expression or block that it limits."""

    _constant: Any
    shape: Shape

    def __sub__(self, other: Any) -> Any: ...
    def _entries(self) -> Entries: ...
    def _require_model(self, columns: Columns) -> None: ...


class Constraint:
    """One row ``lower <= terms <= upper``, or a block of them.

    The terms are the left side's minus the right side's, and constants are moved into the limits.
    The limits can be changed between solves. ``Model.add`` gives it its name.

    Example:
        >>> x = fastilp.Model().variable("x")
        >>> row = 2 * x + 1 <= 7
        >>> row.upper += 4
        >>> row
        <Constraint: 2 x <= 10>
    """

    __slots__ = ("_body", "_lower", "_name", "_upper")

    def __init__(self, body: Body, lower: ArrayLike, upper: ArrayLike) -> None:
        self._body = body  # its constant is already in the limits
        self._name: str | None = None
        self._lower = checked_limit(lower, "a constraint's limit", body.shape)
        self._upper = checked_limit(upper, "a constraint's limit", body.shape)

    @property
    def name(self) -> str | None:
        """The name in its model, or None while it is in no model."""
        return self._name

    @property
    def shape(self) -> Shape:
        """() for a single row."""
        return self._body.shape

    @property
    def lower(self) -> Any:
        """The lower limit."""
        return self._lower

    @lower.setter
    def lower(self, value: ArrayLike) -> None:
        self._lower = checked_limit(value, "lower", self.shape)

    @property
    def upper(self) -> Any:
        """The upper limit."""
        return self._upper

    @upper.setter
    def upper(self, value: ArrayLike) -> None:
        self._upper = checked_limit(value, "upper", self.shape)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a constraint is neither true nor false. Python drops half of a chained comparison "
            "like 0 <= x <= 5, so write x.between(0, 5) or add two constraints"
        )

    def __le__(self, other: Any) -> NoReturn:
        raise TypeError("a constraint cannot be compared again: write x.between(lower, upper)")

    __ge__ = __le__

    def __repr__(self) -> str:
        title = f" {self._name!r}" if self._name else ""
        if self.shape:
            return f"<Constraint{title} of shape {self.shape}>"
        terms = repr(self._body - self._body._constant)
        return f"<Constraint{title}: {limits_text(terms, self._lower, self._upper)}>"
