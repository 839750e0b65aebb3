"""Penalties, the choice of a branching row, and fixing by reduced cost."""

from fastilp._engines.dense.integrality import fractionality
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import winner
from fastilp._native import kernel
from fastilp._native.packs import (
    LANES,
    floors,
    lane_numbers,
    larger,
    load,
    smaller,
    splat,
    store,
    where,
)

_NO_SLOPE = 1e-250  # makes the penalty of an immovable row huge, and never 0 / 0
_LARGEST_PENALTY = 1e100  # keeps the product of two finite


@kernel(inline=True)
def compute_penalties(w: Workspace, t: Tableau) -> None:
    """Set w.down and w.up (height) to what one dual pivot loses in rounding each row.

    Row i rises by at most max_j entry[j][i] / cost[j] per unit of objective lost, so rounding it
    up by a distance f loses at least f divided by that slope. Likewise downwards.
    """
    weight = w.column_scratch
    for j in range(0, t.live, LANES):
        store(weight, j, 1.0 / (abs(load(t.cost, j)) + Settings.cost_shift))
    for i in range(0, t.height, LANES):
        rise, fall = splat(_NO_SLOPE), splat(-_NO_SLOPE)
        for j in range(t.live):
            slope = load(t.entry[j], i) * weight[j]
            rise, fall = larger(slope, rise), smaller(slope, fall)
        value = load(t.value, i)
        fraction = value - floors(value)
        store(w.down, i, smaller(t.doubt - fraction, 0.0) / fall)
        store(w.up, i, larger(1.0 - t.doubt - fraction, 0.0) / rise)
    w.ticks += (t.live + 16) * t.height


@kernel(inline=True)
def branching_row(w: Workspace, t: Tableau, tolerance: float, slack: float) -> int:
    """Return the fractional row with the largest product of its penalties, each capped by slack."""
    best, best_row, row = splat(-1.0), splat(-1.0), lane_numbers()
    cap = min(slack, _LARGEST_PENALTY)
    for i in range(0, t.height, LANES):
        distance = fractionality(t, i)
        score = smaller(load(w.down, i), cap) * smaller(load(w.up, i), cap) + 1e-40 * distance
        score = where(distance > tolerance, score, -1.0)
        best_row = where(score > best, row, best_row)
        best = larger(score, best)
        row += float(LANES)
    return winner(best, best_row)
