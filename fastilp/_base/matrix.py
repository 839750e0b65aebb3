"""A sparse matrix on NumPy alone, because importing SciPy takes longer than most solves."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.types import Floats, Int32s, Ints


class SparseMatrix:
    """Compressed rows, under SciPy's names: row i is ``indptr[i]`` to ``indptr[i + 1]``.

    The constructor trusts that each row's columns are in range and strictly increasing; the other
    ways to make one see to that. It never changes. Pickled problems name this class.
    """

    __array_ufunc__ = None  # makes `vector @ matrix` call __rmatmul__

    def __init__(
        self, data: ArrayLike, indices: ArrayLike, indptr: ArrayLike, shape: tuple[int, int]
    ) -> None:
        self.data: Floats = np.ascontiguousarray(data, np.float64)
        self.shape = int(shape[0]), int(shape[1])
        self.nnz = self.size = len(self.data)
        if self.nnz + sum(self.shape) >= 2**31:
            raise MemoryError("a sparse matrix holds at most 2**31 nonzeros")
        self.indices: Int32s = np.ascontiguousarray(indices, np.int32)
        self.indptr: Int32s = np.ascontiguousarray(indptr, np.int32)
        for part in (self.data, self.indices, self.indptr):
            part.setflags(write=False)

    @classmethod
    def from_entries(
        cls, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]
    ) -> "SparseMatrix":
        """Take entries in any order. Repeated ones add up, and zeros are dropped."""
        m, n = shape
        places = np.asarray(rows, np.int64) * n + np.asarray(columns, np.int64)
        data = np.asarray(values, np.float64)
        if not (places[1:] > places[:-1]).all():
            order = np.argsort(places, kind="stable")
            places, data = places[order], data[order]
            first = np.flatnonzero(np.append(True, places[1:] != places[:-1]))
            with np.errstate(all="ignore"):
                places, data = places[first], np.add.reduceat(data, first)
        places, data = places[data != 0], data[data != 0]
        return cls(data, places % max(n, 1), np.searchsorted(places, np.arange(m + 1) * n), shape)

    @classmethod
    def from_dense(cls, array: Floats) -> "SparseMatrix":
        """Keep the nonzeros of a two-dimensional array."""
        (rows, columns), (m, n) = np.nonzero(array), array.shape
        return cls(array[rows, columns], columns, np.searchsorted(rows, np.arange(m + 1)), (m, n))

    @cached_property
    def row_of(self) -> Int32s:
        """The row of each entry."""
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), np.diff(self.indptr))

    @property
    def T(self) -> "SparseMatrix":
        """The transpose, whose rows are this matrix's columns."""
        m, n = self.shape
        # Sorting the keys themselves is ten times as fast as a stable argsort.
        order = np.sort(self.indices.astype(np.int64) << 32 | np.arange(self.nnz)) & 0xFFFFFFFF
        starts = _starts(np.bincount(self.indices, minlength=n))
        return SparseMatrix(self.data[order], self.row_of[order], starts, (n, m))

    def with_data(self, data: ArrayLike) -> "SparseMatrix":
        """Return the same pattern with other values."""
        matrix = SparseMatrix(data, self.indices, self.indptr, self.shape)
        if "row_of" in self.__dict__:
            matrix.row_of = self.row_of
        return matrix

    def take_rows(self, rows: Ints) -> "SparseMatrix":
        """Return the given rows, in that order."""
        lengths = np.diff(self.indptr)[rows]
        starts = _starts(lengths)
        taken = np.repeat(self.indptr[:-1][rows] - starts[:-1], lengths) + np.arange(starts[-1])
        shape = len(lengths), self.shape[1]
        return SparseMatrix(self.data[taken], self.indices[taken], starts, shape)

    def take_columns(self, columns: Ints | Int32s) -> "SparseMatrix":
        """Return the given columns, in that order. None may be named twice."""
        number = np.full(self.shape[1], -1)
        number[columns] = np.arange(len(columns))
        kept = (renumbered := number[self.indices]) >= 0
        shape = self.shape[0], len(columns)
        return self.from_entries(self.row_of[kept], renumbered[kept], self.data[kept], shape)

    def above(self, other: "SparseMatrix") -> "SparseMatrix":
        """Return these rows followed by the other's, as wide as the wider of the two."""
        return SparseMatrix(
            np.append(self.data, other.data),
            np.append(self.indices, other.indices),
            np.append(self.indptr, other.indptr[1:].astype(np.int64) + self.nnz),
            (self.shape[0] + other.shape[0], max(self.shape[1], other.shape[1])),
        )

    def toarray(self) -> Floats:
        """Return the dense matrix."""
        array = np.zeros(self.shape)
        array[self.row_of, self.indices] = self.data
        return array

    def to_scipy(self) -> Any:
        """Return a ``csr_array`` that shares this matrix's read-only memory."""
        from scipy.sparse import csr_array

        return csr_array((self.data, self.indices, self.indptr), self.shape)

    def __abs__(self) -> "SparseMatrix":
        return self.with_data(np.abs(self.data))

    def __matmul__(self, x: Floats) -> Floats:
        return self._sums(self.row_of, x.take(self.indices), self.shape[0])

    def __rmatmul__(self, y: Floats) -> Floats:
        return self._sums(self.indices, y.take(self.row_of), self.shape[1])

    def _sums(self, targets: Int32s, factors: Floats, length: int) -> Floats:
        with np.errstate(all="ignore"):  # an overflow gives inf or nan, as in a dense product
            return np.bincount(targets, self.data * factors, length).astype(np.float64, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseMatrix, (self.data, self.indices, self.indptr, self.shape)


def _starts(lengths: Any) -> Ints:
    return np.append(0, np.cumsum(lengths))
