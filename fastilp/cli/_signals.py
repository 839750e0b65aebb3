"""Let Ctrl-C, SIGTERM and a closed terminal end a solve without losing its best solution."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


class Signals:
    """While entered, remembers the first signal, and acts on it only where ``interrupting``."""

    def __init__(self) -> None:
        self.received = 0
        self._interrupting = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> "Signals":
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
                # What is ignored, as under nohup, stays ignored.
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._previous[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: Any) -> None:
        self._restore()

    def release(self) -> None:
        """Unless the way out has begun, let signals act again, as on a pipe that nobody reads."""
        if not self.received:
            self._restore()

    def _restore(self) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @contextmanager
    def interrupting(self) -> Iterator[None]:
        """Within the block, a signal raises KeyboardInterrupt.

        Python discards an exception raised inside one of the compiler's callbacks, so a solve
        must also poll ``received``.
        """
        self._interrupting = True
        try:
            yield
        finally:
            self._interrupting = False

    def _handle(self, number: int, _: Any) -> None:
        is_first, self.received = not self.received, self.received or number
        # `timeout` sends SIGTERM twice, and the second must not cut the way out short.
        if self._interrupting and (is_first or number == signal.SIGINT):
            raise KeyboardInterrupt
