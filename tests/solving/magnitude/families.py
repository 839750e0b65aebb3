"""Tiny problems in the course's form, max c x with a x <= b and x >= 0, that strain float64.

Each takes a generator and a size, and returns (a, b, c). All numbers are exact in binary.
"""

import numpy as np


def _boxed(a, b, c, most):
    return np.vstack([a, np.eye(len(c))]), np.append(b, np.broadcast_to(most, len(c))), c * 1.0


def _digits(rng, *shape):
    return rng.integers(-9, 10, shape)


def large_limits(rng, size):
    n = rng.integers(2, 4)
    a = rng.integers(1, 10, (n, n)) * np.where(rng.random((n, n)) < 0.2, -1, 1)
    return _boxed(a, rng.integers(size, 9 * size, n), rng.integers(1, 10, n), size)


def far_corner(rng, size):
    """A small region far from the origin."""
    n = rng.integers(2, 5)
    a, corner = _digits(rng, 3, n), rng.integers(size // 20, size // 10, n)
    b = a @ (corner + rng.integers(0, 4, n)) + rng.integers(-2, 6, 3)
    return _boxed(np.vstack([a, -np.eye(n)]), np.append(b, -corner), _digits(rng, n), corner + 4)


def big_m(rng, size):
    """Either one row holds or another, as two binary switches say."""
    a = np.hstack([_digits(rng, 4, 3), np.kron(np.eye(2), [[size], [-size]])])
    b = rng.integers(-12, 12, 4) + np.array([size, 0, size, 0])
    return _boxed(a, b, _digits(rng, 5), [6, 6, 6, 1, 1])


def fixed_charge(rng, size):
    a = np.hstack([np.eye(3), -size * np.eye(3)])
    demand = np.append(-rng.integers(1, 9, 3), np.zeros(3))
    b = np.append(np.zeros(3), -rng.integers(1, 30))
    most = np.append(rng.choice([8, size], 3), np.ones(3))
    return _boxed(np.vstack([a, demand]), b, -rng.integers(1, 40, 6), most)


def heavy_weights(rng, size):
    """Some choice of items misses the capacity by about one unit."""
    n = rng.integers(3, 7)
    weights = rng.integers(size // 20, size // 10, n)
    if rng.random() < 0.5:
        weights = size // 10 + _digits(rng, n)
    capacity = weights @ rng.integers(0, 2, n) + rng.integers(-1, 2)
    a, b = [weights, -weights], [capacity, rng.choice([0, 2, size]) - capacity]
    return _boxed(np.array(a), b, rng.integers(1, 20, n), 1)


def close_costs(rng, size):
    n = rng.integers(3, 6)
    c = (size // 50) * rng.integers(1, 3, n) * rng.choice([-1, 1]) + _digits(rng, n)
    a = rng.integers(1, 10, (2, n)) * [[1], [-1]]
    return _boxed(a, [rng.integers(10, 25), -rng.integers(1, 12)], c, 2)


def penalties(rng, size):
    """Two columns cost a great deal, and one of them often has to be used."""
    c = np.append(-size * rng.choice([1, 1, 2, 3], 2), _digits(rng, 4))
    a = np.vstack([-rng.integers(0, 10, (2, 6)), rng.integers(0, 5, 6)])
    return _boxed(a, [*-rng.integers(3, 25, 2), rng.integers(5, 15)], c, 1)


def nearly_parallel(rng, size):
    """Two rows that meet far away, or never."""
    p, q = rng.integers(1, 6, 2)
    tilt = 2.0 ** -round(np.log2(size)) * rng.integers(-1, 2)
    a = np.array([[p, -q], [-p, q + tilt]])
    return a, rng.integers(-3, 4, 2) * 1.0, rng.integers(-1, 4, 2) * 1.0


def chain(rng, size):
    """Each variable is at least, or at most, a moderate multiple of the one before."""
    n, sign = 5, rng.choice([-1, 1])
    a = np.eye(n) - np.diag(rng.integers(2, 3 + size**0.25, n - 1), -1)
    return sign * a, sign * rng.integers(1, 9, n) * 1.0, sign * (np.arange(n) == n - 1) * 1.0


FAMILIES = (
    large_limits,
    far_corner,
    big_m,
    fixed_charge,
    heavy_weights,
    close_costs,
    penalties,
    nearly_parallel,
    chain,
)
