"""``Solver``: a problem that changes a little between solves, and what the last solve left."""

from collections.abc import Mapping
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base import clock
from fastilp._base.arguments import finite_vector, real_array, whole_number
from fastilp._base.fields import checked_costs, checked_limits, checked_matrix
from fastilp._base.matrix import SparseMatrix
from fastilp._base.tolerances import FEASIBILITY, INFINITE_BOUND
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._extending.growth import with_columns, with_rows
from fastilp._options import Options, checked_options
from fastilp._problem import Problem, checked_problem
from fastilp._result import Basis, Result, Status
from fastilp._solving.dispatch import run_engines, solve_here
from fastilp._solving.solve import solve

if TYPE_CHECKING:
    from fastilp._engines.lp.session import Session

Change = ArrayLike | Mapping[int, float] | None

# Up to this many entries, the dense engine rebuilds its tableau as fast as a session goes on.
_TINY = 400


class Solver:
    """Solves one problem again and again as it changes, each time going on from the last solve.

    For a linear program it keeps the scaled model, the basis and its factorisation. For an integer
    program it starts from the last solution. A change that is refused leaves it as it was. Use it
    from one thread at a time.

    Args:
        problem: A Problem, or a Model as it stands now.
        **options: Those of ``fastilp.solve``, for every solve. ``start`` serves only the first.

    Example:
        >>> solver = fastilp.Solver(fastilp.Problem([3, 2], [[1, 1]], row_upper=4, maximize=True))
        >>> solver.solve().objective
        12.0
        >>> solver.update(upper={0: 1})
        >>> solver.solve().objective
        9.0
    """

    def __init__(self, problem: Any, **options: Any) -> None:
        if is_model(problem):  # a change may make any piecewise-linear function need its set
            problem = problem._assembled(complete=False)[0]
        self._problem = checked_problem(problem)
        self._options = options
        first = self._checked(options)
        options.pop("start", None)
        self._x: Floats | None = first.start
        self._basis: Basis | None = first.basis
        self._usual = self._checked(options)
        self._session: Session | None = None

    @property
    def problem(self) -> Problem:
        """The problem with all the changes so far."""
        return self._problem

    def update(
        self,
        *,
        c: Change = None,
        lower: Change = None,
        upper: Change = None,
        row_lower: Change = None,
        row_upper: Change = None,
    ) -> None:
        """Change any of the costs, bounds and row limits.

        Each argument is a whole new vector, one number for every entry, or a dict from an index to
        that entry's new value.

        Args:
            c: The costs.
            lower, upper: The bounds of the variables.
            row_lower, row_upper: The limits of the rows.

        Example:
            >>> solver = fastilp.Solver(fastilp.Problem([3, 2], [[1, 1]], row_lower=4))
            >>> solver.update(c={0: 1}, row_lower=5)
            >>> solver.solve().x
            array([5., 0.])
        """
        given = {
            "c": c,
            "lower": lower,
            "upper": upper,
            "row_lower": row_lower,
            "row_upper": row_upper,
        }
        vectors = {
            name: _changed(getattr(self._problem, name), change, name)
            for name, change in given.items()
            if change is not None
        }
        self._problem = self._problem._with_vectors(vectors)

    def add_rows(self, A: Any, *, row_lower: ArrayLike = -inf, row_upper: ArrayLike = inf) -> None:
        """Append the rows ``row_lower <= A @ x <= row_upper``.

        Args:
            A: A dense or sparse matrix with a column for each variable, or one row as a vector.
            row_lower, row_upper: The limits of the new rows.

        Example:
            >>> solver = fastilp.Solver(fastilp.Problem([3, 2]))
            >>> solver.add_rows([1, 1], row_lower=4)
            >>> solver.solve().objective
            8.0
        """
        rows = _sparse(
            A if hasattr(A, "tocsr") else np.atleast_2d(real_array(A, "A")), self._problem.shape[1]
        )
        self._problem = with_rows(self._problem, rows, row_lower, row_upper)
        session, self._session = self._session, None
        if session is not None:
            session.add_rows(rows, self._problem)
            self._session = session

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = inf,
        integrality: ArrayLike = 0,
    ) -> None:
        """Append variables.

        Args:
            c: Their costs. In any tie-breaks they cost nothing.
            A: Their coefficients: a dense or sparse matrix with a row for each of the problem's,
                or one column as a vector.
            lower, upper, integrality: As in a Problem.

        Example:
            >>> solver = fastilp.Solver(fastilp.Problem([3], [[1]], row_lower=4))
            >>> solver.add_columns([2], [1], upper=3)
            >>> solver.solve().x
            array([1., 3.])
        """
        costs, (m, n) = finite_vector(np.atleast_1d(c), "c"), self._problem.shape
        if not hasattr(A, "tocsr") and (A := real_array(A, "A")).ndim == 1:
            A = A[:, np.newaxis]
        if A.shape != (m, len(costs)):
            raise ValueError(f"A must have shape {(m, len(costs))}, but has shape {A.shape}")
        kinds: dict[str, Any] = {"lower": lower, "upper": upper, "integrality": integrality}
        self._problem = with_columns(self._problem, costs, _sparse(A, len(costs)), **kinds)
        self._session = None
        if self._x is not None:
            self._x = np.append(self._x, np.clip(0, self._problem.lower, self._problem.upper)[n:])

    def solve(self, **options: Any) -> Result:
        """Solve the problem as it now stands.

        Args:
            **options: Those of ``fastilp.solve``. They take the place of the solver's own for this
                solve only.

        Returns:
            A Result, as from ``fastilp.solve``.

        Example:
            >>> fastilp.Solver(fastilp.Problem([3], lower=2)).solve(time_limit=10).objective
            6.0
        """
        given = {**self._options, **options}
        checked = self._checked(given) if options else self._usual
        if given.get("start") is None and self._suits_session(checked):
            result = solve_here(self._problem, checked, self._resume)
        else:
            self._session = None
            if given.get("start") is None:
                given["start"] = self._start(checked)
            result = solve(self._problem, **given)
            if result.x is not None and result.status is not Status.UNBOUNDED:
                self._x = result.x.copy()
        self._basis = result.basis or self._basis
        return result

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_session": None}

    def __repr__(self) -> str:
        return f"<Solver of {self._problem!r}>"

    def _adopt(self, problem: Problem) -> None:
        """Take another problem, and forget the last solve unless the matrix is the same."""
        if not _same(problem._sparse, self._problem._sparse):
            self._x = self._basis = self._session = None
        self._problem = problem

    def _checked(self, options: dict[str, Any]) -> Options:
        return checked_options(
            self._problem, **{k: v for k, v in options.items() if k != "executor"}
        )

    def _start(self, options: Options) -> Any:
        if self._problem.is_lp and options.lazy is None and self._basis is not None:
            return self._basis
        return self._x

    def _suits_session(self, options: Options) -> bool:
        problem, (m, n) = self._problem, self._problem.shape
        sparse = options.method == "sparse" or (options.method == "auto" and m * n > _TINY)
        plain = options.lazy is None and options.tolerance == FEASIBILITY and not problem.tie_breaks
        return sparse and plain and self._basis is not None and problem.is_lp

    def _resume(self, problem: Problem, options: Options, monitor: Monitor) -> Result:
        if problem is not self._problem:  # it has been rewritten, so the session does not fit
            return run_engines(problem, options, monitor)
        session, self._session = self._session, None  # an exception may leave it half changed
        if session is None:
            with clock.paused():
                from fastilp._engines.lp.session import Session
            assert self._basis is not None
            session = Session(problem, self._basis, monitor)
        result = session.solve(problem, monitor)
        self._session = session
        return result


def is_model(problem: Any) -> bool:
    """Whether this is a Model, which is built on this layer and so cannot be imported."""
    return hasattr(problem, "then_minimize")


def _changed(old: Floats, change: Any, name: str) -> Floats:
    """Return a checked, read-only vector. A dict spares the scan of the whole."""
    check = checked_costs if name == "c" else checked_limits
    if type(change) is np.ndarray or not isinstance(change, dict | Mapping):
        return check(change, name, len(old))
    new = old.copy()
    for index, value in change.items():
        if not (type(index) is int and 0 <= index < len(old)):
            _require_index(index, name, len(old))
        plain = type(value) is float and abs(value) < INFINITE_BOUND
        new[index] = value if plain else check(value, name, 1)[0]
    new.setflags(write=False)
    return new


def _require_index(index: Any, name: str, size: int) -> None:
    if whole_number(index, f"an index of {name}", 0) >= size:
        raise ValueError(f"{name} has no index {index}: it has {size} entries")


def _sparse(A: Any, n: int) -> SparseMatrix:
    matrix = checked_matrix(A, n)
    return matrix if isinstance(matrix, SparseMatrix) else SparseMatrix.from_dense(matrix)


def _same(a: SparseMatrix, b: SparseMatrix) -> bool:
    parts = (a.indptr, b.indptr), (a.indices, b.indices), (a.data, b.data)
    return a is b or (a.shape == b.shape and all(np.array_equal(*pair) for pair in parts))
