"""Share jobs between processes, through a folder.

Each job has a lock there. This process, its helpers, and any other process that happens to have
the same jobs all take whichever is free, so each is done once between them.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

from filelock import FileLock

from fastilp._base.processors import processor_count

Work = Callable[[str, str], None]

_HELPER = """import sys; sys.path[:] = {!r}
from fastilp._base.jobs import work_through
from {} import {} as work
list(work_through(work, sys.argv[2:], sys.argv[1]))"""


def share(
    work: Work, jobs: list[str], folders: list[str], helpers: int, notice: str, noun: str
) -> None:
    """Call ``work(job, folder)`` for each job, with the first folder that can be written.

    Failing those, the folder is a temporary one. Up to that many helper processes make the same
    calls, so ``work`` must be a module's function that skips a job which is done. A job that fails
    is left undone. A terminal is shown the notice, and then a count of the ``noun``.
    """
    if "python" not in os.path.basename(sys.executable or "").lower():  # frozen or embedded
        helpers = 0
    script = _HELPER.format(list(map(str, sys.path)), work.__module__, work.__name__)
    with ExitStack() as stack:
        folder = next(filter(_is_writable, folders), None)
        folder = folder or stack.enter_context(tempfile.TemporaryDirectory())
        command, quiet = [sys.executable, "-c", script, folder, *jobs], subprocess.DEVNULL
        for _ in range(min(helpers, processor_count() - 1, len(jobs) - 1)):
            with suppress(OSError):
                helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                stack.callback(stack.enter_context(helper).kill)
        if jobs:
            _show(f"fastilp: {notice}\n")
            stack.callback(_show, "\n")
        for count in work_through(work, jobs, folder):
            _show(f"\rfastilp: {count} of {len(jobs)} {noun}")


def work_through(work: Work, jobs: list[str], folder: str) -> Iterator[int]:
    """Do the jobs that nobody else is doing, then wait for theirs. Yield how many are done."""
    left = dict.fromkeys(jobs)
    for wait in (False, True):
        for job in [*left]:
            with suppress(Exception), _lock(os.path.join(folder, "locks", job), wait):
                work(job, folder)
                del left[job]
            yield len(jobs) - len(left)


def _show(text: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(text, end="", file=sys.stderr, flush=True)


def _lock(path: str, wait: bool) -> ExitStack:
    """Raise TimeoutError if another process has the lock. Without locks, both do the job."""
    stack = ExitStack()
    try:
        stack.enter_context(FileLock(path).acquire(blocking=wait))
    except (OSError, NotImplementedError) as error:
        if isinstance(error, TimeoutError):
            raise
    return stack


def _is_writable(folder: str) -> bool:
    with suppress(OSError):
        os.makedirs(os.path.join(folder, "locks"), exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False
