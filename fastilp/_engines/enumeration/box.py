"""The whole points whose variables and rows lie between limits, and how many there may be."""

from dataclasses import dataclass
from functools import cached_property
from math import log2, pi

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp._engines.enumeration.settings import Settings


@dataclass(frozen=True)
class Box:
    """The whole v with ``0 <= v <= width`` and ``low <= matrix @ v <= high``, all of it finite.

    v stands for the model's point ``corner``, with v added in the given ``columns``.
    """

    matrix: Floats
    low: Floats
    high: Floats
    width: Floats
    corner: Floats
    columns: Ints

    def point(self, v: Floats) -> Floats:
        """Return the model's point."""
        y = self.corner.copy()
        y[self.columns] += v
        return y

    @cached_property
    def variance(self) -> Floats:
        """That of each variable, were it drawn evenly from its range."""
        return self.width * (self.width + 2) / 12

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation of each row's activity, were the variables drawn like that."""
        return np.sqrt((self.matrix**2 * self.variance).sum(axis=1))

    @cached_property
    def whitening(self) -> Floats:
        """A matrix that makes the rows' activities, blurred by their ranges, independent."""
        blur = np.diag(self.high - self.low + 1) / np.sqrt(12)
        root = np.linalg.qr(np.vstack([(self.matrix * np.sqrt(self.variance)).T, blur]), mode="r")
        return np.linalg.inv(root).T

    @cached_property
    def log_count(self) -> float:
        """Estimate log2 of the number of points, by taking the activities to be normal."""
        off_centre = self.whitening @ ((self.low + self.high - self.matrix @ self.width) / 2)
        peak = np.abs(np.diag(self.whitening)) * (self.high - self.low + 1) / np.sqrt(2 * pi)
        cells = np.log2(self.width + 1).sum() + np.log2(peak).sum()
        return float(cells - (off_centre**2).sum() / 2 * log2(np.e))

    def fixing(self, kept: Ints, v: Floats) -> "Box":
        """Return the box in which all variables but those kept have their values in v."""
        v = v.copy()
        v[kept] = 0
        used = self.matrix @ v
        limits = self.low - used, self.high - used
        return Box(
            self.matrix[:, kept], *limits, self.width[kept], self.point(v), self.columns[kept]
        )


class TooLarge(Exception):
    """A range is infinite, or sums would not be exact."""


def narrowed(matrix: Floats, low: Floats, high: Floats, lower: Floats, upper: Floats) -> Box | None:
    """Return a box that holds all points within these limits, or None if there is surely none.

    It leaves out the fixed variables, and the rows that are too wide to guide an enumeration.
    """
    columns = np.flatnonzero(lower < upper)
    width = (upper - lower)[columns]
    if not (width <= Settings.widest_range).all():
        raise TooLarge
    is_exact = np.abs(matrix) @ upper <= Settings.largest_sum
    if (~is_exact & (low == high)).any():
        raise TooLarge
    used, matrix = matrix[is_exact] @ lower, matrix[is_exact][:, columns]
    low = np.maximum(low[is_exact] - used, np.minimum(matrix, 0) @ width)
    high = np.minimum(high[is_exact] - used, np.maximum(matrix, 0) @ width)
    if (low > high).any():
        return None
    spread = Box(matrix, low, high, width, lower, columns).spread
    binds = high - low < np.minimum(Settings.narrow * spread, np.abs(matrix) @ width)
    rows = np.column_stack([low, high, matrix])[binds]
    distinct = {}
    for row in rows:
        first = row[2 + np.flatnonzero(row[2:])[0]]
        upright = row if first > 0 else -np.append(row[1::-1], row[2:])
        distinct[(upright + 0.0).tobytes()] = upright
    rows = np.array(list(distinct.values())).reshape(-1, 2 + len(columns))
    return Box(rows[:, 2:], rows[:, 0], rows[:, 1], width, lower, columns)
