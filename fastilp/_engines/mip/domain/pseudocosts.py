"""What branching on each column has done so far. Arrays are by bound: 2 j up, 2 j + 1 down."""

from fastilp._base.types import Floats
from fastilp._engines.mip.settings import Settings
from fastilp._native import Record, Zeros, kernel

HISTORY = ("gain", "samples", "cutoffs")


class Pseudocosts(Record):
    gain: Floats  # the mean rise of the objective per unit moved
    samples: Floats
    cutoffs: Floats  # how often the child was infeasible or cut off
    conflicts: Floats  # how often the bound was in a learned clause, recent ones counting more
    conflict_weight: float
    total_conflicts: float
    mean_gain: float
    total_samples: float


def new_pseudocosts(n: int) -> Pseudocosts:
    """Return a table with no history."""
    history = {name: Zeros(2 * n) for name in HISTORY}
    return Pseudocosts(conflicts=Zeros(2 * n), conflict_weight=1.0, **history)


@kernel
def observe(costs: Pseudocosts, bound: int, rise: float, distance: float) -> None:
    """Record that moving a bound by ``distance`` raised the objective by ``rise``."""
    gain = max(rise, 0.0) / max(distance, 1e-3)
    costs.samples[bound] += 1
    costs.gain[bound] += (gain - costs.gain[bound]) / costs.samples[bound]
    costs.total_samples += 1
    costs.mean_gain += (gain - costs.mean_gain) / costs.total_samples


@kernel
def pool_history(costs: Pseudocosts, other: Pseudocosts) -> None:
    """Give both tables, for each bound, the history of the one that has seen more of it."""
    for k in range(len(costs.gain)):
        if costs.samples[k] + costs.cutoffs[k] < other.samples[k] + other.cutoffs[k]:
            costs.gain[k], costs.samples[k] = other.gain[k], other.samples[k]
            costs.cutoffs[k] = other.cutoffs[k]
        other.gain[k], other.samples[k] = costs.gain[k], costs.samples[k]
        other.cutoffs[k] = costs.cutoffs[k]


@kernel
def blame(costs: Pseudocosts, bound: int) -> None:
    """Record that a bound is part of a conflict."""
    costs.conflict_weight *= 1.001
    costs.conflicts[bound] += costs.conflict_weight
    costs.total_conflicts += costs.conflict_weight
    if costs.conflict_weight > 1e50:
        for k in range(len(costs.conflicts)):
            costs.conflicts[k] /= costs.conflict_weight
        costs.total_conflicts /= costs.conflict_weight
        costs.conflict_weight = 1.0


@kernel(inline=True)
def expected_rise(costs: Pseudocosts, bound: int, distance: float) -> float:
    return distance * (costs.gain[bound] if costs.samples[bound] else costs.mean_gain)


@kernel
def score(costs: Pseudocosts, j: int, down: float, up: float) -> float:
    """Rate a branching by the product of its two rises. Cutoffs and conflicts break ties."""
    unit = max(costs.mean_gain, 1e-9)
    product = max(down / unit, 1e-4) * max(up / unit, 1e-4)
    for bound in range(2 * j, 2 * j + 2):
        product *= 1 + costs.cutoffs[bound] / (1 + costs.cutoffs[bound] + costs.samples[bound])
    share = (costs.conflicts[2 * j] + costs.conflicts[2 * j + 1]) / (costs.total_conflicts + 100)
    return product * (1 + Settings.conflict_weight * share)
