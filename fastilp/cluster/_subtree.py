"""A worker's job: search one part of an integer program for a while, and split it if need be."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from fastilp._dispatch import run_engines
from fastilp._monitor import Monitor
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Progress, Result, Status
from fastilp.cluster._splitting import Subtree, restricted, split


class Flag:
    """Tells workers in this process to stop. Other processes get a copy that is never raised."""

    raised = False


class Job(NamedTuple):
    """Look for points with ``c @ x`` no worse than ``cutoff``, which is None before the first."""

    problem: Problem
    options: Options
    subtree: Subtree
    cutoff: float | None
    effort: float  # in the seconds that _Budget estimates
    parts: int
    abandoned: Flag


class Outcome(NamedTuple):
    """``rest`` is what remains of the subtree if the effort ran out, and otherwise None."""

    result: Result
    rest: list[Subtree] | None


def search_subtree(job: Job) -> Outcome:
    """Do a job. It has no effect but its outcome, so a lost one can simply be done again."""
    part = restricted(job.problem, job.subtree)
    narrowed = _with_cutoff(part, job.cutoff)
    budget = _Budget(narrowed, job)
    result = run_engines(narrowed, budget.options, budget.monitor)
    if result.status is Status.NUMERICAL_ERROR and job.cutoff is not None:
        return search_subtree(job._replace(cutoff=None))  # the extra row may be to blame
    if result.status is not Status.INTERRUPTED or job.abandoned.raised:
        return Outcome(result, None)
    return Outcome(result, split(job.problem, job.subtree, job.parts, budget.monitor))


def _with_cutoff(problem: Problem, cutoff: float | None) -> Problem:
    """An incumbent from another subtree is no start for this one, so its value becomes a row."""
    if cutoff is None:
        return problem
    if isinstance(problem.A, np.ndarray):
        matrix = np.vstack([problem.A, problem.c])
    else:
        from scipy import sparse

        matrix = sparse.vstack([problem.A, sparse.csr_array(problem.c[np.newaxis])])
    return problem.replace(
        A=matrix,
        row_lower=np.append(problem.row_lower, cutoff if problem.maximize else -inf),
        row_upper=np.append(problem.row_upper, inf if problem.maximize else cutoff),
        row_names=None,
    )


class _Budget:
    """Stops a search after about so many seconds, judged by its pivots so that runs repeat."""

    def __init__(self, problem: Problem, job: Job) -> None:
        self.options = replace(job.options, callback=self._is_spent)
        self.monitor = Monitor(problem, self.options)
        m, n = problem.shape
        nonzeros = int((problem.A != 0).sum())
        self._dense_pivot = 3e-7 + 4e-10 * m * n
        self._sparse_pivot = 1e-5 + 1e-8 * (m + n) + 1e-9 * nonzeros
        self._effort, self._abandoned, self._steps = job.effort, job.abandoned, 0

    def _is_spent(self, progress: Progress) -> bool:
        steps = progress.iterations + progress.nodes
        pivot = self._dense_pivot if self.monitor.method == "dense" else self._sparse_pivot
        self._effort -= pivot * (steps - self._steps)
        self._steps = steps
        past_root = progress.nodes > 1  # stopping sooner would only repeat the root in each part
        return self._abandoned.raised or (self._effort <= 0 and past_root)
