"""What a solve reports, while it runs and when it ends."""

from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from math import inf
from typing import ClassVar, cast

from fastilp._base.types import Floats, Int8s
from fastilp._statistics import Phase, Statistics


class Status(StrEnum):
    """How a solve ended. Each member is a string, equal to its name in lower case.

    Attributes:
        OPTIMAL: The solution is the best there is, or within the gap that you allowed.
        INFEASIBLE: No point meets all the constraints.
        UNBOUNDED: There are solutions, but the objective can improve without end.
        TIME_LIMIT: Time ran out. There may be a solution.
        NODE_LIMIT: The search reached its limit of nodes. There may be a solution.
        INTERRUPTED: Ctrl-C or a callback stopped the solve. There may be a solution.
        NUMERICAL_ERROR: Rounding errors left the answer in doubt.
        ERROR: Solving raised an exception. Only ``solve_many`` gives this.

    Example:
        >>> fastilp.solve(fastilp.Problem([1])).status == "optimal"
        True
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"
    ERROR = "error"  # from solve_many only, in place of an exception


@dataclass(frozen=True, eq=False)
class Basis:
    """Where each variable and each row sits at a corner of a linear program's region.

    Pass one to ``solve`` as ``start`` to begin at that corner. Each entry is ``Basis.AT_LOWER``
    or ``Basis.AT_UPPER`` if it is held on that limit, ``Basis.BASIC`` if its value follows from
    the others, or ``Basis.FREE`` if it is held at zero for want of a limit.

    Attributes:
        columns: An entry for each variable.
        rows: An entry for each row.

    Example:
        >>> basis = fastilp.solve(fastilp.Problem([1, 2], [[1, 1]], row_lower=3)).basis
        >>> basis.columns == fastilp.Basis.BASIC
        array([ True, False])
    """

    AT_LOWER: ClassVar[int] = 0
    BASIC: ClassVar[int] = 1
    AT_UPPER: ClassVar[int] = 2
    FREE: ClassVar[int] = 3  # nonbasic at zero, with no bound to sit on

    columns: Int8s
    rows: Int8s


def relative_gap(objective: float | None, bound: float) -> float:
    """Return |bound - objective| / |objective|: 0 when they meet, inf with no objective."""
    if objective == bound:
        return 0.0
    return abs(bound - objective) / abs(objective) if objective else inf


@dataclass(slots=True, eq=False)
class Result:
    """The outcome of a solve. Look at ``status`` first. A field that does not apply is None.

    Attributes:
        status: How the solve ended.
        objective: The objective of the best solution found.
        x: That solution, with a value for each variable.
        bound: No solution has a better objective than this.
        nodes: How many branch-and-bound nodes were solved.
        iterations: How many steps the simplex or interior-point method took.
        seconds: How long the solve took, without compilation.
        method: The engine that finished the job.
        duals: For an optimal LP, the change in the objective per unit of each row's limit.
        reduced_costs: The same per unit of the bound on which each variable sits.
        basis: For an optimal LP, the corner at which it ended.
        ray: For an unbounded problem, a direction in which ``x`` improves without end.
        farkas: For an infeasible LP, weights under which the rows add up to a contradiction.
        reason: For a problem that is infeasible because two limits cross, which they are.
        error: The exception behind the status "error".
        statistics: Where the time went.

    Example:
        >>> result = fastilp.solve(fastilp.Problem([1, 2], [[1, 1]], row_lower=3))
        >>> print(result.status, result.objective, result.x, result.duals)
        optimal 3.0 [3. 0.] [1.]
    """

    status: Status
    objective: float | None
    x: Floats | None
    bound: float
    nodes: int = 0
    iterations: int = 0
    seconds: float = 0.0
    method: str = ""
    _: KW_ONLY
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    basis: Basis | None = None
    ray: Floats | None = None
    farkas: Floats | None = None
    reason: str = ""
    error: Exception | None = None
    statistics: Statistics = field(default=cast(Statistics, None), repr=False)

    @property
    def gap(self) -> float:
        """The distance from the objective to the bound, relative to the objective."""
        return relative_gap(self.objective, self.bound)


# The slots, which properties now take the place of.
_STORED, _REASON = vars(Result)["statistics"], vars(Result)["reason"]


def _statistics_of(result: Result) -> Statistics:
    """A solve of one phase makes its statistics only when asked. Older pickles have none."""
    with suppress(AttributeError):
        if (statistics := _STORED.__get__(result)) is not None:
            return cast(Statistics, statistics)
    result.statistics = Statistics({result.method or "setup": Phase(result.seconds, 1)})
    return result.statistics


def _reason_of(result: Result) -> str:
    """Older pickles have none."""
    with suppress(AttributeError):
        return cast(str, _REASON.__get__(result))
    return ""


Result.reason = property(_reason_of, _REASON.__set__)  # type: ignore[assignment, misc]
Result.statistics = property(_statistics_of, _STORED.__set__)  # type: ignore[assignment, misc]


@dataclass(frozen=True, slots=True, eq=False)
class Progress:
    """The state of a running solve, which is what a callback is given.

    Attributes:
        objective: The objective of the best solution so far, or None.
        x: That solution, or None.
        bound: No solution has a better objective than this.
        nodes: How many branch-and-bound nodes have been solved.
        iterations: How many steps the simplex or interior-point method has taken.
        seconds: How long the solve has run.
        improved: Whether ``x`` is new since the last call.

    Example:
        >>> def good_enough(progress):
        ...     return progress.objective is not None and progress.objective <= 10
        >>> problem = fastilp.Problem([2, 3], [[2, 4]], row_lower=7, integrality=1)
        >>> fastilp.solve(problem, callback=good_enough).objective <= 10
        True
    """

    objective: float | None
    x: Floats | None
    bound: float
    nodes: int
    iterations: int
    seconds: float
    improved: bool

    @property
    def gap(self) -> float:
        """The distance from the objective to the bound, relative to the objective."""
        return relative_gap(self.objective, self.bound)
