"""Follow the central path, then cross over."""

from collections.abc import Callable

import numpy as np

from fastilp._engines.lp.interior.crossover import cross_over
from fastilp._engines.lp.interior.mehrotra import follow_path
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex
from fastilp._engines.monitor import Monitor


@np.errstate(all="ignore")  # iterates that overflow are never the best
def find_vertex(lp: Simplex, monitor: Monitor, poll: Callable[[], None]) -> bool:
    """Give a new Simplex a basis that is optimal but for rounding, or return False.

    ``poll`` is called every few tens of milliseconds, and raises to end the solve.
    """
    poll()
    if lp.m == 0 or lp.n == 0:
        return True
    try:
        best = follow_path(lp, monitor, poll)
    except MemoryError as cause:
        monitor.note(f"The interior point is short of memory: {cause}")
        return False
    monitor.note(
        f"The interior point takes {best.iterations} iterations to error {best.error:.0e}."
    )
    if best.error < Settings.useful:
        before = monitor.iterations
        for _ in cross_over(lp, best.x, best.d):
            monitor.iterations = before + lp.iterations
            poll()
        monitor.iterations = before + lp.iterations
        monitor.note(f"Crossover takes {lp.iterations:,} pivots.")
    return best.error < Settings.solved
