"""Choose the engine for a problem, and move between engines when one stalls."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from fastilp._base import clock
from fastilp._base.types import Floats
from fastilp._engines.dense.settings import Settings, fits
from fastilp._engines.monitor import Monitor
from fastilp._engines.sums import precise_dot
from fastilp._engines.verify import is_feasible
from fastilp._options import Options
from fastilp._problem import INTEGER, REAL, Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude import solve_at_any_magnitude
from fastilp._solving.rival import FEW_ROWS, DenseRival

if TYPE_CHECKING:
    from fastilp._engines.dense.driver.engine import DenseSearch

# Up to this many entries the dense engine is fast whatever the sparsity. Beyond it, enough of them
# must be nonzero. The columns must always be few: it prices every one at each pivot, and flips one
# bound at a time. docs/performance.md has the measurements.
SMALL = 20_000
DENSE_ENOUGH = 0.25
FEW_COLUMNS = 2_000
_NEARLY_SMALL = 50_000  # an easy integer program of this size is still quicker there

# Structure is looked for at once in an integer program with this many columns, in all and for each
# row. Any other must first outlast this much dense search, with one row and with more, so that
# easy ones pay nothing.
_WIDE, _WIDE_PER_ROW = 200, 10
_BRIEF = (1e6, 3e6)

# A greedy point is sought before the search, so that stopping costs no time. With no more entries
# than this it takes a millisecond or two, and waits until it is needed.
_QUICK_GUESS = 20_000
_GUESS_GRACE = 0.05  # seconds past the time limit that it may take
_PLAIN_KINDS = bytes([REAL, INTEGER])
_FINISHED = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED


def run_engines(
    problem: Problem, options: Options, monitor: Monitor, begun: Floats | None = None
) -> Result:
    """Solve with the engine that options.method names, or with whichever suits the problem."""
    if options.method == "interior" and (not problem.is_lp or options.lazy is not None):
        raise ValueError(
            "method='interior' solves linear programs only: use problem.relaxed(), or method='auto'"
        )
    if options.method == "auto" and _is_wide(problem, options):
        if (result := _structure().solve_wide(problem, options, monitor, _search)) is not None:
            return result
        options = options if monitor.x is None else replace(options, start=monitor.x)
    return _search(problem, options, monitor, begun)


def _search(
    problem: Problem, options: Options, monitor: Monitor, begun: Floats | None = None
) -> Result:
    if options.method == "dense":
        if obstacle := _obstacle_to_dense(problem, options):
            raise ValueError(f"method='dense' cannot take {obstacle}: use method='auto'")
    elif options.method != "auto" or not (begun is not None or _suits_dense(problem, options)):
        return _glance(problem, options, monitor) or _run_sparse(problem, options, monitor)

    search = _dense_engine()(problem, options, monitor, begun)
    if options.method == "dense":
        result = search.resume()
        assert result is not None
        return result
    return _take_turns(search, problem, options, monitor)


def solve_here(
    problem: Problem,
    options: Options,
    engines: Callable[[Problem, Options, Monitor], Result] = run_engines,
) -> Result:
    """Watch over a whole solve: its start, Ctrl-C, and the last line of its log."""
    monitor, start = Monitor(problem, options), options.start
    guesses: list[Floats] | None = None
    try:
        # Even a solve that stops at once returns a feasible start.
        if start is not None and _takes_points(problem, options) and is_feasible(problem, start):
            monitor.offer(start)
            guesses = []
        elif problem._matrix.size > _QUICK_GUESS and _takes_points(problem, options):
            guesses = []  # Ctrl-C must not set it going again
            guesses = _guesses(problem, lambda: monitor.remaining < -_GUESS_GRACE)
        result = solve_at_any_magnitude(problem, options, monitor, engines)
    except KeyboardInterrupt:
        result = monitor.result(Status.INTERRUPTED)
    if result.status not in _FINISHED and _takes_points(problem, options):
        _fall_back(result, problem, _guesses(problem) if guesses is None else guesses)
    if options.log:
        monitor.note(f"{result.statistics}\n{_summary(result)}")
    return result


def _takes_points(problem: Problem, options: Options) -> bool:
    """Whether a feasible point from outside the search may stand as its result."""
    return options.lazy is None and not problem.is_lp


def _guesses(problem: Problem, is_late: Callable[[], bool] = lambda: False) -> list[Floats]:
    with clock.paused():
        from fastilp._engines.greedy import greedy_point
    return [x for x in [greedy_point(problem, is_late)] if x is not None]


def _fall_back(result: Result, problem: Problem, guesses: list[Floats]) -> None:
    """Give an unfinished solve the greedy point, if the search has found nothing as good."""
    sign = -1.0 if problem.maximize else 1.0
    for x in guesses:
        objective = precise_dot(problem.c, x, problem.offset)
        if result.objective is None or sign * objective < sign * result.objective:
            result.x, result.objective = x, objective
            result.bound = sign * min(sign * result.bound, sign * objective)


def _summary(result: Result) -> str:
    objective = "" if result.objective is None else f", objective {result.objective:.12g}"
    return (
        f"{result.status}{objective}: {result.nodes:,} nodes and {result.iterations:,} iterations "
        f"in {result.seconds:.3g} s ({result.method})"
    )


@cache
def _dense_engine() -> type["DenseSearch"]:
    with clock.paused():
        from fastilp._engines.dense.driver.engine import DenseSearch
    return DenseSearch


@cache
def _structure() -> Any:
    with clock.paused():
        from fastilp._solving import structure
    return structure


def _is_wide(problem: Problem, options: Options) -> bool:
    n, m = len(problem.c), len(problem.row_lower)
    is_wide = n >= _WIDE and n >= _WIDE_PER_ROW * m and 0 < m <= FEW_ROWS
    if is_wide and 10 * problem._nonzeros < m * n and 2 * np.count_nonzero(problem.c) < n:
        return False  # as in bin packing: few columns have a price, and no row is long
    return is_wide and _takes_points(problem, options)


def _obstacle_to_dense(problem: Problem, options: Options) -> str:
    m, n = problem.shape
    if not fits(m, n):
        return (
            f"a {m:,} x {n:,} problem, which is too big (at most {Settings.max_entries:,} entries, "
            f"and {Settings.max_side:,} rows or columns)"
        )
    if problem.sos:
        return "special ordered sets"
    if options.lazy is not None:
        return "lazy constraints"
    if problem.integrality.tobytes().strip(_PLAIN_KINDS):
        return "semi-continuous or semi-integer variables"
    return ""


def _suits_dense(problem: Problem, options: Options) -> bool:
    if _obstacle_to_dense(problem, options):
        return False
    m, n = problem.shape
    return n <= FEW_COLUMNS and (m * n <= SMALL or problem._nonzeros >= DENSE_ENOUGH * m * n)


def _glance(problem: Problem, options: Options, monitor: Monitor) -> Result | None:
    """Give the dense search about as long as branch and cut would take just to get started."""
    m, n = problem.shape
    is_near = options.method == "auto" and m * n <= _NEARLY_SMALL and n <= FEW_COLUMNS
    if not is_near or problem.is_lp or _obstacle_to_dense(problem, options):
        return None
    result = _dense_engine()(problem, options, monitor).resume(_BRIEF[1])
    return None if result is None or result.status is Status.NUMERICAL_ERROR else result


def _take_turns(
    search: "DenseSearch", problem: Problem, options: Options, monitor: Monitor
) -> Result:
    """Run the dense search alone at first, and then in turns with branch and cut.

    Either can be thousands of times faster than the other on a small hard problem, and nothing
    cheap tells which. Taking turns loses only a constant factor against the better one.
    """
    result = search.resume(_BRIEF[len(problem.row_lower) > 1])
    if result is None:
        rival = DenseRival(search, problem, options, monitor)
        result = search.resume() if problem.is_lp else rival.open()
    if result is None:
        monitor.note("The dense search has stalled; it now takes turns with branch and cut.")
        result = _run_sparse(problem, options, monitor, rival)
        return (rival(inf) or result) if result.status is Status.NUMERICAL_ERROR else result
    if result.status is Status.NUMERICAL_ERROR:
        monitor.note("The dense engine cannot vouch for an answer; trying the sparse one.")
        return _run_sparse(problem, options, monitor)
    return result


def _run_sparse(
    problem: Problem, options: Options, monitor: Monitor, rival: DenseRival | None = None
) -> Result:
    _ = monitor.statistics  # charges the dense engine with its time, if it has had any
    if problem.is_lp and options.lazy is None:
        with clock.paused():
            from fastilp._engines.lp.engine import solve_lp
        result = solve_lp(problem, options, monitor)
    else:
        with clock.paused():
            from fastilp._engines.mip.engine import solve_mip
        if monitor.x is not None:
            options = replace(options, start=monitor.x)
        result = solve_mip(problem, options, monitor, rival=rival)
    # The dense engine makes this check in its own kernels.
    if result.x is not None and not is_feasible(problem, result.x):
        result = Result(Status.NUMERICAL_ERROR, None, None, monitor.no_bound, method=result.method)
        result.nodes, result.iterations = monitor.nodes, monitor.iterations
        result.seconds, result.statistics = monitor.seconds, monitor.statistics
    return result
