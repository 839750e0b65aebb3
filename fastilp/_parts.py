"""The parts of a problem beyond its arrays. Stored pickles name this module and its classes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from fastilp._base.arguments import finite_vector, nonnegative, whole_number
from fastilp._base.fields import checked_offset, checked_text


@dataclass(frozen=True)
class SOS:
    """A special ordered set: a group of variables of which at most one or two may be nonzero.

    The members are stored as tuples, sorted by weight.

    Args:
        kind: 1 lets at most one member be nonzero, and 2 at most two that are neighbours.
        columns: The indices of the members.
        weights: Numbers that put the members in order. By default they are 1, 2, 3 and so on.
        name: A name for files and reports.

    Example:
        >>> only_one = fastilp.SOS(1, [0, 1, 2])
        >>> fastilp.solve(fastilp.Problem([2, 5, 3], upper=1, maximize=True, sos=[only_one])).x
        array([0., 1., 0.])
    """

    kind: int
    columns: Sequence[int]
    weights: Sequence[float] = ()
    name: str = ""

    def __post_init__(self) -> None:
        if self.kind not in (1, 2):
            raise ValueError(f"kind must be 1 or 2, but is {self.kind!r}")
        columns = [whole_number(j, "columns", 0) for j in self.columns]
        if len(set(columns)) != len(columns):
            raise ValueError("columns names a variable twice")
        weights = finite_vector(self.weights, "weights")
        if weights.size == 0:
            weights = np.arange(1.0, len(columns) + 1)
        if weights.size != len(columns):
            raise ValueError(f"weights has {weights.size} entries for {len(columns)} columns")
        order = np.argsort(weights, kind="stable")
        object.__setattr__(self, "columns", tuple(columns[k] for k in order))
        object.__setattr__(self, "weights", tuple(weights[order].tolist()))


@dataclass(frozen=True)
class Indicator:
    """A condition on a row: it must hold only when a binary variable has the given value.

    Args:
        row: The index of the row.
        column: The index of the variable, which must be an integer within [0, 1].
        value: 1 or 0.

    Example:
        >>> from fastilp import Indicator, Problem, solve
        >>> problem = Problem(  # maximise x + 9 z, where z = 1 forces x <= 4
        ...     [1, 9], [[1, 0]], row_upper=4, upper=[10, 1], integrality=[0, 1], maximize=True,
        ...     indicators=[Indicator(row=0, column=1)],
        ... )
        >>> solve(problem).objective
        13.0
    """

    row: int
    column: int
    value: int = 1

    def __post_init__(self) -> None:
        if self.value not in (0, 1):
            raise ValueError(f"value must be 0 or 1, but is {self.value!r}")
        object.__setattr__(self, "row", whole_number(self.row, "row", 0))
        object.__setattr__(self, "column", whole_number(self.column, "column", 0))
        object.__setattr__(self, "value", int(self.value))


@dataclass(frozen=True, kw_only=True)
class Level:
    """The terms of one tie-break: ``levels[k]`` of a Problem goes with ``tie_breaks[k]``.

    For this tie-break's sake, the objective just before it may become worse than its optimum z
    by ``max(absolute, relative * abs(z))``.

    Args:
        absolute: The amount that the objective before this one may lose.
        relative: The share of its optimum, constant included, that it may lose.
        offset: The constant of this tie-break.
        name: The name of this tie-break.

    Example:
        >>> from fastilp import Level, Problem, solve
        >>> problem = Problem(
        ...     [1, 0], [[1, 1]], row_upper=10, maximize=True,
        ...     tie_breaks=[[0, 1]], levels=[Level(relative=0.2)],
        ... )
        >>> solve(problem).x
        array([8., 2.])
    """

    absolute: float = 0.0
    relative: float = 0.0
    offset: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        for field in ("absolute", "relative"):
            if (value := nonnegative(getattr(self, field), field)) == inf:
                raise ValueError(f"{field} must be finite")
            object.__setattr__(self, field, value)
        object.__setattr__(self, "offset", checked_offset(self.offset))
        checked_text(self.name, "name")


def tuple_of(kind: type, items: Any, name: str) -> tuple[Any, ...]:
    if not isinstance(items, Iterable):
        raise TypeError(
            f"{name} must be a list of fastilp.{kind.__name__}, not {type(items).__name__}"
        )
    found = tuple(items)
    for k, item in enumerate(found):
        if not isinstance(item, kind):
            raise TypeError(
                f"{name}[{k}] must be a fastilp.{kind.__name__}, not {type(item).__name__}"
            )
    return found


def checked_sets(sos: Iterable[SOS], n: int) -> tuple[SOS, ...]:
    sets = tuple_of(SOS, sos, "sos")
    for k, members in enumerate(sets):
        if max(members.columns, default=-1) >= n:
            raise ValueError(f"sos[{k}] names column {max(members.columns)}, but there are {n}")
    return sets


def checked_priorities(tie_breaks: Any, levels: Iterable[Level], n: int) -> dict[str, Any]:
    if not isinstance(tie_breaks, Iterable):
        raise TypeError(f"tie_breaks must be a list of vectors, not {type(tie_breaks).__name__}")
    vectors = tuple(finite_vector(c, f"tie_breaks[{k}]") for k, c in enumerate(tie_breaks))
    for k, vector in enumerate(vectors):
        if len(vector) != n:
            raise ValueError(f"tie_breaks[{k}] must have {n} entries, but has {len(vector)}")
        vector.setflags(write=False)
    given = tuple_of(Level, levels, "levels")
    if len(given) > len(vectors):
        raise ValueError(f"levels has {len(given)} entries for {len(vectors)} tie_breaks")
    return {"tie_breaks": vectors, "levels": given + (Level(),) * (len(vectors) - len(given))}
