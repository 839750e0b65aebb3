"""Scale rows, columns and costs by powers of two, which changes no digit."""

import math

from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex
from fastilp._native import kernel


@kernel(inline=True)
def power_of_two(x: float) -> float:
    """Return the power of two nearest to x, within the range that scale factors may have."""
    x = min(max(x, 1.0 / Settings.largest_scale), Settings.largest_scale)
    return math.ldexp(1.0, math.floor(math.log2(x) + 0.5))


@kernel
def scale_matrix(lp: Simplex) -> None:
    """Balance by geometric means, then give rows length 1 and columns a largest entry of 1."""
    start, index, value, scale, n = lp.rows.start, lp.rows.index, lp.rows.value, lp.scale, lp.n
    smallest = largest = 1.0
    for t in range(start[lp.m]):
        smallest, largest = min(smallest, abs(value[t])), max(largest, abs(value[t]))
    if largest <= Settings.well_scaled and smallest >= 1.0 / Settings.well_scaled:
        return
    low, high = lp.work_lower, lp.work_upper  # each column's extremes, after scaling the rows
    for sweep in range(Settings.scaling_passes + 1):
        for j in range(n):
            low[j], high[j] = math.inf, 0.0
        for i in range(lp.m):
            smallest, largest, squares = math.inf, 0.0, 0.0
            for t in range(start[i], start[i + 1]):
                size = abs(value[t]) * scale[index[t]]
                squares += size * size
                smallest, largest = min(smallest, size), max(largest, size)
            if largest > 0.0:
                mean = math.sqrt(smallest) * math.sqrt(largest)
                scale[n + i] = (
                    mean if sweep < Settings.scaling_passes else power_of_two(math.sqrt(squares))
                )
            factor = 1.0 / scale[n + i]
            for t in range(start[i], start[i + 1]):
                j, size = index[t], abs(value[t]) * factor
                low[j], high[j] = min(low[j], size), max(high[j], size)
        for j in range(n):
            if high[j] > 0.0:
                mean = math.sqrt(low[j]) * math.sqrt(high[j])
                scale[j] = (
                    1.0 / mean if sweep < Settings.scaling_passes else power_of_two(1.0 / high[j])
                )
    for i in range(lp.m):
        factor = 1.0 / scale[n + i]
        for t in range(start[i], start[i + 1]):
            value[t] *= scale[index[t]] * factor
    for k in range(n + lp.m):
        lp.cost[k] *= scale[k]
        lp.lower[k] /= scale[k]
        lp.upper[k] /= scale[k]


@kernel
def scale_costs(lp: Simplex) -> None:
    """Bring the costs' geometric mean to a size at which tolerances make sense."""
    total, count = 0.0, 0
    for j in range(lp.n):
        if lp.cost[j] != 0.0:
            total += math.log(abs(lp.cost[j]))
            count += 1
    if count:
        mean = math.exp(total / count)
        lp.cost_scale = power_of_two(mean if mean < 1.0 else max(1.0, mean / Settings.large_cost))
        lp.typical_cost = mean / lp.cost_scale
        for j in range(lp.n):
            lp.cost[j] /= lp.cost_scale
