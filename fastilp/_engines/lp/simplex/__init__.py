"""The revised simplex method, as the other engines use it. ``state`` describes the model.

Everything here but ``create`` is a kernel.
"""

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._engines.lp.containers import add_entry, clear
from fastilp._engines.lp.lu.solves import btran, ftran
from fastilp._engines.lp.simplex.basis import (
    compute_column,
    compute_row,
    exchange,
    list_row,
    price,
    refactor,
)
from fastilp._engines.lp.simplex.model import (
    add_rows,
    append_rows,
    delete_rows,
    finish_loading,
    load_columns,
    set_basis,
    set_bounds,
    set_cost,
)
from fastilp._engines.lp.simplex.phases import solve
from fastilp._engines.lp.simplex.queries import (
    cost_of,
    farkas_row,
    get_basis,
    get_ray,
    get_reduced_costs,
    get_row,
    get_values,
    inverse_row,
    lower_of,
    reduced_cost_of,
    tableau_row,
    upper_of,
    value_of,
)
from fastilp._engines.lp.simplex.snapshot import restore, save
from fastilp._engines.lp.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FREE,
    Simplex,
)

__all__ = [
    "AT_LOWER",
    "AT_UPPER",
    "BASIC",
    "FREE",
    "Simplex",
    "add_entry",
    "add_rows",
    "btran",
    "clear",
    "compute_column",
    "compute_row",
    "cost_of",
    "create",
    "delete_rows",
    "exchange",
    "farkas_row",
    "ftran",
    "get_basis",
    "get_ray",
    "get_reduced_costs",
    "get_row",
    "get_values",
    "inverse_row",
    "list_row",
    "lower_of",
    "price",
    "reduced_cost_of",
    "refactor",
    "restore",
    "save",
    "set_basis",
    "set_bounds",
    "set_cost",
    "solve",
    "tableau_row",
    "upper_of",
    "value_of",
]


def create(
    cost: Floats,
    A: SparseMatrix,
    lower: Floats,
    upper: Floats,
    row_lower: Floats,
    row_upper: Floats,
    *,
    scale: bool = True,
    seed: int = 0,
) -> Simplex:
    """Load a minimisation, with every row basic."""
    m, n = A.shape
    if not (len(cost) == len(lower) == len(upper) == n and len(row_lower) == len(row_upper) == m):
        raise ValueError(f"the costs and limits do not fit a matrix of shape {A.shape}")
    cost, lower, upper, row_lower, row_upper = (
        np.ascontiguousarray(part, np.float64)
        for part in (cost, lower, upper, row_lower, row_upper)
    )
    lp = Simplex()
    load_columns(lp, cost, lower, upper, seed)
    append_rows(lp, m, A.indptr, A.indices, A.data, row_lower, row_upper)
    finish_loading(lp, scale)
    return lp
