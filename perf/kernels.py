"""Loops that run one dense kernel many times on a real tableau, to be timed or disassembled.

Each adds its kernel's result to the workspace, so that the compiler cannot skip the work.
"""

from fastilp._base.types import Floats
from fastilp._engines.dense.driver import memory as pool
from fastilp._engines.dense.driver.load import load_standard
from fastilp._engines.dense.integrality import is_integral
from fastilp._engines.dense.pivot import pivot
from fastilp._engines.dense.ratio_test import ratio_test
from fastilp._engines.dense.state import open_workspace, tableau_at
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.dense.tree.branching import compute_penalties
from fastilp._engines.packs import splat, total
from fastilp._native import kernel
from fastilp._native.packs import LANES, load, store
from perf.problems import generated

SIZE = 20
PIVOT_MULTIPLY_ADDS = 2 * SIZE * SIZE  # n columns of m rows and n lattice rows
PEAK_MULTIPLY_ADDS = 12 * LANES


def solved_root() -> Floats:
    """Return a workspace whose tableau 0 is the optimal root of a course-like problem."""
    memory = pool.borrow()
    load_standard(memory, *generated(SIZE, 1)[0], True)
    advance(memory, 2**58, 1, False)
    if pool.workspace_in(memory).rows != 2 * SIZE:
        raise RuntimeError("the benchmark problem no longer uses lattice branching")
    return memory


@kernel
def repeat_pivot(memory: Floats, loops: int) -> None:
    """Pivot on the largest entry of column 0. Every second pivot undoes the one before."""
    w = open_workspace(memory)
    t, r = tableau_at(w, 0), 0
    for i in range(w.rows):
        r = i if abs(t.entry[0][i]) > abs(t.entry[0][r]) else r
    for _ in range(loops):
        pivot(t, r, 0, t.value[r], 1.0, False)


@kernel
def repeat_ratio_test(memory: Floats, loops: int) -> None:
    w = open_workspace(memory)
    t = tableau_at(w, 0)
    for k in range(loops):
        w.ticks += ratio_test(t, k & 31, 1.0)


@kernel
def repeat_integrality(memory: Floats, loops: int) -> None:
    w = open_workspace(memory)
    t = tableau_at(w, 0)
    for _ in range(loops):
        store(t.value, 0, -load(t.value, 0))
        w.ticks += is_integral(t, 1e-6)


@kernel
def repeat_penalties(memory: Floats, loops: int) -> None:
    w = open_workspace(memory)
    t = tableau_at(w, 0)
    for _ in range(loops):
        compute_penalties(w, t)


@kernel
def repeat_peak(memory: Floats, loops: int) -> None:
    """Twelve independent packed multiply-adds in registers: all that one core can do."""
    w = open_workspace(memory)
    p, q = splat(0.5 + w.gap), splat(1.0 + w.gap)
    a, b, c, d, e, f = p + 1.0, p + 2.0, p + 3.0, p + 4.0, p + 5.0, p + 6.0
    g, h, i, j, k, m = p - 1.0, p - 2.0, p - 3.0, p - 4.0, p - 5.0, p - 6.0
    for _ in range(loops):
        a, b, c, d, e, f = a * p + q, b * p + q, c * p + q, d * p + q, e * p + q, f * p + q
        g, h, i, j, k, m = g * p + q, h * p + q, i * p + q, j * p + q, k * p + q, m * p + q
    w.offset = total(a + b + c + d + e + f + g + h + i + j + k + m)


LOOPS = {
    "pivot": repeat_pivot,
    "ratio_test": repeat_ratio_test,
    "integrality": repeat_integrality,
    "penalties": repeat_penalties,
    "peak": repeat_peak,
}
