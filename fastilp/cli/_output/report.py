"""The forms in which ``fastilp solve`` gives an answer. Each is a sequence of lines."""

from collections.abc import Iterator, Sequence
from math import isfinite
from typing import Any

from fastilp import Problem, Result, Status
from fastilp._base.types import Floats
from fastilp.cli._shared import printable

FORMAT_VERSION = 1  # of the JSON and of the solution file
ZEROS_SHOWN_UP_TO = 50  # variables
NAME_WIDTH = 40  # a longer name does not widen its column


def outcome(problem: Problem, result: Result) -> Iterator[str]:
    """How the solve ended, for people."""
    yield f"status      {result.status}"
    if result.reason:
        yield f"reason      {printable(result.reason)}"
    if result.objective is not None and result.status is not Status.UNBOUNDED:
        yield f"objective   {result.objective + 0.0:.12g}"
        for level, value in zip(problem.levels, tie_breaks(problem, result), strict=False):
            yield f"then        {value + 0.0:.12g}{level.name and f' ({printable(level.name)})'}"
    if isfinite(result.bound) and (result.status is not Status.OPTIMAL or result.gap > 1e-9):
        gap = f" (gap {100 * result.gap:.3g}%)" if isfinite(result.gap) else ""
        yield f"bound       {result.bound + 0.0:.12g}{gap}"
    nodes = "" if problem.is_lp else f"{result.nodes:,} nodes, "
    iterations = "" if result.method == "exact" else f"{result.iterations:,} iterations, "
    yield f"work        {nodes}{iterations}{result.seconds:.3f} s"


def point(problem: Problem, result: Result, show_zeros: bool) -> Iterator[str]:
    """The variables' values, for people."""
    if result.x is None:
        return
    yield ""
    if result.status is Status.UNBOUNDED:
        yield "a feasible point:"
    show_zeros = show_zeros or len(result.x) <= ZEROS_SHOWN_UP_TO
    shown = [(name, value) for name, value in _values(problem, result.x) if value or show_zeros]
    width = min(max((len(name) for name, _ in shown), default=0), NAME_WIDTH)
    for name, value in shown:
        digits = 16 if value.is_integer() else 12  # an integer is shown in full
        yield f"{name:<{width}}  {value:.{digits}g}"
    if hidden := len(result.x) - len(shown):
        yield f"({hidden:,} more at 0; --all shows them)"


def as_json(problem: Problem, result: Result, extra: dict[str, Any]) -> Iterator[str]:
    """Strict JSON, which has no infinity: null stands in for it."""
    import json

    variables, rows = variable_names(problem), row_names(problem)
    document = {
        "format_version": FORMAT_VERSION,
        "status": str(result.status),
        "objective": None if result.status is Status.UNBOUNDED else _finite(result.objective),
        "bound": _finite(result.bound),
        "gap": _finite(result.gap),
        "nodes": int(result.nodes),
        "iterations": int(result.iterations),
        "seconds": result.seconds,
        "method": result.method,
        "variables": by_name(variables, result.x),
        "duals": by_name(rows, result.duals),
        "reduced_costs": by_name(variables, result.reduced_costs),
    }
    if problem.tie_breaks:
        document["tie_breaks"] = [*map(_finite, tie_breaks(problem, result))] or None
    yield json.dumps(document | extra, indent=2, allow_nan=False)


def course_answer(result: Result) -> Iterator[str]:
    """The form of intopt.sol. Its nan means infeasible, so a stop with no point gives no line."""
    if result.status is Status.INFEASIBLE:
        yield "z = nan"
    elif result.status is Status.UNBOUNDED:
        yield f"z = {result.bound}"
    elif result.x is not None and result.objective is not None:
        yield f"z = {result.objective + 0.0}"
        yield from (f"x{j} = {value + 0.0}" for j, value in enumerate(result.x.tolist()))


def solution_file(problem: Problem, result: Result) -> Iterator[str]:
    """Comments, then a name and a value a line, with every digit."""
    yield f"# fastilp solution, format {FORMAT_VERSION}"
    yield f"# Status = {result.status}"
    if result.x is not None:
        if result.objective is not None:
            yield f"# Objective value = {result.objective}"
        yield from (f"{name} {value}" for name, value in _values(problem, result.x))


def tie_breaks(problem: Problem, result: Result) -> Sequence[float]:
    return problem.objectives(result.x)[1:] if problem.tie_breaks and result.x is not None else ()


def variable_names(problem: Problem) -> Sequence[str]:
    return problem.variable_names or [f"x{j}" for j in range(len(problem.c))]


def row_names(problem: Problem) -> Sequence[str]:
    return problem.row_names or [f"r{i}" for i in range(problem.shape[0])]


def _values(problem: Problem, x: Floats) -> Iterator[tuple[str, float]]:
    for name, value in zip(variable_names(problem), x.tolist(), strict=True):
        yield printable(name), value + 0.0


def _finite(value: float | None) -> float | None:
    return value + 0.0 if value is not None and isfinite(value) else None


def by_name(names: Sequence[str], values: Floats | None) -> dict[str, float | None] | None:
    if values is None:
        return None
    named: dict[str, float | None] = {}
    for k, (name, value) in enumerate(zip(names, values.tolist(), strict=True)):
        while name in named:  # files may repeat a row's name
            name = f"{name}#{k}"
        named[name] = _finite(value)
    return named
