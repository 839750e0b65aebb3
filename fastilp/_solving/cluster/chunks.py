"""Many problems on an executor. Tiny ones travel in chunks, as a task costs more than they do."""

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Any

from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.chunk import solve_chunk, unsolved
from fastilp._solving.cluster.pool import Pool

_CHUNKS_PER_WORKER = 8  # so that one slow chunk does not leave the other workers idle
_IN_FLIGHT_PER_WORKER = 3  # enough to hide the network's latency
_CHUNK_ENTRIES = 250_000  # 2 MB of matrices
_OVERHEAD_ENTRIES = 100  # what a problem weighs apart from its matrix


def solve_in_chunks(
    problems: list[Problem], executor: Any, options: dict[str, Any]
) -> list[Result]:
    """Return each problem's result, in order. Ctrl-C keeps those that have arrived."""
    pool = Pool(executor)
    workers = pool.workers
    parts = list(_parts(problems, max(len(problems) // (_CHUNKS_PER_WORKER * workers), 1)))
    tasks = (partial(solve_chunk, problems[part], options) for part in parts)
    results: list[Result | None] = [None] * len(problems)
    with (
        suppress(KeyboardInterrupt),
        closing(pool.run(tasks, _IN_FLIGHT_PER_WORKER * workers)) as arrivals,
    ):
        for number, chunk in filter(None, arrivals):
            results[parts[number]] = chunk
    return [r or unsolved(p, Status.INTERRUPTED) for p, r in zip(problems, results, strict=True)]


def _parts(problems: list[Problem], longest: int) -> Iterator[slice]:
    first = entries = 0
    for end, problem in enumerate(problems, start=1):
        entries += _OVERHEAD_ENTRIES + (problem._matrix.size if isinstance(problem, Problem) else 0)
        if end - first == longest or entries >= _CHUNK_ENTRIES or end == len(problems):
            yield slice(first, end)
            first, entries = end, 0
