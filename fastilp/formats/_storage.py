"""Bytes on disk: bounded reading, compression, and writes that cannot damage an existing file."""

import io
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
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
_BLOCK = 2**18
# Output beyond this size is measured before it is kept, so that refusing it takes little memory.
_UNMEASURED_BYTES = 2**27
_MAX_LAYERS = 3  # browsers and mail gateways compress what is compressed already


def read_bytes(file: IO[Any], path: str) -> bytes | str:
    """Return the whole of ``file``, decompressed. A file opened as text gives a string."""
    with suppress(OSError, AttributeError):  # not every stream has a descriptor
        _check_size(os.fstat(file.fileno()).st_size, path)
    blocks = list(_blocks(file, path))
    if blocks and isinstance(blocks[0], str):
        return "".join(blocks)
    data = b"".join(blocks)
    del blocks
    for _ in range(_MAX_LAYERS):
        if not data.startswith(tuple(_COMPRESSED)):
            break
        data = _decompress(data, path)
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise FormatError(f"the file is {kind}; unpack it or save it as plain text", path)
    return data


def _check_size(size: int, path: str) -> None:
    if size > _limits.MAX_BYTES:
        raise FormatError(f"the content exceeds the limit of {_limits.MAX_BYTES:,} bytes", path)


def _blocks(file: IO[Any], path: str) -> Iterator[Any]:
    size = 0
    while block := file.read(_BLOCK):
        size += len(block)
        _check_size(size, path)
        yield block


def _decompress(data: bytes, path: str) -> bytes:
    import lzma
    import zlib

    codec = import_module(next(v for k, v in _COMPRESSED.items() if data.startswith(k)))
    try:
        with codec.open(io.BytesIO(data)) as file:
            head: bytes = file.read(min(_UNMEASURED_BYTES, _limits.MAX_BYTES))
            size = len(head)
            while block := file.read(_BLOCK):
                head, size = b"", size + len(block)
                _check_size(size, path)
            if size == len(head):
                return head
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise FormatError(f"the compressed data is damaged or cut short ({error})", path) from None


def write_lines(path: str, lines: Iterable[str]) -> None:
    """Write UTF-8 text, compressed if the name asks for it. A failure leaves the old file."""
    codec = COMPRESSION_SUFFIXES.get(os.path.splitext(path)[1].lower())
    with _replacing(path) as raw, _compressing(raw, codec) as file:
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
def _replacing(path: str) -> Iterator[IO[bytes]]:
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
