"""The dense products inside the Cholesky factorisation, on parts of flat arrays."""

from fastilp._base.types import Floats
from fastilp._engines.lp.interior.panels import WIDEST
from fastilp._engines.packs import splat
from fastilp._native import kernel
from fastilp._native.packs import Pack, load, store

# A tile of 4 rows and STRIP columns fills 12 of AVX2's 16 registers.
STRIP = 12


@kernel
def multiply_rows(
    a: Floats, at: int, stride: int, rows: int, depth: int, b: Floats, strips: int, out: Floats
) -> None:
    """Set ``out``, 4 x WIDEST, to minus the product of up to four rows of a with b.

    Row i is ``depth`` entries from ``at + i * stride``. b is strips, each ``depth`` x STRIP.
    """
    at1, at2 = at + min(1, rows - 1) * stride, at + min(2, rows - 1) * stride
    at3 = at + min(3, rows - 1) * stride
    for strip in range(strips):
        p0 = p1 = p2 = q0 = q1 = q2 = r0 = r1 = r2 = s0 = s1 = s2 = splat(0.0)
        for k in range(depth):
            t = STRIP * (strip * depth + k)
            b0, b1, b2 = load(b, t), load(b, t + 4), load(b, t + 8)
            x = a[at + k]
            p0, p1, p2 = p0 - x * b0, p1 - x * b1, p2 - x * b2
            x = a[at1 + k]
            q0, q1, q2 = q0 - x * b0, q1 - x * b1, q2 - x * b2
            x = a[at2 + k]
            r0, r1, r2 = r0 - x * b0, r1 - x * b1, r2 - x * b2
            x = a[at3 + k]
            s0, s1, s2 = s0 - x * b0, s1 - x * b1, s2 - x * b2
        _store(out, STRIP * strip, p0, p1, p2)
        _store(out, STRIP * strip + WIDEST, q0, q1, q2)
        _store(out, STRIP * strip + 2 * WIDEST, r0, r1, r2)
        _store(out, STRIP * strip + 3 * WIDEST, s0, s1, s2)


@kernel(inline=True)
def _store(out: Floats, t: int, first: Pack, second: Pack, third: Pack) -> None:
    store(out, t, first)
    store(out, t + 4, second)
    store(out, t + 8, third)


@kernel(internal=True, reassoc=True)
def inner(a: Floats, i: int, b: Floats, j: int, count: int) -> float:
    """Return ``a[i : i + count] @ b[j : j + count]``."""
    total = 0.0
    for k in range(count):
        total += a[i + k] * b[j + k]
    return total


@kernel(inline=True)
def add_multiple(a: Floats, i: int, multiple: float, b: Floats, j: int, count: int) -> None:
    """``a[i : i + count] += multiple * b[j : j + count]``."""
    for k in range(count):
        a[i + k] += multiple * b[j + k]
