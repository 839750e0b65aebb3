"""Whether an answer may go straight from a kernel to the user, with no second look from Python.

It may if the problem and its solution are plain, as ``_base.tolerances`` defines that.
"""

from math import inf

from fastilp._base.tolerances import (
    PLAIN_COEFFICIENT,
    PLAIN_OBJECTIVE,
    PLAIN_SIZE,
    REAL_LENIENCE,
)
from fastilp._base.types import Floats
from fastilp._engines.dense.state import Tableau, Workspace, open_workspace, tableau_at
from fastilp._engines.dense.vectors import largest_size
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel

_SHORT_DIRECTION = 16.0  # its largest entry


@kernel(internal=True)
def _coefficient_ratio(w: Workspace) -> float:
    """Return the most times that a coefficient exceeds its row's step, its least one, or 1."""
    ratio = 0.0
    for i in range(w.m):
        least, greatest, scale = 1.0, 0.0, w.scale[w.n + i]
        for j in range(w.n):
            size = abs(w.matrix[j][i]) * scale / w.scale[j]
            least, greatest = size if 0.0 < size < least else least, max(greatest, size)
        ratio = max(ratio, greatest / max(least, w.step[w.n + i] * scale))
    return ratio


@kernel(inline=True)
def _excess(w: Workspace) -> float:
    """Return by what factor the prepared problem or its incumbent fails to be plain."""
    size, is_scaled = 0.0, not w.tame
    for v in range(w.n + w.m):
        lower, upper = abs(w.lower[v]), abs(w.upper[v])
        limit = max(lower if lower < inf else 0.0, upper if upper < inf else 0.0)
        size = max(size, limit * max(w.scale[v], 1.0) if w.step[v] == 0.0 else limit / w.step[v])
        is_scaled |= w.scale[v] != 1.0
    least, greatest, objective = inf, 0.0, 0.0
    furthest = PLAIN_SIZE * max(size, 1.0)  # rows that meet further off are nearly parallel
    for j in range(w.n):
        cost, value = abs(w.user_costs[j]), abs(w.incumbent[j]) * w.scale[j]
        least, greatest = cost if 0.0 < cost < least else least, max(greatest, cost)
        size, objective = max(size, value), objective + cost * value
    unit = max(w.cost_step / abs(w.cost_scale), 1.0)
    excess = max(size, greatest / unit) / PLAIN_SIZE
    if size > furthest:
        return inf
    if is_scaled:
        excess = max(excess, _coefficient_ratio(w) / PLAIN_COEFFICIENT)
    if w.integers == 0:
        excess, objective = excess / REAL_LENIENCE, 0.0
    return max(excess, max(greatest / least, objective / unit) / PLAIN_OBJECTIVE)


@kernel(inline=True)
def _safe_reach(w: Workspace) -> float:
    """Return how far a variable may go before some row's step is lost among its terms."""
    longest = finest = 1.0
    for j in range(w.n):
        longest = max(longest, largest_size(w.matrix[j], w.rows))
    for i in range(w.rows if longest > _SHORT_DIRECTION else 0):
        step = w.step[w.n + i]
        for j in range(w.n):
            finest = max(finest, abs(w.matrix[j][i]) / (step if step > 0.0 else 1.0))
    return PLAIN_SIZE / finest


@kernel(internal=True)
def _free_length(w: Workspace, root: Tableau, j: int, reach: float) -> float:
    """Return the move of column j that covers the reach, or 0 if its cost or bounds forbid that."""
    length, place = reach / max(largest_size(root.entry[j], w.rows), 1.0), root.height + j
    is_cheap = root.cost[j] * length <= root.objective - w.best
    return length if is_cheap and root.upper[place] - root.lower[place] >= length else 0.0


@kernel(inline=True)
def _period(w: Workspace, root: Tableau, reach: float) -> float:
    """Bound the steps that any variable takes before an edge of the free columns' cone repeats.

    If all variables take steps, the data are whole in those units, and by Cramer's rule each edge
    has a whole direction whose entries are the determinant times minors of the free columns. A
    k x k minor is at most k! times the product of its columns' largest entries.
    """
    for v in range(w.n + w.rows):
        if w.step[v] == 0.0:
            return inf
    period, count = abs(root.determinant), 0
    for j in range(w.n):
        step, largest = w.step[root.variable[root.height + j]], 1.0
        period /= step
        if _free_length(w, root, j, reach) > 0.0:
            for i in range(w.rows):
                largest = max(largest, abs(root.entry[j][i]) * step / w.step[root.variable[i]])
            count += 1
            period *= count * largest
    return period


@kernel(inline=True)
def _extends_beyond(w: Workspace, reach: float) -> bool:
    """Whether the root is that far out, or has an edge that long on which a better point may be.

    An edge that repeats within the reach has nothing further out that it lacks nearby.
    """
    root = tableau_at(w, 0)
    for place in range(root.height + w.n):
        is_column = (place < w.rows or place >= root.height) and root.variable[place] < w.n
        if is_column and abs(root.value[place]) > reach:
            return True
    for j in range(w.n):
        length = _free_length(w, root, j, reach)
        is_open = length > 0.0
        for i in range(w.rows if is_open else 0):
            value = root.value[i] + length * root.entry[j][i]
            is_open &= root.lower[i] - root.doubt <= value <= root.upper[i] + root.doubt
        if is_open:
            return not 0.0 < _period(w, root, reach) <= reach
    return False


@kernel
def may_miss_points(memory: Floats) -> bool:
    """Whether a finished search of the lattice could have overlooked a solution.

    Far along a thin region, a direction can drift by whole steps at a rate that looks like noise.
    """
    w = open_workspace(memory)
    is_settled = w.best > -inf and (w.unbounded or not w.has_objective)
    return w.rows > w.m and not is_settled and _extends_beyond(w, _safe_reach(w))


@kernel(internal=True)
def vouched(memory: Floats, outcome: int, excess: float) -> int:
    """Return the outcome of ``advance``, or NUMERICAL_ERROR for a claim beyond that excess."""
    if outcome > Outcome.UNBOUNDED:
        return outcome
    w = open_workspace(memory)
    is_safe = _excess(w) <= excess and not (w.rows > w.m and may_miss_points(memory))
    return outcome if is_safe else Outcome.NUMERICAL_ERROR
