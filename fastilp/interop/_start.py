"""Warm starts from a modelling language, in which some variables may have no value."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastilp._problem import Problem
from fastilp._result import Status
from fastilp._solving.solve import solve

_COMPLETION_NODES = 500  # the effort spent on filling in the missing values


def completed(
    problem: Problem, given: Sequence[float | None], time_limit: float | None
) -> dict[str, Any]:
    """Return options for ``solve``: a whole start if one can be had, and the time that is left."""
    values = np.array(given, float)
    known = np.isfinite(values)
    if known.all():
        return {"start": values}
    if problem.is_lp or not known.any():
        return {}
    rest = problem.replace(
        lower=np.where(known, values, problem.lower), upper=np.where(known, values, problem.upper)
    )
    result = solve(rest, node_limit=_COMPLETION_NODES, time_limit=time_limit)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    left = None if time_limit is None else max(time_limit - result.seconds, 0)
    return {"start": result.x, "time_limit": left}
