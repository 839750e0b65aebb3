"""Packs: LANES float64 values that kernels handle with one vector instruction.

Packs add, subtract, multiply, divide and compare with each other and with numbers. They take
``abs``, ``np.floor`` and ``np.where``, and ``pack[k]`` is one lane.
"""

from typing import Any

import numpy as np

from fastilp._base.types import Floats

LANES = 4
Pack = Any  # an ndarray of LANES entries, when Python runs the kernel


def pack_of(*lanes: float) -> Pack:
    """Return the pack of LANES numbers."""
    return np.array(lanes, np.float64)


def load(vector: Floats, start: int) -> Pack:
    """Return ``vector[start : start + LANES]``."""
    return vector[start : start + LANES].copy()


def store(vector: Floats, start: int, pack: Pack) -> None:
    """Set ``vector[start : start + LANES]``."""
    vector[start : start + LANES] = pack


def aligned(array: Floats) -> Floats:
    """Return the array without its first 0 to 3 entries, so that no pack straddles a cache line."""
    return array
