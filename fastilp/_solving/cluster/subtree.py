"""A worker's job: search one part of an integer program for a while, and split it if need be."""

from dataclasses import replace
from typing import NamedTuple

from fastilp._engines.monitor import Monitor
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Progress, Result, Status
from fastilp._solving.cluster.splitting import Subtree, restricted, split
from fastilp._solving.dispatch import run_engines


class Flag:
    """Tells workers in this process to stop. Other processes get a copy that is never raised."""

    raised = False


class Job(NamedTuple):
    """Search a subtree. The best point from elsewhere is no start there, but sets the cutoff."""

    problem: Problem
    options: Options
    subtree: Subtree
    effort: float  # in the seconds that _Budget estimates
    parts: int
    abandoned: Flag


class JobReport(NamedTuple):
    """``rest`` is what remains of the subtree if the effort ran out, and otherwise None."""

    result: Result
    rest: list[Subtree] | None


def search_subtree(job: Job) -> JobReport:
    """Do a job. It has no effect but its outcome, so a lost one can simply be done again."""
    part = restricted(job.problem, job.subtree)
    budget = _Budget(part, job)
    result = run_engines(part, budget.options, budget.monitor)
    if result.status is Status.OPTIMAL and _misses_cutoff(result, job):
        result = budget.monitor.result(Status.INFEASIBLE)  # nothing of interest is left here
    if result.status is not Status.INTERRUPTED or job.abandoned.raised:
        return JobReport(result, None)
    return JobReport(result, split(job.problem, job.subtree, job.parts, budget.monitor))


def _misses_cutoff(result: Result, job: Job) -> bool:
    cutoff, objective = job.options.cutoff, result.objective
    if cutoff is None or objective is None:
        return False
    return objective < cutoff if job.problem.maximize else objective > cutoff


class _Budget:
    """Stops a search after about so many seconds, judged by its pivots so that runs repeat."""

    def __init__(self, problem: Problem, job: Job) -> None:
        self.options = replace(job.options, callback=self._is_spent)
        self.monitor = Monitor(problem, self.options)
        m, n = problem.shape
        self._dense_pivot = 3e-7 + 4e-10 * m * n
        self._sparse_pivot = 1e-5 + 1e-8 * (m + n) + 1e-9 * problem._nonzeros
        self._effort, self._abandoned, self._steps = job.effort, job.abandoned, 0

    def _is_spent(self, progress: Progress) -> bool:
        steps = progress.iterations + progress.nodes
        pivot = self._dense_pivot if self.monitor.method == "dense" else self._sparse_pivot
        self._effort -= pivot * (steps - self._steps)
        self._steps = steps
        past_root = progress.nodes > 1  # stopping sooner would only repeat the root in each part
        return self._abandoned.raised or (self._effort <= 0 and past_root)
