"""Turn any bounded or unbounded problem with one row into a 0/1 knapsack with positive data."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import EXACT_INTEGERS
from fastilp._base.types import Bools, Floats, Ints
from fastilp._engines.knapsack.settings import Settings
from fastilp._engines.whole.model import WholeModel, exact_dot


@dataclass(frozen=True)
class Items:
    """Maximise ``profit @ taken`` subject to ``weight @ taken <= capacity``, best ratio first.

    An item stands for ``copies`` units of one ``column``, which move it away from ``rest`` in its
    ``direction``. A choice costs the model ``constant`` less its profit, and is a point of the
    model only if that profit reaches ``least_profit``.
    """

    weight: Ints
    profit: Ints
    copies: Ints
    column: Ints
    capacity: int
    rest: Floats
    direction: Floats
    constant: int
    least_profit: int

    def point(self, taken: Bools) -> Floats:
        """Return the model's point for a choice of items."""
        moved = np.bincount(self.column[taken], self.copies[taken], len(self.rest))
        return self.rest + self.direction * moved


def items_of(model: WholeModel) -> Items | None:
    """Return None if the model may be unbounded, or its sums would overflow.

    A negative capacity means that it is infeasible. Of a row's two different limits, only the one
    that the objective pushes against is kept.
    """
    cost, (row, limit, is_equation) = model.cost, _binding_side(model)
    width = _useful_widths(row, limit, cost, model.width, is_equation)
    from_top = (row < 0) | ((row == 0) & (cost < 0))
    if width is None or (width[from_top] == inf).any():
        return None
    rest, direction = np.where(from_top, width, 0.0), np.where(from_top, -1.0, 1.0)
    capacity = limit - exact_dot(row, rest)
    weight, profit = np.abs(row), -direction * cost
    if not max(capacity, weight.max()) < Settings.largest_sum:
        return None
    fitting = max(capacity, 0) // np.maximum(weight, 1).astype(np.int64)
    width = np.where((weight > 0) & (is_equation | (profit > 0)), np.minimum(width, fitting), 0.0)
    bonus, least_profit = _filling_bonus(weight, profit, width, capacity) if is_equation else (0, 0)
    sums = dot(weight, width) * (bonus + 1), dot(np.abs(profit), width)
    if not (max(sums) < Settings.largest_sum / (1 + is_equation) and width.max() < EXACT_INTEGERS):
        return None
    columns = np.flatnonzero(width)
    weights, counts = weight[columns].astype(np.int64), width[columns].astype(np.int64)
    profits = profit[columns].astype(np.int64) + bonus * weights
    kept = _worth_taking(weights, profits, counts, capacity)
    if np.log2(counts[kept] + 1).sum() > Settings.most_items:
        return None
    owner, copies = _in_bundles(counts[kept])
    owner = kept[owner]
    constant = exact_dot(cost, rest) + bonus * capacity
    data = weights[owner] * copies, profits[owner] * copies, copies, columns[owner]
    return Items(*data, capacity, rest, direction, constant, least_profit)


def _binding_side(model: WholeModel) -> tuple[Floats, int, bool]:
    """Return ``row @ y <= limit``, and whether it must hold with equality."""
    row, lower, upper = model.matrix[0], model.row_lower[0], model.row_upper[0]
    if lower > upper:
        return np.zeros_like(row), -1, False
    pushed = (model.cost < 0) & (row != 0)
    with np.errstate(invalid="ignore"):
        is_too_heavy = dot(row[pushed], model.width[pushed]) > upper
    if lower == -inf or is_too_heavy or (lower == upper and (row > 0).any()):
        return row, int(upper), lower == upper
    return -row, -int(lower), lower == upper


def _useful_widths(
    row: Floats, limit: int, cost: Floats, width: Floats, is_equation: bool
) -> Floats | None:
    """Let no column that makes room, at a cost, make more than the others could use."""
    width = np.where((row > 0) & (cost >= 0) & (not is_equation), 0.0, width)
    makes_room = (row < 0) & (is_equation | (cost >= 0))
    if not makes_room.any() or (width[row > 0] == inf).any():
        return width
    needed = max(exact_dot(row[row > 0], width[row > 0]) - limit, 0)
    if not max(needed, -row.min()) < Settings.largest_sum:
        return None
    enough = -(needed // row[makes_room].astype(np.int64))
    width[makes_room] = np.minimum(width[makes_room], enough)
    return width if (width < EXACT_INTEGERS)[makes_room].all() else None


def _filling_bonus(weight: Floats, profit: Floats, width: Floats, capacity: int) -> tuple[int, int]:
    """Return a profit for each unit of weight that puts every full knapsack before all others.

    Also return a profit that the full ones then reach, and the others do not.
    """

    def most(gain: Floats) -> int:
        used = (gain > 0) & (width > 0)
        by_ratio = (gain[used] / weight[used]).max(initial=0.0) * max(capacity, 0)
        return ceil(min(dot(gain[used], width[used]), by_ratio) * (1 + 1e-9))

    bonus = most(profit) + most(-profit) + 1
    return bonus, bonus * capacity - most(-profit)


def _worth_taking(weight: Ints, profit: Ints, count: Ints, capacity: int) -> Ints:
    """Return the columns by falling ratio, without those that copies of the best can replace."""
    order = np.flatnonzero(profit > 0)
    order = order[np.argsort(-profit[order] / weight[order], kind="stable")]
    if len(order) and count[best := order[0]] == capacity // weight[best]:
        is_replaced = weight[order] // weight[best] * profit[best] >= profit[order]
        order = order[~is_replaced | (order == best)]
    return order


def _in_bundles(count: Ints) -> tuple[Ints, Ints]:
    """Split each count into 1, 2, 4, ... and a rest, whose sums are all the numbers up to it.

    Return whose count each bundle comes from, and its size.
    """
    bundles = np.frexp(count.astype(np.float64))[1].astype(np.int64)
    owner = np.repeat(np.arange(len(count)), bundles)
    power = 1 << (np.arange(len(owner)) - (np.cumsum(bundles) - bundles)[owner])
    return owner, np.minimum(power, count[owner] - power + 1)
