"""The one description of a model that every reader builds and every engine takes."""

from collections.abc import Iterable, Sized
from functools import cached_property, partial
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_vector
from fastilp._base.fields import (
    checked_flag,
    checked_integrality,
    checked_limits,
    checked_matrix,
    checked_names,
    checked_offset,
    checked_text,
)
from fastilp._base.matrix import SparseMatrix
from fastilp._base.products import dot
from fastilp._base.types import Floats, Int8s
from fastilp._parts import SOS as SOS  # stored pickles look for it here
from fastilp._parts import Indicator, Level, checked_priorities, checked_sets, tuple_of

REAL, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER = range(4)


class Problem:
    """Minimise (or maximise) ``c @ x + offset`` subject to

        row_lower <= A @ x <= row_upper,    lower <= x <= upper.

    A problem copies its arguments and never changes; ``replace`` makes a changed copy. Each
    argument is an attribute. A single number stands for a vector that is full of it, and a limit
    of 1e20 or more in size is infinite.

    Args:
        c: The cost of each of the n variables.
        A: The m x n matrix: an array, nested lists or a SciPy sparse matrix. None has no rows.
        row_lower, row_upper: The limits of each row.
        lower, upper: The bounds of each variable.
        integrality: For each variable, 0 if it is real, 1 if it is an integer, 2 if it is
            semi-continuous (zero, or within its bounds) and 3 if it is semi-integer.
        maximize: Whether to maximise.
        offset: The objective's constant.
        sos: Special ordered sets, each an ``SOS``.
        indicators: Conditions under which rows hold, each an ``Indicator``.
        tie_breaks: More cost vectors. Each is optimised, in the same sense as c, among the
            optima of those before it.
        levels: A ``Level`` for each tie-break, to let the objective before it give way a little.
        name, variable_names, row_names, objective_name: Names for files and reports.

    Example:
        >>> from fastilp import Problem, solve
        >>> solve(Problem([1, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)).x
        array([1., 3.])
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
    # Most problems leave these three to the class, which keeps them quick to make.
    indicators: tuple[Indicator, ...] = ()
    tie_breaks: tuple[Floats, ...] = ()
    levels: tuple[Level, ...] = ()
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
        indicators: Iterable[Indicator] = (),
        tie_breaks: Iterable[ArrayLike] = (),
        levels: Iterable[Level] = (),
        name: str = "",
        variable_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
        objective_name: str = "",
    ) -> None:
        fields = self.__dict__
        fields["c"] = costs = finite_vector(c, "c")
        costs.setflags(write=False)
        n = len(costs)
        fields["_matrix"] = matrix = checked_matrix(A, n)
        m = matrix.shape[0]
        fields["row_lower"] = checked_limits(row_lower, "row_lower", m)
        fields["row_upper"] = checked_limits(row_upper, "row_upper", m)
        fields["lower"] = checked_limits(lower, "lower", n)
        fields["upper"] = checked_limits(upper, "upper", n)
        fields["integrality"] = checked_integrality(integrality, n)
        fields["maximize"] = (
            maximize if type(maximize) is bool else checked_flag(maximize, "maximize")
        )
        fields["offset"] = checked_offset(offset)
        fields["sos"] = () if type(sos) is tuple and not sos else checked_sets(sos, n)
        fields["name"] = checked_text(name, "name")
        fields["variable_names"] = checked_names(variable_names, "variable_names", n)
        fields["row_names"] = checked_names(row_names, "row_names", m)
        fields["objective_name"] = checked_text(objective_name, "objective_name")
        if type(indicators) is not tuple or indicators:
            fields["indicators"] = _indicators(indicators, self)
        if type(tie_breaks) is not tuple or tie_breaks or levels:
            fields.update(checked_priorities(tie_breaks, levels, n))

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
        return not self.sos and self.integrality.tobytes() == bytes(len(self.c))

    def _beyond_linear(self) -> str:
        """Name what is more than linear rows, bounds, integers and one objective, if anything."""
        features = {
            "special ordered sets": self.sos,
            "semi-continuous or semi-integer variables": any(self.integrality >= SEMI_CONTINUOUS),
            "indicators": self.indicators,
            "tie-breaks": self.tie_breaks,
        }
        return " and ".join(name for name, present in features.items() if present)

    def replace(self, **changes: Any) -> "Problem":
        """Return a changed copy.

        Args:
            **changes: New values for any arguments of Problem. A level goes with its tie-break.

        Returns:
            A new Problem.

        Example:
            >>> fastilp.Problem([1, 2]).replace(upper=5).upper
            array([5., 5.])
        """
        if self.levels and isinstance(changes.get("tie_breaks"), Sized):
            changes.setdefault("levels", self.levels[: len(changes["tie_breaks"])])
        return Problem(**{**self._arguments(), **changes})

    def relaxed(self) -> "Problem":
        """Return the LP relaxation, which has the same rows, variables and objectives.

        Integers become real, sets are dropped, and semi-variables are widened to hold 0. A row
        with an indicator loses its limits, unless the indicator's bounds keep it switched on.

        Returns:
            A new Problem, in which every variable is real.

        Example:
            >>> fastilp.Problem([1, 2], integrality=1).relaxed().is_lp
            True
        """
        semi = self.integrality >= SEMI_CONTINUOUS
        return self._with_rows_in_force(self.lower, self.upper).replace(
            lower=np.where(semi, np.minimum(self.lower, 0), self.lower),
            upper=np.where(semi, np.maximum(self.upper, 0), self.upper),
            integrality=REAL,
            sos=(),
        )

    def objectives(self, x: ArrayLike) -> tuple[float, ...]:
        """Evaluate every objective at a point.

        Args:
            x: A value for each variable.

        Returns:
            The value of the objective and then of each tie-break, with their constants.

        Example:
            >>> fastilp.Problem([1, 1], offset=5, tie_breaks=[[0, 3]]).objectives([1, 2])
            (8.0, 6.0)
        """
        point = finite_vector(x, "x")
        if len(point) != len(self.c):
            raise ValueError(f"x must have {len(self.c)} entries, but has {len(point)}")
        offsets = self.offset, *(level.offset for level in self.levels)
        return tuple(dot(c, point) + offsets[k] for k, c in enumerate((self.c, *self.tie_breaks)))

    def _with_vectors(self, vectors: dict[str, Floats]) -> "Problem":
        """Replace c or some limits by checked, read-only vectors, and check nothing again."""
        if self.indicators:  # their variables must stay binary
            return self.replace(**vectors)
        copy = object.__new__(Problem)
        copy.__dict__.update(self.__dict__, **vectors)
        return copy

    def _with_rows_in_force(self, lower: Floats, upper: Floats) -> "Problem":
        """Drop the indicators, and the limits of each row that these bounds let be switched off."""
        if not self.indicators:
            return self
        off = np.zeros(len(self.row_lower), bool)
        for switch in self.indicators:
            j = switch.column
            off[switch.row] = lower[j] <= 0 if switch.value else upper[j] >= 1
        return self.replace(
            row_lower=np.where(off, -inf, self.row_lower),
            row_upper=np.where(off, inf, self.row_upper),
            indicators=(),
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


def _indicators(given: Iterable[Indicator], problem: Problem) -> tuple[Indicator, ...]:
    indicators, (m, n), rows = tuple_of(Indicator, given, "indicators"), problem.shape, set()
    for k, indicator in enumerate(indicators):
        i, j = indicator.row, indicator.column
        if i >= m or j >= n:
            raise ValueError(f"indicators[{k}] is {indicator}, but A has shape {(m, n)}")
        if problem.integrality[j] != INTEGER or problem.lower[j] < 0 or problem.upper[j] > 1:
            name = problem.variable_names[j] if problem.variable_names else f"column {j}"
            raise ValueError(
                f"indicators[{k}] needs a binary variable, but {name} is not an integer in [0, 1]"
            )
        if i in rows:
            raise ValueError(f"indicators[{k}] is the second on row {i}: give each its own row")
        rows.add(i)
    return indicators
