"""A clock that stands still while kernels load or compile, so a first solve gets its full time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from threading import local
from time import perf_counter

_MANY_OBJECTS = 3000  # more than a solve makes between two collections


class _Pauses(local):
    seconds = 0.0
    depth = 0


_pauses = _Pauses()


def now() -> float:
    """Return seconds since an arbitrary start. Compare readings from one thread only."""
    return perf_counter() - _pauses.seconds


def pause() -> None:
    """Stop this thread's clock until the matching ``resume``. Calls nest."""
    _pauses.depth += 1
    if _pauses.depth == 1:
        _pauses.seconds -= perf_counter()


def resume() -> None:
    """Undo one ``pause``."""
    _pauses.depth -= 1
    if _pauses.depth == 0:
        _pauses.seconds += perf_counter()


@contextmanager
def paused() -> Iterator[None]:
    """Stop this thread's clock while a ``with`` block imports, loads or compiles.

    The garbage collector rests too: it would scan the new objects again and again, in vain.
    """
    collecting = gc.isenabled()
    pause()
    try:
        gc.disable()
        yield
    finally:
        if collecting:
            _age_new_objects()
            gc.enable()
        resume()


def _age_new_objects() -> None:
    """Move what a load has made to the oldest generation unscanned, unless the user froze any."""
    if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
        gc.freeze()
        gc.unfreeze()
