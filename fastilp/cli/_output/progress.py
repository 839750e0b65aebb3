"""A live line on the terminal that shows how a solve is going."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import isfinite

from fastilp import Progress

_DELAY = 0.4  # seconds; a solve that ends sooner does not wait for rich to load
_REFRESH = 0.2  # seconds
_WAITING = "starting (a first run compiles; `fastilp warmup` does that ahead of time)"


@contextmanager
def live_line(show: bool) -> Iterator[Callable[[Progress], None]]:
    """Yield a function that takes the latest progress. With ``show``, standard error shows it."""
    if not show:
        yield lambda progress: None
        return
    display = _Display()
    display.start()
    try:
        yield display.take
    finally:
        display.done.set()
        display.join()


class _Display(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.text = _WAITING
        self.done = threading.Event()

    def take(self, progress: Progress) -> None:
        self.text = describe(progress)

    def run(self) -> None:
        if self.done.wait(_DELAY):
            return
        from rich.console import Console

        spinner = "dots" if sys.stderr.encoding.lower().startswith("utf") else "line"
        status = Console(stderr=True).status(
            self.text, spinner=spinner, refresh_per_second=1 / _REFRESH
        )
        with suppress(OSError), status:  # the terminal may be gone
            while not self.done.wait(_REFRESH):
                status.update(self.text)


def describe(progress: Progress) -> str:
    parts = [f"{progress.seconds:.1f} s"]
    if progress.objective is not None:
        parts.append(f"best {progress.objective:.9g}")
    if isfinite(progress.bound):
        parts.append(f"bound {progress.bound:.9g}")
    if isfinite(progress.gap):
        parts.append(f"gap {progress.gap:.2%}")
    nodes, iterations = progress.nodes, progress.iterations
    parts.append(f"{nodes:,} nodes" if nodes else f"{iterations:,} iterations")
    return "  ".join(parts)
