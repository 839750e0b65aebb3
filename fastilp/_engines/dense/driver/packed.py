"""Solve many small problems in one kernel call, so that threads never queue for the GIL."""

from collections.abc import Callable

import numpy as np

from fastilp._base.types import Bools, Floats, Int8s, Ints
from fastilp._engines.dense.driver.load import load_problem
from fastilp._engines.dense.driver.memory import borrow, give_back
from fastilp._engines.dense.driver.report import report, report_duals
from fastilp._engines.dense.driver.trust import vouched
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import open_workspace
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.outcome import Outcome
from fastilp._native import Record, Zeros, as_matrix, kernel


class Problems(Record):
    """k problems, with each kind of array joined end to end."""

    m: Ints
    n: Ints
    maximize: Bools
    offset: Floats
    c: Floats
    a: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integrality: Int8s


class Answers(Record):
    """What became of them. A problem that needs more time or memory is left PAUSED or so."""

    first_column: Ints  # where each problem's columns, rows and entries begin
    first_row: Ints
    first_entry: Ints
    outcome: Ints
    nodes: Ints
    iterations: Ints
    work: Ints
    objective: Floats
    bound: Floats
    x: Floats
    duals: Floats  # of LPs only: columns, then rows
    basis: Int8s


@kernel
def _solve_from(
    memory: Floats, p: Problems, out: Answers, first: int, gap: float, node_limit: int
) -> int:
    """Solve problems from the ``first`` on, for one slice of work. Return the next one's number."""
    spent = 0
    for k in range(first, len(p.m)):
        if spent > Settings.longest_slice:
            return k
        j, i = out.first_column[k], out.first_row[k]
        a = as_matrix(p.a[out.first_entry[k] :], p.m[k], p.n[k])
        limits = p.row_lower[i:], p.row_upper[i:], p.lower[j:], p.upper[j:]
        rest = p.integrality[j:], p.maximize[k], p.offset[k], gap
        outcome = load_problem(memory, p.c[j:], a, *limits, *rest)
        work = Settings.first_slice  # the slices that `solve` uses
        while outcome == Outcome.PAUSED and work < Settings.longest_slice:
            outcome = advance(memory, work, node_limit, False)
            work *= 2
        out.outcome[k] = outcome
        if work > Settings.first_slice:
            w, found = open_workspace(memory), report(memory, out.x[j:])
            out.outcome[k] = vouched(memory, outcome, 1.0)
            out.objective[k], out.bound[k], out.nodes[k], out.iterations[k] = found
            out.work[k] = w.ticks // Settings.ticks_per_work
            spent += out.work[k]
            if outcome == Outcome.OPTIMAL and w.integers == 0:
                report_duals(memory, out.duals[j + i :], out.basis[j + i :])
    return len(p.m)


def solve_packed(
    problems: Problems, gap: float, node_limit: int, stopped: Callable[[], bool]
) -> Answers:
    """Give each problem a few tens of milliseconds at most, until ``stopped()``."""
    m, n = problems.m, problems.n
    both = Zeros(int(m.sum() + n.sum()))
    answers = Answers(
        first_column=np.cumsum(n) - n,
        first_row=np.cumsum(m) - m,
        first_entry=np.cumsum(m * n) - m * n,
        outcome=np.full(len(m), Outcome.PAUSED),
        x=Zeros(int(n.sum())),
        duals=both,
        basis=both,
        **dict.fromkeys(("nodes", "iterations", "work", "objective", "bound"), Zeros(len(m))),
    )
    memory, done = borrow(), 0
    while done < len(m) and not stopped():
        done = _solve_from(memory, problems, answers, done, gap, node_limit)
    give_back(memory)
    return answers
