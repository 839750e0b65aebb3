"""The integrality check."""

import numpy as np

from fastilp._engines.dense.state import Tableau
from fastilp._engines.packs import larger, largest, splat
from fastilp._native import kernel
from fastilp._native.packs import LANES, Pack, load


@kernel(inline=True)
def fractionality(t: Tableau, i: int) -> Pack:
    """Return |value - nearest integer| for the pack of rows from i on; 0 if not branchable."""
    value = load(t.value, i)
    return abs(value - np.floor(value + 0.5)) * load(t.branchable, i)


@kernel(inline=True)
def is_integral(t: Tableau, tolerance: float) -> bool:
    """Whether every branchable row is within ``tolerance`` of an integer. Changes nothing.

    Nonbasic integer variables sit on integral bounds, so the rows are all there is to check.
    """
    worst = splat(0.0)
    for i in range(0, t.used, LANES):
        worst = larger(fractionality(t, i), worst)
    return largest(worst) <= tolerance
