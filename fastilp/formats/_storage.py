"""Bytes on disk: bounded reading, and decompression."""

import io
import os
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import IO, Any

from fastilp._errors import FormatError
from fastilp.formats import _limits

_COMPRESSED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"} | {
    b"BZh%d" % level: "bz2" for level in range(1, 10)
}
_FOREIGN = {
    b"PK\3\4": "a zip archive or an Office document",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
_BLOCK = 2**18  # bytes; small enough for the words of one block to stay in the cache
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
