"""Call the dense solver from your own ``@njit`` code, ``prange`` loops included.

    workspace = fastilp.jit.make_workspace(m, n)
    z = fastilp.jit.intopt(a, b, c, x, workspace)

A solve allocates nothing and raises nothing. It returns the optimum, nan if the problem is
infeasible, inf if it is unbounded, and -inf if there is no answer: ``status`` then says why.
A workspace serves one thread at a time. All of this can be called from Python too.
"""

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense import state
from fastilp._engines.dense.driver.load import load_standard
from fastilp._engines.dense.driver.one_call import answer
from fastilp._engines.dense.lowlevel.records import CACHE_LINE
from fastilp._engines.dense.state import MIN_TABLEAUS, OUTCOME, SHAPE, memory_needed
from fastilp._engines.dense.tree.advance import advance
from fastilp._kernel import kernel
from fastilp._options import NO_NODE_LIMIT

__all__ = [
    "BAD_INPUT",
    "INFEASIBLE",
    "NODE_LIMIT",
    "NUMERICAL_ERROR",
    "OPTIMAL",
    "UNBOUNDED",
    "WORKSPACE_EXHAUSTED",
    "intopt",
    "make_workspace",
    "simplex",
    "status",
]

OPTIMAL = state.OPTIMAL
INFEASIBLE = state.INFEASIBLE
UNBOUNDED = state.UNBOUNDED
NUMERICAL_ERROR = state.NUMERICAL
WORKSPACE_EXHAUSTED = state.NEEDS_MEMORY
NODE_LIMIT = state.NODE_LIMIT
BAD_INPUT = state.BAD_INPUT

_PAUSED = state.PAUSED
_UNLIMITED_WORK = 2**61


@kernel
def make_workspace(m: int, n: int, depth: int = 0) -> Floats:
    """Return a workspace for problems of up to m rows and n columns.

    It holds ``depth`` open nodes of the largest problem; the default is 64 + 4n.
    """
    if not (0 <= m <= 2**20 and 0 <= n <= 2**20 and 0 <= depth <= 2**20):
        raise ValueError("m, n and depth must be between 0 and 1048576")
    tableaus = max(depth + 2, MIN_TABLEAUS) if depth > 0 else 66 + 4 * n
    length = memory_needed(np.empty(1), m, n, tableaus)
    block = np.empty(length + CACHE_LINE)
    start = CACHE_LINE - np.int64(block.ctypes.data) // 8 % CACHE_LINE
    block[start + OUTCOME] = BAD_INPUT
    return block[start : start + length]


@kernel(refcount=False, internal=True)
def _solve(
    a: Floats, b: Floats, c: Floats, x: Floats, workspace: Floats, integer: bool, node_limit: int
) -> float:
    outcome = BAD_INPUT
    if len(x) >= len(c) and len(workspace) > SHAPE:
        outcome = load_standard(workspace, a, b, c, integer)
    if outcome == _PAUSED:
        outcome = advance(workspace, _UNLIMITED_WORK, node_limit, False)
    return answer(workspace, outcome, x, len(c))


@kernel(refcount=False, inline=True)
def intopt(
    a: Floats, b: Floats, c: Floats, x: Floats, workspace: Floats, node_limit: int = NO_NODE_LIMIT
) -> float:
    """Maximise cx subject to ax <= b, x >= 0 and integer. Fill x (n), and return z."""
    return _solve(a, b, c, x, workspace, True, node_limit)


@kernel(refcount=False, inline=True)
def simplex(a: Floats, b: Floats, c: Floats, x: Floats, workspace: Floats) -> float:
    """The same as ``intopt``, with x real."""
    return _solve(a, b, c, x, workspace, False, NO_NODE_LIMIT)


@kernel(refcount=False)
def status(workspace: Floats) -> int:
    """Return how the workspace's latest solve ended, as one of this module's constants."""
    return int(workspace[OUTCOME]) if len(workspace) > OUTCOME else BAD_INPUT
