"""Hand a problem to the engines that suit its structure. Imported only when one might."""

from math import inf
from typing import TYPE_CHECKING

from fastilp._base import clock
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.whole.ledger import Ledger, Specialist
from fastilp._engines.whole.model import whole_model
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result
from fastilp._solving.cores import Cores, Search

if TYPE_CHECKING:
    from fastilp._engines.dense.driver.engine import DenseSearch

MOST_ROWS = 64  # no specialist takes more, not counting those that are only bounds
_MOST_ENTRIES = 500_000  # of those rows, as a dense matrix
_SHORTEST_TURN, _LONGEST_TURN = 2e6, 2e7  # the dense search's turns double, as its slices do
_EASY = 2e7  # the work within which it finishes most problems
_WIDE_WORK = 1e9  # times their promise: what specialists may do before a wide problem's search


def specialists_for(problem: Problem, options: Options, monitor: Monitor) -> list[Specialist]:
    """Return the engines that can take the problem, likeliest first. They share what they find."""
    model = whole_model(problem, min(MOST_ROWS, _MOST_ENTRIES // len(problem.c)))
    if model is None:
        return []
    ledger, found = Ledger(model, options, monitor), []
    if len(model.matrix) == 1:
        with clock.paused():
            from fastilp._engines.knapsack.engine import knapsack_specialist
        found.append(knapsack_specialist(ledger))
    with clock.paused():
        from fastilp._engines.enumeration.engine import enumeration_specialist
    enumeration = enumeration_specialist(ledger)
    return found if enumeration is None else [*found, enumeration]


def solve_wide(
    problem: Problem, options: Options, monitor: Monitor, search: Search
) -> Result | None:
    """Try what suits a problem with few rows and many columns. None leaves it to the search.

    Specialists get a single row, and problems in which the LP prefers few columns to the others.
    """
    cores, is_one_row = Cores(problem, options, monitor, search), len(problem.row_lower) == 1
    prices = None if is_one_row else cores.prices()
    if prices is None and cores.stopped() is None:
        specialists = [
            one for one in specialists_for(problem, options, monitor) if one.promise >= 1
        ]
        if (result := run_in_turns(specialists, _WIDE_WORK)) is not None:
            return result
        for one in specialists:
            one.close()
        prices = cores.prices() if is_one_row else None
    return cores.stopped() if prices is None else cores.solve(prices)


def with_specialists(
    search: "DenseSearch", problem: Problem, options: Options, monitor: Monitor
) -> "DenseSearch | Relay":
    """Let any specialists that suit the problem take turns with a dense search."""
    specialists = specialists_for(problem, options, monitor)
    return Relay(search, specialists, monitor) if specialists else search


def run_in_turns(specialists: list[Specialist], work: float) -> Result | None:
    """Let each specialist go on until it has done, in all, that much work times its promise."""
    while due := [one for one in specialists if one.credit(work) >= _SHORTEST_TURN]:
        one = min(due, key=lambda one: one.work / one.promise)
        if (result := one.resume(min(one.credit(work), _SHORTEST_TURN + one.work / 4))) is not None:
            for other in specialists:
                other.close()
            return result
    return None


class Relay:
    """A dense search and some specialists in turns, which the dispatcher treats as one search."""

    def __init__(
        self, search: "DenseSearch", specialists: list[Specialist], monitor: Monitor
    ) -> None:
        self._search, self._specialists, self._monitor = search, specialists, monitor
        self._work = 0.0  # the dense search's

    def offer(self, x: Floats) -> None:
        self._search.offer(x)

    def resume(self, work: float = inf) -> Result | None:
        """Go on until the solve ends, or until the dense search has had that much work."""
        while not all(one.is_retired for one in self._specialists):
            known, turn = self._monitor.x, min(_SHORTEST_TURN + self._work, _LONGEST_TURN)
            work, self._work = work - turn, self._work + turn
            # Their promise counts in full only once the search has shown the problem to be hard.
            earned = self._work * (self._work + _EASY / 2) / (self._work + _EASY)
            if (result := run_in_turns(self._specialists, earned)) is not None:
                return result
            if self._monitor.x is not None and self._monitor.x is not known:
                self.offer(self._monitor.x)
            if (result := self._search.resume(turn)) is not None or work <= 0:
                return result
        return self._search.resume(work)
