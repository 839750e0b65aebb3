"""A dot product that stays on the calling thread."""

import numpy as np

from fastilp._base.types import Floats

# From about 10,000 entries OpenBLAS wakes its threads, which then spin for a tenth of a second.
_SHORT = 8192


def dot(x: Floats, y: Floats) -> float:
    """Return the sum of x * y, for arrays of one shape. An overflow gives inf or nan, silently."""
    if x.size < _SHORT:
        return float(np.vdot(x, y))
    return float(np.einsum("i,i", x.ravel(), y.ravel()))
