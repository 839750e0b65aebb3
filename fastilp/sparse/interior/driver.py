"""Follow the central path, then cross over."""

from collections.abc import Callable

import numpy as np

from fastilp._monitor import Monitor
from fastilp.sparse.interior.crossover import cross_over
from fastilp.sparse.interior.mehrotra import follow_path
from fastilp.sparse.state import Simplex

_SOLVED = 1e-6  # with a larger error, the simplex method is what finishes the job
_USEFUL = 1e-3  # with a larger error, it may as well start from scratch


@np.errstate(all="ignore")  # iterates that overflow are never the best
def find_vertex(lp: Simplex, monitor: Monitor, poll: Callable[[], None]) -> bool:
    """Give a new Simplex a basis that is optimal but for rounding, or return False.

    ``poll`` is called every few tens of milliseconds, and raises to end the solve.
    """
    if lp.m == 0 or lp.n == 0:
        return True
    try:
        x, d, error = follow_path(lp, monitor, poll)
    except MemoryError as cause:
        monitor.note(f"The interior point is short of memory: {cause}")
        return False
    monitor.note(f"The interior point takes {monitor.iterations} iterations to error {error:.0e}.")
    if error < _USEFUL:
        before = monitor.iterations - lp.iterations
        for _ in cross_over(lp, x, d):
            monitor.iterations = before + lp.iterations
            poll()
        monitor.iterations = before + lp.iterations
        monitor.note(f"Crossover takes {lp.iterations:,} pivots.")
    return error < _SOLVED
