"""Hand a problem to the engines that suit its structure. Imported only when one might."""

from math import inf
from typing import TYPE_CHECKING

from fastilp._base import clock
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.whole.ledger import SLICE, Ledger, Specialist
from fastilp._engines.whole.model import whole_model
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result

if TYPE_CHECKING:
    from fastilp._engines.dense.driver.engine import DenseSearch

MOST_ROWS = 64  # no specialist takes more, not counting those that are only bounds
_MOST_ENTRIES = 2_000_000  # of those rows, as a dense matrix
_FIRST_TURN, _LONGEST_TURN = 2e6, 2e7  # the dense search's, which double as its slices do
_WIDE_WORK = 2e9  # times their promise: what specialists may do before a wide problem's search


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
    return found


def solve_wide(problem: Problem, options: Options, monitor: Monitor) -> Result | None:
    """Try what suits a problem with few rows and many columns. None leaves it to the search."""
    specialists = specialists_for(problem, options, monitor)
    result = run_in_turns(specialists, _WIDE_WORK)
    for one in specialists:
        one.close()
    return result


def with_specialists(
    search: "DenseSearch", problem: Problem, options: Options, monitor: Monitor
) -> "DenseSearch | Relay":
    """Let any specialists that suit the problem take turns with a dense search."""
    specialists = specialists_for(problem, options, monitor)
    return Relay(search, specialists, monitor) if specialists else search


def run_in_turns(specialists: list[Specialist], work: float) -> Result | None:
    """Give each specialist its promise times that much work, a slice at a time."""
    ends = [(one, one.work + one.promise * work) for one in specialists]
    while due := [one for one, end in ends if not one.is_retired and one.work < end]:
        for one in due:
            if (result := one.resume(min(SLICE, one.promise * work))) is not None:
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
        self._turn = _FIRST_TURN

    @property
    def uses_lattice(self) -> bool:
        return self._search.uses_lattice

    def offer(self, x: Floats) -> None:
        self._search.offer(x)

    def resume(self, work: float = inf) -> Result | None:
        """Go on until the solve ends, or until the dense search has had that much work."""
        while not all(one.is_retired for one in self._specialists):
            known, turn = self._monitor.x, self._turn
            if (result := run_in_turns(self._specialists, turn)) is not None:
                return result
            if self._monitor.x is not None and self._monitor.x is not known:
                self.offer(self._monitor.x)
            work, self._turn = work - turn, min(2 * turn, _LONGEST_TURN)
            if (result := self._search.resume(turn)) is not None or work <= 0:
                return result
        return self._search.resume(work)
