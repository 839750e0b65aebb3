"""Run the floating-point simplex method, whose answers are only suggestions."""

from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.exact.linear.elimination import Poll
from fastilp._engines.exact.model import Limits, Model, to_float
from fastilp._engines.lp import simplex
from fastilp._engines.outcome import Outcome
from fastilp._result import Basis

_SLICE = 1e7  # work between polls: some 10 to 30 ms


def run(lp: simplex.Simplex, poll: Poll) -> int:
    """Solve in slices. PAUSED means that the method seems to cycle."""
    last = lp.iterations + 10_000 + 200 * (lp.m + lp.n)
    while True:
        poll()
        outcome = simplex.solve(lp, last - lp.iterations, _SLICE, inf)
        if outcome != Outcome.PAUSED or lp.iterations >= last:
            return outcome


def float_limits(model: Model, limits: Limits) -> Floats:
    """Return the limits in the user's units, by side and then by variable."""
    return np.array(
        [
            [
                none if limit is None else to_float(limit, model.unit(k))
                for k, limit in enumerate(side)
            ]
            for side, none in zip(limits, (-inf, inf), strict=True)
        ]
    )


def farkas_multipliers(lp: simplex.Simplex) -> Floats:
    """Right after INFEASIBLE, return the multipliers that should prove it."""
    index, value, y = np.empty(lp.m, np.int32), np.empty(lp.m), np.zeros(lp.m)
    count = simplex.farkas_row(lp, index, value)
    y[index[:count]] = value[:count]
    return y


def suspect(model: Model, status: list[int], y: Floats) -> int | None:
    """Return the basic variable from whose tableau row Farkas multipliers came."""
    sizes = np.abs(np.append(y @ model.matrix, y)) * (np.array(status) == Basis.BASIC)
    return int(sizes.argmax()) if sizes.any() else None
