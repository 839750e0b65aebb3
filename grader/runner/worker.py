"""The grader's end of a conversation with one running solver, and the limits it enforces."""

import json
import os
import signal
import sys
import tempfile
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from math import inf
from time import monotonic
from typing import NamedTuple

from grader.rules import MEGABYTE, Rules
from grader.runner import compiler
from grader.runner.process import Process
from grader.runner.protocol import MAGIC, REPLY, TAKES_MODELS, Event
from grader.runner.watcher import Watcher
from grader.solvers import Solver
from grader.verdict import Failure, Verdict

_TICK = 0.05  # seconds between looks at the limits
# What a request may cost outside the timed call. A solver is killed this long after its limit,
# and a submission's time is never put more than this below what the grader itself saw.
_ALLOWANCE = 0.5
_LONGEST_PAUSE = 1800.0
_LONGEST_REPLY = 2**30
_OUTPUT_LINES = 20
_BOOTSTRAP = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]);"
    "from grader.runner.host import main; main(*sys.argv[2:])"
)
_SIGNAL_CAUSES = {
    "SIGSEGV": "a bad pointer or index, or too deep a recursion",
    "SIGABRT": "a failed assertion or a damaged heap",
    "SIGFPE": "an integer division by zero",
    "SIGKILL": "perhaps the machine ran out of memory",
}


class Reply(NamedTuple):
    z: float
    payload: bytes
    seconds: float


class Worker:
    """A solver that can be started, asked and stopped any number of times.

    ``receive`` raises Failure when there is no answer. ``running`` then says whether the requests
    already sent will still be answered.
    """

    def __init__(self, solver: Solver, rules: Rules) -> None:
        self.solver, self.rules = solver, rules
        self.watcher = Watcher()
        self.takes_models = False
        self._built_in = solver.kind == "built-in"
        self._folder = tempfile.TemporaryDirectory(prefix="grader-", ignore_cleanup_errors=True)
        self._command: list[str] = []
        self._process: Process | None = None

    @property
    def running(self) -> bool:
        return self._process is not None

    def start(self) -> None:
        """Compile if need be and start the process, without waiting for it to load."""
        solver = self.solver
        if not self._command and solver.kind == "c":
            self._command = compiler.build(solver.source, self._folder.name)
        elif not self._command:
            path = json.dumps([os.path.abspath(entry) for entry in sys.path])
            arguments = [path, solver.kind, solver.source, solver.function]
            self._command = [sys.executable, "-P", "-c", _BOOTSTRAP, *arguments]
        self._replies: deque[Reply | Failure] = deque()
        self._awaited = 1  # the first reply says that the solver has loaded
        self._peak = self._peak_at_pause = 0
        self._free_bytes = inf if self._built_in else 0.0  # memory that does not count
        self._paused_at: float | None = None
        self._may_pause = True
        self._began = self._last_silent = self._last_tick = monotonic()
        self._process = Process(
            self._command,
            folder=None if self._built_in else tempfile.mkdtemp(dir=self._folder.name),
            file_bytes=0 if self._built_in else max(int(self.rules.output_limit * MEGABYTE), 1),
            echo=self._echo,
        )

    def _echo(self, data: bytes) -> None:
        if self.watcher.shows_output:
            self.watcher.output(data)

    def wait_until_loaded(self, seconds: float) -> None:
        self._began = monotonic()
        self.takes_models = self.receive(seconds).payload == TAKES_MODELS

    def end_warm_up(self) -> None:
        """Put what a submission compiles on its clock, and a built-in under the memory limit."""
        self._may_pause = self._built_in
        if self._built_in:
            self._free_bytes = self._peak

    def send(self, requests: Iterable[bytes]) -> None:
        """Queue requests, so that the solver takes them back to back with its caches warm."""
        assert self._process is not None
        for request in requests:
            self._process.requests += request
            self._awaited += 1
        self._began = monotonic()

    def receive(self, seconds: float) -> Reply:
        """Return the next reply, which the solver has ``seconds`` to work out."""
        if not self._replies:
            try:
                self._collect(seconds)
            except Failure as failure:
                raise self._stopped(failure) from None
        reply = self._replies.popleft()
        if isinstance(reply, Reply):
            return reply
        if reply.verdict in (Verdict.MEMORY_LIMIT, Verdict.COMPILE_ERROR, Verdict.GRADER_ERROR):
            self.stop()
        raise reply

    def _collect(self, seconds: float) -> None:
        """Wait for every reply, or for a tick that has some: checking them would disturb it."""
        process = self._process
        assert process is not None
        while self._awaited > 0:
            unsent, looked_at = len(process.requests), monotonic()
            process.exchange(_TICK)
            if len(process.requests) < unsent:  # it cannot have begun on what it had not read
                self._began = monotonic()
            self._parse(process)
            self._last_silent = looked_at
            if process.hung_up or monotonic() >= self._last_tick + _TICK:
                self._last_tick = monotonic()
                self.watcher.tick()
                if self._replies:
                    return
                self._enforce(process, seconds)

    def _parse(self, process: Process) -> None:
        while len(process.replies) >= REPLY.size:
            magic, event, nanoseconds, peak, size, z = REPLY.unpack_from(process.replies)
            if magic != MAGIC or not 0 <= size <= _LONGEST_REPLY:
                if self._replies:
                    return
                raise Failure(Verdict.CRASH, "it wrote to a file descriptor that it did not open")
            if len(process.replies) < REPLY.size + size:
                return
            payload = bytes(process.replies[REPLY.size : REPLY.size + size])
            del process.replies[: REPLY.size + size]
            if event in (Event.PAUSE, Event.RESUME, Event.COMPILING):
                self._note_pause(event, peak)
                continue
            self._peak = peak
            self._replies.append(
                self._reply(process, event, Reply(z, payload, nanoseconds / 1e9), peak)
            )
            self._awaited -= 1
            self._began = monotonic()
            process.output_bytes = 0

    def _reply(self, process: Process, event: int, reply: Reply, peak: int) -> Reply | Failure:
        seen = self._last_silent - self._began
        if event == Event.FAILURE:
            verdict, _, message = reply.payload.decode(errors="replace").partition("\n")
            return Failure(Verdict(verdict), message, max(seen, 0.0))
        if not self._built_in:
            reply = reply._replace(seconds=max(reply.seconds, seen - _ALLOWANCE, 0.0))
        return self._excess(peak, process.output_bytes, reply.seconds) or reply

    def _note_pause(self, event: int, peak: int) -> None:
        if event == Event.COMPILING and self._may_pause:
            self.watcher.compiling()
        elif event == Event.PAUSE and self._may_pause:
            self._paused_at, self._peak_at_pause = monotonic(), peak
        elif event == Event.RESUME and self._paused_at is not None:
            self._began += monotonic() - max(self._paused_at, self._began)
            self._free_bytes += peak - self._peak_at_pause
            self._paused_at = None

    def _excess(self, memory: int, output: int, seconds: float) -> Failure | None:
        rules = self.rules
        if memory - self._free_bytes > rules.memory_limit * MEGABYTE:
            message = f"it held {memory / MEGABYTE:,.0f} MB; the limit is {rules.memory_limit:g} MB"
            return Failure(Verdict.MEMORY_LIMIT, message, seconds)
        if output > rules.output_limit * MEGABYTE:
            message = f"it printed more than {rules.output_limit:g} MB on one problem"
            return Failure(Verdict.OUTPUT_LIMIT, message, seconds)
        return None

    def _enforce(self, process: Process, seconds: float) -> None:
        elapsed = max(self._last_silent - self._began, 0.0)
        if process.hung_up or process.status() is not None:
            if not process.hung_up:
                process.exchange(0)  # its last words may have come since the last look
                self._parse(process)
            if not self._replies:
                raise _ending(process.status(wait=1.0), elapsed)
        elif self._paused_at is not None:
            if monotonic() > self._paused_at + _LONGEST_PAUSE:
                raise Failure(Verdict.COMPILE_ERROR, f"still compiling after {_LONGEST_PAUSE:g} s")
        elif failure := self._excess(process.memory(), process.output_bytes, elapsed):
            raise failure
        elif elapsed > seconds + _ALLOWANCE:
            raise Failure(Verdict.TIME_LIMIT, "", seconds)

    def _stopped(self, failure: Failure) -> Failure:
        """Stop the process, and add what it printed last to the failure."""
        process = self._process
        assert process is not None
        self.stop()
        text = process.last_output.decode(errors="replace")
        if failure.verdict == Verdict.CRASH and not self.watcher.shows_output:
            # A sanitizer's report starts with what matters.
            report = text.rfind("ERROR: AddressSanitizer")
            lines = text[max(report, 0) :].strip().splitlines()
            lines = lines[:_OUTPUT_LINES] if report >= 0 else lines[-_OUTPUT_LINES:]
            if lines:
                failure.message += "\nits last output:\n" + "\n".join(f"  {s[:200]}" for s in lines)
        return failure

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.close()

    def close(self) -> None:
        self.stop()
        self._folder.cleanup()


def _ending(status: int | None, seconds: float) -> Failure:
    """Explain why a process ended before it answered."""
    if status is None:
        return Failure(Verdict.CRASH, "it closed a file descriptor that it did not open", seconds)
    if status >= 0:
        return Failure(Verdict.CRASH, f"it exited with status {status} before it returned", seconds)
    if -status == signal.SIGXFSZ:
        return Failure(Verdict.OUTPUT_LIMIT, "a file it wrote grew past the output limit", seconds)
    name = f"signal {-status}"
    with suppress(ValueError):
        name = signal.Signals(-status).name
    cause = f": {_SIGNAL_CAUSES[name]}" if name in _SIGNAL_CAUSES else ""
    return Failure(Verdict.CRASH, f"killed by {name}{cause}", seconds)
