"""Writes that cannot damage an existing file, nor fail unnoticed."""

import errno
import io
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from typing import IO, Any

COMPRESSION_SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def write_all(file: IO[Any], data: Any) -> None:
    """Write to an open file, so that whatever does not arrive raises an error here."""
    done = file.write(data)
    while isinstance(file, io.RawIOBase) and done != len(data):  # it may take just a part
        if not done:
            raise BlockingIOError(errno.EAGAIN, "the file took only a part of the model")
        data = data[done:]
        done = file.write(data)
    if hasattr(file, "flush"):
        file.flush()


def write_lines(path: str, lines: Iterable[str]) -> None:
    """Write UTF-8 text, compressed if the name asks for it. A failure leaves the old file."""
    codec = COMPRESSION_SUFFIXES.get(os.path.splitext(path)[1].lower())
    with replacing(path) as raw, _compressing(raw, codec) as file:
        batch: list[str] = []
        for line in lines:
            batch.append(line)
            if len(batch) == 4096:
                file.write("\n".join([*batch, ""]).encode())
                batch.clear()
        file.write("\n".join([*batch, ""]).encode())


def _compressing(raw: IO[bytes], codec: str | None) -> Any:
    if codec == "gzip":  # without the temporary name and the time, equal models give equal files
        return import_module(codec).GzipFile("", "wb", 6, raw, mtime=0)
    return import_module(codec).open(raw, "wb") if codec else nullcontext(raw)


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """Yield a new file that takes the place of ``path`` once it is complete."""
    mode = os.stat(path).st_mode if os.path.exists(path) else None
    if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device cannot be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    if mode is not None:
        open(path, "ab").close()  # renaming would get past a read-only file's protection
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".fastilp-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.errno:
            raise OSError(error.errno, error.strerror, path) from None
        raise
