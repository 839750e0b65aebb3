"""From a combination of rows to a cut: substitute bounds, round the knapsack, substitute back."""

from math import inf

from fastilp._base.tolerances import FEASIBILITY
from fastilp._engines.lp.simplex import value_of
from fastilp._engines.mip.cuts.cover import round_cover
from fastilp._engines.mip.cuts.mir import round_mir
from fastilp._engines.mip.cuts.separator import NOISE, Separator, add_row, add_term, clear, submit
from fastilp._engines.mip.domain.bounds import LOWER, UPPER
from fastilp._engines.mip.settings import Settings
from fastilp._native import kernel


@kernel
def read_point(separator: Separator) -> None:
    """Load the LP solution and the global bounds, and find each column's nearest bounds."""
    model, domain, table, lp = (
        separator.model,
        separator.domain,
        separator.implications,
        separator.lp,
    )
    x, gap = separator.x, separator.gap
    for k in range(lp.n + lp.m):
        x[k] = value_of(lp, k)
    for j in range(model.n):
        separator.lower[j], separator.upper[j] = domain.global_lower[j], domain.global_upper[j]
        separator.integer[j] = model.integer[j]
        gap[2 * j + LOWER] = max(x[j] - separator.lower[j], 0.0)
        gap[2 * j + UPPER] = max(separator.upper[j] - x[j], 0.0)
        separator.nearest[2 * j + LOWER] = separator.nearest[2 * j + UPPER] = -1
    for i in range(lp.m):
        k, row = model.n + i, separator.pool.row_of[i]
        separator.lower[k], separator.upper[k] = model.rows.lower[row], model.rows.upper[row]
        separator.integer[k] = model.rows.integral[row]
    for v in range(table.count):
        bound, binary = table.bound[v], table.binary[v]
        j, best = bound >> 1, separator.nearest[bound]
        if model.integer[j] or separator.lower[binary] == separator.upper[binary]:
            continue
        distance = x[j] - table.at_zero[v] - table.slope[v] * x[binary]
        distance = max(-distance if bound & 1 else distance, 0.0)
        steeper = best < 0 or abs(table.slope[v]) > abs(table.slope[best])
        if distance < gap[bound] + (FEASIBILITY if steeper else -FEASIBILITY):
            gap[bound], separator.nearest[bound] = distance, v


@kernel
def _choose_bound(separator: Separator, j: int, a: float) -> int:
    """Return the bound to measure a real column from: the nearer, else a variable one."""
    below, above = 2 * j + LOWER, 2 * j + UPPER
    if abs(separator.gap[below] - separator.gap[above]) > FEASIBILITY:
        return below if separator.gap[below] < separator.gap[above] else above
    # A term that ends up with a positive coefficient drops out of the cut at no loss.
    dropping = below if a > 0 else above
    if separator.nearest[dropping] < 0 and separator.nearest[dropping ^ 1] >= 0:
        return dropping ^ 1
    return dropping


@kernel
def _is_better_dropped(separator: Separator, kept: int) -> int:
    """Whether a term might give a stronger cut from its other bound, where it drops out.

    With x <= M y for a large M, a small change of y makes up for any such term in the cut.
    Without them, a set of nodes in a network gets its cut "some arc into the set is open".
    """
    other = separator.nearest[kept ^ 1]
    if separator.nearest[kept] >= 0:
        return int(separator.gap[kept ^ 1] < inf)
    if other < 0 or separator.gap[kept] <= FEASIBILITY:
        return 0
    return int(separator.gap[kept ^ 1] < 0.5 * abs(separator.implications.slope[other]))


@kernel
def _substitute(separator: Separator, sign: float, eager: int) -> int:
    """Turn sign * equation <= 0 into the knapsack. Return whether it is worth rounding.

    Real columns are measured from their nearer bound or, if ``eager``, dropped where that may help.
    """
    equation, base, knapsack = separator.equation, separator.base, separator.knapsack
    table, x, n = separator.implications, separator.x, separator.model.n
    clear(base)
    count, limit = 0, 0.0
    for t in range(equation.count):
        k = equation.index[t]
        a = sign * equation.value[k]
        lower, upper = separator.lower[k], separator.upper[k]
        if lower == upper:
            limit -= a * lower
            continue
        if abs(a) <= NOISE * equation.size[k]:
            limit -= a * x[k] - abs(a)
            continue
        if k >= n or separator.integer[k] or (lower == -inf and upper == inf):
            add_term(base, k, a)
            continue
        bound = _choose_bound(separator, k, a)
        if (a > 0) == (bound & 1) and _is_better_dropped(separator, bound):
            separator.has_choice = 1
            bound ^= eager
        direction, via = 1.0 - 2.0 * (bound & 1), separator.nearest[bound]
        origin = upper if bound & 1 else lower
        if direction * a < 0 and direction * (x[k] - origin) <= FEASIBILITY:
            via = -1  # the plain bound is as near, and leaves the binary's coefficient alone
        if via >= 0:
            origin = table.at_zero[via]
            add_term(base, table.binary[via], a * table.slope[via])
        limit -= a * origin
        if direction * a < 0:
            knapsack.a[count], knapsack.point[count] = direction * a, separator.gap[bound]
            knapsack.bound[count], knapsack.via[count] = bound, via
            knapsack.width[count], knapsack.integer[count] = inf, 0
            count += 1
    fractional = False
    for t in range(base.count):
        k = base.index[t]
        a, lower, upper = base.value[k], separator.lower[k], separator.upper[k]
        if lower == -inf and upper == inf:
            return 0
        if upper - x[k] < x[k] - lower:
            bound, a, point, limit = 2 * k + UPPER, -a, upper - x[k], limit - a * upper
        else:
            bound, point, limit = 2 * k + LOWER, x[k] - lower, limit - a * lower
        if separator.integer[k] or a < 0:
            fractional |= separator.integer[k] != 0 and point > FEASIBILITY
            knapsack.a[count], knapsack.point[count] = a, point
            knapsack.bound[count], knapsack.via[count] = bound, -1
            knapsack.width[count], knapsack.integer[count] = upper - lower, separator.integer[k]
            count += 1
    knapsack.count, knapsack.limit = count, limit
    separator.work += 20.0 * equation.count
    return int(fractional and abs(limit) < inf)


@kernel
def _substitute_back(separator: Separator) -> float:
    """Write the rounded knapsack to ``cut`` in terms of the columns, and return its limit."""
    knapsack, table, cut = separator.knapsack, separator.implications, separator.cut
    limit, n = knapsack.rounded_limit, separator.model.n
    clear(cut)
    for t in range(knapsack.count):
        if knapsack.rounded[t] == 0:
            continue
        k, is_upper, via = knapsack.bound[t] >> 1, knapsack.bound[t] & 1, knapsack.via[t]
        a = -knapsack.rounded[t] if is_upper else knapsack.rounded[t]
        if via >= 0:
            limit += a * table.at_zero[via]
            add_term(cut, table.binary[via], -a * table.slope[via])
        else:
            limit += a * (separator.upper[k] if is_upper else separator.lower[k])
        if k < n:
            add_term(cut, k, a)
        else:
            add_row(separator, cut, k - n, a)
    return limit


@kernel
def add_to_equation(separator: Separator, i: int, weight: float) -> None:
    """Add weight * (row i's terms - row i's activity), which is zero, to the equation."""
    add_row(separator, separator.equation, i, weight)
    add_term(separator.equation, separator.model.n + i, -weight)


@kernel
def cut_from_equation(separator: Separator, sign: float) -> int:
    """Pool the better of a rounding and a cover of sign * equation <= 0. Return 1 if it cuts."""
    knapsack, found, separator.has_choice = separator.knapsack, 0, 0
    for eager in range(2):
        if eager <= separator.has_choice and _substitute(separator, sign, eager):
            round_mir(knapsack)
            round_cover(knapsack)
            separator.work += 200.0 + 50.0 * knapsack.count
            if knapsack.efficacy > Settings.min_efficacy:
                found |= submit(separator, _substitute_back(separator))
    return found
