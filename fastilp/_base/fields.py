"""Check the arguments of a Problem, and turn them into the values that it keeps."""

from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np

from fastilp._base.arguments import finite_matrix, real_array, refuse, require_finite
from fastilp._base.matrix import SparseMatrix
from fastilp._base.products import norm
from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._base.types import Floats, Int8s

# Constant vectors up to this length are shared between problems instead of being rebuilt.
_SHARED_LENGTH = 256


def checked_matrix(A: Any, n: int) -> Floats | SparseMatrix:
    """Return a read-only copy of A, dense or sparse as it came."""
    if type(A) is not np.ndarray and (isinstance(A, SparseMatrix) or hasattr(A, "tocsr")):
        return _sparse_matrix(A, n)
    matrix = np.empty((0, n)) if A is None else finite_matrix(A, "A", n)
    matrix.setflags(write=False)
    return matrix


def _sparse_matrix(A: Any, n: int) -> SparseMatrix:
    """Return a matrix with sorted indices, no duplicates and no stored zeros."""
    if len(A.shape) != 2 or A.shape[1] != n:
        raise ValueError(f"A must have {n} columns, one for each entry of c, not shape {A.shape}")
    matrix = A if isinstance(A, SparseMatrix) else _from_scipy(A)
    require_finite(matrix.data, "A.data")
    if matrix.data.all():
        return matrix
    return SparseMatrix.from_entries(matrix.row_of, matrix.indices, matrix.data, matrix.shape)


def _from_scipy(A: Any) -> SparseMatrix:
    from scipy.sparse import csr_array

    if A.dtype.kind not in "fiub":
        raise TypeError(f"A must hold real numbers, not {A.dtype}")
    try:
        # Kernels trust the indices, and SciPy does not check them by default.
        matrix = A.copy()
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        matrix = csr_array(matrix.astype(np.float64, copy=False))
    except ValueError as error:
        raise ValueError(f"A is not a valid sparse matrix: {error}") from None
    matrix.sum_duplicates()
    return SparseMatrix(matrix.data, matrix.indices, matrix.indptr, matrix.shape)


def _broadcast(value: Any, name: str, size: int) -> Floats:
    array = real_array(value, name)
    if array.shape == (size,):
        return array
    if array.shape not in ((), (1,)):
        raise ValueError(f"{name} must be a number or {size} numbers, but has shape {array.shape}")
    return np.full(size, array.item())


def checked_costs(value: Any, name: str, size: int) -> Floats:
    """Return that many finite numbers, read-only."""
    array = _broadcast(value, name, size)
    require_finite(array, name)
    array.setflags(write=False)
    return array


def checked_limits(value: Any, name: str, size: int) -> Floats:
    """Return read-only bounds, with the huge ones made infinite."""
    if type(value) in (int, float) and size <= _SHARED_LENGTH:
        return _shared_limits(value, name, size)
    return _new_limits(value, name, size)


def _new_limits(value: Any, name: str, size: int) -> Floats:
    array = _broadcast(value, name, size)
    if not norm(array) < INFINITE_BOUND:  # the usual case skips three scans
        refuse(np.isnan(array), array, name, "must not be NaN")
        array[array >= INFINITE_BOUND] = inf
        array[array <= -INFINITE_BOUND] = -inf
    array.setflags(write=False)
    return array


def checked_integrality(value: Any, n: int) -> Int8s:
    """Return the kind of each of n variables."""
    if type(value) in (int, bool) and n <= _SHARED_LENGTH:
        return _shared_integrality(value, n)
    return _new_integrality(value, n)


_FEW_KINDS = 200  # up to this many are checked faster without NumPy


def _new_integrality(value: Any, n: int) -> Int8s:
    array = _broadcast(value, "integrality", n)
    if n > _FEW_KINDS or not {0, 1, 2, 3}.issuperset(array.tolist()):
        refuse(array != np.clip(np.rint(array), 0, 3), array, "integrality", "must be 0, 1, 2 or 3")
    kinds = array.astype(np.int8)
    kinds.setflags(write=False)
    return kinds


_shared_limits = lru_cache(maxsize=1024)(_new_limits)
_shared_integrality = lru_cache(maxsize=1024)(_new_integrality)


def checked_flag(value: Any, name: str) -> bool:
    """Return a truth value; 0 and 1 count as such."""
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def checked_offset(value: Any) -> float:
    """Return one finite number."""
    if type(value) is float and -inf < value < inf:
        return value
    array = real_array(value, "offset")
    if array.ndim:
        raise ValueError(f"offset must be one number, but has shape {array.shape}")
    require_finite(array, "offset")
    return float(array)


def checked_text(value: Any, name: str) -> str:
    """Return the argument if it is a string."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def checked_names(value: Iterable[str] | None, name: str, size: int) -> tuple[str, ...] | None:
    """Return that many strings, or None."""
    if value is None:
        return None
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a list of strings, not {type(value).__name__}")
    names = tuple(value)
    if not all(issubclass(kind, str) for kind in set(map(type, names))):
        raise TypeError(f"{name} must hold only strings")
    if len(names) != size:
        raise ValueError(f"{name} must have {size} entries, but has {len(names)}")
    return names
