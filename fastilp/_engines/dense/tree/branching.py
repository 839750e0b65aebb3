"""The choice of a branching row, and its penalties."""

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._engines.dense.integrality import fractionality
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import fill, winner
from fastilp._native import kernel
from fastilp._native.packs import (
    LANES,
    Pack,
    floors,
    gather,
    lane_numbers,
    larger,
    largest,
    load,
    smaller,
    splat,
    store,
    where,
)

_NO_SLOPE = 1e-250  # makes the penalty of an immovable row huge, and never 0 / 0
_NO_SPREAD = 1e-100
_LARGEST_PENALTY = 1e100  # keeps the product of two finite


@kernel(inline=True)
def invert_costs(w: Workspace, t: Tableau) -> None:
    """Set w.column_scratch (live) to 1 / cost, for ``slopes``."""
    for j in range(0, t.live, LANES):
        store(w.column_scratch, j, 1.0 / (abs(load(t.cost, j)) + Settings.cost_shift))


@kernel(inline=True)
def slopes(w: Workspace, t: Tableau, i: int) -> tuple[Pack, Pack]:
    """Return the max and the min of entry[j] / cost[j], and 0, for the pack of rows from i on.

    Those are the most that a row can rise and fall for each unit of objective lost.
    """
    rise, fall = splat(_NO_SLOPE), splat(-_NO_SLOPE)
    for j in range(t.live):
        slope = load(t.entry[j], i) * w.column_scratch[j]
        rise, fall = larger(slope, rise), smaller(slope, fall)
    return rise, fall


@kernel(inline=True)
def compute_penalties(w: Workspace, t: Tableau) -> None:
    """Set w.down and w.up (used) to what one dual pivot loses in rounding each row.

    Rounding a row up by a distance f loses at least f divided by its slope. Likewise downwards.
    """
    invert_costs(w, t)
    for i in range(0, t.used, LANES):
        rise, fall = slopes(w, t, i)
        value = load(t.value, i)
        fraction = value - floors(value)
        store(w.down, i, smaller(t.doubt - fraction, 0.0) / fall)
        store(w.up, i, larger(1.0 - t.doubt - fraction, 0.0) / rise)
    w.ticks += (t.live + 16) * t.used


@kernel(inline=True)
def branching_row(w: Workspace, t: Tableau, tolerance: float, slack: float) -> int:
    """Return the fractional row with the largest product of its penalties, each capped by slack."""
    best, best_row, row = splat(-1.0), splat(-1.0), lane_numbers()
    cap = min(slack, _LARGEST_PENALTY)
    for i in range(0, t.used, LANES):
        distance = fractionality(t, i)
        score = smaller(load(w.down, i), cap) * smaller(load(w.up, i), cap) + 1e-40 * distance
        score = where(distance > tolerance, score, -1.0)
        best_row = where(score > best, row, best_row)
        best = larger(score, best)
        row += float(LANES)
    return winner(best, best_row)


@kernel(inline=True)
def thinnest_row(w: Workspace, t: Tableau, reach: float) -> int:
    """Return the fractional row that varies least over the node, for its distance from integers.

    Column j can move by about length_j = 1 / (cost[j] / reach + crowding * thinness) before the
    objective or another bound stops it. With spread_i = sum_j (entry[j][i] length_j)^2 and a
    distance f from the nearest integer, this is the arg max of f (1 - f) / spread_i.
    """
    spread, rows = w.row_size, t.used
    fill(spread, _NO_SPREAD, rows)
    for j in range(0, t.live, LANES):
        crowding = Settings.crowding * reach * load(t.thinness, t.height + j)
        lengths = reach / (abs(load(t.cost, j)) + crowding)
        for i in range(0, rows, LANES):
            squares = load(spread, i)
            for lane in range(LANES):
                move = load(t.entry[j + lane], i) * lengths[lane]
                squares += move * move
            store(spread, i, squares)
    best, best_row, row = splat(0.0), splat(-1.0), lane_numbers()
    for i in range(0, rows, LANES):
        distance = fractionality(t, i)
        score = where(distance > INTEGRALITY, distance * (1.0 - distance) / load(spread, i), 0.0)
        best_row = where(score > best, row, best_row)
        best = larger(score, best)
        row += float(LANES)
    w.ticks += (t.live + 16) * rows
    return winner(best, best_row)


@kernel(inline=True)
def compute_row_penalties(w: Workspace, t: Tableau, r: int) -> None:
    """Set w.down[r] and w.up[r] as ``compute_penalties`` would."""
    rise, fall = splat(_NO_SLOPE), splat(_NO_SLOPE)
    for j in range(0, t.live, LANES):
        slope = gather(t.entry, j, r) / (abs(load(t.cost, j)) + Settings.cost_shift)
        rise, fall = larger(slope, rise), larger(-slope, fall)
    fraction = t.value[r] - np.floor(t.value[r])
    w.down[r] = max(fraction - t.doubt, 0.0) / largest(fall)
    w.up[r] = max(1.0 - t.doubt - fraction, 0.0) / largest(rise)
