import pickle

import numpy as np
import pytest
from scipy.sparse import bmat
from scipy.sparse.csgraph import connected_components

from fastilp._base.matrix import SparseMatrix
from fastilp._engines.mip.reformulation.decomposition import connected_parts


@pytest.mark.parametrize("seed", range(60))
def test_every_operation_agrees_with_dense_arrays(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, 7, 2)
    count = rng.integers(0, 2 * m * n + 1)
    entries = rng.integers(0, m or 1, count), rng.integers(0, n or 1, count)
    values, dense = rng.integers(-2, 3, count), np.zeros((m, n))
    np.add.at(dense, entries, values)
    A = pickle.loads(pickle.dumps(SparseMatrix.from_entries(*entries, values, (m, n))))
    rows, columns = rng.permutation(m)[:4], rng.permutation(n)[:4]
    x, y = rng.integers(-9, 9, n), rng.integers(-9, 9, m)
    pairs = [
        (A, dense),
        (SparseMatrix.from_dense(dense), dense),
        (A.T, dense.T),
        (abs(A), abs(dense)),
        (A.take_rows(rows).take_columns(columns), dense[rows][:, columns]),
        (A.above(A), np.vstack([dense, dense])),
    ]
    for matrix, expected in pairs:
        assert np.array_equal(matrix.toarray(), expected)
        assert matrix.to_scipy().has_canonical_format and matrix.data.all()
    assert np.array_equal(A @ x, dense @ x) and np.array_equal(y @ A, y @ dense)


@pytest.mark.parametrize("seed", range(20))
def test_connected_parts_are_scipys(seed):
    A = SparseMatrix.from_dense(1.0 * (np.random.default_rng(seed).random((30, 40)) < 0.03))
    graph = bmat([[None, A.T.to_scipy()], [A.to_scipy(), None]])
    assert np.array_equal(connected_parts(A), connected_components(graph, directed=False)[1])
