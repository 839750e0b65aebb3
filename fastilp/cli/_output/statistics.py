"""A model in a few lines: its size, its kinds of rows and variables, and its range of numbers."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from fastilp import Problem
from fastilp._problem import INTEGER, REAL, SEMI_CONTINUOUS, SEMI_INTEGER
from fastilp.cli._output.report import row_names, variable_names
from fastilp.cli._shared import printable

# Doubles hold 16 digits and the tolerances take about 7, which leaves 9 for the model's numbers.
_WIDEST = 1e9


def describe(problem: Problem) -> Iterator[str]:
    m, n = problem.shape
    numbers = _numbers(problem)
    if problem.name:
        yield f"name          {printable(problem.name)}"
    yield f"sense         {'maximise' if problem.maximize else 'minimise'}"
    yield f"variables     {n:,}{_breakdown(_variable_kinds(problem))}"
    yield f"rows          {m:,}{_breakdown(_row_kinds(problem))}"
    yield f"nonzeros      {problem._nonzeros:,}"
    parts = {"sets": problem.sos, "indicators": problem.indicators, "tie-breaks": problem.levels}
    yield from (f"{part:<14}{len(members):,}" for part, members in parts.items() if members)
    for part, values in numbers.items():
        if span := _span(values):
            yield f"{part:<14}{span[0]:.3g} to {span[1]:.3g}"


def doubts(problem: Problem) -> Iterator[str]:
    """Say which numbers are so large, small or far apart that rounding may spoil the answer."""
    for part, values in _numbers(problem).items():
        if not (span := _span(values)):
            continue
        least, most = span
        is_wide = part in ("coefficients", "costs") and max(most, 1) > _WIDEST * least
        if is_wide or most > _WIDEST:
            extreme = most if most > _WIDEST or most * least >= 1 else least
            place = _place(problem, part, int(np.argmax(abs(values) == extreme)))
            yield (
                f"the {part} range from {least:.3g} to {most:.3g} in size ({extreme:.3g} is "
                f"{place}), which invites rounding errors; other units or a smaller big M help"
            )


def _numbers(problem: Problem) -> dict[str, Any]:
    A = problem._matrix
    return {
        "coefficients": A.ravel() if isinstance(A, np.ndarray) else A.data,
        "costs": problem.c,
        "row limits": np.concatenate([problem.row_lower, problem.row_upper]),
        "bounds": np.concatenate([problem.lower, problem.upper]),
    }


def _span(values: Any) -> tuple[float, float] | None:
    """Return the least and the greatest size, leaving out zeros and infinities."""
    sizes = abs(values)
    sizes = sizes[(sizes > 0) & (sizes < inf)]
    return (float(sizes.min()), float(sizes.max())) if sizes.size else None


def _place(problem: Problem, part: str, k: int) -> str:
    """Say where entry k of one of ``_numbers`` stands."""
    m, n = problem.shape
    if part in ("costs", "bounds"):
        return f"on {variable_names(problem)[k % n]!r}"
    if part == "coefficients":
        A = problem._matrix
        k = k // n if isinstance(A, np.ndarray) else int(A.indptr.searchsorted(k, "right")) - 1
    return f"in row {row_names(problem)[k % m]!r}"


def _variable_kinds(problem: Problem) -> dict[str, Any]:
    kinds = problem.integrality
    is_binary = (kinds == INTEGER) & (problem.lower == 0) & (problem.upper == 1)
    return {
        "real": kinds == REAL,
        "binary": is_binary,
        "integer": (kinds == INTEGER) & ~is_binary,
        "semi-continuous": kinds == SEMI_CONTINUOUS,
        "semi-integer": kinds == SEMI_INTEGER,
    }


def _row_kinds(problem: Problem) -> dict[str, Any]:
    has_lower, has_upper = problem.row_lower > -inf, problem.row_upper < inf
    is_equation = has_lower & has_upper & (problem.row_lower == problem.row_upper)
    return {
        "<=": has_upper & ~has_lower,
        ">=": has_lower & ~has_upper,
        "=": is_equation,
        "ranged": has_lower & has_upper & ~is_equation,
        "free": ~has_lower & ~has_upper,
    }


def _breakdown(kinds: dict[str, Any]) -> str:
    counts = [f"{members.sum():,} {kind}" for kind, members in kinds.items() if members.any()]
    return f" ({', '.join(counts)})" if counts else ""
