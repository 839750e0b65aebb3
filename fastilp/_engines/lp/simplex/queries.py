"""Read the model, the solution and the tableau out of a Simplex, unscaled."""

from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.lp.containers import TINY
from fastilp._engines.lp.simplex.basis import (
    compute_row,
    fresh_reduced_cost,
    list_row,
    price,
    refactor,
)
from fastilp._engines.lp.simplex.state import BASIC, Simplex, dual_infeasibility
from fastilp._native import copy, kernel


@kernel(inline=True)
def value_of(lp: Simplex, k: int) -> float:
    """Return the value of a column, or the activity of row k - n."""
    return lp.x[k] * lp.scale[k]


@kernel(inline=True)
def reduced_cost_of(lp: Simplex, k: int) -> float:
    """Return the reduced cost of a column, or the dual of row k - n."""
    if lp.status[k] == BASIC:
        return 0.0
    stale = lp.skipped and lp.move[k] == 0.0 and k < lp.n
    return (fresh_reduced_cost(lp, k) if stale else lp.d[k]) * lp.cost_scale / lp.scale[k]


@kernel(inline=True)
def lower_of(lp: Simplex, k: int) -> float:
    return lp.lower[k] * lp.scale[k]


@kernel(inline=True)
def upper_of(lp: Simplex, k: int) -> float:
    return lp.upper[k] * lp.scale[k]


@kernel(inline=True)
def cost_of(lp: Simplex, j: int) -> float:
    return lp.cost[j] * lp.cost_scale / lp.scale[j]


@kernel
def get_values(lp: Simplex, out: Floats) -> None:
    """Fill ``out`` with the values of the first variables."""
    for k in range(min(len(out), lp.n + lp.m)):
        out[k] = value_of(lp, k)


@kernel
def get_reduced_costs(lp: Simplex, out: Floats) -> None:
    """Fill ``out`` with the reduced costs of the first variables."""
    for k in range(min(len(out), lp.n + lp.m)):
        out[k] = reduced_cost_of(lp, k)


@kernel
def get_basis(lp: Simplex, out: Int8s) -> None:
    """Fill ``out`` with the n + m statuses."""
    copy(out, lp.status, lp.n + lp.m)


@kernel
def is_within_tolerances(lp: Simplex) -> bool:
    """Whether the last solve's basis is optimal by the present tolerances."""
    for k in range(lp.n + lp.m):
        excess = max(lp.lower[k] - lp.x[k], lp.x[k] - lp.upper[k])
        if excess > lp.primal_tolerance or dual_infeasibility(lp, k) > lp.dual_tolerance:
            return False
    return True


@kernel
def get_row(lp: Simplex, i: int, index: Int32s, value: Floats) -> int:
    """Store row i of A, and return its length."""
    first, count = lp.rows.start[i], lp.rows.start[i + 1] - lp.rows.start[i]
    for t in range(count):
        j = index[t] = lp.rows.index[first + t]
        value[t] = lp.rows.value[first + t] * lp.scale[lp.n + i] / lp.scale[j]
    return count


@kernel
def _unscale_rho(lp: Simplex, multiple: float, index: Int32s, value: Floats) -> int:
    for t in range(lp.rho.count):
        i = index[t] = lp.rho.index[t]
        value[t] = multiple * lp.rho.value[i] / lp.scale[lp.n + i]
    return lp.rho.count


@kernel
def inverse_row(lp: Simplex, p: int, index: Int32s, value: Floats) -> int:
    """Store the y for which y (A x - r) has coefficient 1 on ``basic[p]`` and 0 on other basics."""
    if not lp.factored:
        refactor(lp)
    compute_row(lp, p)
    return _unscale_rho(lp, lp.scale[lp.basic[p]], index, value)


@kernel
def tableau_row(lp: Simplex, p: int, index: Int32s, value: Floats) -> int:
    """Store the nonbasic terms of the equation x[basic[p]] + sum(value * x[index]) = 0."""
    if not lp.factored:
        refactor(lp)
    compute_row(lp, p)
    price(lp)
    list_row(lp)
    count = 0
    for t in range(lp.row.count):
        k = lp.row.index[t]
        if lp.status[k] != BASIC and abs(lp.row.value[k]) > TINY:
            index[count], value[count] = k, lp.row.value[k] * lp.scale[lp.basic[p]] / lp.scale[k]
            count += 1
    return count


@kernel
def farkas_row(lp: Simplex, index: Int32s, value: Floats) -> int:
    """Right after INFEASIBLE, store the y for which y (A x - r) < 0 within all the bounds."""
    return _unscale_rho(lp, lp.ray_sign, index, value)


@kernel
def get_ray(lp: Simplex, out: Floats) -> None:
    """Right after UNBOUNDED, store a direction of the n columns that improves for ever."""
    for j in range(lp.n):
        rate = -lp.column.value[lp.position[j]] if lp.status[j] == BASIC else 0.0
        out[j] = lp.ray_sign * lp.scale[j] * (1.0 if j == lp.ray_variable else rate)
