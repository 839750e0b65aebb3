"""Serve the grader's requests with a Python solver. protocol.py has the messages."""

import errno
import gc
import os
import pickle
import resource
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from os import getpid, write
from pathlib import Path
from time import perf_counter_ns
from typing import Any, BinaryIO

import numpy as np

from grader.runner import entries
from grader.runner.protocol import (
    MAGIC,
    REPLY,
    REPLY_FD,
    REQUEST,
    REQUEST_FD,
    TAKES_MODELS,
    Event,
    Task,
)
from grader.verdict import Failure, Verdict

_HOST_PID = getpid()
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
# A built-in's call is made again if it compiled code, or imported some and is shorter than this.
_SHORT_CALL_NS = 200_000_000
_TRACEBACK_FRAMES = 8
_MESSAGE_CHARACTERS = 4000


def _reply(event: Event, payload: bytes = b"", nanoseconds: int = 0, z: float = 0.0) -> None:
    if getpid() != _HOST_PID:
        return
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT
    message = REPLY.pack(MAGIC, event, nanoseconds, peak, len(payload), z) + payload
    while message:
        message = message[write(REPLY_FD, message) :]


class _Pauses:
    """Tells the grader while fastilp or Numba compiles code, once something has imported them."""

    def __init__(self) -> None:
        self.count = self._depth = 0
        self._listening = self._auditing = False

    def begin(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self.count += 1
            _reply(Event.PAUSE)

    def end(self) -> None:
        self._depth = max(self._depth - 1, 0)
        if self._depth == 0:
            _reply(Event.RESUME)

    @contextmanager
    def pause(self) -> Iterator[None]:
        self.begin()
        try:
            yield
        finally:
            self.end()

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "fastilp.compile" and arguments[0]:
            self.begin()
            _reply(Event.COMPILING)
        elif event == "fastilp.compile":
            self.end()

    def find_spec(self, *_: Any) -> None:
        """Watch imports from ``sys.meta_path``, without finding anything."""
        if not self._auditing and "fastilp" in sys.modules:  # a hook slows a few calls, such as id
            self._auditing = True
            sys.addaudithook(self._audit)
        events: Any = sys.modules.get("numba.core.event")
        if not self._listening and hasattr(events, "register"):
            self._listening = True

            def listen(kind: str, start: Any, end: Any) -> None:
                methods = {"on_start": lambda *_: start(), "on_end": lambda *_: end()}
                events.register(kind, type("Listener", (events.Listener,), methods)())

            listen("numba:compiler_lock", self.begin, self.end)
            listen("numba:compile", lambda: _reply(Event.COMPILING), lambda: None)


def _requests(stream: BinaryIO) -> Iterator[tuple[Task, Any]]:
    while header := stream.read(REQUEST.size):
        task, m, n = REQUEST.unpack(header)
        if task == Task.MODEL:
            yield Task.MODEL, pickle.loads(stream.read(m))
        elif task == Task.LOAD:
            yield Task.LOAD, None
        else:
            c, a, b = (np.frombuffer(stream.read(8 * size)) for size in (n, m * n, m))
            yield Task(task), (a.reshape(m, n), b, c)


def _timed(call: entries.Call) -> tuple[Any, int]:
    function, arguments, clock = call.function, call.arguments, perf_counter_ns
    clock()  # bring the clock's own code into the cache
    start = clock()
    value = function(*arguments)
    return value, clock() - start


def _timed_built_in(
    entry: entries.Entry, task: Task, data: Any, pauses: _Pauses
) -> tuple[entries.Call, Any, int]:
    """Time a call without the loading or compiling of code that it may cause."""
    with pauses.pause() if task == Task.MODEL else nullcontext():  # a peer takes a while to load it
        call = entry.prepare(task, data)
    compiled, modules = pauses.count, len(sys.modules)
    value, nanoseconds = _timed(call)
    imported = modules != len(sys.modules) and nanoseconds < _SHORT_CALL_NS
    if imported or compiled != pauses.count:
        call = entry.prepare(task, data)
        _reply(Event.AGAIN)
        value, nanoseconds = _timed(call)
    return call, value, nanoseconds


def _serve(entry: entries.Entry, task: Task, data: Any, pauses: _Pauses, built_in: bool) -> None:
    if built_in:
        call, value, nanoseconds = _timed_built_in(entry, task, data, pauses)
    else:
        value, nanoseconds = _timed(call := entry.prepare(task, data))
    z, x = call.read(value)
    _flush()
    _reply(Event.ANSWER, b"" if x is None else x.tobytes(), nanoseconds, z)


def _flush() -> None:
    with suppress(Exception):  # the solver may have closed or replaced it
        sys.stdout.flush()


def _report(error: BaseException, verdict: Verdict) -> None:
    """Send an exception as a failure, with the solver's part of the traceback."""
    if isinstance(error, Failure):
        verdict, message = error.verdict, error.message
    else:
        if isinstance(error, MemoryError):
            verdict = Verdict.MEMORY_LIMIT
        elif isinstance(error, OSError) and error.errno in (errno.EFBIG, errno.ENOSPC):
            verdict = Verdict.OUTPUT_LIMIT
        summary = traceback.TracebackException.from_exception(error)
        ours = (str(Path(__file__).parent), "<frozen importlib")
        frames = [frame for frame in summary.stack if not frame.filename.startswith(ours)]
        summary.stack[:] = frames[-_TRACEBACK_FRAMES:]
        message = "".join(summary.format(chain=False)).rstrip()[:_MESSAGE_CHARACTERS]
    _flush()
    _reply(Event.FAILURE, f"{verdict}\n{message}".encode(errors="backslashreplace"))


def _load(kind: str, source: str, function: str) -> entries.Entry:
    try:
        entry = entries.load(kind, source, function)
    except BaseException as error:
        _report(error, Verdict.GRADER_ERROR if kind == "built-in" else Verdict.COMPILE_ERROR)
        os._exit(0)
    _reply(Event.READY, TAKES_MODELS if entry.takes_models else b"")
    return entry


def main(kind: str, source: str, function: str) -> None:
    for fd in (REQUEST_FD, REPLY_FD):
        os.set_inheritable(fd, False)
    # The last line before a crash is the useful one.
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")  # type: ignore[union-attr]
    sys.meta_path.insert(0, pauses := _Pauses())
    built_in, frozen = kind == "built-in", False
    entry = _load(kind, source, function) if built_in else entries.stand_in()
    with open(REQUEST_FD, "rb") as stream:
        for task, data in _requests(stream):
            if task == Task.LOAD:
                entry, frozen = _load(kind, source, function), False
                continue
            try:
                _serve(entry, task, data, pauses, built_in)
            except BaseException as error:
                _report(error, Verdict.CRASH)
            if getpid() != _HOST_PID:  # a forked copy of the solver has returned
                break
            if not frozen:
                gc.freeze()  # spare timed calls a sweep over everything that loading made
                frozen = True
    os._exit(0)
