"""``solve_many`` and ``solve_stacked``: many problems at once, on threads or an executor."""

import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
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
from fastilp._solving.chunk import solve_chunk, solve_stack, unsolved

_CHUNKS_PER_THREAD = 16
_LONGEST_CHUNK = 1024


def solve_many(
    problems: Iterable[Problem], *, threads: int | None = None, executor: Any = None, **options: Any
) -> list[Result]:
    """Solve each problem with the options of ``solve``, and return the results in order.

    Args:
        problems: What to solve.
        threads: How many problems this process solves at a time; by default one a processor.
        executor: A ``concurrent.futures`` executor or a Dask client whose workers solve the
            problems, but for those that are solved sooner than they are sent.
        **options: Arguments of ``solve``. They apply to each problem.

    Returns:
        A Result for each problem. If solving one raises, its status is "error" and ``error`` holds
        the exception. After Ctrl-C, those not yet solved have the status "interrupted".

    Raises:
        TypeError: A ``callback`` or ``lazy`` function cannot be pickled for the workers.
        RuntimeError: The executor is closed.

    Example:
        >>> problems = [fastilp.Problem([1], upper=k, maximize=True) for k in range(3)]
        >>> [result.objective for result in fastilp.solve_many(problems)]
        [0.0, 1.0, 2.0]
    """
    if not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a list of Problems, not {type(problems).__name__}")
    problems = list(problems)
    threads = _thread_count(threads)
    checked_options(Problem([]), **{**options, "start": None})
    if executor is None:
        return _solve_on_threads(problems, threads, options)
    from fastilp._solving.cluster import solve_in_chunks

    results = solve_in_chunks(problems, executor, options)
    left = [problem for problem, result in zip(problems, results, strict=True) if result is None]
    rest = iter(_solve_on_threads(left, threads, options))
    return [result or next(rest) for result in results]


def _solve_on_threads(
    problems: list[Problem], threads: int, options: dict[str, Any]
) -> list[Result]:
    results: list[Result | None] = [None] * len(problems)

    def work(part: slice, stop: Event) -> None:
        results[part] = solve_chunk(problems[part], options, stop)

    with suppress(KeyboardInterrupt):
        _in_chunks(work, len(problems), threads)
    return [r or unsolved(p, Status.INTERRUPTED) for p, r in zip(problems, results, strict=True)]


def solve_stacked(
    a: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    *,
    integer: bool = True,
    threads: int | None = None,
    executor: Any = None,
) -> tuple[Floats, Floats]:
    """Do what ``intopt`` (or ``simplex``) does for each of k problems of one shape.

    Args:
        a, b, c: The problems' data, of shapes k x m x n, k x m and k x n. An argument without the
            first dimension is shared by all.
        integer: Whether the variables are integers.
        threads: How many problems this process solves at a time; by default one a processor.
        executor: A ``concurrent.futures`` executor or a Dask client whose workers solve the
            problems, unless they are solved sooner than they are sent.

    Returns:
        z (k) and x (k x n). A problem that cannot be solved, such as one holding NaN, has
        z = -inf, and a warning names it.

    Example:
        >>> fastilp.solve_stacked([[3, 2]], [[2], [7]], [5, 4])[0]
        array([ 4., 13.])
    """
    stack = _stacked(real_array(a, "a"), real_array(b, "b"), real_array(c, "c"))
    z, x, errors = np.empty(len(stack[2])), np.empty(stack[2].shape), None
    threads = _thread_count(threads)
    if executor is not None:
        from fastilp._solving.cluster import solve_stack_in_chunks

        errors = solve_stack_in_chunks(stack, bool(integer), z, x, executor)
    if errors is None:
        errors = _solve_stack_on_threads(stack, bool(integer), z, x, threads)
    if errors:
        first = min(errors)
        message = f"{len(errors)} of {len(z)} problems have z = -inf; number {first}: "
        warnings.warn(message + str(errors[first]), RuntimeWarning, stacklevel=2)
    return z, x


def _solve_stack_on_threads(
    stack: list[Floats], integer: bool, z: Floats, x: Floats, threads: int
) -> dict[int, Exception]:
    errors: dict[int, Exception] = {}

    def work(part: slice, stop: Event) -> None:
        failed = solve_stack([array[part] for array in stack], integer, z[part], x[part], stop)
        errors.update({part.start + k: error for k, error in failed.items()})

    _in_chunks(work, len(z), threads)
    return errors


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
