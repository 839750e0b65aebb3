"""Copy a problem into a workspace."""

from math import inf

from fastilp._base.types import Floats, Int8s
from fastilp._engines.dense.kernels import entry_kernel, inline_kernel
from fastilp._engines.dense.state import (
    BAD_INPUT,
    MIN_TABLEAUS,
    NEEDS_MEMORY,
    PAUSED,
    Workspace,
    create_workspace,
    memory_needed,
)


@inline_kernel
def _load_coefficients(w: Workspace, a: Floats, c: Floats) -> float:
    """Copy A and c. Return 0 if they are finite, else NaN."""
    check = 0.0
    for j in range(w.n):
        cost = w.user_costs[j] = c[j]
        check += 0.0 * cost
        column = w.matrix[j]
        for i in range(w.m):
            column[i] = a[i, j]
            if not abs(column[i]) < inf:
                check = 0.0 * column[i]
    return check


@entry_kernel
def load_standard(memory: Floats, a: Floats, b: Floats, c: Floats, integer: bool) -> int:
    """Load max cx, ax <= b, x >= 0. Return PAUSED, or else BAD_INPUT or NEEDS_MEMORY."""
    m, n = a.shape
    if len(b) != m or len(c) != n:
        return BAD_INPUT
    if memory_needed(memory, m, n, MIN_TABLEAUS) > len(memory):
        return NEEDS_MEMORY
    w = create_workspace(memory, m, n)
    w.cost_scale = 1.0
    check = _load_coefficients(w, a, c)
    for j in range(n):
        w.upper[j], w.step[j] = inf, 1.0 if integer else 0.0
    for i in range(m):
        w.lower[n + i], w.upper[n + i] = -inf, b[i]
        check += 0.0 * b[i]
    return PAUSED if check == 0.0 else BAD_INPUT


@entry_kernel
def load_problem(
    memory: Floats,
    c: Floats,
    a: Floats,
    limits: tuple[Floats, Floats, Floats, Floats],
    integrality: Int8s,
    objective: tuple[bool, float, float],
) -> int:
    """Load a Problem. Return PAUSED, or else NEEDS_MEMORY, or BAD_INPUT for a semi-variable.

    ``limits`` is (row_lower, row_upper, lower, upper) and ``objective`` (maximize, offset, gap).
    """
    m, n = a.shape
    if memory_needed(memory, m, n, MIN_TABLEAUS) > len(memory):
        return NEEDS_MEMORY
    w = create_workspace(memory, m, n)
    w.cost_scale, w.offset, w.gap = 1.0 if objective[0] else -1.0, objective[1], objective[2]
    _load_coefficients(w, a, c)
    row_lower, row_upper, lower, upper = limits
    for j in range(n):
        if integrality[j] > 1:
            return BAD_INPUT
        w.lower[j], w.upper[j], w.step[j] = lower[j], upper[j], integrality[j]
    for i in range(m):
        w.lower[n + i], w.upper[n + i] = row_lower[i], row_upper[i]
    return PAUSED
