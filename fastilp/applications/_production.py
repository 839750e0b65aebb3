"""Production planning over periods, with a warehouse between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_vector, nonnegative
from fastilp._base.types import Bools, Floats
from fastilp.applications._answer import Answer, solved
from fastilp.applications._data import amounts
from fastilp.modeling import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class ProductionPlan(Answer):
    """The answer of ``plan_production``.

    Attributes:
        made: The units made in each period.
        sold: The units sold in each period.
        stock: The units in stock at the end of each period.
        profit: The total profit.
    """

    made: Floats
    sold: Floats
    stock: Floats
    profit: float


def plan_production(
    costs: Sequence[float | None],
    prices: Sequence[float | None],
    *,
    capacity: ArrayLike = inf,
    demand: ArrayLike = inf,
    storage: ArrayLike = inf,
    holding_cost: ArrayLike = 0,
    initial_stock: float = 0,
    integer: bool = True,
    **options: Any,
) -> ProductionPlan:
    """Plan what to make, sell and store for the most profit, ending with no stock.

    Args:
        costs: The cost of making a unit in each period, or None where none can be made.
        prices: The price of a unit in each period, or None where none can be sold.
        capacity: The most units that can be made in a period. This and the next three are one
            number, or one for each period.
        demand: The most units that can be sold in a period.
        storage: The most units that can be kept for the next period.
        holding_cost: The cost of keeping a unit for the next period.
        initial_stock: The units in stock at the start.
        integer: Whether units are whole.
        **options: Those of ``fastilp.solve``.

    Returns:
        A ProductionPlan, with ``made``, ``sold``, ``stock`` and ``profit``.

    Raises:
        NoSolutionError: The initial stock cannot be sold, or nothing limits the profit.

    Example:
        >>> fastilp.applications.plan_production([2, 9], [None, 5], demand=10).made
        array([10.,  0.])
    """
    unit_costs, can_make = _with_gaps(costs, "costs")
    unit_prices, can_sell = _with_gaps(prices, "prices")
    n = len(unit_costs)
    if len(unit_prices) != n or n == 0:
        raise ValueError(
            f"costs and prices need one entry for each period, but have {n} and {len(unit_prices)}"
        )

    model = Model("production planning")
    made, sold, stock = (
        model.variables(name, n, upper=np.where(allowed, most, 0), integer=integer)
        for name, allowed, most in (
            ("made", can_make, amounts(capacity, "capacity", n, "period")),
            ("sold", can_sell, amounts(demand, "demand", n, "period")),
            ("stock", np.arange(n) < n - 1, amounts(storage, "storage", n, "period")),
        )
    )
    before = np.hstack([nonnegative(initial_stock, "initial_stock"), stock[:-1]])
    model.add(before + made - sold == stock, "balance")
    holding = amounts(holding_cost, "holding_cost", n, "period")
    model.maximize(unit_prices @ sold - unit_costs @ made - holding @ stock)

    solution = solved(model, **options)
    return ProductionPlan(
        made=solution[made],
        sold=solution[sold],
        stock=solution[stock],
        profit=solution[model.objective],
        status=solution.status,
        model=model,
    )


def _with_gaps(entries: Sequence[float | None], name: str) -> tuple[Floats, Bools]:
    """Return the numbers with 0 for None, and where there was a number."""
    if np.array(entries, object).ndim != 1:
        raise TypeError(f"{name} must be a list with one number or None for each period")
    given = np.array([entry is not None for entry in entries], bool)
    return finite_vector([0 if entry is None else entry for entry in entries], name), given
