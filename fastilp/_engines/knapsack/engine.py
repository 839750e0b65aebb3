"""Drive the dynamic programme: its start, its bounds, its memory and its answers."""

from math import floor, inf

import numpy as np

from fastilp._base.types import Bools, Floats
from fastilp._engines.knapsack.cardinality import Cardinality, Prices
from fastilp._engines.knapsack.items import Items, items_of
from fastilp._engines.knapsack.settings import Settings
from fastilp._engines.knapsack.table import SENTINEL, TRAIL, Table, expand
from fastilp._engines.outcome import Outcome
from fastilp._engines.whole.ledger import SLICE, Ledger, Specialist, Steps
from fastilp._native import Zeros


def knapsack_specialist(ledger: Ledger) -> Specialist:
    """Return the dynamic programme for the ledger's model, which has one row."""
    is_equation = ledger.model.row_lower == ledger.model.row_upper
    promise = Settings.equation_promise if is_equation else Settings.promise
    return Specialist("knapsack", _steps, ledger, promise)


def _steps(ledger: Ledger) -> Steps:
    if (items := items_of(ledger.model)) is None:
        return
    if items.capacity < 0:
        ledger.prove(inf)
        return
    programme, sorting = _Programme(items), Settings.item_work * len(items.weight)
    table, cardinality, work = (
        programme.table,
        None,
        Settings.work_before_cardinality + sorting // 4,
    )
    yield sorting
    while True:
        programme.want(items.constant - ledger.most)
        before, outcome = programme.work, expand(table, min(work, ledger.slice))
        if table.is_improved:
            ledger.submit(items.point(programme.best_choice()))
        ledger.prove(programme.least_cost(outcome == Outcome.EXHAUSTED))
        yield programme.work - before
        if outcome == Outcome.EXHAUSTED:
            return
        if outcome == Outcome.NEEDS_MEMORY:
            if not programme.grow():
                ledger.monitor.note("The knapsack's table is full; the search takes over.")
                return
        elif programme.counts_copies:
            cardinality = cardinality or Cardinality(items)
            prices = None
            for prices in cardinality.new_prices(table.wanted + programme.greedy_profit):  # noqa: B007
                yield sorting
            if prices is not None:
                programme.set_prices(prices)
        work = min(2 * work, SLICE) if outcome == Outcome.PAUSED else work


class _Programme:
    """A table, and the conversions between its terms and those of its items."""

    def __init__(self, items: Items) -> None:
        self._items, self._longest, n = items, 0, len(items.weight)
        taken = int(np.count_nonzero(np.cumsum(items.weight) <= items.capacity))
        self._greedy: Bools = np.arange(n) < taken
        self._excess = int(items.weight[:taken].sum()) - items.capacity
        self.greedy_profit = int(items.profit[:taken].sum())
        self.counts_copies = items.copies.sum() < 2**31
        sign = np.where(self._greedy, -1, 1)
        self.table = t = Table(
            weight=sign * items.weight,
            profit=sign * items.profit,
            copies=sign * items.copies,
            ratio=items.profit / items.weight,
            ceiling=np.full(n, inf),
            order=Zeros(n),
            states=Zeros(1024),
            merged=Zeros(1024),
        )
        t.left, t.right, t.count, t.bound = taken - 1, taken, 1, inf
        t.states["excess"][0] = self._excess
        # The greedy choice is the first incumbent, if it is a point of the model.
        t.is_improved, t.best_extra = items.least_profit <= self.greedy_profit, -1
        t.wanted = 1
        self.want(items.least_profit)
        self.set_prices(Prices(float(t.ratio[taken]) if taken < n else 0.0, 0.0, 0))

    @property
    def work(self) -> int:
        """The table's work, and that of the system in providing its memory."""
        self._longest = max(self._longest, self.table.made)
        return self.table.work + Settings.memory_work * self._longest

    def want(self, profit: float) -> None:
        """Lose interest in choices with less profit."""
        wanted = min(profit - self.greedy_profit, SENTINEL)
        self.table.wanted = int(max(self.table.wanted, wanted))

    def set_prices(self, prices: Prices) -> None:
        """Bound the states and the items by the Lagrangian relaxation with these prices."""
        t, items = self.table, self._items
        change: Floats = t.profit - prices.weight * t.weight - prices.copy * t.copies
        gain = np.maximum(change, 0) * (1 + len(change) * Settings.bound_error)
        t.gain_before = np.append(0, np.cumsum(gain))
        t.gain_from = np.append(np.cumsum(gain[::-1])[::-1], 0)
        t.weight_price, t.copy_price = prices.weight, prices.copy
        t.allowance = prices.copy * (prices.limit - int(items.copies[self._greedy].sum()))
        sizes = items.profit + prices.weight * items.weight + abs(prices.copy) * items.copies
        t.error = max(t.error, Settings.bound_error * (sizes.sum() + abs(t.allowance)))
        bound = t.allowance - prices.weight * self._excess + t.gain_from[0] + t.error
        t.ceiling = np.minimum(t.ceiling, bound + np.minimum(change, 0))
        t.bound = min(t.bound, bound)

    def grow(self) -> bool:
        """Make room for the next list, or return False if the memory allowed is used up."""
        t = self.table
        if t.count > Settings.most_states or len(t.merged) > 2 * t.count:
            return False
        t.merged = Zeros(min(8 * t.count, 2 * Settings.most_states) + 1)
        return True

    def best_choice(self) -> Bools:
        """Follow the incumbent's flips back through the archive."""
        t, taken = self.table, self._greedy.copy()
        flips, parent, t.is_improved = t.best_flips, t.best_parent, False
        for archive in range(t.best_archives, -1, -1):
            taken[t.order[TRAIL * archive + np.flatnonzero(flips >> np.arange(TRAIL) & 1)]] ^= True
            if archive:
                flips, parent = t.archived_flips[parent], t.archived_parent[parent]
        if t.best_extra >= 0:
            taken[t.best_extra] ^= True
        return taken

    def least_cost(self, is_exhausted: bool) -> float:
        """Return what the programme has proved of the model's points of interest."""
        t, items = self.table, self._items
        gain = int(t.wanted) - 1
        if not is_exhausted and t.bound > gain:
            gain = floor(t.bound)
        profit = self.greedy_profit + gain
        return items.constant - profit if profit >= items.least_profit else inf
