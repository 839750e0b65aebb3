"""Turn constraints into the rows of a matrix."""

from collections.abc import Iterable, Iterator
from math import prod
from typing import Any, NamedTuple

import numpy as np

from fastilp._base.types import Floats
from fastilp.modeling._block import ExpressionBlock
from fastilp.modeling._columns import Columns
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._expression import Expression
from fastilp.modeling._linear import Linear
from fastilp.modeling._terms import Entries, Terms, collect, entries_of


class Rows(NamedTuple):
    """Row i is ``lower[i] <= row i of terms <= upper[i]``."""

    terms: Terms
    lower: Floats
    upper: Floats

    def as_constraint(self, columns: Columns) -> Constraint:
        """Return the rows as one block."""
        body = ExpressionBlock(columns, [self.terms], np.zeros(len(self.lower)))
        return Constraint(body, self.lower, self.upper)

    def as_triples(self) -> Iterator[tuple[dict[int, float], float, float]]:
        """Return the rows as ``solve`` takes them from a lazy-constraint function."""
        starts, columns, values, _ = self.terms
        for i, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            span = slice(starts[i], starts[i + 1])
            pairs = zip(columns[span].tolist(), values[span].tolist(), strict=True)
            yield dict(pairs), float(lower), float(upper)


def stack_limits(constraints: Iterable[Constraint]) -> tuple[Floats, Floats]:
    """Return the lower and the upper limits of the constraints' rows, in order."""
    lower: list[float] = []
    upper: list[float] = []
    for constraint in constraints:
        if type(constraint._lower) is float:
            lower.append(constraint._lower)
            upper.append(constraint._upper)
        else:
            lower += constraint._lower.ravel().tolist()
            upper += constraint._upper.ravel().tolist()
    return np.array(lower), np.array(upper)


def stack_rows(constraints: Iterable[Constraint]) -> Rows:
    """Return the rows of the constraints in order. Single rows are gathered without NumPy."""
    blocks: list[Entries] = []
    rows: list[int] = []
    terms: list[tuple[int, float]] = []
    constraints, first = list(constraints), 0
    for constraint in constraints:
        body = constraint._body
        if isinstance(body, Expression):
            rows += [first] * body._length
            terms += body._own_terms()
            first += 1
        elif size := prod(body.shape):
            entries = body._entries()
            blocks.append(entries._replace(rows=entries.rows + first))
            first += size
    singles = entries_of(rows, [t[0] for t in terms], [t[1] for t in terms])
    return Rows(collect((first,), singles, *blocks), *stack_limits(constraints))


def checked_constraint(value: Any, columns: Columns) -> Constraint:
    """Return a constraint, or an iterable of them as one block, if it is about these columns."""
    if isinstance(value, Constraint):
        value._body._require_model(columns)
        return value
    if isinstance(value, bool | np.bool_):
        raise TypeError(
            f"expected a constraint but got {value}: the comparison has no variable in it, as "
            "happens when sum() has nothing to add up"
        )
    if isinstance(value, Linear | str) or not isinstance(value, Iterable):
        raise TypeError(f"expected a constraint such as x + y <= 4, not {type(value).__name__}")
    return stack_rows(checked_constraint(item, columns) for item in value).as_constraint(columns)
