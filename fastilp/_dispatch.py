"""Choose the engine for a problem, and move between engines when one stalls."""

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from fastilp._monitor import Monitor
from fastilp._options import Options
from fastilp._problem import SEMI_CONTINUOUS, Problem
from fastilp._result import Result, Status
from fastilp._types import Floats
from fastilp._verify import is_feasible
from fastilp.dense.limits import MAX_ENTRIES, MAX_SIDE, fits

if TYPE_CHECKING:
    from fastilp.dense.engine import DenseSearch

# Up to this many entries the dense engine is the faster whatever the sparsity, and beyond it while
# enough of them are nonzero. docs/performance.md has the measurements.
SMALL = 20_000
DENSE_ENOUGH = 0.1

# The dense search's first turn, in its units of work: about 0.4 s, or 4 s with a lattice basis,
# which branch and cut has nothing to match.
_FIRST_TURN = 2e9
_LATTICE_TURN = 2e10
_FIRST_NODES = 20_000  # branch and cut's first turn
_TURN_GROWTH = 4


def run_engines(
    problem: Problem, options: Options, monitor: Monitor, begun: Floats | None = None
) -> Result:
    """Solve with the engine that options.method names, or with whichever suits the problem."""
    if options.method == "interior" and (not problem.is_lp or options.lazy is not None):
        raise ValueError(
            "method='interior' solves linear programs only: use problem.relaxed(), or method='auto'"
        )
    if options.method == "dense":
        if obstacle := _obstacle_to_dense(problem, options):
            raise ValueError(f"method='dense' cannot take {obstacle}: use method='auto'")
    elif options.method != "auto" or not (begun is not None or _suits_dense(problem, options)):
        return _run_sparse(problem, options, monitor)

    search = _dense_engine()(problem, options, monitor, begun)
    if options.method == "dense":
        result = search.resume()
        assert result is not None
        return result
    return _take_turns(search, problem, options, monitor)


@cache
def _dense_engine() -> type["DenseSearch"]:
    from fastilp.dense.engine import DenseSearch

    return DenseSearch


def _obstacle_to_dense(problem: Problem, options: Options) -> str:
    m, n = problem.shape
    if not fits(m, n):
        return (
            f"a {m:,} x {n:,} problem, which is too big (at most {MAX_ENTRIES:,} entries, "
            f"and {MAX_SIDE:,} rows or columns)"
        )
    if problem.sos:
        return "special ordered sets"
    if options.lazy is not None:
        return "lazy constraints"
    if max(problem.integrality.tobytes(), default=0) >= SEMI_CONTINUOUS:
        return "semi-continuous or semi-integer variables"
    return ""


def _suits_dense(problem: Problem, options: Options) -> bool:
    if _obstacle_to_dense(problem, options):
        return False
    m, n = problem.shape
    if m * n <= SMALL:
        return True
    nonzeros = np.count_nonzero(problem.A) if type(problem.A) is np.ndarray else problem.A.nnz
    return bool(nonzeros >= DENSE_ENOUGH * m * n)


def _take_turns(
    search: "DenseSearch", problem: Problem, options: Options, monitor: Monitor
) -> Result:
    """Alternate ever longer turns of the dense search and of branch and cut.

    Either can be thousands of times faster than the other on a small hard problem, and nothing
    cheap tells which. Taking turns loses only a constant factor against the better one.
    """
    result = search.resume(_FIRST_TURN)
    if result is None and problem.is_lp:
        result = search.resume()
    work, nodes = _FIRST_TURN, _FIRST_NODES
    if result is None and search.uses_lattice:
        work, nodes = _LATTICE_TURN, _FIRST_NODES // 16
        result = search.resume(work)
    while result is None:
        monitor.note("The dense search has stalled; branch and cut takes a turn.")
        turn = replace(options, node_limit=min(options.node_limit, monitor.nodes + nodes))
        result = _run_sparse(problem, turn, monitor)
        unfinished = result.status is Status.NODE_LIMIT and turn.node_limit < options.node_limit
        if unfinished or result.status is Status.NUMERICAL_ERROR:
            monitor.note("The dense search takes a turn.")
            work, nodes = _TURN_GROWTH * work, _TURN_GROWTH * nodes
            result = search.resume(work if unfinished else np.inf)
    if result.status is Status.NUMERICAL_ERROR and result.method == "dense":
        monitor.note("The dense engine cannot vouch for an answer; trying the sparse one.")
        return _run_sparse(problem, options, monitor)
    return result


def _run_sparse(problem: Problem, options: Options, monitor: Monitor) -> Result:
    if problem.is_lp and options.lazy is None:
        from fastilp.sparse.engine import solve_lp

        result = solve_lp(problem, options, monitor)
    else:
        from fastilp.mip.engine import solve_mip

        if monitor.x is not None:
            options = replace(options, start=monitor.x)
        result = solve_mip(problem, options, monitor)
    # The dense engine makes this check in its own kernels.
    if result.x is not None and not is_feasible(problem, result.x):
        result = Result(Status.NUMERICAL_ERROR, None, None, monitor.no_bound, method=result.method)
        result.nodes, result.iterations = monitor.nodes, monitor.iterations
        result.seconds = monitor.seconds
    return result
