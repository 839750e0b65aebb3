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
    """The ``units`` to make of each product, and how much is ``used`` of each resource."""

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

    One unit of product i takes ``usage[i][k]`` of resource k, of which there is ``budgets[k]``.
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
