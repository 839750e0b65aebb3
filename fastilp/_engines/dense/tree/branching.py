"""The choice of a branching row, and its penalties."""

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._engines.dense.integrality import fractionality
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.vectors import winner
from fastilp._engines.packs import gather, lane_numbers, larger, largest, smaller, splat
from fastilp._native import kernel
from fastilp._native.packs import LANES, Pack, load, store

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
        fraction = value - np.floor(value)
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
        score = np.where(distance > tolerance, score, -1.0)
        best_row = np.where(score > best, row, best_row)
        best = larger(score, best)
        row += float(LANES)
    return winner(best, best_row)


@kernel(inline=True)
def _measure_rows(w: Workspace, t: Tableau, reach: float) -> None:
    """Set w.row_scratch and w.row_size (used) to the sums of each row's moves and their squares.

    Column j can move by about length_j = 1 / (cost[j] / reach + crowding * thinness) before the
    objective or another bound stops it, and row i then moves by entry[j][i] length_j.
    """
    drift, spread, rows = w.row_scratch, w.row_size, t.used
    for i in range(0, rows, LANES):
        store(drift, i, splat(0.0))
        store(spread, i, splat(_NO_SPREAD))
    for j in range(0, t.live, LANES):
        crowding = Settings.crowding * reach * load(t.thinness, t.height + j)
        lengths = reach / (abs(load(t.cost, j)) + crowding)
        for i in range(0, rows, LANES):
            moves, squares = load(drift, i), load(spread, i)
            for lane in range(LANES):
                move = load(t.entry[j + lane], i) * lengths[lane]
                moves, squares = moves + move, squares + move * move
            store(drift, i, moves)
            store(spread, i, squares)
    w.ticks += (t.live + 16) * rows


@kernel(inline=True)
def thinnest_row(w: Workspace, t: Tableau, reach: float) -> tuple[int, bool]:
    """Return the fractional row to branch on, or -1, and whether to round it up first.

    The node is roughly a simplex, whose centroid is the mean of the moves along its edges. With f
    as a row's place there between its two nearest integers, take the largest f (1 - f) / spread:
    a row that varies little, and whose branches cut out the middle of the node.
    """
    _measure_rows(w, t, reach)
    share = 1.0 / (t.live + 1)
    best, best_row, row = splat(0.0), splat(-1.0), lane_numbers()
    for i in range(0, t.used, LANES):
        value = load(t.value, i)
        f = value - np.floor(value) + share * load(w.row_scratch, i)
        score = larger(f * (1.0 - f), Settings.least_centrality) / load(w.row_size, i)
        score = np.where(fractionality(t, i) > INTEGRALITY, score, 0.0)
        best_row = np.where(score > best, row, best_row)
        best = larger(score, best)
        row += float(LANES)
    r = winner(best, best_row)
    if r < 0:
        return r, False
    inside = t.value[r] + Settings.dive_depth * share * w.row_scratch[r]
    return r, inside > np.floor(t.value[r]) + 0.5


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
