"""Watch a running solve: a live line on the terminal, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isfinite
from typing import Any

from fastilp import Progress


@contextmanager
def watching(show: bool) -> Iterator[Callable[[Progress], bool]]:
    """Yield a callback for ``solve``. With ``show``, standard error gets the live line."""
    pressed = False

    def interrupt(*_: Any) -> None:
        # Python discards an exception raised inside one of the compiler's callbacks, so the
        # request is also remembered for the next poll.
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def callback(progress: Progress) -> bool:
        display(progress)
        return pressed

    in_main = threading.current_thread() is threading.main_thread()
    handles = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with _live_line(show) as display:
        if handles:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield callback
        finally:
            if handles:
                signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _live_line(show: bool) -> Iterator[Callable[[Progress], None]]:
    if not show:
        yield lambda progress: None
        return
    from rich.console import Console

    waiting = "starting (a first run compiles; `fastilp warmup` does that ahead of time)"
    spinner = "dots" if sys.stderr.encoding.lower().startswith("utf") else "line"
    with Console(stderr=True).status(waiting, spinner=spinner, refresh_per_second=5) as status:
        yield lambda progress: status.update(describe(progress))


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
