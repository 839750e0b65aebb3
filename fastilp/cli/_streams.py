"""Standard streams on which no failed write goes unnoticed, or ends in a traceback."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO


@contextmanager
def checked_streams() -> Iterator[None]:
    """Within the block, output that is lost raises OSError, at the latest when the block ends."""
    output = _checked(sys.stdout)
    with redirect_stdout(output), redirect_stderr(sys.stderr or io.StringIO()):
        try:
            yield
        finally:
            _flush(output)


def _checked(stream: TextIO | None) -> Any:
    if stream is None:
        return _Closed()
    if isinstance(stream, io.TextIOWrapper):
        if isinstance(stream.buffer, io.FileIO):  # `python -u` takes half a write for a whole one
            stream = open(stream.fileno(), "w", 1, stream.encoding, closefd=False)  # noqa: SIM115
        stream.reconfigure(errors="backslashreplace")  # a name may not fit the code page
    return stream


def _flush(stream: TextIO) -> None:
    try:
        stream.flush()
    except OSError as error:
        discard(stream)
        raise OSError(error.errno, error.strerror, "standard output") from None


def discard(stream: TextIO) -> None:
    """Drop what a broken stream still holds, so that Python's last flush does not fail again."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Closed(io.TextIOBase):
    def write(self, text: str) -> int:
        raise OSError(errno.EBADF, "standard output is closed")
