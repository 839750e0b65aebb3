"""The knapsack problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_vector, nonnegative, require_finite
from fastilp._base.types import Ints
from fastilp.applications._answer import Answer, solved
from fastilp.applications._data import amounts
from fastilp.modeling import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Packing(Answer):
    """The answer of ``knapsack``.

    Attributes:
        items: The indices of the items that are taken.
        counts: How many are taken of every item.
        value: Their total value.
        weight: Their total weight.
    """

    items: list[int]
    counts: Ints
    value: float
    weight: float


def knapsack(
    values: ArrayLike, weights: ArrayLike, capacity: float, *, copies: ArrayLike = 1, **options: Any
) -> Packing:
    """Choose the most valuable items that weigh at most ``capacity`` together.

    Args:
        values: Each item's value.
        weights: Each item's weight.
        capacity: The most that the chosen items may weigh.
        copies: How many there are of each item. It may be inf.
        **options: Those of ``fastilp.solve``.

    Returns:
        A Packing, with ``items``, ``counts``, ``value`` and ``weight``.

    Example:
        >>> fastilp.applications.knapsack([10, 13, 7, 8], [5, 6, 3, 4], capacity=10).items
        [1, 3]
    """
    values = finite_vector(values, "values")
    n = len(values)
    weights = amounts(weights, "weights", n, "item")
    require_finite(weights, "weights")

    model = Model("knapsack")
    take = model.variables("take", n, upper=amounts(copies, "copies", n, "item"), integer=True)
    model.add(weights @ take <= nonnegative(capacity, "capacity"), "capacity")
    model.maximize(values @ take)

    solution = solved(model, **options)
    counts = solution[take].astype(np.int64)
    return Packing(
        items=np.flatnonzero(counts).tolist(),
        counts=counts,
        value=float(values @ counts),
        weight=float(weights @ counts),
        status=solution.status,
        model=model,
    )
