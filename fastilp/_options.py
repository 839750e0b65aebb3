"""The validated settings of one solve."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from math import inf
from typing import Any, Protocol

from fastilp._base.arguments import finite_vector, nonnegative, whole_number
from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats
from fastilp._problem import Problem
from fastilp._result import Basis, Progress, Result

METHODS = ("auto", "dense", "sparse", "interior")
NO_NODE_LIMIT = 2**62
LEAST_TOLERANCE, GREATEST_TOLERANCE = 1e-10, 0.1

Callback = Callable[[Progress], object]
# Given a candidate x, returns rows (coefficients, lower, upper) that every solution must satisfy.
# The coefficients are n numbers, or a dict from column to number.
LazyRows = Callable[[Floats], Iterable[tuple[Any, float, float]] | None]


class Crew(Protocol):
    """Workers in other processes, which a search uses in place of its helper threads."""

    work_alone: float  # that a search does before it calls on them
    round_work: float  # that each should be given at a time
    long_round_work: float  # the same, for a search that can keep its limits in a longer round

    @property
    def size(self) -> int:
        """How many there are."""

    def submit(self, kernel: Callable[..., int], state: Any, *arguments: Any) -> Any:
        """Start ``kernel(state, *arguments)``. The state changes when ``result()`` is taken."""

    def shutdown(self) -> None:
        """Cancel what has not been taken."""


@dataclass(frozen=True, slots=True)
class Options:
    """The arguments of ``solve`` as engines see them, with every default filled in."""

    time_limit: float = inf
    node_limit: int = NO_NODE_LIMIT
    gap: float = 0.0
    absolute_gap: float = 0.0
    tolerance: float = FEASIBILITY  # a layer rescales the problem, so engines never see another
    method: str = "auto"
    threads: int = 1
    seed: int = 0
    start: Floats | None = None  # n finite numbers; not known to be feasible
    basis: Basis | None = None  # may come from a problem with fewer rows or columns
    callback: Callback | None = None
    lazy: LazyRows | None = None
    log: bool = False
    presolve: bool = True
    # Points with a worse objective may be passed over, so that "infeasible" means none is better.
    cutoff: float | None = None
    crew: Crew | None = None

    def allowed_gap(self, objective: float) -> float:
        """Return how far from this objective a bound may be when the search stops."""
        return max(self.gap * abs(objective) if objective else 0.0, self.absolute_gap)

    def after(self, seconds: float, nodes: int) -> "Options":
        """Return the options for a further solve, once that much of the limits has been used."""
        time_limit, node_limit = (
            max(self.time_limit - seconds, 0.0),
            max(self.node_limit - nodes, 0),
        )
        return replace(self, time_limit=time_limit, node_limit=node_limit)


_ARGUMENTS = {field.name for field in fields(Options)} - {"basis", "cutoff", "crew"}


def checked_options(problem: Problem, **given: Any) -> Options:
    """Validate the keyword arguments of ``solve``. None stands for the default."""
    if unknown := given.keys() - _ARGUMENTS:
        raise TypeError(f"{min(unknown)!r} is not an option of solve")
    values = {name: value for name, value in given.items() if value is not None}
    for name in values.keys() & {"time_limit", "gap", "absolute_gap", "tolerance"}:
        values[name] = nonnegative(values[name], name)
    if not LEAST_TOLERANCE <= values.get("tolerance", FEASIBILITY) <= GREATEST_TOLERANCE:
        raise ValueError(
            f"tolerance must be between {LEAST_TOLERANCE:g} and {GREATEST_TOLERANCE:g}, "
            f"but is {values['tolerance']:g}"
        )
    for name, least in (("node_limit", 0), ("threads", 1), ("seed", 0)):
        if name in values:
            values[name] = min(whole_number(values[name], name, least), NO_NODE_LIMIT)
    if values.get("method", "auto") not in METHODS:
        raise ValueError(f"method must be one of {METHODS}, but is {values['method']!r}")
    for name in values.keys() & {"callback", "lazy"}:
        if not callable(values[name]):
            raise TypeError(f"{name} must be callable, not {type(values[name]).__name__}")
    if "start" in values:
        values["start"], values["basis"] = _start(values["start"], problem)
    return Options(**values)


def _start(start: Any, problem: Problem) -> tuple[Floats | None, Basis | None]:
    n = len(problem.c)
    if isinstance(start, Basis):
        return None, start
    if isinstance(start, Result):
        fits = start.x is not None and len(start.x) == n
        return finite_vector(start.x, "start") if fits else None, start.basis
    x = finite_vector(start, "start")
    if len(x) != n:
        raise ValueError(f"start must have {n} entries, one for each variable, but has {len(x)}")
    return x, None
