"""Choose the form in which the Newton equations are factorised. ``normal`` describes both."""

from collections.abc import Callable
from math import inf

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp._engines.lp.interior.normal import Normal, structure
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex


def plan(lp: Simplex, poll: Callable[[], None]) -> list[Normal]:
    """Return the forms that are worth trying, the cheapest first, each with its order found."""
    length = np.diff(lp.columns.start[: lp.n + 1]) * (lp.lower < lp.upper)[: lp.n]
    longest: Ints = np.flatnonzero(length > 2)
    longest = longest[np.argsort(-length[longest], kind="stable")]
    descending = length[longest].astype(float)
    dense = _plainly_dense(descending, lp.m)
    cheap = Settings.cheap_factor * (lp.columns.start[lp.n] + lp.m)

    # Tall models fill their normal matrix so fast that even its analysis is best avoided.
    by_column, by_row = descending[dense:], np.diff(lp.rows.start[: lp.m + 1]).astype(float)
    is_tall = (by_column**2).sum() > Settings.tall * (by_row**2).sum()
    augmented = structure(lp, longest, True, poll) if is_tall else None
    if augmented is not None and augmented.factor.panels.flops < cheap:
        return [augmented]
    normal = structure(lp, longest[:dense], False, poll)
    if normal.factor.panels.flops < cheap or dense == len(longest):
        return [normal]
    augmented = augmented or structure(lp, longest, True, poll)
    if factor_work(normal) <= Settings.augmented_gain * factor_work(augmented):
        return [normal]
    is_second = factor_work(normal) < Settings.second_try * factor_work(augmented)
    return [augmented, normal] if is_second else [augmented]


def factor_work(normal: Normal) -> float:
    """Estimate the work of one iteration's factorisation and of its solves."""
    panels = normal.factor.panels
    if panels.entries > Settings.most_entries:
        return inf
    return panels.flops / Settings.multiplications_per_work + Settings.solve_work * panels.entries


def _plainly_dense(length: Floats, m: int) -> int:
    """Weigh a border of k columns against the clique of the next. Lengths are descending."""
    clique = np.append(length[length > Settings.short_column], Settings.short_column)
    k = np.arange(len(clique), dtype=float)
    cost = clique**3 / 3 + (m + k / 3) * k**2
    return int(cost.argmin()) if Settings.border_gain * cost.min() < cost[0] else 0
