"""One way to run tasks on any executor, without losing one."""

import os
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from importlib import import_module
from itertools import islice
from math import inf
from typing import Any

from fastilp._base import clock
from fastilp._solving.cluster.settings import Settings

Task = Callable[[], Any]


class NoWorkers(Exception):
    """The cluster has had no worker for as long as the caller would wait."""


class Pool:
    """A ``concurrent.futures`` executor or a Dask client. It is never shut down here."""

    def __init__(self, executor: Any) -> None:
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor()
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(
                "executor must be a concurrent.futures executor or a Dask client, "
                f"not {type(executor).__name__}"
            )
        client = getattr(executor, "_client", None)
        self._executor, self._client = executor, client if hasattr(client, "nthreads") else None
        self._warned = False
        if self._is_closed:
            raise RuntimeError("the Dask client is closed: make a new one, or leave out executor")

    @property
    def workers(self) -> int:
        """How many tasks run at a time. Executors have no public way to say, so this may guess."""
        if self._client is not None:
            return 0 if self._is_closed else sum(self._client.nthreads().values())
        return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    @property
    def _is_closed(self) -> bool:
        return self._client is not None and self._client.status in ("closing", "closed")

    def check_sendable(self, name: str, value: Any) -> None:
        """Raise TypeError if the executor will have to pickle a value, and cannot."""
        if self._client is None and not isinstance(self._executor, ProcessPoolExecutor):
            return
        pickler = import_module("pickle" if self._client is None else "cloudpickle")  # as Dask does
        try:
            pickler.dumps(value)
        except Exception as error:
            raise TypeError(
                f"{name} runs on the workers, but cannot be pickled ({error}): "
                "pass a function that is defined at the top level of a module"
            ) from error

    def run(self, tasks: Iterable[Task], patience: float = inf) -> Generator[tuple[int, Any]]:
        """Yield (number, value) as each task ends. Closing the iterator cancels the rest.

        Raises NoWorkers once the cluster has been empty for ``patience`` seconds.
        """
        numbered, at_once = enumerate(tasks), Settings.in_flight_per_worker * max(self.workers, 1)
        running: dict[Future[Any], tuple[int, Task]] = {}
        staffed_at = clock.now()
        try:
            while True:
                for number, task in islice(numbered, at_once - len(running)):
                    running[self.submit(task)] = number, task
                if not running:
                    return
                wait(running, Settings.poll_seconds, FIRST_COMPLETED)
                done = [future for future in running if future.done()]  # wait() misses cancelled
                for future in done:
                    number, task = running.pop(future)
                    yield number, self.value(future, task)
                if done or patience == inf or self.workers:
                    staffed_at = clock.now()
                elif clock.now() - staffed_at >= patience:
                    raise NoWorkers
        finally:
            for future in running:
                future.cancel()

    def submit(self, task: Task) -> Future[Any]:
        """Start a task. If the executor has broken down, so has the future."""
        try:
            return self._executor.submit(_Call(task))
        except Exception as error:
            if not (isinstance(error, BrokenExecutor) or self._is_closed):
                raise
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def value(self, future: Future[Any], task: Task) -> Any:
        """Dask reruns a dead worker's tasks by itself. What any executor gives up on runs here."""
        failure = "cancelled" if future.cancelled() else future.exception()
        if failure is None:
            return future.result()
        value = task()  # if the task itself is at fault, this raises its error
        if not self._warned:
            self._warned = True
            message = f"the executor failed ({failure!r}), so some work ran in this process"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return value


class _Call:
    """Hides a task's data from Dask, which would search and hash all of it, and share results."""

    __name__ = "fastilp"

    def __init__(self, task: Task) -> None:
        self.task, self.token = task, os.urandom(16)

    def __call__(self) -> Any:
        return self.task()

    def __dask_tokenize__(self) -> bytes:
        return self.token
