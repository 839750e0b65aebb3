"""What a solve reports, while it runs and when it ends."""

from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from math import inf
from typing import ClassVar, cast

from fastilp._base.types import Floats, Int8s
from fastilp._statistics import Phase, Statistics


class Status(StrEnum):
    """How a solve ended. Each member equals its lower-case name."""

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
    """Where each variable and each row's activity sits at a vertex."""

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
    """The outcome of a solve. docs/interface.md describes each field."""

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
    error: Exception | None = None
    statistics: Statistics = field(default=cast(Statistics, None), repr=False)

    @property
    def gap(self) -> float:
        """The distance from the objective to the bound, relative to the objective."""
        return relative_gap(self.objective, self.bound)


_STORED = vars(Result)["statistics"]  # the slot, which a property now takes the place of


def _statistics_of(result: Result) -> Statistics:
    """A solve of one phase makes its statistics only when asked. Older pickles have none."""
    with suppress(AttributeError):
        if (statistics := _STORED.__get__(result)) is not None:
            return cast(Statistics, statistics)
    result.statistics = Statistics({result.method or "setup": Phase(result.seconds, 1)})
    return result.statistics


Result.statistics = property(_statistics_of, _STORED.__set__)  # type: ignore[assignment, misc]


@dataclass(frozen=True, slots=True, eq=False)
class Progress:
    """What a callback sees. ``improved`` is true when ``x`` is new since the last call."""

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
