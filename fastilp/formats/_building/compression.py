"""Turn a draft's triplets into compressed rows, with little more memory than the result needs."""

from itertools import pairwise
from typing import Any

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp.formats._building.draft import Draft, first

_BLOCKS = 32  # the work is done in about this many pieces
_LEAST_BLOCK = 2**15  # entries


def compress(draft: Draft) -> SparseMatrix:
    """Do what ``SparseMatrix.from_entries`` does, in pieces. The draft gives up its triplets."""
    rows, columns = np.asarray(draft.entry_rows), np.asarray(draft.entry_columns)
    values = np.asarray(draft.entry_values)
    del draft.entry_rows, draft.entry_columns, draft.entry_values
    m, block = len(draft.row_names), max(len(rows) // _BLOCKS, _LEAST_BLOCK)
    starts = np.zeros(m + 1, np.int64)
    for k in range(0, len(rows), block):
        starts[1:] += np.bincount(rows[k : k + block], minlength=m)
    np.cumsum(starts, out=starts)
    if (rows[1:] < rows[:-1]).any():
        columns = _by_rows(rows, columns, starts, block)
        values = _by_rows(rows, values, starts, block)
    del rows
    size = _tidy(columns, values, starts, block)
    for k in first(~np.isfinite(values[:size])):
        row = int(starts.searchsorted(k, side="right")) - 1
        raise draft.source.error("a coefficient of this row is infinite", draft.row_lines[row])
    return SparseMatrix(values[:size], columns[:size], starts, (m, len(draft.lower)))


def _by_rows(rows: Any, items: Any, starts: Any, block: int) -> Any:
    """Return ``items`` in the order of their rows, by a stable counting sort."""
    ordered, free = np.empty_like(items), starts[:-1].copy()
    for k in range(0, len(rows), block):
        places = np.arange(min(block, len(rows) - k))
        keys = np.sort(rows[k : k + block].astype(np.int64) << 32 | places)  # argsort is slower
        row, source = keys >> 32, keys & 0xFFFFFFFF
        heads = np.flatnonzero(np.diff(row, prepend=-1))
        counts = np.diff(heads, append=len(row))
        ordered[np.repeat(free[row[heads]] - heads, counts) + places] = items[k + source]
        free[row[heads]] += counts
    return ordered


def _tidy(columns: Any, values: Any, starts: Any, block: int) -> int:
    """Sort each row, add up its repeats and drop its zeros, in place. Return the new size."""
    old, size, m = starts.copy(), 0, len(starts) - 1
    cuts = sorted({0, m, *old.searchsorted(np.arange(block, old[-1], block)).tolist()})
    for top, bottom in pairwise(cuts):
        span, counts = slice(old[top], old[bottom]), np.diff(old[top : bottom + 1])
        keys = np.repeat(np.arange(bottom - top) << 32, counts) | columns[span]
        entries = values[span]
        if (keys[1:] <= keys[:-1]).any():
            order = keys.argsort(kind="stable")
            keys = keys[order]
            heads = np.flatnonzero(np.diff(keys, prepend=-1))
            with np.errstate(over="ignore", invalid="ignore"):
                keys, entries = keys[heads], np.add.reduceat(entries[order], heads)
        keys, entries = keys[entries != 0], entries[entries != 0]
        columns[size : size + len(keys)] = keys & 0xFFFFFFFF
        values[size : size + len(keys)] = entries
        counts = np.bincount(keys >> 32, minlength=bottom - top)
        starts[top + 1 : bottom + 1] = size + np.cumsum(counts)
        size += len(keys)
    return size
