"""Load, solve and report a small problem in one call, since each call from Python costs 0.3 us."""

from collections.abc import Callable
from functools import cache
from math import inf, nan
from typing import Any

from numba import types

from fastilp._base.types import Floats
from fastilp._engines.dense.driver.load import load_standard
from fastilp._engines.dense.driver.report import report
from fastilp._engines.dense.kernels import entry_kernel, inline_kernel
from fastilp._engines.dense.lowlevel.calls import call, entry_of
from fastilp._engines.dense.state import INFEASIBLE, OPTIMAL, OUTCOME, PAUSED, UNBOUNDED
from fastilp._engines.dense.tree.advance import FIRST_SLICE, address_of_run
from fastilp._options import NO_NODE_LIMIT


@inline_kernel
def answer(memory: Floats, outcome: int, x: Floats, n: int) -> float:
    """Keep the outcome in memory and fill x (n). Return z: nan, inf, or -inf for no answer."""
    if len(memory) > OUTCOME:
        memory[OUTCOME] = outcome
    if outcome == OPTIMAL:
        return report(memory, x)[0]
    for j in range(min(n, len(x))):
        x[j] = nan
    return nan if outcome == INFEASIBLE else inf if outcome == UNBOUNDED else -inf


@entry_kernel
def _solve(
    memory: Floats, a: Floats, b: Floats, c: Floats, x: Floats, integer: bool, run_address: int
) -> float:
    outcome = load_standard(memory, a, b, c, integer)
    if outcome == PAUSED:
        outcome = call(run_address, (memory, FIRST_SLICE, NO_NODE_LIMIT, False))
    return answer(memory, outcome, x, len(c))


@cache
def compiled() -> tuple[Callable[..., float], Any]:
    """Return the kernel and its last argument. a, b and c may be any float64 arrays of 2, 1 and 1
    dimensions; nothing checks that."""
    vector = types.float64[::1]
    a, b = (types.Array(types.float64, ndim, "A", readonly=True, aligned=False) for ndim in (2, 1))
    return entry_of(_solve, vector, a, b, b, vector, types.boolean, types.int64), address_of_run()
