"""``solve_many`` and ``solve_stacked``: many problems at once, on threads or an executor."""

import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from math import inf, nan
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import real_array, whole_number
from fastilp._base.processors import processor_count
from fastilp._base.types import Floats
from fastilp._options import checked_options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.bulk import solve_stack_in_bulk
from fastilp._solving.chunk import solve_chunk, unsolved
from fastilp._solving.standard import solve_standard

_CHUNKS_PER_THREAD = 16
_LONGEST_CHUNK = 1024


def solve_many(
    problems: Iterable[Problem], *, threads: int | None = None, executor: Any = None, **options: Any
) -> list[Result]:
    """Solve each problem with the options of ``solve``, and return the results in order.

    threads: how many problems to solve at a time; by default one for each processor.
    executor: a ``concurrent.futures`` executor or a Dask client to use instead of threads.

    If solving a problem raises, its result has the status "error" and the exception in ``error``.
    After Ctrl-C, the problems not yet solved have the status "interrupted".
    """
    if not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a list of Problems, not {type(problems).__name__}")
    problems = list(problems)
    threads = _thread_count(threads)
    checked_options(Problem([]), **{**options, "start": None})
    if executor is not None:
        from fastilp._solving.cluster import solve_in_chunks

        return solve_in_chunks(problems, executor, options)

    results: list[Result | None] = [None] * len(problems)

    def work(part: slice, stop: Event) -> None:
        results[part] = solve_chunk(problems[part], options, stop)

    with suppress(KeyboardInterrupt):
        _in_chunks(work, len(problems), threads)
    return [r or unsolved(p, Status.INTERRUPTED) for p, r in zip(problems, results, strict=True)]


def solve_stacked(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, *, integer: bool = True, threads: int | None = None
) -> tuple[Floats, Floats]:
    """``intopt`` (or ``simplex``) for each of k problems: a is k x m x n, b k x m and c k x n.

    An argument without the first dimension is shared by all. Returns z (k) and x (k x n). A problem
    that cannot be solved, such as one holding NaN, has z = -inf, and a warning names it.
    """
    stack = _stacked(real_array(a, "a"), real_array(b, "b"), real_array(c, "c"))
    z, x = np.full(len(stack[2]), -inf), np.full(stack[2].shape, nan)
    errors: dict[int, Exception] = {}

    def work(part: slice, stop: Event) -> None:
        solve_stack_in_bulk([array[part] for array in stack], integer, z[part], x[part], stop)
        for k in (np.flatnonzero(z[part] == -inf) + part.start).tolist():
            try:
                data = stack[0][k], stack[1][k], stack[2][k]
                z[k], x[k] = solve_standard(*data, bool(integer), lambda _: stop.is_set())
            except (ValueError, FloatingPointError) as error:
                errors[k] = error

    _in_chunks(work, len(z), _thread_count(threads))
    if errors:
        first = min(errors)
        message = f"{len(errors)} of {len(z)} problems have z = -inf; number {first}: "
        warnings.warn(message + str(errors[first]), RuntimeWarning, stacklevel=2)
    return z, x


def _thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number(threads, "threads", 1)
    return processor_count()


def _in_chunks(work: Callable[[slice, Event], None], count: int, threads: int) -> None:
    """Call ``work`` on slices of range(count). On Ctrl-C, set its event, wait for it, and raise.

    Even one thread is a worker, so that Ctrl-C always lands here and never inside a chunk.
    """
    length = min(max(count // (threads * _CHUNKS_PER_THREAD), 1), _LONGEST_CHUNK)
    stop = Event()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="fastilp")
    try:
        futures = [pool.submit(work, slice(k, k + length), stop) for k in range(0, count, length)]
        while wait(futures, timeout=0.1).not_done:  # an endless wait ignores Ctrl-C on Windows
            pass
        for future in futures:
            future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _stacked(a: Floats, b: Floats, c: Floats) -> list[Floats]:
    if a.ndim not in (2, 3):
        raise ValueError(f"a must have shape (k, m, n) or (m, n), but has shape {a.shape}")
    m, n = a.shape[-2:]
    given = {"a": (a, (m, n)), "b": (b, (m,)), "c": (c, (n,))}
    k = next((len(array) for array, one in given.values() if array.ndim > len(one)), 1)
    for name, (array, one) in given.items():
        if array.shape not in (one, (k, *one)):
            raise ValueError(f"{name} must have shape {(k, *one)} or {one}, not {array.shape}")
    return [np.broadcast_to(array, (k, *one)) for array, one in given.values()]
