"""Hand an LP to the interior point when the simplex method looks set to take longer.

The simplex method always starts, as most LPs end before the other's factor could be analysed. Both
sides are judged by counted work, so the choice is the same on every run. Only a race is not.
"""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from threading import Event
from typing import Any

import numpy as np

from fastilp._base import clock
from fastilp._base.matrix import SparseMatrix
from fastilp._engines.lp import simplex
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex import Simplex
from fastilp._engines.monitor import Monitor
from fastilp._options import Options


class _Overtaken(Exception):
    """Ends the interior point's thread."""


class Choice:
    """Watches a cold solve. Call ``consider`` after each of its slices, and ``close`` at its end.

    ``poll`` raises to stop the solve. If it ``may_race``, the interior point gets a thread of its
    own, and so may start on much less evidence.
    """

    def __init__(
        self, lp: Simplex, monitor: Monitor, poll: Callable[[], None], may_race: bool = False
    ) -> None:
        self.chose_interior = False
        self._lp, self._monitor, self._poll, self._may_race = lp, monitor, poll, may_race
        self._price: float | None = None  # the interior point's work; at first a low estimate
        self._most_infeasible = 1
        self._interior: Any = None
        self._race: Any = None

    def consider(self) -> None:
        """Perhaps run the interior point. If it gets near the optimum, the LP takes its basis."""
        if self._race is not None:
            if self._race.done():
                race, self._race = self._race, None
                self._adopt(race.result())
        elif self._is_due() and self._interior is None:
            with clock.paused():
                from fastilp._engines.lp.interior import InteriorPoint
            with self._monitor.phase("choosing a method"):
                self._interior = InteriorPoint(_twin(self._lp), self._poll)
            self._work = least_work(self._lp) + self._interior.factor_work
            self._price = self._work
        elif self._is_due():
            self._price = inf
            self._start()

    def close(self) -> None:
        """Stop the interior point if it is still racing."""
        if self._race is not None:
            self._is_over.set()
            with suppress(_Overtaken):
                self._race.result()

    def _is_due(self) -> bool:
        """Whether the simplex method's likely work from here on exceeds the interior point's."""
        lp, infeasible = self._lp, int(np.count_nonzero(self._lp.merit))
        self._most_infeasible = max(self._most_infeasible, infeasible)
        if lp.work < Settings.simplex_first:
            return False
        if self._price is None:
            self._price = least_work(lp)
        pivots = Settings.pivots_per_infeasibility * infeasible**2 / self._most_infeasible
        ahead = lp.work * (Settings.work_ahead + pivots / max(lp.iterations, 1))
        return bool(ahead * (Settings.race_eagerness if self._may_race else 1.0) > self._price)

    def _start(self) -> None:
        monitor, how = self._monitor, "races it" if self._may_race else "takes over"
        monitor.note(f"The simplex method is slow here, so the interior point {how}.")
        if not self._may_race:
            with monitor.phase("interior point"):
                self._adopt(self._interior.find_vertex(monitor, self._poll))
            return
        from concurrent.futures import ThreadPoolExecutor

        self._is_over, threads = Event(), ThreadPoolExecutor(1, "fastilp")
        silent = Monitor(monitor.problem, Options())
        self._race = threads.submit(self._interior.find_vertex, silent, self._poll_race)
        threads.shutdown(wait=False)

    def _poll_race(self) -> None:
        if self._is_over.is_set():
            raise _Overtaken

    def _adopt(self, converged: bool) -> None:
        lp, interior = self._lp, self._interior
        self.chose_interior, self._interior = converged, None
        lp.work += self._work
        if interior.lp.cold:
            self._monitor.note("The interior point did not converge; the simplex method goes on.")
        else:
            simplex.set_basis(lp, interior.lp.status)


def least_work(lp: Simplex) -> float:
    """Estimate the interior point's work apart from its factor, which needs no analysis."""
    length = np.diff(lp.columns.start[: lp.n + 1]).astype(float)
    products = (length * np.minimum(length, Settings.short_column)).sum()
    each = products + Settings.entry_work * length.sum() + Settings.line_work * (lp.m + lp.n)
    return float(Settings.usual_iterations * each)


def _twin(lp: Simplex) -> Simplex:
    """Return a new Simplex with the same scaled model, for the crossover to work in."""
    m, n, start = lp.m, lp.n, lp.rows.start[: lp.m + 1]
    A = SparseMatrix(lp.rows.value[: start[m]], lp.rows.index[: start[m]], start, (m, n))
    limits = lp.lower[:n], lp.upper[:n], lp.lower[n:], lp.upper[n:]
    twin = simplex.create(lp.cost[:n], A, *limits, scale=False)
    twin.typical_cost = lp.typical_cost
    return twin
