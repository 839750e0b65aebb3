"""Solve many small problems in one kernel call, so that threads never queue for the GIL."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastilp._base.types import Floats, Int8s, Ints
from fastilp._engines.dense.driver.load import load_problem
from fastilp._engines.dense.driver.memory import borrow, give_back
from fastilp._engines.dense.driver.report import report, report_duals
from fastilp._engines.dense.lowlevel.calls import call
from fastilp._engines.dense.state import OPTIMAL, PAUSED, open_workspace
from fastilp._engines.dense.tree.advance import FIRST_SLICE, LONGEST_SLICE, address_of_run
from fastilp._kernel import kernel


class Problems(NamedTuple):
    """k problems, with each kind of array joined end to end."""

    shapes: Ints  # k x 2
    objectives: Floats  # k x 2: maximize, offset
    c: Floats
    a: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integrality: Int8s


class Answers(NamedTuple):
    """What became of them. A problem that needs more time or memory is left PAUSED or so."""

    starts: Ints  # (k + 1) x 3: where each problem's columns, rows and entries begin
    counts: Ints  # k x 4: outcome, nodes, iterations, work
    values: Floats  # k x 2: objective, bound
    x: Floats
    duals: Floats  # of LPs only: columns, then rows
    basis: Int8s


@kernel
def _solve_from(
    memory: Floats, p: Problems, answers: Answers, first: int, gap: float, node_limit: int, run: int
) -> int:
    """Solve problems from the ``first`` on, for one slice of work. Return the next one's number."""
    spent = 0
    for k in range(first, len(p.shapes)):
        if spent > LONGEST_SLICE:
            return k
        m, n = p.shapes[k, 0], p.shapes[k, 1]
        j, i, e = answers.starts[k, 0], answers.starts[k, 1], answers.starts[k, 2]
        a = p.a[e : e + m * n].reshape(m, n)
        limits = p.row_lower[i:], p.row_upper[i:], p.lower[j:], p.upper[j:]
        objective = p.objectives[k, 0] > 0, p.objectives[k, 1], gap
        outcome = load_problem(memory, p.c[j:], a, limits, p.integrality[j:], objective)
        work = FIRST_SLICE
        while outcome == PAUSED and work < LONGEST_SLICE:  # the slices that `solve` would use
            outcome = call(run, (memory, work, node_limit, False))
            work *= 2
        counts, values = answers.counts[k], answers.values[k]
        counts[0] = outcome
        if work > FIRST_SLICE:
            w = open_workspace(memory)
            values[0], values[1], counts[1], counts[2] = report(memory, answers.x[j:])
            counts[3] = w.work
            spent += w.work
            if outcome == OPTIMAL and w.integers == 0:
                report_duals(memory, answers.duals[j + i :], answers.basis[j + i :])
    return len(p.shapes)


def solve_packed(
    problems: Problems, gap: float, node_limit: int, stopped: Callable[[], bool]
) -> Answers:
    """Give each problem a few tens of milliseconds at most, until ``stopped()``."""
    count = len(problems.shapes)
    m, n = problems.shapes.T
    starts = np.zeros((count + 1, 3), np.int64)
    np.cumsum(np.stack([n, m, m * n], axis=1), axis=0, out=starts[1:])
    counts = np.zeros((count, 4), np.int64)
    counts[:, 0] = PAUSED
    columns, both = starts[-1, 0], starts[-1, 0] + starts[-1, 1]
    vectors = np.empty(columns), np.empty(both), np.empty(both, np.int8)
    answers = Answers(starts, counts, np.empty((count, 2)), *vectors)
    memory, done = borrow(), 0
    while done < count and not stopped():
        done = _solve_from(memory, problems, answers, done, gap, node_limit, address_of_run())
    give_back(memory)
    return answers
