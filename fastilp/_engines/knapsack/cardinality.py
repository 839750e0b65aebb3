"""Bounds from how many items a good choice can have, after Martello and Toth.

When profit is weight plus a constant, the LP gains a fraction of that constant from its fractional
item, which no choice can. A limit on the count, with a price on it, takes that fraction away.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastilp._base.products import dot
from fastilp._base.types import Floats, Ints
from fastilp._engines.knapsack.items import Items
from fastilp._engines.knapsack.settings import Settings


class Prices(NamedTuple):
    """Multipliers of the capacity and of a limit on the copies: an upper one if the price is
    positive, and a lower one if it is negative. Any such prices give a valid bound.
    """

    weight: float
    copy: float
    limit: int


class _Relaxation(NamedTuple):
    """The LP's optimum when each copy costs a price. Its ``profit`` leaves the price out."""

    weight_price: float
    profit: float
    copies: float


class Cardinality:
    """Finds the limit on the copies that the LP's optimum breaks, and its best price."""

    def __init__(self, items: Items) -> None:
        self._items = items
        self._lightest = _Greedy(items.weight, items.copies, 1)
        self._richest = _Greedy(items.profit, items.copies, -1)
        self._plain = self._relax(0.0)
        self._limit: int | None = None

    def new_prices(self, wanted: int) -> Iterator[Prices]:
        """Yield prices for choices with at least that profit, the best last, if a limit is new."""
        most = self._lightest.copies_within(self._items.capacity)
        fewest = self._richest.copies_within(wanted - 1) + 1
        limit = most if self._plain.copies > most else fewest
        if limit != self._limit and not fewest <= self._plain.copies <= most:
            self._limit = limit
            yield from self._better_prices(limit, 1.0 if self._plain.copies > most else -1.0)

    def _better_prices(self, limit: int, side: float) -> Iterator[Prices]:
        """Minimise the bound, convex in the price, by going to where two of its tangents meet."""
        near, far = self._plain, None
        price = side * float((self._items.profit / self._items.copies).max())
        for _ in range(Settings.pricing_steps):
            latest = self._relax(price)
            yield Prices(latest.weight_price, price, limit)
            gained = latest.profit - near.profit - price * (latest.copies - near.copies)
            if far is not None and gained <= Settings.bound_error * near.profit:
                return
            near, far = (latest, far) if side * (latest.copies - limit) > 0 else (near, latest)
            if far is None:  # the minimum is further out still
                price *= 4
            else:
                price = side * max((near.profit - far.profit) / abs(near.copies - far.copies), 0.0)

    def _relax(self, price: float) -> _Relaxation:
        items = self._items
        ratio = (items.profit - price * items.copies) / items.weight
        order = np.argsort(-ratio, kind="stable")[: np.count_nonzero(ratio > 0)]
        room = items.capacity - np.cumsum(items.weight[order])
        share: Floats = np.clip(1 + room / items.weight[order], 0, 1)
        first_out = int(np.count_nonzero(room >= 0))
        weight_price = float(ratio[order[first_out]]) if first_out < len(order) else 0.0
        profit, copies = (dot(share, v[order].astype(float)) for v in (items.profit, items.copies))
        return _Relaxation(weight_price, profit, copies)


class _Greedy:
    """Takes copies one at a time: smallest amount first if ``sign`` is 1, or largest if -1."""

    def __init__(self, amount: Ints, copies: Ints, sign: int) -> None:
        each = amount // copies
        order = np.argsort(sign * each)
        self._each = each[order]
        self._amounts, self._copies = (np.append(0, np.cumsum(v[order])) for v in (amount, copies))

    def copies_within(self, total: int) -> int:
        """Return how many are taken before their amounts pass the total."""
        if total < 0:
            return -1
        whole = int(np.searchsorted(self._amounts, total, side="right")) - 1
        more = (total - self._amounts[whole]) // self._each[whole] if whole < len(self._each) else 0
        return int(self._copies[whole] + more)
