"""The coefficients of an array of linear expressions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp.modeling._columns import Shape


class Entries(NamedTuple):
    """Expression ``rows[k]``, counted in C order, has ``values[k]`` times ``columns[k]``."""

    rows: Ints
    columns: Ints
    values: Floats


class Terms(NamedTuple):
    """A compressed sparse row table, and an array ``picks`` of row numbers into it.

    ``picks`` has the block's shape, so indexing, reshaping and broadcasting act on it alone and
    cost what they cost in NumPy, however large the table is.
    """

    starts: Ints
    columns: Ints
    values: Floats
    picks: Ints

    def picking(self, picks: Ints) -> "Terms":
        """Return the same table seen through other picks."""
        return Terms(self.starts, self.columns, self.values, picks)

    def entries(self) -> Entries:
        """Return the nonzeros of the picked rows, in order."""
        picks = self.picks.ravel()
        first = self.starts[picks]
        counts = self.starts[picks + 1] - first
        rows = np.repeat(np.arange(len(picks)), counts)
        places = np.arange(len(rows)) + (first - (np.cumsum(counts) - counts))[rows]
        return Entries(rows, self.columns[places], self.values[places])


def collect(shape: Shape, *parts: Entries) -> Terms:
    """Add entries up into a table with each variable at most once in each row."""
    rows, columns, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    keys = rows * (columns.max(initial=0) + 1) + columns
    if not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        rows, columns = rows[order[firsts]], columns[order[firsts]]
        values = np.add.reduceat(values[order], firsts)
    if not values.all():
        rows, columns, values = (array[values != 0] for array in (rows, columns, values))
    picks = np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
    return Terms(np.searchsorted(rows, np.arange(picks.size + 1)), columns, values, picks)


def entries_of(rows: Sequence[int], columns: Sequence[int], values: Sequence[float]) -> Entries:
    """Return Python lists as entries."""
    return Entries(np.array(rows, np.int64), np.array(columns, np.int64), np.array(values, float))
