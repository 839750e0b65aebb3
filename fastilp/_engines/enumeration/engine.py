"""Minimise by enumerating windows of the cost, from its bound upwards.

The first window is the bound itself: the face on which every slack is zero. Each window that turns
out empty raises the bound, and the next is at least as wide as all before it.
"""

from collections.abc import Generator
from contextlib import closing
from enum import Enum, auto
from math import inf, log2

import numpy as np

from fastilp._engines.enumeration.box import Box, TooLarge
from fastilp._engines.enumeration.scan import Scan
from fastilp._engines.enumeration.settings import Settings
from fastilp._engines.enumeration.system import System
from fastilp._engines.whole.ledger import Ledger, Specialist, Steps
from fastilp._engines.whole.model import exact_dot


def enumeration_specialist(ledger: Ledger) -> Specialist | None:
    """Return the enumeration for the ledger's model, if narrow rows confine its points."""
    model = ledger.model
    if model.matrix.size > Settings.most_entries:
        return None
    system = System(model)
    least, most = system.cost_range()
    if least == -inf or (promise := _promise(system, least, most)) == 0:
        return None
    return Specialist("enumeration", _Windows(system, least, most, promise).steps, ledger, promise)


def _promise(system: System, least: float, most: float) -> float:
    """Judge by the rows that are narrow on the objective's face, or else with no objective."""
    if least > most:
        return Settings.favoured_promise
    try:
        face = system.box(least, least)
        box = face if face is not None and len(face.matrix) else system.box(least, most)
    except TooLarge:
        return 0.0
    if box is None or not len(box.width):
        return Settings.favoured_promise
    equations = box.matrix[box.low == box.high]
    is_lost = len(box.width) > Settings.most_variables and box.log_count < Settings.plentiful
    if is_lost or not len(equations):
        return 0.0
    sizes = np.abs(equations[equations != 0])
    is_full = len(sizes) >= Settings.full_rows * equations.size
    if not is_full or np.median(sizes) < Settings.large_coefficient:
        return Settings.doubtful_promise
    must_choose = box is not face and box.log_count > Settings.many_points
    is_even = must_choose or np.median(box.width) > Settings.few_values
    return Settings.even_promise if is_even else Settings.favoured_promise


class _End(Enum):
    """How the search of a window ended."""

    EMPTIED = auto()  # no point of interest is left in it
    NARROWED = auto()  # a narrower one is now the better choice
    GAVE_UP = auto()


class _Windows:
    """The engine's state between windows. ``least`` and ``most`` limit the cost of all points."""

    def __init__(self, system: System, least: float, most: float, promise: float) -> None:
        self._system, self._least, self._most = system, least, most
        self._patience = promise * Settings.patience
        self._scans = self._points = 0

    def steps(self, ledger: Ledger) -> Steps:
        ledger.prove(self._least if self._least <= self._most else inf)
        end, first, high = _End.EMPTIED, ledger.least, ledger.least
        try:
            while not ledger.is_closed:
                end = yield from self._search(ledger, high)
                if end is _End.GAVE_UP:
                    return
                if end is _End.EMPTIED:
                    ledger.prove(high + 1 if high < self._most else inf)
                if ledger.is_closed:
                    return
                if end is _End.EMPTIED:
                    high = yield from self._widened(ledger, 2 * ledger.least - first - 2)
                else:
                    high = (ledger.least + max(min(high, ledger.most), ledger.least)) // 2
        except (TooLarge, np.linalg.LinAlgError):
            return

    def _widened(self, ledger: Ledger, high: float) -> Generator[float, None, float]:
        """Return the next window's upper end: ``high`` or more, if it then holds few points."""
        low, top = ledger.least, min(ledger.most, self._most)
        high = min(max(high, low), top)
        if self._log_count(low, top) <= log2(Settings.few_points):
            return top
        fitting, too_wide = high - low + 1, min(top - low + 1, 2**62)
        while too_wide > 1.5 * fitting + 1:
            yield Settings.box_work
            span = int((fitting * too_wide) ** 0.5) + 1
            fits = self._log_count(low, low + span - 1) <= log2(Settings.points_per_window)
            fitting, too_wide = (span, too_wide) if fits else (fitting, span - 1)
        return low + fitting - 1

    def _log_count(self, low: float, high: float) -> float:
        try:
            box = self._system.box(low, high)
        except TooLarge:
            return inf
        return -inf if box is None else box.log_count

    def _search(self, ledger: Ledger, high: float) -> Generator[float, None, _End]:
        box = self._system.box(ledger.least, min(high, ledger.most))
        yield Settings.box_work
        return _End.EMPTIED if box is None else (yield from self._scan(ledger, box, high))

    def _scan(self, ledger: Ledger, box: Box, high: float) -> Generator[float, None, _End]:
        options, seen = ledger.options, self._points
        self._scans += 1
        scan = Scan(box, (options.seed, self._scans), min(options.threads, Settings.most_threads))
        with closing(scan.rounds()) as rounds:
            for work, points in rounds:
                most = ledger.most
                for y in points:
                    is_wanted = exact_dot(ledger.model.cost, y) <= ledger.most
                    if is_wanted and self._system.admits(y) and not ledger.submit(y):
                        return _End.GAVE_UP  # the model is too loose a relaxation
                yield work
                self._points += len(points)
                self._patience -= work * (scan.expected_work > Settings.hopeless_work)
                if self._points > Settings.most_points or self._patience < 0:
                    return _End.GAVE_UP
                has_shrunk = ledger.most < min(most, high) and scan.is_hunting
                is_crowded = self._points > seen + Settings.crowd and ledger.least < min(high, most)
                if is_crowded or (has_shrunk and box.log_count > log2(Settings.few_points)):
                    return _End.NARROWED
        return _End.EMPTIED
