"""The whole solutions of linear equations, as one solution plus the combinations of a basis.

Branching never ends on a + b = 2 c, a - b = 2 d + 1 with free integers. Elimination does.
"""

from bisect import insort
from collections.abc import Callable
from operator import mul
from typing import NamedTuple

Vector = list[int]
Poll = Callable[[], object]  # called often, so that it can raise when time is up

_LOVASZ = 99, 100


class Lattice(NamedTuple):
    """The points ``point + sum(t[k] * basis[k])`` for whole t. The basis is independent."""

    point: Vector
    basis: list[Vector]


def solve_equations(
    rows: list[Vector], targets: Vector, n: int, poll: Poll = lambda: None
) -> Lattice | None:
    """Return all whole x (n) with ``rows @ x == targets``, or None if there is none.

    The basis is fairly short already; ``reduced`` makes it shorter.
    """
    point, basis = [0] * n, [[int(i == j) for j in range(n)] for i in range(n)]
    for row, target in zip(rows, targets, strict=True):
        missing = target - inner(row, point)
        divisor, step, basis = _eliminate(row, basis, poll)
        if missing % divisor if divisor else missing:
            return None
        if missing:
            point = combined(point, missing // divisor, step)
    return Lattice(point, basis)


def _eliminate(row: Vector, basis: list[Vector], poll: Poll) -> tuple[int, Vector, list[Vector]]:
    """Return the gcd of the row on the lattice, a vector that attains it, and the row's kernel.

    This is Brun's form of Euclid's algorithm, which keeps the vectors short: the largest value
    is always reduced by the second largest.
    """
    entries = [(j, a) for j, a in enumerate(row) if a]
    kernel, active = [], []
    for vector in basis:
        if value := sum(a * vector[j] for j, a in entries):
            active.append((abs(value), vector if value > 0 else [-v for v in vector]))
        else:
            kernel.append(vector)
    active.sort()
    while len(active) > 1:
        poll()
        (value, vector), (second, other) = active.pop(), active[-1]
        vector = combined(vector, -(value // second), other)
        if value % second:
            insort(active, (value % second, vector))
        else:
            kernel.append(vector)
    divisor, step = active[0] if active else (0, [])
    return divisor, step, kernel


def reduced(
    lattice: Lattice,
    measure: Callable[[Vector], Vector] = lambda vector: vector,
    near: Vector | None = None,
    poll: Poll = lambda: None,
) -> Lattice:
    """Return the same lattice with an LLL-reduced basis, and its point close to ``near`` (or 0).

    Lengths are those of ``measure(vector)``, a linear map that keeps the basis independent. The
    point is Babai's nearest plane. ``near`` need not be on the lattice.
    """
    near = near or [0] * len(lattice.point)
    vectors = [*lattice.basis, combined(lattice.point, -1, near)]
    reduction, count = _Reduction(vectors, [measure(v) for v in vectors], poll), len(lattice.basis)
    k = 1
    while k < count:
        poll()
        reduction.size_reduce(k, k - 1)
        if reduction.swap_if_shorter(k):
            k = max(k - 1, 1)
            continue
        for j in range(k - 2, -1, -1):
            reduction.size_reduce(k, j)
        k += 1
    for j in reversed(range(count)):
        reduction.size_reduce(count, j)
    return Lattice(combined(vectors[count], 1, near), vectors[:count])


class _Reduction:
    """Gram-Schmidt without fractions, after de Weger. It changes ``vectors`` in place.

    volume[k] is the Gram determinant of the first k vectors, and mu[k][j] / volume[j + 1] is
    vector k's coefficient on the orthogonal vector j.
    """

    def __init__(self, vectors: list[Vector], images: list[Vector], poll: Poll) -> None:
        self.vectors, self.volume = vectors, [1]
        self.mu: list[Vector] = []
        for k, image in enumerate(images):
            poll()
            row: Vector = []
            self.mu.append(row)
            for j in range(k + 1):
                value, other = inner(image, images[j]), self.mu[j]
                for i in range(j):
                    value = (self.volume[i + 1] * value - row[i] * other[i]) // self.volume[i]
                row.append(value)
            self.volume.append(row.pop())

    def size_reduce(self, k: int, j: int) -> None:
        """Subtract from vector k the nearest multiple of vector j."""
        row, volume = self.mu[k], self.volume[j + 1]
        if 2 * abs(row[j]) > volume:
            times = (2 * row[j] + volume) // (2 * volume)
            self.vectors[k] = combined(self.vectors[k], -times, self.vectors[j])
            row[:j] = combined(row[:j], -times, self.mu[j])
            row[j] -= times * volume

    def swap_if_shorter(self, k: int) -> bool:
        """Swap vectors k - 1 and k if they break Lovász's condition."""
        mu, (before, old, after) = self.mu, self.volume[k - 1 : k + 2]
        shared = mu[k][k - 1]
        new = (before * after + shared * shared) // old
        if _LOVASZ[1] * new >= _LOVASZ[0] * old:
            return False
        self.vectors[k - 1], self.vectors[k] = self.vectors[k], self.vectors[k - 1]
        mu[k - 1], mu[k] = mu[k][: k - 1], [*mu[k - 1], shared]
        for row in mu[k + 1 :]:
            second = row[k]
            row[k] = (after * row[k - 1] - shared * second) // old
            row[k - 1] = (new * second + shared * row[k]) // after
        self.volume[k] = new
        return True


def inner(x: Vector, y: Vector) -> int:
    """Return x . y."""
    return sum(map(mul, x, y))


def combined(x: Vector, times: int, y: Vector) -> Vector:
    """Return x + times * y."""
    return [a + times * b for a, b in zip(x, y, strict=True)]
