"""The transport problem."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_vector
from fastilp._base.types import Floats
from fastilp.applications._answer import Answer, solved
from fastilp.applications._data import amounts, table
from fastilp.modeling import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Shipments(Answer):
    """The answer of ``transport``.

    Attributes:
        amounts: ``amounts[i, j]`` goes from supplier i to customer j.
        cost: The total cost.
    """

    amounts: Floats
    cost: float


def transport(
    supply: ArrayLike, demand: ArrayLike, costs: ArrayLike, *, integer: bool = False, **options: Any
) -> Shipments:
    """Meet every customer's demand at the least cost. Supply may be left over.

    Args:
        supply: How much each supplier has.
        demand: How much each customer needs.
        costs: ``costs[i][j]`` is per unit from supplier i to customer j, or inf for no route.
        integer: Whether amounts must be whole. Whole supplies and demands give that anyway.
        **options: Those of ``fastilp.solve``.

    Returns:
        Shipments, with ``amounts`` and ``cost``.

    Raises:
        NoSolutionError: The demand cannot be met.

    Example:
        >>> fastilp.applications.transport([20, 30], [10, 25], [[2, 4], [3, 1]]).cost
        45.0
    """
    m, n = len(finite_vector(supply, "supply")), len(finite_vector(demand, "demand"))
    costs = table(costs, "costs", (m, n), "a row for each supplier and a column for each customer")
    closed = costs == inf

    model = Model("transport")
    ship = model.variables("ship", (m, n), upper=np.where(closed, 0, inf), integer=integer)
    model.add(ship.sum(axis=1) <= amounts(supply, "supply", m, "supplier"), "supply")
    model.add(ship.sum(axis=0) >= amounts(demand, "demand", n, "customer"), "demand")
    model.minimize((np.where(closed, 0, costs) * ship).sum())

    solution = solved(model, **options)
    return Shipments(
        amounts=solution[ship], cost=solution[model.objective], status=solution.status, model=model
    )
