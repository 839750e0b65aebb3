"""Roundings and covers of single rows, and of short sums of rows that cancel real columns."""

from math import inf

from fastilp._base.tolerances import FEASIBILITY
from fastilp._engines.mip.cuts.separator import MAX_WEIGHT, TIE, Separator, clear, is_tight
from fastilp._engines.mip.cuts.substitution import add_to_equation, cut_from_equation
from fastilp._engines.mip.settings import Settings
from fastilp._native import kernel


@kernel
def _extend(separator: Separator, salt: int) -> int:
    """Cancel the real column that is furthest from its bounds. Return the row used, or -1."""
    model, equation, cost = separator.model, separator.equation, separator.key
    best_row, best_weight, furthest = -1, 0.0, FEASIBILITY
    for k in range(equation.count):
        j = equation.index[k]
        if j >= model.n or separator.integer[j] or abs(equation.value[j]) < TIE:
            continue
        distance, cheapest = min(separator.gap[2 * j], separator.gap[2 * j + 1]), inf
        if distance <= furthest:
            continue
        separator.work += 3.0 * (model.column_start[j + 1] - model.column_start[j])
        for t in range(model.column_start[j], model.column_start[j + 1]):
            i = model.column_index[t]
            if i == model.m or separator.used[i]:
                continue
            weight = -equation.value[j] / model.column_value[t]
            price = cost[i] * (1 + ((i * 40503 + salt * 9973) & 255) / 512)
            if price < cheapest and 1 / MAX_WEIGHT < abs(weight) < MAX_WEIGHT:
                best_row, best_weight, cheapest, furthest = i, weight, price, distance
    if best_row >= 0:
        add_to_equation(separator, best_row, best_weight)
    return best_row


@kernel
def _is_plain(separator: Separator, i: int) -> int:
    """Whether a row only counts integers, so that rounding it alone gives nothing."""
    rows = separator.model.rows
    for t in range(rows.start[i], rows.end[i]):
        if abs(rows.value[t]) != 1:
            return 0
    return rows.integral[i]


@kernel
def _find_capacities(separator: Separator) -> None:
    """Find each real column's tightest row x <= sum u_k y_k, where y is more than one binary."""
    model, rows, slack = separator.model, separator.model.rows, separator.weights
    for j in range(model.n):
        separator.capacity[j], slack[j] = -1, inf
    for i in range(model.m):
        entry, reals, values = 0, 0, 0.0
        for t in range(rows.start[i], rows.end[i]):
            j = rows.index[t]
            if separator.integer[j]:
                values += separator.upper[j] - separator.lower[j]
            else:
                entry, reals = t, reals + 1
        if reals == 1 and values > 1:
            j, a = rows.index[entry], rows.value[entry]
            room = ((rows.upper[i] if a > 0 else rows.lower[i]) - separator.x[model.n + i]) / a
            if room < slack[j]:
                separator.capacity[j], slack[j] = i, room


@kernel
def _cut_by_capacities(separator: Separator, sign: float) -> int:
    """Round with each inflow replaced by its capacity: "enough must be built into this set"."""
    model, equation, weights = separator.model, separator.equation, separator.weights
    count, changed = equation.count, False
    for k in range(count):
        j = equation.index[k]
        if j >= model.n or separator.capacity[j] < 0:
            continue
        weights[j], i = 0.0, separator.capacity[j]
        for t in range(model.column_start[j], model.column_start[j + 1]):
            if model.column_index[t] == i and sign * equation.value[j] < -TIE:
                weights[j] = -equation.value[j] / model.column_value[t]
        if weights[j] and not separator.used[i] and abs(weights[j]) < MAX_WEIGHT:
            add_to_equation(separator, i, weights[j])
            changed = True
        else:
            weights[j] = 0.0
    found = cut_from_equation(separator, sign) if changed else 0
    for k in range(count if changed else 0):
        j = equation.index[k]
        if j < model.n and separator.capacity[j] >= 0 and weights[j]:
            add_to_equation(separator, separator.capacity[j], -weights[j])
    return found


@kernel
def separate_aggregations(separator: Separator, salt: int, max_work: float) -> None:
    """Start a sum at each model row. ``salt`` varies the order and the ties between rounds."""
    model, rows, x = separator.model, separator.model.rows, separator.x
    cost, path = separator.key, separator.item
    # A row is cheap to add if it is tight and brings in few columns that are off their bounds.
    for i in range(model.m):
        cost[i], separator.used[i] = (1.0 if is_tight(separator, i) else inf), 0
        for t in range(rows.start[i], rows.end[i]):
            j = rows.index[t]
            if not separator.integer[j]:
                cost[i] += min(separator.gap[2 * j], separator.gap[2 * j + 1]) > FEASIBILITY
    _find_capacities(separator)
    stop = separator.work + max_work
    for start in range(model.m):
        if separator.work > stop:
            break
        i = (start + salt * 7919) % model.m
        if _is_plain(separator, i):
            continue
        clear(separator.equation)
        add_to_equation(separator, i, 1.0)
        if cost[i] == inf:
            nearer_upper = rows.upper[i] - x[model.n + i] < x[model.n + i] - rows.lower[i]
            cut_from_equation(separator, 1.0 if nearer_upper else -1.0)
            continue
        length = 0
        while i >= 0:
            path[length], separator.used[i] = i, 1
            length += 1
            found = cut_from_equation(separator, 1.0) + cut_from_equation(separator, -1.0)
            found += _cut_by_capacities(separator, 1.0) + _cut_by_capacities(separator, -1.0)
            i = -1 if found or length == Settings.aggregated_rows else _extend(separator, salt)
        for k in range(length):
            separator.used[path[k]] = 0
