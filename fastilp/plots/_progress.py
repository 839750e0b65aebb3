"""The bound and the best solution against time."""

from typing import Any

import numpy as np

from fastilp._problem import Problem
from fastilp._result import Progress, Result
from fastilp._solving.solve import solve
from fastilp.plots._style import BLUE, GREEN, GREY, new_axes, require_problem


def progress(problem: Problem, **options: Any) -> Any:
    """Solve any problem with ``fastilp.solve``, and draw how its gap closed.

    Args:
        problem: What to solve.
        **options: Those of ``fastilp.solve``.

    Returns:
        A matplotlib Figure of the best solution and the bound against time.

    Example:
        >>> problem = fastilp.Problem([2, 3], [[2, 4]], row_lower=7, integrality=1)
        >>> fastilp.plots.progress(problem, time_limit=10).savefig("progress.svg")
    """
    require_problem(problem)
    history: list[tuple[float, float | None, float]] = []
    callback = options.pop("callback", None)

    def record(state: Progress) -> object:
        history.append((state.seconds, state.objective, state.bound))
        return callback is not None and callback(state)

    with new_axes(7, 4.2) as axes:  # first, so that a missing matplotlib wastes no solve
        result = solve(problem, callback=record, **options)
        history.append((result.seconds, result.objective, result.bound))
        table = np.array(history, float)
        seconds, best, bound = np.where(np.isfinite(table), table, np.nan).T
        axes.fill_between(seconds, best, bound, step="post", color=GREY, alpha=0.12, linewidth=0)
        for values, label, colour, marker in (
            (best, "best solution", GREEN, "o"),
            (bound, "proved bound", BLUE, "x"),
        ):
            axes.step(seconds, values, where="post", color=colour, label=label)
            marked = np.diff(values, prepend=np.nan) != 0 if values is best else seconds < 0
            marked[-1] = True
            axes.plot(seconds[marked], values[marked], marker, color=colour, markersize=5)
        axes.set(xlabel="seconds", ylabel="objective", title=_title(problem, result))
        axes.set_xlim(0, 1.03 * result.seconds or 1)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.legend()
    return axes.figure


def _title(problem: Problem, result: Result) -> str:
    facts = [result.status.replace("_", " ")]
    if result.objective is not None:
        facts.append(f"objective {result.objective:.8g}")
    if 1e-6 < result.gap < np.inf:
        facts.append(f"gap {result.gap:.2%}")
    if not problem.is_lp:
        facts.append(f"{result.nodes:,} node{'' if result.nodes == 1 else 's'}")
    return f"{problem.name}{': ' if problem.name else ''}{', '.join(facts)}"
