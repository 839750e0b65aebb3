"""One way to run tasks on any executor, without losing one."""

import os
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any

Task = Callable[[], Any]

_POLL_SECONDS = 0.1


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
        self._executor = executor
        self._warned = False

    @property
    def workers(self) -> int:
        """How many tasks run at a time. Executors have no public way to say, so this may guess."""
        client = getattr(self._executor, "_client", None)
        if client is not None and hasattr(client, "nthreads"):
            return max(sum(client.nthreads().values()), 1)
        return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    def run(self, tasks: Iterable[Task], at_once: int) -> Generator[tuple[int, Any] | None]:
        """Yield (number, value) as each task ends, and None now and then while none does.

        A task is drawn only when there is room for it. Closing the iterator cancels the rest.
        """
        numbered = enumerate(tasks)
        running: dict[Future[Any], tuple[int, Task]] = {}
        try:
            while True:
                for number, task in islice(numbered, at_once - len(running)):
                    running[self._submit(task)] = number, task
                if not running:
                    return
                wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                done = [future for future in running if future.done()]  # wait() misses cancelled
                for future in done:
                    number, task = running.pop(future)
                    yield number, self._value(future, task)
                if not done:
                    yield None
        finally:
            for future in running:
                future.cancel()

    def _submit(self, task: Task) -> Future[Any]:
        try:
            return self._executor.submit(_Call(task))
        except BrokenExecutor as error:
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def _value(self, future: Future[Any], task: Task) -> Any:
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
