"""The feasible region of a problem in two variables, with the simplex algorithm's path."""

from itertools import pairwise
from typing import Any

import numpy as np

from fastilp._base.types import Floats
from fastilp._problem import Problem
from fastilp._result import Status
from fastilp._solving.solve import solve
from fastilp.plots._plane import clip, half_planes, inside, landmarks, line_across
from fastilp.plots._style import BLUE, GREEN, GREY, ORANGE, RED, SKY, new_axes, require_problem
from fastilp.textbook._notation import number_text
from fastilp.textbook._observer import Observer, Step
from fastilp.textbook._simplex import solve_relaxation
from fastilp.textbook._slack_form import SlackForm
from fastilp.textbook._standard_form import StandardForm, standard_form

_MOST_ROWS = 200
_MOST_INTEGERS = 70  # along one axis; more would merge into a smear


class _Path(Observer):
    """Collects the basic solutions; the first ``phase_one`` moves are towards feasibility."""

    def __init__(self, standard: StandardForm) -> None:
        self.standard = standard
        self.points: list[list[float]] = []
        self.phase_one = 0

    def form(self, step: Step, form: SlackForm) -> None:
        x = [form.value(k) for k in range(len(self.standard.sources))]
        point = [float(value) for value in self.standard.point(x)]
        if self.points[-1:] != [point]:
            self.points.append(point)
        if step in (Step.RESTORED, Step.INFEASIBLE):
            self.phase_one = len(self.points) - 1


def region(problem: Problem) -> Any:
    """Draw the region, its integer points, the textbook simplex's path and the optimum.

    Args:
        problem: A problem with two variables and at most 200 rows.

    Returns:
        A matplotlib Figure.

    Example:
        >>> problem = fastilp.Problem([2, 3], [[2, 4]], row_lower=7, integrality=1)
        >>> fastilp.plots.region(problem).savefig("region.svg")
    """
    require_problem(problem)
    m, n = problem.shape
    if n != 2 or m > _MOST_ROWS:
        raise ValueError(
            f"a region can be drawn for 2 variables and up to {_MOST_ROWS} rows, "
            f"but this problem has {n} and {m}"
        )
    standard = standard_form(problem, exact=True)
    path = _Path(standard)
    solve_relaxation(standard.program, path)
    sides = half_planes(problem)

    with new_axes(6.4, 5.4) as axes:
        result = solve(problem)
        optimum = result.x if result.status is Status.OPTIMAL else None
        points = np.vstack(
            [landmarks(sides), *path.points, *([] if optimum is None else [optimum])]
        )
        low, high = _extent(points, sides)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        margin = 0.02 * (high - low)  # hides the edges at which an endless region is cut off
        low, high = low - margin, high + margin
        window = _rectangle(low, high)
        _draw_region(axes, window, sides)
        _draw_integers(axes, problem, low, high, sides)
        _draw_path(axes, path)
        title = result.status.replace("_", " ").capitalize()
        if optimum is not None:
            _draw_optimum(axes, problem, window, optimum)
            place = ", ".join(map(number_text, optimum))
            title = f"Optimum {number_text(result.objective)} at ({place})"
        axes.set(xlabel=standard.names[0], ylabel=standard.names[1], title=title)
        axes.figure.legend(loc="outside lower center", ncols=3)
    return axes.figure


def _rectangle(low: Floats, high: Floats) -> Floats:
    return np.array([low, [high[0], low[1]], high, [low[0], high[1]]])


def _extent(points: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """Return the corners of the picture, with more room wherever the region goes on."""
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.where(high > low, high - low, max((high - low).max(), 4))
    low, high = low - 0.1 * span, high + 0.1 * span
    shown = clip(_rectangle(low, high), sides)
    return (
        low - 0.5 * span * np.isclose(shown, low, rtol=1e-12).any(axis=0),
        high + 0.5 * span * np.isclose(shown, high, rtol=1e-12).any(axis=0),
    )


def _draw_region(axes: Any, window: Floats, sides: Floats) -> None:
    for side in sides[sides[:, :2].any(axis=1)]:
        axes.plot(*line_across(window, side).T, color=GREY, linewidth=0.7)
    if len(polygon := clip(window, sides)):
        axes.fill(*polygon.T, facecolor=(SKY, 0.3), edgecolor=BLUE, linewidth=1.5, label="region")


def _draw_integers(axes: Any, problem: Problem, low: Floats, high: Floats, sides: Floats) -> None:
    """Draw dots, or segments if just one variable is an integer."""
    mixed = problem.integrality.sum() == 1
    if ((high - low)[problem.integrality > 0 if mixed else ...] > _MOST_INTEGERS).any():
        return
    if mixed:
        k = problem.integrality.argmax()
        for count, value in enumerate(np.arange(np.ceil(low[k]), high[k])):
            segment = np.array([low, high])
            segment[:, k] = value
            label = None if count else "integer points"
            axes.plot(*clip(segment, sides).T, ".-", color=BLUE, label=label)
        return
    grid = np.meshgrid(*(np.arange(np.ceil(a), b) for a, b in zip(low, high, strict=True)))
    points = np.reshape(grid, (2, -1)).T
    feasible, size = inside(sides, points), 4 if len(points) < 900 else 2
    axes.plot(*points[~feasible].T, "o", color=GREY, alpha=0.25, markersize=size / 2)
    axes.plot(*points[feasible].T, "o", color=BLUE, markersize=size, label="integer points")


def _draw_path(axes: Any, path: _Path) -> None:
    for k, (start, end) in enumerate(pairwise(path.points)):
        colour = ORANGE if k < path.phase_one else RED
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "mutation_scale": 16}
        axes.annotate("", end, start, arrowprops=arrow | {"shrinkA": 3, "shrinkB": 5})
    points = np.array(path.points)
    if path.phase_one:
        axes.plot(*points[: path.phase_one + 1].T, "o-", color=ORANGE, label="phase 1")
    axes.plot(*points[path.phase_one :].T, "o-", color=RED, label="simplex path")


def _draw_optimum(axes: Any, problem: Problem, window: Floats, optimum: Floats) -> None:
    if problem.c.any():
        level = line_across(window, np.append(problem.c, problem.c @ optimum))
        axes.plot(*level.T, "--", color=GREEN, linewidth=1.2, label="equal objective")
    label = "optimum" if problem.is_lp else "integer optimum"
    axes.plot(*optimum, "*", color=GREEN, markersize=17, zorder=5, label=label)
