"""A piecewise-linear function. Stored pickles name this module and its class."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_vector
from fastilp._base.types import Floats

_STRAIGHT = 1e-12  # slopes that differ by this share of their size differ by rounding alone


class Curve(NamedTuple):
    """Variable y is the function through (xs, ys) of variable x.

    Its weights are the nonnegative variables from ``first`` on, one for each point. If ``endless``,
    there are two more, for the first and last pieces go on for ever; otherwise x stays within xs.
    """

    x: int
    y: int
    first: int
    xs: Floats
    ys: Floats
    endless: bool = False

    def bends(self, direction: float) -> bool:
        """Whether the function is convex (for direction 1) or concave (for -1)."""
        runs = np.diff(self.xs)
        if not runs.all():
            return False
        slopes = direction * np.diff(self.ys) / runs
        return bool((np.diff(slopes) >= -_STRAIGHT * np.abs(slopes[1:])).all())


def breakpoints(xs: ArrayLike, ys: ArrayLike) -> tuple[Floats, Floats]:
    """Return checked breakpoints, without repeated points. A repeated x alone is a jump."""
    x, y = finite_vector(xs, "xs"), finite_vector(ys, "ys")
    if len(x) != len(y):
        raise ValueError(f"xs has {len(x)} entries and ys has {len(y)}, but they must match")
    if len(x) < 2:
        raise ValueError(f"a piecewise-linear function needs two points, but has {len(x)}")
    if (falls := np.flatnonzero(np.diff(x) < 0)).size:
        raise ValueError(f"xs must not decrease, but {x[falls[0] + 1]:g} follows {x[falls[0]]:g}")
    is_new = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0))
    return x[is_new], y[is_new]
