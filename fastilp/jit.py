"""Call the dense solver from your own ``@njit`` code, ``prange`` loops included::

    workspace = fastilp.jit.make_workspace(m, n)
    z = fastilp.jit.intopt(a, b, c, x, workspace)

A solve allocates nothing and raises nothing. It returns the optimum, nan if the problem is
infeasible, inf if it is unbounded, and -inf if there is no answer: ``status`` then says why.
A workspace serves one thread at a time. All of this can be called from Python too.
"""

import numpy as np
from numba import njit
from numba.extending import register_jitable

from fastilp._base.types import Floats
from fastilp._engines.dense.driver.one_call import solve_staged
from fastilp._engines.dense.state import MIN_TABLEAUS, OUTCOME, SHAPE, memory_needed
from fastilp._engines.outcome import Outcome
from fastilp._native import CACHE_LINE
from fastilp._native.loader import export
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

OPTIMAL = int(Outcome.OPTIMAL)
INFEASIBLE = int(Outcome.INFEASIBLE)
UNBOUNDED = int(Outcome.UNBOUNDED)
NUMERICAL_ERROR = int(Outcome.NUMERICAL_ERROR)
WORKSPACE_EXHAUSTED = int(Outcome.NEEDS_MEMORY)
NODE_LIMIT = int(Outcome.NODE_LIMIT)
BAD_INPUT = int(Outcome.BAD_INPUT)

export(memory_needed, solve_staged)


@register_jitable
def make_workspace(m: int, n: int, depth: int = 0) -> Floats:
    """Return the memory in which ``intopt`` and ``simplex`` work.

    Args:
        m: The most rows that a problem will have.
        n: The most columns.
        depth: How many open nodes of the largest problem it holds. The default is 64 + 4n.

    Returns:
        An array of floats, which one thread at a time can use for any number of solves.

    Example:
        >>> workspace = fastilp.jit.make_workspace(20, 20)
    """
    if not (0 <= m <= 2**20 and 0 <= n <= 2**20 and 0 <= depth <= 2**20):
        raise ValueError("m, n and depth must be between 0 and 1048576")
    tableaus = max(depth + 2, MIN_TABLEAUS) if depth > 0 else 66 + 4 * n
    length = memory_needed(np.empty(1), m, n, tableaus)
    block = np.empty(length + CACHE_LINE)
    start = CACHE_LINE - np.int64(block.ctypes.data) // 8 % CACHE_LINE
    block[start + OUTCOME] = BAD_INPUT
    return block[start : start + length]


@njit(nogil=True, _nrt=False)
def _solve(
    a: Floats, b: Floats, c: Floats, x: Floats, workspace: Floats, integer: bool, node_limit: int
) -> float:
    """Copy arrays of any type and layout to the workspace's end, where the engine reads them.

    This is all that is compiled into the user's function, so it knows nothing else of the layout.
    """
    m, n = a.shape
    end = len(workspace) - n
    start = end - m * n - m
    agree = len(b) == m and len(c) == n and len(x) >= n and len(workspace) > SHAPE
    agree &= workspace.strides[0] == workspace.itemsize
    if not agree or start < SHAPE:
        if len(workspace) > OUTCOME:
            workspace[OUTCOME] = WORKSPACE_EXHAUSTED if agree else BAD_INPUT
        for j in range(min(len(c), len(x))):
            x[j] = np.nan
        return -np.inf
    for i in range(m):
        workspace[end - m + i] = b[i]
        for j in range(n):
            workspace[start + i * n + j] = a[i, j]
    for j in range(n):
        workspace[end + j] = c[j]
    z = solve_staged(workspace, m, n, integer, node_limit)
    for j in range(n):
        x[j] = workspace[end + j]
    return z


@register_jitable
def intopt(
    a: Floats, b: Floats, c: Floats, x: Floats, workspace: Floats, node_limit: int = NO_NODE_LIMIT
) -> float:
    """Maximise ``c @ x`` subject to ``a @ x <= b``, with x nonnegative and integer.

    Args:
        a: An m x n array.
        b: Its m limits.
        c: The n costs.
        x: An array of at least n floats, which receives the solution, or nan.
        workspace: From ``make_workspace``.
        node_limit: The most branch-and-bound nodes to solve.

    Returns:
        The optimum; nan if there is no solution, inf if there is no best one, or -inf.

    Example:
        >>> import numpy as np
        >>> a, b, c, x = np.array([[2.0]]), np.array([5.0]), np.array([3.0]), np.empty(1)
        >>> fastilp.jit.intopt(a, b, c, x, fastilp.jit.make_workspace(1, 1))
        6.0
    """
    return _solve(a, b, c, x, workspace, True, node_limit)


@register_jitable
def simplex(a: Floats, b: Floats, c: Floats, x: Floats, workspace: Floats) -> float:
    """Maximise ``c @ x`` subject to ``a @ x <= b``, with x nonnegative and real.

    Args:
        a, b, c, x, workspace: As for ``intopt``.

    Returns:
        The optimum; nan if there is no solution, inf if there is no best one, or -inf.

    Example:
        >>> import numpy as np
        >>> a, b, c, x = np.array([[2.0]]), np.array([5.0]), np.array([3.0]), np.empty(1)
        >>> fastilp.jit.simplex(a, b, c, x, fastilp.jit.make_workspace(1, 1))
        7.5
    """
    return _solve(a, b, c, x, workspace, False, NO_NODE_LIMIT)


@register_jitable
def status(workspace: Floats) -> int:
    """Say how a workspace's latest solve ended.

    Args:
        workspace: From ``make_workspace``.

    Returns:
        One of this module's constants. ``OPTIMAL``, ``INFEASIBLE`` and ``UNBOUNDED`` are answers.
        ``WORKSPACE_EXHAUSTED`` asks for a larger workspace; it, ``NODE_LIMIT``,
        ``NUMERICAL_ERROR`` and ``BAD_INPUT`` come with z = -inf.

    Example:
        >>> from fastilp import jit
        >>> jit.status(jit.make_workspace(1, 1)) == jit.BAD_INPUT  # nothing has been solved yet
        True
    """
    return int(workspace[OUTCOME]) if len(workspace) > OUTCOME else BAD_INPUT
