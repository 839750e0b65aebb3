"""Run the knapsack or the enumeration engine alone, and check it against brute force."""

from math import inf

import numpy as np
import pytest

from fastilp._engines.monitor import Monitor
from fastilp._engines.whole.ledger import Ledger
from fastilp._engines.whole.model import whole_model
from fastilp._options import Options
from tests.checks import assert_feasible


def run_alone(make, problem, **settings):
    """Return the engine's result, which is None if it declines or retires, and its monitor."""
    options = Options(**{"node_limit": 200_000, **settings})
    monitor, model = Monitor(problem, options), whole_model(problem, 64)
    if options.start is not None:
        monitor.offer(options.start)
    specialist = model and make(Ledger(model, options, monitor))
    return specialist and specialist.resume(inf), monitor


def brute_force(problem, lower=None, upper=None):
    """Return the best objective over the whole points of a box, or None if none is feasible."""
    lower = problem.lower if lower is None else lower
    upper = problem.upper if upper is None else upper
    sides = (upper - lower + 1).astype(int)
    points = np.indices(sides).reshape(len(sides), -1).T + lower
    activity = points @ problem.A.T
    fits = (activity >= problem.row_lower - 1e-9) & (activity <= problem.row_upper + 1e-9)
    values = points[fits.all(axis=1)] @ problem.c + problem.offset
    return (values.max() if problem.maximize else values.min()) if len(values) else None


def assert_agrees(problem, result, monitor, optimum):
    """A result is the optimum, and even an engine that retires has claimed nothing false."""
    sign = -1 if problem.maximize else 1
    if monitor.x is not None:
        assert_feasible(problem, monitor.x)
    if optimum is not None:
        assert sign * monitor.bound <= sign * optimum + 1e-6
    if result is not None and optimum is None:
        assert result.status == "infeasible"
    elif result is not None:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=0, abs=1e-6)
        assert result.bound == result.objective
