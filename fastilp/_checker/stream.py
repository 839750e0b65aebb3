"""Take a file word by word or line by line, in bounded memory, knowing the line at every point."""

import bz2
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import IO, Any

from fastilp._checker.numerals import MAX_DIGITS, Ratio, parse_ratio
from fastilp._errors import FormatError

MAX_BYTES = 2**31  # both before and after decompression
BLOCK = 2**20
_CODECS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_WORD = re.compile(rb"\S+")


class Source:
    """A file's bytes, decompressed. ``head`` is the first block."""

    def __init__(self, file: IO[bytes], path: str) -> None:
        self._file, self.path = file, path
        self._size, self._line = 0, 1
        self.head = self._read().removeprefix(b"\xef\xbb\xbf")

    def _read(self) -> bytes:
        try:
            block = self._file.read(BLOCK)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = f"the data is damaged or cut short ({error})"
            raise FormatError(cause, self.path, self._line) from None
        self._size += len(block)
        if self._size > MAX_BYTES:
            raise FormatError(f"the content exceeds {MAX_BYTES:,} bytes", self.path, self._line)
        if len(block) == BLOCK and block.isspace():
            raise FormatError(f"{BLOCK:,} bytes in a row are blank", self.path, self._line)
        return block

    def pieces(self, *, whole_lines: bool) -> Iterator[tuple[int, bytes]]:
        """Yield blocks that cut no word (or no line), each with the number of its first line."""
        block, rest = self.head, b""
        while block:
            text = rest + block
            end = 1 + max(map(text.rfind, b"\n" if whole_lines else b" \t\r\n"))
            first, rest = self._line, text[end:]
            self._line += text.count(b"\n")
            yield first, text[:end]
            if len(rest) > MAX_DIGITS:
                cause = f"a {'line' if whole_lines else 'word'} exceeds {MAX_DIGITS:,} characters"
                raise FormatError(cause, self.path, self._line)
            block = self._read()
        yield self._line, rest

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the lines that are not blank, stripped, with their numbers."""
        for first, text in self.pieces(whole_lines=True):
            for number, line in enumerate(text.split(b"\n"), first):
                if len(line) > MAX_DIGITS:
                    cause = f"a line exceeds {MAX_DIGITS:,} characters"
                    raise FormatError(cause, self.path, number)
                if line := line.strip():
                    yield number, line.decode(errors="replace")


@contextmanager
def opened(path: str) -> Iterator[Source]:
    """Open a plain or compressed file."""
    with ExitStack() as stack:
        raw = stack.enter_context(open(path, "rb"))
        if os.fstat(raw.fileno()).st_size > MAX_BYTES:
            raise FormatError(f"the file exceeds {MAX_BYTES:,} bytes", path)
        start = raw.peek(8)
        codec = next((codec for magic, codec in _CODECS.items() if start.startswith(magic)), None)
        yield Source(stack.enter_context(codec.open(raw)) if codec else raw, path)


def quoted(word: bytes | str) -> str:
    """Show a word from a file in a message: short, and unable to steer a terminal."""
    text = word.decode(errors="replace") if isinstance(word, bytes) else word
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


class Words:
    """A cursor over the words of a file, from the ``skip``-th on."""

    def __init__(self, source: Source, skip: int) -> None:
        self._path, self._pieces = source.path, source.pieces(whole_lines=False)
        self._first_line, self._text = next(self._pieces)
        self._words, self._at = self._text.split(), skip

    @property
    def line(self) -> int:
        """The line of the word taken last."""
        word = next(islice(_WORD.finditer(self._text), max(self._at - 1, 0), None), None)
        return self._first_line + self._text.count(b"\n", 0, word.start() if word else 0)

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, self._path, self.line)

    def at_end(self) -> bool:
        while self._at >= len(self._words):
            if (piece := next(self._pieces, None)) is None:
                return True
            if words := piece[1].split():
                (self._first_line, self._text), self._words, self._at = piece, words, 0
        return False

    def take(self) -> bytes:
        if self._at >= len(self._words) and self.at_end():
            raise self.error("the file ends too early")
        word = self._words[self._at]
        self._at += 1
        if len(word) > MAX_DIGITS:
            raise self.error(f"a word exceeds {MAX_DIGITS:,} characters")
        return word

    def skip_if(self, word: bytes) -> bool:
        """Take the next word if it is this one."""
        found = not self.at_end() and self._words[self._at] == word
        self._at += found
        return found

    def keyword(self, *choices: bytes) -> bytes:
        if (word := self.take()) not in choices:
            expected = " or ".join(choice.decode() for choice in choices)
            raise self.error(f"expected {expected}, but found {quoted(word)}")
        return word

    def whole(self, what: str, below: int) -> int:
        """Take a count or an index."""
        word = self.take()
        if word.isdigit() and len(word) < 20 and (value := int(word)) < below:
            return value
        raise self.error(f"{what} must be a whole number below {below:,}, not {quoted(word)}")

    def ratio(self) -> Ratio:
        if (value := parse_ratio(word := self.take())) is None:
            raise self.error(f"expected a number, but found {quoted(word)}")
        return value
