"""Flow path inequalities (Van Roy and Wolsey), such as those of lot sizing and of fixed charges.

Rows are added up one by one, each cancelling an outflow. With every variable measured from a bound,
the first k of them give sum c_j z_j >= b_k. Let B_k be the greatest b so far, and let z_j be zero
unless the integer y_j is at least 1. If z_j first flows in at step k, then in the last inequality
(B - B_(k-1)) y_j may stand for c_j z_j, as the steps before the first y that is set are met
without any of those terms.
"""

from math import inf

from fastilp._base.tolerances import FEASIBILITY
from fastilp._engines.mip.cuts.separator import (
    MAX_WEIGHT,
    NOISE,
    Separator,
    add_row,
    add_term,
    clear,
    is_tight,
    submit,
)
from fastilp._engines.mip.cuts.substitution import add_to_equation
from fastilp._engines.mip.domain.bounds import UPPER
from fastilp._engines.mip.settings import Settings
from fastilp._native import kernel

_LEAST_GAIN = 1e-3  # of its demand, by which a longer path must be broken more


@kernel(inline=True)
def _switch(separator: Separator, k: int) -> int:
    """Return the binary that must be 1 for real column k to leave its lower bound, or -1."""
    table = separator.implications
    via = separator.nearest[2 * k + UPPER] if k < separator.model.n else -1
    return table.binary[via] if via >= 0 and table.at_zero[via] <= separator.lower[k] else -1


@kernel(inline=True)
def _origin(separator: Separator, k: int) -> tuple[float, float]:
    """Return the bound from which variable k is measured, and the direction."""
    lower, upper, x = separator.lower[k], separator.upper[k], separator.x[k]
    return (upper, -1.0) if upper - x < x - lower and _switch(separator, k) < 0 else (lower, 1.0)


@kernel(internal=True)
def _take_step(separator: Separator, sign: float, met: float) -> tuple[float, int]:
    """Note the inflows of sign * equation >= 0: c in ``base.value``, and B_(k-1) in its ``size``.

    Return the demand b, and the real column that is the largest outflow, or -1.
    """
    equation, inflows = separator.equation, separator.base
    demand, outflow, largest = 0.0, -1, FEASIBILITY
    for t in range(equation.count):
        k = equation.index[t]
        a = sign * equation.value[k]
        if abs(a) <= NOISE * equation.size[k]:
            demand -= a * separator.x[k] + abs(a)
            continue
        origin, direction = _origin(separator, k)
        demand -= a * origin if abs(origin) < inf else inf
        c = a * direction if separator.lower[k] < separator.upper[k] else 0.0
        if c > 0:
            if not inflows.listed[k]:
                add_term(inflows, k, c)
                inflows.size[k] = met
            inflows.value[k] = max(inflows.value[k], c)
        elif k < separator.model.n and not separator.integer[k]:
            flow = -c * abs(separator.x[k] - origin)
            if flow > largest:
                outflow, largest = k, flow
    separator.work += 10.0 * (equation.count + inflows.count)
    return demand, outflow


@kernel(internal=True)
def _write_cut(separator: Separator, demand: float) -> tuple[float, float]:
    """Put the negated inequality in ``cut``. Return its limit, and by how much the LP breaks it."""
    inflows, cut, x, n = separator.base, separator.cut, separator.x, separator.model.n
    clear(cut)
    limit, violation = -demand, demand
    for t in range(inflows.count):
        k = inflows.index[t]
        c, rest, switch = inflows.value[k], demand - inflows.size[k], _switch(separator, k)
        origin, direction = _origin(separator, k)
        if separator.integer[k]:
            c = min(c, rest)
        elif switch >= 0 and rest * x[switch] <= c * (x[k] - origin):
            k, c, origin = switch, rest, 0.0
        limit -= c * direction * origin
        violation -= c * direction * (x[k] - origin)
        if k < n:
            add_term(cut, k, -c * direction)
        else:
            add_row(separator, cut, k - n, -c * direction)
    return limit, violation


@kernel(internal=True)
def _follow(separator: Separator, j: int, sign: float) -> int:
    """Cancel column j by the shortest tight row that it flows into. Return that row, or -1."""
    model, rows, best, best_weight = separator.model, separator.model.rows, -1, 0.0
    for t in range(model.column_start[j], model.column_start[j + 1]):
        i, weight = model.column_index[t], -separator.equation.value[j] / model.column_value[t]
        if i == model.m or separator.used[i] or not is_tight(separator, i):
            continue
        limit = rows.lower[i] if sign * weight > 0 else rows.upper[i]
        is_usable = abs(limit - separator.x[model.n + i]) <= FEASIBILITY
        is_shorter = best < 0 or rows.end[i] - rows.start[i] < rows.end[best] - rows.start[best]
        if is_usable and is_shorter and 1 / MAX_WEIGHT < abs(weight) < MAX_WEIGHT:
            best, best_weight = i, weight
    separator.work += 5.0 * (model.column_start[j + 1] - model.column_start[j])
    if best >= 0:
        add_to_equation(separator, best, best_weight)
    return best


@kernel(internal=True)
def _walk(separator: Separator, i: int, sign: float) -> None:
    """Follow the path from row i, and pool each inequality that is broken by more than the last."""
    path, length, met, deepest = separator.item, 0, 0.0, 0.0
    clear(separator.equation)
    clear(separator.base)
    add_to_equation(separator, i, 1.0)
    while i >= 0:
        path[length], separator.used[i] = i, 1
        length += 1
        demand, outflow = _take_step(separator, sign, met)
        if demand > met + FEASIBILITY:
            met = demand
            limit, violation = _write_cut(separator, demand)
            if deepest + _LEAST_GAIN * demand < violation < inf and submit(separator, limit):
                deepest = violation
        goes_on = outflow >= 0 and met > 0 and length < Settings.path_rows
        i = _follow(separator, outflow, sign) if goes_on else -1
    for k in range(length):
        separator.used[path[k]] = 0


@kernel
def separate_paths(separator: Separator, salt: int, max_work: float) -> None:
    """Start a path at each tight row that has a switched column. ``salt`` varies the order."""
    model, rows, stop = separator.model, separator.model.rows, separator.work + max_work
    for start in range(model.m):
        i, switched = (start + salt * 7919) % model.m, False
        if separator.work > stop or not is_tight(separator, i):
            continue
        for t in range(rows.start[i], rows.end[i]):
            switched |= _switch(separator, rows.index[t]) >= 0
        if switched:
            _walk(separator, i, 1.0)
            _walk(separator, i, -1.0)
