"""Choose the variable to split on, by strong branching.

A node costs far more to prove than to try in floating point, so several candidates are tried at
every node. Earlier trials (pseudocosts) only decide which.
"""

from math import inf

import numpy as np

from fastilp._base.types import Floats, Int8s
from fastilp._engines.lp.simplex import Simplex, restore, save, set_bounds, solve
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

_MOST_TRIALS = 24  # candidates at one node
_PATIENCE = 4  # trials in a row that bring nothing better, of candidates that were tried before
_TRIAL_PIVOTS = 40
_TRIAL_WORK = 2e6  # a few milliseconds
_LEAST_GAIN = 1e-6


@kernel
def set_limits(lp: Simplex, lower: Floats, upper: Floats) -> None:
    """Set the limits of all n + m variables."""
    for k in range(lp.n + lp.m):
        set_bounds(lp, k, lower[k], upper[k])


@kernel
def choose_split(
    lp: Simplex,
    lower: Floats,
    upper: Floats,
    values: Floats,
    branchable: Int8s,
    history: Floats,
    cutoff: float,
) -> int:
    """Return the fractional variable whose two children raise the objective most, or -1.

    ``lp`` is optimal at ``values``, and is left so. A child above ``cutoff`` would be a leaf.
    history[4k:4k + 4] is updated: the mean gain for a unit down and up, the number of trials, and
    this node's estimated score.
    """
    for k in range(len(values)):
        fraction = values[k] - np.floor(values[k])
        clear = min(fraction, 1.0 - fraction) > 1e-6 + 1e-11 * abs(values[k])
        history[4 * k + 3] = -1.0
        if branchable[k] and clear and lower[k] < values[k] < upper[k]:
            score = _score(fraction * history[4 * k], (1.0 - fraction) * history[4 * k + 1])
            history[4 * k + 3] = score if history[4 * k + 2] else inf
    best, best_score, misses, objective = -1, -1.0, 0, lp.objective
    for trial in range(_MOST_TRIALS):
        k = _take_most_promising(history)
        if k < 0 or misses >= _PATIENCE:
            break
        if trial == 0:
            save(lp)
        below = np.floor(values[k])
        down = _gain(lp, k, lower[k], below, objective, cutoff)
        up = _gain(lp, k, below + 1.0, upper[k], objective, cutoff)
        misses += history[4 * k + 2] > 0.0
        _record(history, k, down / (values[k] - below), up / (below + 1.0 - values[k]))
        if _score(down, up) > best_score or best < 0:
            best, best_score, misses = k, _score(down, up), 0
        if min(down, up) > cutoff - objective:
            break
    return best


@kernel(inline=True)
def _score(down: float, up: float) -> float:
    return max(down, _LEAST_GAIN) * max(up, _LEAST_GAIN)


@kernel(inline=True)
def _take_most_promising(history: Floats) -> int:
    best, best_score = -1, -1.0
    for k in range(len(history) // 4):
        if history[4 * k + 3] > best_score:
            best, best_score = k, history[4 * k + 3]
    if best >= 0:
        history[4 * best + 3] = -1.0
    return best


@kernel(internal=True)
def _gain(
    lp: Simplex, k: int, lower: float, upper: float, objective: float, cutoff: float
) -> float:
    """Return the rise of the objective in one child. A leaf counts as twice the room there is."""
    set_bounds(lp, k, lower, upper)
    outcome = solve(lp, _TRIAL_PIVOTS, _TRIAL_WORK, cutoff)
    gain = max(lp.bound - objective, 0.0)
    if outcome == Outcome.INFEASIBLE or outcome == Outcome.CUT_OFF or lp.bound > cutoff:
        gain = 2.0 * min(cutoff - objective, 1.0 + abs(objective))
    restore(lp)
    return gain


@kernel(inline=True)
def _record(history: Floats, k: int, down: float, up: float) -> None:
    history[4 * k + 2] += 1.0
    history[4 * k] += (down - history[4 * k]) / history[4 * k + 2]
    history[4 * k + 1] += (up - history[4 * k + 1]) / history[4 * k + 2]
