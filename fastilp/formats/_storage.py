"""Bytes on disk: bounded reading, compression, and writes that cannot damage an existing file."""

import errno
import io
import os
import stat
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from importlib import import_module
from typing import IO, Any

from fastilp._errors import FormatError
from fastilp.formats import _limits

COMPRESSION_SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}

_COMPRESSED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"} | {
    b"BZh%d" % level: "bz2" for level in range(1, 10)
}
_FOREIGN = {
    b"PK\3\4": "a zip archive or an Office document",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
_BLOCK = 2**17  # bytes; small enough for the words of one block to stay in the cache
# Content beyond this size is measured before any more is used, so refusing it takes little memory.
_UNMEASURED_BYTES = 2**27
_MAX_LAYERS = 3  # browsers and mail gateways compress what is compressed already


class Content:
    """The bytes of a path or an open file, which can be read again and again, block by block.

    A regular file is opened afresh each time. Anything else can be read only once, and is held.
    """

    def __init__(self, file: IO[Any] | None, path: str) -> None:
        self.path = path
        self.is_text = False  # whether the file was open as text; it is then held as UTF-8
        self._held: bytes | None = None
        self._is_measured = False
        if file is not None:
            self._hold(file)
        elif not os.path.isfile(path):
            with open(path, "rb") as stream:
                self._hold(stream)

    def _hold(self, file: IO[Any]) -> None:
        self._check_file_size(file)
        held = io.BytesIO()
        while block := file.read(_BLOCK):
            self.is_text = isinstance(block, str)
            held.write(block.encode(errors="backslashreplace") if self.is_text else block)
            self._check_size(held.tell())
        self._held = held.getvalue()

    def blocks(self) -> Iterator[bytes]:
        """Yield the content, decompressed."""
        size = 0
        for block in self._blocks():
            size += len(block)
            self._check_size(size)
            if size > _UNMEASURED_BYTES and not self._is_measured:
                self._is_measured = True
                deque(self.blocks(), maxlen=0)
            yield block

    def _blocks(self) -> Iterator[bytes]:
        with ExitStack() as stack:
            file: Any = io.BytesIO(self._held or b"")
            if self._held is None:
                file = stack.enter_context(open(self.path, "rb"))
                self._check_file_size(file)
            for _ in range(_MAX_LAYERS):
                if codec := _kind(file, _COMPRESSED):
                    stack.enter_context(self._reporting_damage())
                    file = stack.enter_context(import_module(codec).open(file))
            if kind := _kind(file, _FOREIGN):
                cause = f"the file is {kind}; unpack it or save it as plain text"
                raise FormatError(cause, self.path)
            while block := file.read(_BLOCK):
                yield block

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        import lzma
        import zlib

        try:
            yield
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = f"the compressed data is damaged or cut short ({error})"
            raise FormatError(cause, self.path) from None

    def _check_file_size(self, file: IO[Any]) -> None:
        with suppress(OSError, AttributeError):  # not every stream has a descriptor
            self._check_size(os.fstat(file.fileno()).st_size)

    def _check_size(self, size: int) -> None:
        if size > _limits.MAX_BYTES:
            cause = f"the content exceeds the limit of {_limits.MAX_BYTES:,} bytes"
            raise FormatError(cause, self.path)


def _kind(file: IO[bytes], kinds: dict[bytes, str]) -> str | None:
    """Look up the bytes with which a file begins."""
    start = file.read(8)
    file.seek(0)
    return next((kind for magic, kind in kinds.items() if start.startswith(magic)), None)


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
