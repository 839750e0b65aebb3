"""A draft's objectives as a Problem has them: costs, tie-breaks and piecewise-linear costs."""

from itertools import groupby
from typing import Any

import numpy as np

from fastilp._base.types import Floats
from fastilp._parts import Level
from fastilp._problem import Problem
from fastilp.formats._building.draft import Draft, Objective, Sum
from fastilp.formats._notes import Notes

# Gurobi writes this AbsTol where none was set, to allow for its own rounding.
_NO_TOLERANCE = 1e-6


def objective_arguments(draft: Draft, notes: Notes) -> dict[str, Any]:
    """Return Problem's arguments. Objectives of equal priority are added up, with their weights."""
    objectives = sorted(draft.objectives, key=lambda objective: -objective.priority)
    groups = [list(group) for _, group in groupby(objectives, lambda objective: objective.priority)]
    groups = groups or [[Objective("", Sum(), 1)]]
    costs, offsets = zip(*(_blend(draft, group) for group in groups), strict=True)
    names = [" + ".join(objective.name for objective in group) for group in groups]
    levels = [
        Level(
            **_tolerances(draft, before, notes), offset=offset, name=notes["level"].get(name, name)
        )
        for before, offset, name in zip(groups, offsets[1:], names[1:], strict=False)
    ]
    return {
        "c": costs[0],
        "offset": offsets[0],
        "objective_name": notes["objective"].get("name", names[0]),
        "tie_breaks": costs[1:],
        "levels": levels,
    }


def _blend(draft: Draft, group: list[Objective]) -> tuple[Floats, float]:
    costs, offset = np.zeros(len(draft.lower)), 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        for _, terms, _, _, weight, _, _ in group:
            costs += weight * np.bincount(terms.columns, terms.values, len(costs))
            offset += weight * terms.constant
        costs[[*draft.curves]] = 0.0  # as in Gurobi, a piecewise-linear cost takes its place
        offset += costs[draft.constants].sum()
    if not (np.isfinite(costs).all() and np.isfinite(offset)):
        raise draft.source.error("a coefficient of the objective is infinite", 1)
    return np.delete(costs, draft.constants) if draft.constants else costs, offset


def _tolerances(draft: Draft, group: list[Objective], notes: Notes) -> dict[str, float]:
    """Return how much a group may lose for the sake of the next. Its largest tolerances hold."""
    for objective in group:
        if min(objective.absolute, objective.relative) < 0:
            raise draft.source.error("an objective's tolerance is negative", objective.line)
    absolute, relative = max(o.absolute for o in group), max(o.relative for o in group)
    is_ours = bool(notes["tolerances"])
    if absolute == _NO_TOLERANCE and not is_ours:
        absolute = 0.0
    is_lp = not (any(draft.integrality) or draft.sos)
    if (absolute or relative) and is_lp and not is_ours:
        cause = "an objective may lose as much as its tolerances say, as in an integer program"
        detail = "in a linear program, Gurobi applies AbsTol to reduced costs and ignores RelTol"
        draft.source.warn("tolerances", f"{cause}; {detail}", group[0].line)
    return {"absolute": absolute, "relative": relative}


def with_curves(problem: Problem, draft: Draft, places: Any) -> Problem:
    """Add the piecewise-linear costs. ``places`` gives each draft column's index in the problem."""
    from fastilp._extending.curves import with_piecewise_costs
    from fastilp._piecewise import breakpoints

    costs = {}
    for column, (points, line) in draft.curves.items():
        j = int(places[column])
        if problem.tie_breaks:
            cause = "piecewise-linear costs together with several objectives are not supported"
            raise draft.source.error(cause, line)
        try:
            costs[j] = xs, _ = breakpoints(*np.reshape(points, (-1, 2)).T)
            _check_ends(xs, problem.lower[j], problem.upper[j])
        except ValueError as error:
            name = (problem.variable_names or ())[j]
            raise draft.source.error(
                f"the piecewise-linear cost of {name!r}: {error}", line
            ) from None
    try:
        with np.errstate(all="ignore"):
            return with_piecewise_costs(problem, costs)
    except ValueError:
        raise draft.source.error("a piecewise-linear cost is infinitely steep", line) from None


def _check_ends(xs: Floats, lower: float, upper: float) -> None:
    """The first and the last piece go on as far as the bounds, which a jump cannot do."""
    if (lower < xs[0] and xs[0] == xs[:2][-1]) or (upper > xs[-1] and xs[-1] == xs[-2:][0]):
        raise ValueError("it ends with a jump, so it has no value out to the variable's bound")
