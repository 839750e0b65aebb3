"""The product portfolio: what to make from limited resources."""

from dataclasses import dataclass
from math import inf
from typing import Any

from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_vector, require_finite
from fastilp._base.types import Floats
from fastilp.applications._answer import Answer, solved
from fastilp.applications._data import amounts, table
from fastilp.modeling import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Portfolio(Answer):
    """The answer of ``product_portfolio``.

    Attributes:
        units: How many to make of each product.
        used: How much that takes of each resource.
        profit: The total profit.
    """

    units: Floats
    used: Floats
    profit: float


def product_portfolio(
    profits: ArrayLike,
    usage: ArrayLike,
    budgets: ArrayLike,
    *,
    minimum: ArrayLike = 0,
    maximum: ArrayLike = inf,
    integer: bool = True,
    **options: Any,
) -> Portfolio:
    """Choose the most profitable number of units of each product.

    Args:
        profits: The profit from one unit of each product.
        usage: One unit of product i takes ``usage[i][k]`` of resource k.
        budgets: How much there is of each resource.
        minimum, maximum: The fewest and the most units to make of each product.
        integer: Whether only whole units can be made.
        **options: Those of ``fastilp.solve``.

    Returns:
        A Portfolio, with ``units``, ``used`` and ``profit``.

    Raises:
        NoSolutionError: The budgets do not cover the minimum, or nothing limits the profit.

    Example:
        >>> fastilp.applications.product_portfolio([5, 4], [[6, 1], [4, 2]], [24, 6]).units
        array([4., 0.])
    """
    profits, budgets = finite_vector(profits, "profits"), finite_vector(budgets, "budgets")
    n = len(profits)
    usage = table(
        usage, "usage", (n, len(budgets)), "a row for each product and a column for each budget"
    )
    require_finite(usage, "usage")

    model = Model("product portfolio")
    units = model.variables(
        "units",
        n,
        lower=amounts(minimum, "minimum", n, "product"),
        upper=amounts(maximum, "maximum", n, "product"),
        integer=integer,
    )
    used = units @ usage
    model.add(used <= budgets, "budget")
    model.maximize(profits @ units)

    solution = solved(model, **options)
    return Portfolio(
        units=solution[units],
        used=solution[used],
        profit=solution[model.objective],
        status=solution.status,
        model=model,
    )
