"""Many problems on an executor. Small ones travel as packed arrays, and many to a task.

A sample is solved here first. What would take longer to send than to solve is not sent.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import count
from math import inf
from threading import Event
from types import SimpleNamespace
from typing import Any

import numpy as np

from fastilp._base import clock
from fastilp._base.types import Floats
from fastilp._engines.dense.driver.packed import Answers, Problems, solve_packed
from fastilp._engines.outcome import Outcome
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving import bulk
from fastilp._solving.chunk import bulk_options, solve_chunk, solve_stack, unsolved
from fastilp._solving.cluster.pool import NoWorkers, Pool
from fastilp._solving.cluster.settings import Settings


def solve_in_chunks(
    problems: list[Problem], executor: Any, options: dict[str, Any]
) -> list[Result | None]:
    """Return each problem's result, in order, or None for one that is better solved here."""
    batch = _Batch(problems, Pool(executor), options)
    try:
        batch.send_whole(batch.send_packed())
    except (KeyboardInterrupt, NoWorkers) as stop:
        status = Status.TIME_LIMIT if isinstance(stop, NoWorkers) else Status.INTERRUPTED
        return [r or unsolved(p, status) for p, r in zip(problems, batch.results, strict=True)]
    return batch.results


class _Batch:
    def __init__(self, problems: list[Problem], pool: Pool, options: dict[str, Any]) -> None:
        for name in ("callback", "lazy"):
            pool.check_sendable(name, options.get(name))
        self.results: list[Result | None] = [None] * len(problems)
        self._problems, self._pool, self._options = problems, pool, options
        limit = options.get("time_limit")
        self._patience = inf if limit is None else float(limit)

    def send_packed(self) -> list[int]:
        """Solve the small problems that the dense kernel can. Return those to be sent whole."""
        options = bulk_options(self._options)
        chosen = [] if options is None else bulk.choose(self._problems, options)
        is_left = np.ones(len(self._problems), bool)
        if options is None or not chosen:
            return list(range(len(is_left)))
        small = [self._problems[k] for k in chosen]
        weights = [_weight(problem) for problem in small]
        work = _work_of_one(bulk.pack(small[_sample(len(small))]), options) * len(small)
        parts = list(_parts(weights, _task_count(work, self._pool)))
        tasks = (partial(_solve_packed, bulk.pack(small[part]), options) for part in parts)
        here = ((number, task()) for number, task in enumerate(tasks))
        is_sent = _is_worth_sending(work, sum(weights))
        with closing(self._pool.run(tasks, self._patience) if is_sent else here) as arrivals:
            for number, (answers, seconds) in arrivals:
                places = chosen[parts[number]]
                results = bulk.unpack(small[parts[number]], answers, seconds, options.gap)
                for k, result in zip(places, results, strict=True):
                    self.results[k] = result
                is_quick = _has_ended(answers) & (answers.work < Settings.problem_work)
                is_left[places] = (answers.outcome != Outcome.OPTIMAL) & ~is_quick
        return np.flatnonzero(is_left).tolist()

    def send_whole(self, chosen: list[int]) -> None:
        problems = [self._problems[k] for k in chosen]
        parts = list(_parts([_weight(p) for p in problems], _task_count(inf, self._pool)))
        tasks = (partial(solve_chunk, problems[part], self._options) for part in parts)
        with closing(self._pool.run(tasks, self._patience)) as arrivals:
            for number, results in arrivals:
                for k, result in zip(chosen[parts[number]], results, strict=True):
                    self.results[k] = result


def solve_stack_in_chunks(
    stack: list[Floats], integer: bool, z: Floats, x: Floats, executor: Any
) -> dict[int, Exception] | None:
    """Do what ``solve_stack`` does, or return None if that is better done here."""
    pool, (k, m, n), work = Pool(executor), stack[0].shape, inf
    if k and m * n <= bulk.SMALL:
        _, sample = bulk.pack_stack([array[_sample(k)] for array in stack], integer)
        work = _work_of_one(sample, Options()) * k
    weight = Settings.overhead_entries + (m * n if stack[0].strides[0] else m + n)
    if not _is_worth_sending(work, weight * k):
        return None
    parts, errors = list(_parts([weight] * k, _task_count(work, pool))), dict[int, Exception]()
    tasks = (
        partial(_solve_part, [_distinct(a[part]) for a in stack], len(z[part]), integer)
        for part in parts
    )
    with closing(pool.run(tasks)) as arrivals:
        for number, answer in arrivals:
            z[parts[number]], x[parts[number]], failed = answer
            errors |= {parts[number].start + place: error for place, error in failed.items()}
    return errors


def _solve_packed(fields: dict[str, Any], options: Options) -> tuple[Any, float]:
    """Return the answers, in a form that can be pickled, and the seconds that they took."""
    started = clock.now()
    answers = solve_packed(Problems(**fields), options.gap, options.node_limit, lambda: False)
    arrays = {name: getattr(answers, name) for name in Answers.fields}
    return SimpleNamespace(**arrays), clock.now() - started


def _solve_part(
    stack: list[Floats], k: int, integer: bool
) -> tuple[Floats, Floats, dict[int, Exception]]:
    stack = [np.broadcast_to(array, (k, *array.shape[1:])) for array in stack]
    z, x = np.empty(k), np.empty(stack[2].shape)
    return z, x, solve_stack(stack, integer, z, x, Event())


def _distinct(array: Floats) -> Floats:
    """Return only one copy of what all the problems share."""
    return array if array.strides[0] else array[:1]


def _weight(problem: Any) -> int:
    return Settings.overhead_entries + (problem._matrix.size if isinstance(problem, Problem) else 0)


def _sample(length: int) -> slice:
    return slice(0, length, -(-length // Settings.sample))


def _work_of_one(sample: dict[str, Any], options: Options) -> float:
    """Return the mean work of some packed problems, or inf if they outlast one slice of it."""
    slices = count()
    answers = solve_packed(
        Problems(**sample), options.gap, options.node_limit, lambda: next(slices) > 0
    )
    return float(answers.work.mean()) if len(answers.work) and _has_ended(answers).all() else inf


def _has_ended(answers: Any) -> Any:
    return np.isin(answers.outcome, (Outcome.OPTIMAL, Outcome.INFEASIBLE, Outcome.UNBOUNDED))


def _is_worth_sending(work: float, entries: int) -> bool:
    return work > 2 * Settings.task_work + Settings.entry_work * entries


def _task_count(work: float, pool: Pool) -> float:
    return min(Settings.chunks_per_worker * max(pool.workers, 1), 1 + work / Settings.task_work)


def _parts(weights: list[int], tasks: float) -> Iterator[slice]:
    """Divide the problems among that many tasks, or more if those would be too heavy."""
    first, entries, longest = 0, 0, max(int(len(weights) / tasks), 1)
    for end, weight in enumerate(weights, start=1):
        entries += weight
        if end - first == longest or entries >= Settings.chunk_entries or end == len(weights):
            yield slice(first, end)
            first, entries = end, 0
