"""Load, solve and report a small problem in one call, since each call from Python costs 0.2 us."""

from math import inf, nan

from fastilp._base.types import FloatMatrix, Floats
from fastilp._engines.dense.driver.load import load_standard
from fastilp._engines.dense.driver.report import report
from fastilp._engines.dense.driver.trust import vouched
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import MIN_TABLEAUS, OUTCOME, memory_needed
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.outcome import Outcome
from fastilp._native import as_matrix, kernel
from fastilp._options import NO_NODE_LIMIT

_UNLIMITED_WORK = 2**58
# With nothing to fall back on, the engine goes on past plain numbers, into its margin of safety.
_LONE_EXCESS = 100.0


@kernel(inline=True)
def _answer(memory: Floats, outcome: int, x: Floats) -> float:
    """Keep the outcome in memory and fill x (n). Return z: nan, inf, or -inf for no answer."""
    memory[OUTCOME] = outcome
    if outcome == Outcome.OPTIMAL:
        return report(memory, x)[0]
    for j in range(len(x)):
        x[j] = nan
    return nan if outcome == Outcome.INFEASIBLE else inf if outcome == Outcome.UNBOUNDED else -inf


@kernel
def solve_briefly(
    memory: Floats, a: FloatMatrix, b: Floats, c: Floats, x: Floats, integer: bool
) -> float:
    """Give max cx, ax <= b, x >= 0 one slice of work. Fill x (n), and return z."""
    outcome = load_standard(memory, a, b, c, integer)
    if outcome == Outcome.PAUSED:
        outcome = advance(memory, Settings.first_slice, NO_NODE_LIMIT, False)
        outcome = vouched(memory, outcome, 1.0)
    return _answer(memory, outcome, x)


@kernel
def solve_staged(memory: Floats, m: int, n: int, integer: bool, node_limit: int) -> float:
    """Solve the problem whose a, b and c lie at the end of memory, and put x in c's place.

    Users' own cached Numba code calls this and ``memory_needed`` by their symbols, through
    ``fastilp.jit``. So neither may ever be renamed, moved or given other parameters.
    """
    b, c = len(memory) - m - n, len(memory) - n
    outcome: int = Outcome.NEEDS_MEMORY
    if memory_needed(memory, m, n, MIN_TABLEAUS) <= len(memory):  # so the end is not yet in use
        a = as_matrix(memory[b - m * n :], m, n)
        outcome = load_standard(memory, a, memory[b:c], memory[c:], integer)
    if outcome == Outcome.PAUSED:
        outcome = advance(memory, _UNLIMITED_WORK, node_limit, False)
        outcome = vouched(memory, outcome, _LONE_EXCESS)
    return _answer(memory, outcome, memory[c:])
