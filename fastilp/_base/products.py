"""A dot product and a norm that stay on the calling thread."""

from math import hypot, sqrt

import numpy as np

from fastilp._base.types import Floats

# From about 10,000 entries OpenBLAS wakes its threads, which then spin for a tenth of a second.
_SHORT = 8192
_TINY = 25  # up to this many entries, Python is quicker than a call to NumPy


def dot(x: Floats, y: Floats) -> float:
    """Return the sum of x * y, for arrays of one shape. An overflow gives inf or nan, silently."""
    if x.size < _SHORT:
        return float(np.vdot(x, y))
    return float(np.einsum("i,i", x.ravel(), y.ravel()))


def norm(x: Floats) -> float:
    """Return the Euclidean norm. This is the cheapest scan for entries that are not finite."""
    return hypot(*x.ravel().tolist()) if x.size <= _TINY else sqrt(dot(x, x))
