"""The grader's end of a conversation with one running solver, and the limits it enforces."""

from collections import deque
from collections.abc import Sequence
from math import inf
from time import monotonic
from typing import NamedTuple

from grader.rules import MEGABYTE, Rules
from grader.runner import failures
from grader.runner.process import Process
from grader.runner.program import Program
from grader.runner.protocol import MAGIC, REPLY, REQUEST, TAKES_MODELS, Event, Task
from grader.runner.stopwatch import Overhead, Stopwatch
from grader.runner.watcher import Watcher
from grader.verdict import Failure, Verdict

_TICK = 0.05  # seconds between looks at the limits
_GRACE = 0.5  # a solver is killed this long after its limit
# The grader looks for replies at least each time that its wait has grown by this share.
_LOOK_SHARE, _SHORTEST_LOOK = 0.05, 0.002
_LONGEST_START = 120.0  # for the host, before it loads a submission
# The most that compiling may add to the time for loading and warming up.
_BUILT_IN_PAUSES, _SUBMISSION_PAUSES = 1800.0, 120.0
_LONGEST_REPLY = 2**30
_SIGNALS = (Event.PAUSE, Event.RESUME, Event.COMPILING, Event.AGAIN)


class Reply(NamedTuple):
    z: float
    payload: bytes
    seconds: float


class Worker:
    """A solver that can be started, asked and stopped any number of times.

    ``receive`` raises Failure when there is no answer. ``running`` then says whether the requests
    already sent will still be answered.
    """

    def __init__(self, program: Program, rules: Rules) -> None:
        self.program, self.rules = program, rules
        self.watcher = Watcher()
        self.takes_models = False
        self.overhead = 0.0  # the seconds allowed to the last process for passing messages
        self._trusted = program.trusted
        self._process: Process | None = None

    @property
    def running(self) -> bool:
        return self._process is not None

    def start(self) -> None:
        """Compile if need be and start the process, without waiting for it to load."""
        self._replies: deque[Reply | Failure] = deque()
        self._awaited = int(self._trusted)  # a built-in loads at once, and says when it has
        self._peak = self._peak_at_pause = 0
        self._free_bytes = inf if self._trusted else 0.0  # memory that does not count
        self._paused_at: float | None = None
        self._pause_left = _BUILT_IN_PAUSES if self._trusted else _SUBMISSION_PAUSES
        self._warming_up = True
        self._measured = Overhead()
        self._stopwatch: Stopwatch | None = None
        self._began = self._sent_at = self._last_silent = self._last_tick = monotonic()
        file_bytes = max(int(self.rules.output_limit * MEGABYTE), 1)
        try:
            self._process = self.program.launch(file_bytes, self._echo)
        except BaseException:
            self.program.tidy()  # ``stop`` does so only for a process that began
            raise

    def _echo(self, data: bytes) -> None:
        if self.watcher.shows_output:
            self.watcher.output(data, self._warming_up)

    def load(self, seconds: float) -> None:
        """Measure the overhead while only the host is there, then have it load the solver."""
        if not self._trusted:
            try:
                self._measured = Overhead.measure(self._rehearse)
            except Failure as failure:
                blame = Verdict.GRADER_ERROR  # unless the limit is too low for any submission
                verdict = failure.verdict if failure.verdict == Verdict.MEMORY_LIMIT else blame
                raise Failure(verdict, failure.message or "the host did not start") from None
            self.send([REQUEST.pack(Task.LOAD, 0, 0)])
        self._began = monotonic()
        self.takes_models = self.receive(seconds).payload == TAKES_MODELS

    def _rehearse(self, requests: list[bytes]) -> None:
        self.send(requests)
        for _ in requests:
            self.receive(_LONGEST_START)

    def end_warm_up(self) -> None:
        """From now on a submission has no pauses, and a built-in is under the memory limit."""
        assert self._process is not None
        self._process.forget_output()
        self._warming_up, self._paused_at = False, None
        if self._trusted:
            self._free_bytes = self._peak
        else:
            self._pause_left, self.overhead, self._stopwatch = 0.0, 0.0, Stopwatch(self._measured)

    def send(self, requests: Sequence[bytes]) -> None:
        """Queue requests, so that the solver takes them back to back with its caches warm."""
        process = self._process
        assert process is not None
        if monotonic() >= self._last_tick + _TICK:  # better now than while the clock runs
            self.watcher.tick()
            if not self._trusted and (failure := self._excess(process.memory(), 0, 0.0)):
                raise self._stopped(failure)
            self._last_tick = monotonic()
        for request in requests:
            process.requests += request
        self._awaited += len(requests)
        self._began = self._sent_at = self._last_silent = monotonic()
        if self._stopwatch:
            self.overhead += self._stopwatch.start(requests, self._sent_at)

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
        if reply.verdict == Verdict.MEMORY_LIMIT or reply.verdict.is_general:
            self.stop()
        raise reply

    def _collect(self, seconds: float) -> None:
        """Wait for every reply, or for a tick that has some: checking them would disturb it."""
        process = self._process
        assert process is not None
        while self._awaited > 0:
            unsent, looked_at = len(process.requests), monotonic()
            share = inf if self._stopwatch is None else _LOOK_SHARE * (looked_at - self._began)
            process.exchange(min(max(share, _SHORTEST_LOOK), _TICK))
            if self._trusted and len(process.requests) < unsent:  # it has only been reading
                self._began = monotonic()
            self._parse(process)
            self._last_silent = looked_at
            if process.hung_up or monotonic() >= max(self._last_tick, self._sent_at) + _TICK:
                if self._replies:
                    return
                self.watcher.tick()
                self._enforce(process, seconds)
                self._last_tick = monotonic()

    def _parse(self, process: Process) -> None:
        """Take the replies that have come in whole."""
        now = monotonic()
        arrived: list[tuple[int, Reply, int]] = []
        while len(process.replies) >= REPLY.size:
            magic, event, nanoseconds, peak, size, z = REPLY.unpack_from(process.replies)
            unasked = len(arrived) == self._awaited and event not in _SIGNALS
            if magic != MAGIC or not 0 <= size <= _LONGEST_REPLY or unasked:
                if arrived or self._replies:
                    break
                raise failures.meddling("wrote to")
            if len(process.replies) < REPLY.size + size:
                break
            payload = bytes(process.replies[REPLY.size : REPLY.size + size])
            del process.replies[: REPLY.size + size]
            if event in _SIGNALS:
                self._note(event, peak)
            else:
                arrived.append((event, Reply(z, payload, nanoseconds / 1e9), peak))
        if arrived:
            self._accept(process, arrived, now)

    def _accept(self, process: Process, arrived: list[tuple[int, Reply, int]], now: float) -> None:
        times = [reply.seconds for _, reply, _ in arrived]
        if self._stopwatch:
            times = self._stopwatch.charge(times, self._last_silent, now)
        for (event, reply, peak), seconds in zip(arrived, times, strict=True):
            self._peak = peak
            if event == Event.FAILURE:
                seconds = seconds if self._stopwatch else max(self._last_silent - self._began, 0.0)
                text = self.program.shorten(reply.payload.decode(errors="replace"))
                failure = failures.reported(text, seconds, self._trusted, self._warming_up)
                self._replies.append(failure)
            else:
                excess = self._excess(peak, process.output_bytes, seconds)
                self._replies.append(excess or reply._replace(seconds=seconds))
            self._began, process.output_bytes = now, 0
        self._awaited -= len(arrived)

    def _note(self, event: int, peak: int) -> None:
        """A pause moves only the deadline. It never reaches a submission's stopwatch."""
        now = monotonic()
        if event == Event.COMPILING and self._pause_left > 0:
            self.watcher.compiling()
        elif event == Event.PAUSE and self._pause_left > 0 and self._paused_at is None:
            self._paused_at, self._peak_at_pause = now, peak
        elif event == Event.RESUME and self._paused_at is not None:
            self._began += now - max(self._paused_at, self._began)
            if self._trusted:
                self._free_bytes += peak - self._peak_at_pause
            else:
                self._pause_left -= now - self._paused_at
            self._paused_at = None
        elif event == Event.AGAIN and self._trusted:
            self._began = now

    def _excess(self, memory: int, output: int, seconds: float) -> Failure | None:
        return failures.excess(self.rules, memory, self._free_bytes, output, seconds)

    def _enforce(self, process: Process, seconds: float) -> None:
        elapsed = max(self._last_silent - self._began, 0.0)
        if process.hung_up or process.status() is not None:
            if not process.hung_up:
                process.exchange(0)  # its last words may have come since the last look
                self._parse(process)
            if not self._replies:
                confined = self.program.isolation == "bubblewrap"
                raise failures.ending(process.status(wait=1.0), confined, elapsed)
        elif self._paused_at is not None and monotonic() > self._paused_at + self._pause_left:
            raise Failure.public(Verdict.COMPILE_ERROR, "it did not finish compiling")
        elif self._trusted and self._paused_at is not None:
            return
        elif failure := self._excess(process.memory(), process.output_bytes, elapsed):
            raise failure
        elif elapsed > seconds + _GRACE and self._paused_at is None:
            raise Failure(Verdict.TIME_LIMIT, "", seconds)

    def _stopped(self, failure: Failure) -> Failure:
        """Stop the process, and add what it printed last to the failure."""
        process = self._process
        assert process is not None
        self.stop()
        if failure.verdict == Verdict.CRASH and not self.watcher.shows_output:
            failure.message += self.program.shorten(failures.last_words(process.last_output))
        return failure

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.close()
            self.program.tidy()
