"""A model's variables: their names, bounds and kinds, by column."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from fastilp._base.arguments import real_array, refuse
from fastilp._base.types import Floats

Shape = tuple[int, ...]

LOWER, UPPER, KIND = range(3)


class Group(NamedTuple):
    """One variable, or one block of them, as it was declared."""

    name: str
    shape: Shape
    first: int


class Columns:
    """Every expression points to the one of its model, which tells models apart."""

    def __init__(self) -> None:
        self.count = 0
        self.table = np.empty((3, 16))  # rows LOWER, UPPER and KIND; columns past count are spare
        self.groups: list[Group] = []
        self.variables: dict[int, Any] = {}  # so that x[0] is x[0], as dict keys need

    def add(self, name: str, shape: Shape, lower: Any, upper: Any, kind: int) -> int:
        """Append a group of columns and return the first."""
        first, end = self.count, self.count + prod(shape)
        if end > self.table.shape[1]:
            self.table = np.hstack([self.table, np.empty((3, end))])
        self.table[LOWER, first:end] = np.ravel(lower)
        self.table[UPPER, first:end] = np.ravel(upper)
        self.table[KIND, first:end] = kind
        self.count = end
        self.groups.append(Group(name, shape, first))
        return first

    def name(self, column: int) -> str:
        """Return the name of one column."""
        group = self.groups[bisect_right(self.groups, column, key=lambda group: group.first) - 1]
        index = np.unravel_index(column - group.first, group.shape)
        return f"{group.name}[{','.join(map(str, index))}]" if index else group.name


def element_names(name: str, shape: Shape) -> Iterable[str]:
    """Return ``name[0,0]``, ``name[0,1]`` and so on, or just ``name`` for the shape ()."""
    if not shape:
        return (name,)
    *outer, inner = ([str(i) for i in range(size)] for size in shape)
    heads = (f"{name}[{''.join(f'{i},' for i in index)}" for index in product(*outer))
    return [f"{head}{i}]" for head in heads for i in inner]


def checked_limit(value: Any, name: str, shape: Shape) -> Any:
    """Return a bound or a constraint's limit: a float, or a read-only array of that shape."""
    if not shape and type(value) in (int, float) and value == value:
        return float(value)
    if value is None:
        raise TypeError(f"{name} must be a number; for no limit use math.inf or -math.inf")
    array: Floats = real_array(value, name)
    refuse(np.isnan(array), array, name, "must not be NaN")
    try:
        array = np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, which does not fit {shape}") from None
    return array if shape else float(array)
