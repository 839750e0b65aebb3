"""Hand a problem that presolve has left with one row to the knapsack engine."""

from math import inf

from fastilp._base import clock
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.driver import Reductions, restore
from fastilp._engines.mip.judge import Judge
from fastilp._engines.monitor import Monitor, Stop
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Progress, Status

_MOST_WORK = 1e10


def solve_one_row(
    problem: Problem, reductions: Reductions, judge: Judge, target: float, max_work: float
) -> tuple[bool, float]:
    """Look for points below the target and the judge's cutoff, and hand them to the judge.

    Returns whether none is left, and the work done. With a finite ``max_work`` the problem is a
    heuristic's, so that its nodes and its bound do not count.
    """
    with clock.paused():
        from fastilp._engines.knapsack.engine import knapsack_specialist
        from fastilp._engines.whole.ledger import Ledger
        from fastilp._engines.whole.model import whole_model
    if judge.options.lazy is not None or (model := whole_model(problem, 1)) is None:
        return False, 0.0
    outer, counted, is_whole_search = judge.monitor, judge.monitor.nodes, max_work == inf

    def pass_on(progress: Progress) -> None:
        if is_whole_search:
            outer.nodes = counted + progress.nodes
        if progress.improved and progress.x is not None:
            judge.submit(restore(reductions, progress.x))
        if is_whole_search:
            judge.report_bound(progress.bound)
        judge.poll()

    options = Options(
        node_limit=judge.options.node_limit - counted if is_whole_search else Options().node_limit,
        gap=judge.options.gap,
        absolute_gap=judge.options.absolute_gap,
        cutoff=min(judge.cutoff, target),
        callback=pass_on,
    )
    knapsack = knapsack_specialist(Ledger(model, options, Monitor(problem, options)))
    result = knapsack.resume(min(max_work, _MOST_WORK))
    knapsack.close()
    if result is None:
        if is_whole_search:
            judge.components &= ~Component.KNAPSACK  # it would fare no better after a restart
        return False, knapsack.work
    if result.status is Status.NODE_LIMIT:
        raise Stop(result.status)
    return result.objective is None or judge.cutoff <= result.objective, knapsack.work
