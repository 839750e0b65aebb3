"""Follow the central path, then cross over."""

from collections.abc import Callable

import numpy as np

from fastilp._engines.lp.interior.crossover import cross_over
from fastilp._engines.lp.interior.forms import factor_work, plan
from fastilp._engines.lp.interior.mehrotra import follow_path
from fastilp._engines.lp.interior.normal import prepare
from fastilp._engines.lp.interior.progress import Progress
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex
from fastilp._engines.monitor import Monitor


class InteriorPoint:
    """Making one analyses a new Simplex's model, which tells roughly what its factors will cost.

    ``poll`` is called every few tens of milliseconds, and raises to end the solve.
    """

    def __init__(self, lp: Simplex, poll: Callable[[], None]) -> None:
        poll()
        self.lp, self._forms = lp, plan(lp, poll) if lp.m and lp.n else []
        each = factor_work(self._forms[0]) if self._forms else 0.0
        self.factor_work = Settings.usual_iterations * each

    @np.errstate(all="ignore")  # iterates that overflow are never the best
    def find_vertex(self, monitor: Monitor, poll: Callable[[], None]) -> bool:
        """Give the Simplex a basis that is optimal but for rounding, or return False."""
        if not self._forms:
            return True
        try:
            best = self._follow_path(monitor, poll)
        except MemoryError as cause:
            monitor.note(f"The interior point is short of memory: {cause}")
            return False
        if best.error < Settings.useful:
            lp, before = self.lp, monitor.iterations
            for _ in cross_over(lp, best.x, best.d):
                monitor.iterations = before + lp.iterations
                poll()
            monitor.iterations = before + lp.iterations
            monitor.note(f"Crossover takes {lp.iterations:,} pivots.")
        return best.error < Settings.solved

    def _follow_path(self, monitor: Monitor, poll: Callable[[], None]) -> Progress:
        """Try each form of the equations until one leads near the optimum."""
        while True:
            best = follow_path(prepare(self._forms.pop(0), poll), monitor, poll)
            monitor.note(
                f"The interior point takes {best.iterations} iterations to error {best.error:.0e}."
            )
            if best.error < Settings.useful or not self._forms:
                self._forms.clear()
                return best
