"""The one description of a model that every reader builds and every engine takes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import (
    finite_matrix,
    finite_vector,
    real_array,
    refuse,
    require_finite,
    whole_number,
)
from fastilp._base.matrix import SparseMatrix
from fastilp._base.products import dot
from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._base.types import Floats, Int8s

REAL, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER = range(4)

# Constant vectors up to this length are shared between problems instead of being rebuilt.
_SHARED_LENGTH = 256


@dataclass(frozen=True)
class SOS:
    """A special ordered set: at most ``kind`` (1 or 2) of its variables are nonzero.

    With kind 2 they must be neighbours. ``weights`` give the order and default to 1, 2, 3, ...
    The members are stored as tuples sorted by weight.
    """

    kind: int
    columns: Sequence[int]
    weights: Sequence[float] = ()
    name: str = ""

    def __post_init__(self) -> None:
        if self.kind not in (1, 2):
            raise ValueError(f"kind must be 1 or 2, but is {self.kind!r}")
        columns = [whole_number(j, "columns", 0) for j in self.columns]
        if len(set(columns)) != len(columns):
            raise ValueError("columns names a variable twice")
        weights = finite_vector(self.weights, "weights")
        if weights.size == 0:
            weights = np.arange(1.0, len(columns) + 1)
        if weights.size != len(columns):
            raise ValueError(f"weights has {weights.size} entries for {len(columns)} columns")
        order = np.argsort(weights, kind="stable")
        object.__setattr__(self, "columns", tuple(columns[k] for k in order))
        object.__setattr__(self, "weights", tuple(weights[order].tolist()))


class Problem:
    """Minimise (or maximise) ``c @ x + offset`` subject to

        row_lower <= A @ x <= row_upper,    lower <= x <= upper.

    ``integrality`` is 0 for a real variable, 1 for an integer, 2 for a semi-continuous one (zero
    or within its bounds) and 3 for a semi-integer one. Scalars broadcast. Limits of 1e20 or more
    in size are infinite.

    A problem copies its arguments and never changes; ``replace`` makes a changed copy. Each
    argument is an attribute. ``A`` is a NumPy array, or a SciPy ``csr_array`` if it came sparse.
    """

    c: Floats
    _matrix: Floats | SparseMatrix  # dense if it came dense
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integrality: Int8s
    maximize: bool
    offset: float
    sos: tuple[SOS, ...]
    name: str
    variable_names: tuple[str, ...] | None
    row_names: tuple[str, ...] | None
    objective_name: str

    def __init__(
        self,
        c: ArrayLike,
        A: Any = None,
        *,
        row_lower: ArrayLike = -inf,
        row_upper: ArrayLike = inf,
        lower: ArrayLike = 0,
        upper: ArrayLike = inf,
        integrality: ArrayLike = 0,
        maximize: bool = False,
        offset: float = 0.0,
        sos: Iterable[SOS] = (),
        name: str = "",
        variable_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
        objective_name: str = "",
    ) -> None:
        fields = self.__dict__
        fields["c"] = costs = finite_vector(c, "c")
        costs.setflags(write=False)
        n = len(costs)
        fields["_matrix"] = matrix = _checked_matrix(A, n)
        m = matrix.shape[0]
        fields["row_lower"] = _limits(row_lower, "row_lower", m)
        fields["row_upper"] = _limits(row_upper, "row_upper", m)
        fields["lower"] = _limits(lower, "lower", n)
        fields["upper"] = _limits(upper, "upper", n)
        fields["integrality"] = _integrality(integrality, n)
        fields["maximize"] = maximize if type(maximize) is bool else _flag(maximize, "maximize")
        fields["offset"] = _offset(offset)
        fields["sos"] = () if type(sos) is tuple and not sos else _sets(sos, n)
        fields["name"] = _text(name, "name")
        fields["variable_names"] = _names(variable_names, "variable_names", n)
        fields["row_names"] = _names(row_names, "row_names", m)
        fields["objective_name"] = _text(objective_name, "objective_name")

    @cached_property
    def A(self) -> Any:
        """The matrix: a NumPy array, or a SciPy ``csr_array`` if it came sparse."""
        matrix = self._matrix
        return matrix.to_scipy() if isinstance(matrix, SparseMatrix) else matrix

    @cached_property
    def _sparse(self) -> SparseMatrix:
        """The matrix for code that must not wait for SciPy."""
        matrix = self._matrix
        return matrix if isinstance(matrix, SparseMatrix) else SparseMatrix.from_dense(matrix)

    @property
    def _nonzeros(self) -> int:
        matrix = self._matrix
        return matrix.nnz if isinstance(matrix, SparseMatrix) else int(np.count_nonzero(matrix))

    def _arguments(self) -> dict[str, Any]:
        fields = {name: value for name, value in self.__dict__.items() if name[0] != "_"}
        return {**fields, "A": self._matrix}

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of variables."""
        return len(self.row_lower), len(self.c)

    @property
    def is_lp(self) -> bool:
        """Whether every variable is real and there is no special ordered set."""
        return not (self.sos or np.count_nonzero(self.integrality))

    def replace(self, **changes: Any) -> "Problem":
        """Return a copy with the given arguments changed."""
        return Problem(**{**self._arguments(), **changes})

    def relaxed(self) -> "Problem":
        """Return the LP relaxation: no integrality, no sets, semi-variables widened to hold 0."""
        semi = self.integrality >= SEMI_CONTINUOUS
        return self.replace(
            lower=np.where(semi, np.minimum(self.lower, 0), self.lower),
            upper=np.where(semi, np.maximum(self.upper, 0), self.upper),
            integrality=REAL,
            sos=(),
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Problem never changes: use problem.replace({name}=...)")

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Problem, **self._arguments()), ()

    def __repr__(self) -> str:
        m, n = self.shape
        title = f" {self.name!r}" if self.name else ""
        sense = "maximize" if self.maximize else "minimize"
        integers = np.count_nonzero(self.integrality & INTEGER)
        return f"<Problem{title}: {sense}, {m} rows, {n} variables ({integers} integer)>"


def checked_problem(problem: Any) -> Problem:
    """Return the argument if it is a Problem."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a fastilp.Problem, not {type(problem).__name__}")
    return problem


def _checked_matrix(A: Any, n: int) -> Floats | SparseMatrix:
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


def _limits(value: Any, name: str, size: int) -> Floats:
    if type(value) in (int, float) and size <= _SHARED_LENGTH:
        return _shared_limits(value, name, size)
    return _new_limits(value, name, size)


def _new_limits(value: Any, name: str, size: int) -> Floats:
    array = _broadcast(value, name, size)
    if not dot(array, array) < INFINITE_BOUND:  # the usual case skips three scans
        refuse(np.isnan(array), array, name, "must not be NaN")
        array[array >= INFINITE_BOUND] = inf
        array[array <= -INFINITE_BOUND] = -inf
    array.setflags(write=False)
    return array


def _integrality(value: Any, n: int) -> Int8s:
    if type(value) in (int, bool) and n <= _SHARED_LENGTH:
        return _shared_integrality(value, n)
    return _new_integrality(value, n)


def _new_integrality(value: Any, n: int) -> Int8s:
    array = _broadcast(value, "integrality", n)
    if not {0, 1, 2, 3}.issuperset(array.tolist()):
        refuse(~np.isin(array, range(4)), array, "integrality", "must be 0, 1, 2 or 3")
    kinds = array.astype(np.int8)
    kinds.setflags(write=False)
    return kinds


_shared_limits = lru_cache(maxsize=1024)(_new_limits)
_shared_integrality = lru_cache(maxsize=1024)(_new_integrality)


def _flag(value: Any, name: str) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _offset(value: Any) -> float:
    if type(value) is float and -inf < value < inf:
        return value
    array = real_array(value, "offset")
    if array.ndim:
        raise ValueError(f"offset must be one number, but has shape {array.shape}")
    require_finite(array, "offset")
    return float(array)


def _sets(sos: Iterable[SOS], n: int) -> tuple[SOS, ...]:
    if not isinstance(sos, Iterable):
        raise TypeError(f"sos must be a list of fastilp.SOS, not {type(sos).__name__}")
    sets = tuple(sos)
    for k, members in enumerate(sets):
        if not isinstance(members, SOS):
            raise TypeError(f"sos[{k}] must be a fastilp.SOS, not {type(members).__name__}")
        if max(members.columns, default=-1) >= n:
            raise ValueError(f"sos[{k}] names column {max(members.columns)}, but there are {n}")
    return sets


def _text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def _names(value: Iterable[str] | None, name: str, size: int) -> tuple[str, ...] | None:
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
