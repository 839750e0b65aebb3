"""A process under a keeper, with pipes that never block the grader."""

import fcntl
import os
import selectors
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from grader.runner.protocol import REPLY_FD, REQUEST_FD

_KEEPER = Path(__file__).with_name("keeper.py")
_CHUNK = 2**16
_PIPE_BYTES = 2**20  # room for a whole batch, so that a solver never waits for the grader
_KEPT_OUTPUT = 2**13
_SECONDS_TO_END = 5.0


class Process:
    """Bytes added to ``requests`` go to the process, and what it sends collects in ``replies``.

    Of what it prints, the end is kept, and all goes to ``echo`` if that is given.
    """

    def __init__(
        self,
        command: Sequence[str],
        folder: Path | None = None,
        variables: dict[str, str] | None = None,
        *,
        file_bytes: int = 0,
        echo: Callable[[bytes], None] | None = None,
    ) -> None:
        self.requests, self.replies = bytearray(), bytearray()
        self.last_output = b""
        self.output_bytes = 0
        self.hung_up = False
        self._echo = echo
        request_end, self._request_fd = os.pipe()
        self._reply_fd, reply_end = os.pipe()
        self._output_fd, output_end = os.pipe()
        with suppress(AttributeError, OSError):  # only Linux can
            fcntl.fcntl(self._request_fd, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        moves = f"{request_end}:{REQUEST_FD},{reply_end}:{REPLY_FD}"
        try:
            self._keeper = subprocess.Popen(
                [sys.executable, "-P", "-S", _KEEPER, str(file_bytes), moves, *command],
                stdin=subprocess.PIPE,
                stdout=output_end,
                stderr=output_end,
                pass_fds=(request_end, reply_end),
                cwd=folder,
                env=variables,
                start_new_session=True,
            )
        finally:
            for fd in (request_end, reply_end, output_end):
                os.close(fd)
        self._selector = selectors.PollSelector()
        for fd in (self._request_fd, self._reply_fd, self._output_fd):
            os.set_blocking(fd, False)
        for fd in (self._reply_fd, self._output_fd):
            self._selector.register(fd, selectors.EVENT_READ)

    def exchange(self, timeout: float) -> None:
        """Wait until a pipe is ready, at most ``timeout`` seconds, and move what can be moved."""
        if self.requests:
            self._selector.register(self._request_fd, selectors.EVENT_WRITE)
        ready = [key.fd for key, _ in self._selector.select(timeout)]
        if self.requests:
            self._selector.unregister(self._request_fd)
        if self._request_fd in ready:
            self._write()
        if self._output_fd in ready:
            self._read_output()
        if self._reply_fd in ready:
            self.replies += (data := self._read(self._reply_fd))
            self.hung_up = not data

    def _write(self) -> None:
        try:
            del self.requests[: os.write(self._request_fd, self.requests[:_PIPE_BYTES])]
        except BlockingIOError:
            pass
        except BrokenPipeError:
            self.requests.clear()

    def _read(self, fd: int) -> bytes:
        if not (data := os.read(fd, _CHUNK)):
            self._selector.unregister(fd)
        return data

    def _read_output(self) -> None:
        data = self._read(self._output_fd)
        self.output_bytes += len(data)
        self.last_output = (self.last_output + data)[-_KEPT_OUTPUT:]
        if self._echo and data:
            self._echo(data)

    def _drain_output(self) -> None:
        if self._output_fd in self._selector.get_map():
            with suppress(BlockingIOError):
                self._read_output()

    def forget_output(self) -> None:
        """Pass on what has been printed so far, so that it is not taken for later output."""
        self._drain_output()
        self.last_output, self.output_bytes = b"", 0

    def memory(self) -> int:
        """Return the bytes that the process and its descendants hold in RAM."""
        total = 0
        with suppress(psutil.Error):
            for member in psutil.Process(self._keeper.pid).children(recursive=True):
                with suppress(psutil.Error):
                    total += member.memory_info().rss
        return total

    def status(self, wait: float = 0.0) -> int | None:
        """Return the exit status, minus the signal that ended it, or None while it runs."""
        with suppress(subprocess.TimeoutExpired):
            self._keeper.wait(wait)
        return self._keeper.returncode

    def close(self) -> None:
        """End the process and its descendants, and collect the last of their output."""
        assert self._keeper.stdin is not None
        if self._keeper.stdin.closed:
            return
        keeper_was_lost = (self.status() or 0) < 0
        self._keeper.stdin.close()
        if keeper_was_lost or self.status(_SECONDS_TO_END) is None:
            self._kill_session()
        self._drain_output()
        for fd in (self._request_fd, self._reply_fd, self._output_fd):
            os.close(fd)

    def _kill_session(self) -> None:
        """Do the keeper's job, in case the solver has killed or stopped it."""
        for pid in psutil.pids():
            with suppress(OSError):
                if os.getsid(pid) == self._keeper.pid:
                    os.kill(pid, signal.SIGKILL)
        self._keeper.wait()
