"""The dense products inside the Cholesky factorisation, on parts of flat arrays."""

from fastilp._base.types import Floats
from fastilp._engines.lp.containers import inlined
from fastilp._engines.lp.interior.panels import WIDEST
from fastilp._engines.lp.native import routine
from fastilp._engines.lp.native.lanes import get_lanes, minus_multiple, set_lanes, zero_lanes
from fastilp._kernel import kernel

# A tile of 4 rows and STRIP columns fills 12 of AVX2's 16 registers.
STRIP = 12
_ROW = WIDEST // 4


@routine
def multiply_rows(
    a: Floats, at: int, stride: int, rows: int, depth: int, b: Floats, strips: int, out: Floats
) -> None:
    """Set ``out``, 4 x WIDEST, to minus the product of up to four rows of a with b.

    Row i is ``depth`` entries from ``at + i * stride``. b is strips, each ``depth`` x STRIP.
    """
    at1, at2 = at + min(1, rows - 1) * stride, at + min(2, rows - 1) * stride
    at3 = at + min(3, rows - 1) * stride
    for strip in range(strips):
        p0 = p1 = p2 = q0 = q1 = q2 = r0 = r1 = r2 = s0 = s1 = s2 = zero_lanes()
        for k in range(depth):
            t = 3 * (strip * depth + k)
            b0, b1, b2 = get_lanes(b, t), get_lanes(b, t + 1), get_lanes(b, t + 2)
            x = a[at + k]
            p0, p1 = minus_multiple(p0, x, b0), minus_multiple(p1, x, b1)
            p2 = minus_multiple(p2, x, b2)
            x = a[at1 + k]
            q0, q1 = minus_multiple(q0, x, b0), minus_multiple(q1, x, b1)
            q2 = minus_multiple(q2, x, b2)
            x = a[at2 + k]
            r0, r1 = minus_multiple(r0, x, b0), minus_multiple(r1, x, b1)
            r2 = minus_multiple(r2, x, b2)
            x = a[at3 + k]
            s0, s1 = minus_multiple(s0, x, b0), minus_multiple(s1, x, b1)
            s2 = minus_multiple(s2, x, b2)
        _store(out, 3 * strip, p0, p1, p2)
        _store(out, 3 * strip + _ROW, q0, q1, q2)
        _store(out, 3 * strip + 2 * _ROW, r0, r1, r2)
        _store(out, 3 * strip + 3 * _ROW, s0, s1, s2)


@inlined
def _store(out: Floats, t: int, first: Floats, second: Floats, third: Floats) -> None:
    set_lanes(out, t, first)
    set_lanes(out, t + 1, second)
    set_lanes(out, t + 2, third)


@kernel(internal=True, refcount=False, reassoc=True)
def inner(a: Floats, i: int, b: Floats, j: int, count: int) -> float:
    """Return ``a[i : i + count] @ b[j : j + count]``."""
    total = 0.0
    for k in range(count):
        total += a[i + k] * b[j + k]
    return total


@inlined
def add_multiple(a: Floats, i: int, multiple: float, b: Floats, j: int, count: int) -> None:
    """``a[i : i + count] += multiple * b[j : j + count]``."""
    for k in range(count):
        a[i + k] += multiple * b[j + k]
