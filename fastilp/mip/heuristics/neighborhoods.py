"""Smaller problems around promising points: RENS (Berthold) and RINS (Danna, Rothberg, Le Pape)."""

import numpy as np

from fastilp._problem import Problem
from fastilp._tolerances import INTEGRALITY
from fastilp._types import Floats
from fastilp.mip.domain import undo
from fastilp.mip.heuristics.rounding import fix_and_propagate
from fastilp.mip.relaxation import SLICE
from fastilp.mip.run import Run


def around(run: Run, x: Floats, order: Floats, share: float) -> Problem | None:
    """Fix a share of the open integers at x, rounded: those with the least ``order`` first.

    Columns whose order is infinite stay free. Return None if too few could be fixed.
    """
    search, domain = run.search, run.search.domain
    size, open_columns = domain.size, run.integer & (domain.lower < domain.upper)
    columns = np.flatnonzero(open_columns & np.isfinite(order))
    ranked = columns[np.argsort(order[columns], kind="stable")].astype(np.int32)
    total = run.unfixed
    left = total
    # Propagation fixes columns too, so go in steps and look at how far it has come.
    for chunk in np.array_split(ranked, 20):
        fix_and_propagate(search, chunk, np.rint(x[chunk]), len(chunk), SLICE / 10)
        left = int(np.count_nonzero(run.integer & (domain.lower < domain.upper)))
        if left <= (1 - share) * total:
            break
    lower, upper = domain.lower.copy(), domain.upper.copy()
    undo(domain, size)
    return run.restricted(lower, upper) if left <= (1 - 0.6 * share) * total else None


def rens(run: Run, share: float, noise: Floats) -> Problem | None:
    """Fix the integers that are whole in the LP, those that it is surest of first."""
    x = run.search.x
    order = np.where(np.abs(x - np.rint(x)) <= INTEGRALITY, _doubt(run, noise), np.inf)
    return around(run, x, order, share)


def rins(run: Run, share: float, noise: Floats) -> Problem | None:
    """Fix the integers on which the LP and the incumbent agree."""
    x = run.search.x
    agreed = run.agrees(x, run.search.incumbent)
    return around(run, x, np.where(agreed, _doubt(run, noise), np.inf), share)


def cheapest(run: Run, _share: float, _noise: Floats) -> Problem | None:
    """Keep only a few columns for each row: those with the least reduced cost at the root."""
    assert run.root_costs is not None
    (_, costs, x), domain = run.root_costs, run.search.domain
    fixed = np.argsort(np.abs(costs), kind="stable")[max(4 * run.search.model.m, 100) :]
    fixed = fixed[costs[fixed] != 0]
    if len(fixed) < 0.5 * len(x):
        return None
    lower, upper = domain.lower.copy(), domain.upper.copy()
    lower[fixed] = upper[fixed] = x[fixed]
    return run.restricted(lower, upper)


def _doubt(run: Run, noise: Floats) -> Floats:
    """Rank the columns: a large reduced cost at the root means little doubt."""
    assert run.root_costs is not None
    costs = np.abs(run.root_costs[1])
    return -(costs + 0.01 * costs.mean() + 1e-9) * (0.5 + noise)
