"""Copy a problem into a workspace."""

from math import inf

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._base.types import FloatMatrix, Floats, Int8s
from fastilp._engines.dense.state import MIN_TABLEAUS, Workspace, create_workspace, memory_needed
from fastilp._engines.outcome import Outcome
from fastilp._engines.packs import splat, total
from fastilp._native import kernel
from fastilp._native.packs import LANES, load


@kernel(inline=True)
def _load_coefficients(w: Workspace, a: FloatMatrix, c: Floats) -> float:
    """Copy A and c. Return 0 if they are finite, else NaN."""
    check = splat(0.0)
    for j in range(w.n):
        column, w.user_costs[j] = w.matrix[j], c[j]
        for i in range(w.m):
            column[i] = a[i][j]
    for j in range(w.n):
        for i in range(0, w.m, LANES):
            check += 0.0 * load(w.matrix[j], i)
        check += 0.0 * c[j]
    return total(check)


@kernel
def load_standard(memory: Floats, a: FloatMatrix, b: Floats, c: Floats, integer: bool) -> int:
    """Load max cx, ax <= b, x >= 0. Return PAUSED, or else BAD_INPUT or NEEDS_MEMORY."""
    m, n = a.shape
    if len(b) != m or len(c) != n:
        return Outcome.BAD_INPUT
    if memory_needed(memory, m, n, MIN_TABLEAUS) > len(memory):
        return Outcome.NEEDS_MEMORY
    w = create_workspace(memory, m, n)
    w.cost_scale = 1.0
    check = _load_coefficients(w, a, c)
    for j in range(n):
        w.upper[j], w.step[j] = inf, 1.0 if integer else 0.0
    for i in range(m):
        w.lower[n + i] = -inf
        w.upper[n + i] = b[i] if abs(b[i]) < INFINITE_BOUND else b[i] * inf
        check += 0.0 * b[i]
    return Outcome.PAUSED if check == 0.0 else Outcome.BAD_INPUT


@kernel
def load_problem(
    memory: Floats,
    c: Floats,
    a: FloatMatrix,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    integrality: Int8s,
    maximize: bool,
    offset: float,
    gap: float,
) -> int:
    """Load a Problem. Return PAUSED, or else NEEDS_MEMORY, or BAD_INPUT for a semi-variable."""
    m, n = a.shape
    if memory_needed(memory, m, n, MIN_TABLEAUS) > len(memory):
        return Outcome.NEEDS_MEMORY
    w = create_workspace(memory, m, n)
    w.cost_scale, w.offset, w.gap = 1.0 if maximize else -1.0, offset, gap
    _load_coefficients(w, a, c)
    for j in range(n):
        if integrality[j] > 1:
            return Outcome.BAD_INPUT
        w.lower[j], w.upper[j], w.step[j] = lower[j], upper[j], integrality[j]
    for i in range(m):
        w.lower[n + i], w.upper[n + i] = row_lower[i], row_upper[i]
    return Outcome.PAUSED
