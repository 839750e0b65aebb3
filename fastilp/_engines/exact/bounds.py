"""Turn multipliers for the rows into a proved bound.

For any whole numbers W >= 0 and Y, let D = W C - Y M. Then W C X = Y (M X) + D X, and each term on
the right is least at one of its variable's limits. Their sum bounds W C X from below. With W = 0,
a positive sum shows that the limits admit no point (Farkas's lemma).
"""

from fractions import Fraction
from math import inf
from typing import NamedTuple

from fastilp._engines.exact.model import LOWER, UPPER, Limits, Model

Value = Fraction | float  # the only floats are the infinities


class Bound(NamedTuple):
    """No point within the limits has an objective below ``value``, as the multipliers show."""

    value: Value
    weight: int  # W
    multipliers: dict[int, int]  # Y, by row
    crossed: int | None = None  # or no multipliers are needed: this variable's limits cross


NO_BOUND = Bound(-inf, 0, {})


def reduced_costs(
    model: Model, cost: list[int], weight: int, multipliers: dict[int, int]
) -> list[int]:
    """Return D, by column, for any costs."""
    reduced = [weight * c for c in cost]
    for i, y in multipliers.items():
        for j, a in model.rows[i]:
            reduced[j] -= y * a
    return reduced


def terms_of(model: Model, weight: int, multipliers: dict[int, int]) -> list[tuple[int, int]]:
    """Return the nonzeros of D and Y, each with its variable."""
    columns = enumerate(reduced_costs(model, model.cost, weight, multipliers))
    n = model.n
    return [term for term in columns if term[1]] + [(n + i, y) for i, y in multipliers.items() if y]


def bound_from(model: Model, limits: Limits, weight: int, multipliers: dict[int, int]) -> Bound:
    """Return what the multipliers prove: NO_BOUND if they call for a limit that is infinite."""
    total = 0
    for k, factor in terms_of(model, weight, multipliers):
        if (limit := limits[factor < 0][k]) is None:
            return NO_BOUND
        total += factor * limit
    if weight > 0:
        return Bound(Fraction(total, weight), weight, multipliers)
    return Bound(inf, 0, multipliers) if weight == 0 and total > 0 else NO_BOUND


def crossed_limits(limits: Limits) -> Bound | None:
    """Return a proof of infeasibility if some lower limit is above its upper one."""
    for k, (lower, upper) in enumerate(zip(limits[LOWER], limits[UPPER], strict=True)):
        if lower is not None and upper is not None and lower > upper:
            return Bound(inf, 0, {}, k)
    return None


def rounded_up(value: Value, step: int) -> Value:
    """Strengthen a bound on an objective that is a multiple of ``step``, unless that is 0."""
    return Fraction(-(-value // step) * step) if step and isinstance(value, Fraction) else value
