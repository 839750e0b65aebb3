"""Smaller problems around promising points: RENS (Berthold) and RINS (Danna, Rothberg, Le Pape)."""

import numpy as np

from fastilp._problem import Problem
from fastilp._types import Floats, Ints
from fastilp.mip.domain import undo
from fastilp.mip.heuristics.rounding import fix_and_propagate
from fastilp.mip.relaxation import SLICE
from fastilp.mip.run import Run


def rens(run: Run, share: float, noise: Floats) -> Problem | None:
    """Fix a share of the integers at their rounded LP values, surest first, with propagation."""
    search, domain, x = run.search, run.search.domain, run.search.x
    size, total = domain.size, run.unfixed
    columns = np.flatnonzero(run.integer & (domain.lower < domain.upper))
    order = np.where(run.agrees(x, np.rint(x)), _doubt(run, noise), np.abs(x - np.rint(x)))
    ranked = columns[np.argsort(order[columns], kind="stable")].astype(np.int32)
    # Propagation fixes columns too, so go in steps and look at how far it has come.
    for chunk in np.array_split(ranked, 20):
        fix_and_propagate(search, chunk, np.rint(x[chunk]), len(chunk), SLICE / 10)
        if np.count_nonzero(run.integer & (domain.lower < domain.upper)) <= (1 - share) * total:
            break
    lower, upper = domain.lower.copy(), domain.upper.copy()
    undo(domain, size)
    return run.restricted(lower, upper)


def rins(run: Run, share: float, noise: Floats) -> Problem | None:
    """Fix a share of the integers, from among those on which the LP and the incumbent agree."""
    search, domain = run.search, run.search.domain
    is_open = run.integer & (domain.global_lower < domain.global_upper)
    agreed = np.flatnonzero(is_open & run.agrees(search.x, search.incumbent))
    wanted = int(share * np.count_nonzero(is_open))
    if len(agreed) < 0.6 * wanted:
        return None
    ranked = agreed[np.argsort(_doubt(run, noise)[agreed], kind="stable")]
    return _fixing(run, ranked[:wanted], np.rint(search.x))


def cheapest(run: Run, count: int) -> Problem | None:
    """Keep ``count`` columns, those of least reduced cost at the root, unless that is most."""
    _, costs, x = run.root
    fixed = np.argsort(np.abs(costs), kind="stable")[count:]
    fixed = fixed[costs[fixed] != 0]
    return _fixing(run, fixed, x) if len(fixed) > 0.7 * len(x) else None


def _fixing(run: Run, columns: Ints, x: Floats) -> Problem:
    lower, upper = run.search.domain.global_lower.copy(), run.search.domain.global_upper.copy()
    lower[columns] = upper[columns] = np.clip(x[columns], lower[columns], upper[columns])
    return run.restricted(lower, upper)


def _doubt(run: Run, noise: Floats) -> Floats:
    """Rank the columns: a large reduced cost at the root means little doubt."""
    costs = np.abs(run.root.costs)
    return -(costs + 0.01 * costs.mean() + 1e-9) * (0.5 + noise)
