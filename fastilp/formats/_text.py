"""From a file as someone saved it to clean text. Every reader starts here."""

import codecs
import os
import re
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import IO, Any

from fastilp._errors import FormatError, FormatWarning
from fastilp.formats._storage import Content

File = str | os.PathLike[str] | IO[Any]

NOTE_TAG = "fastilp/1"  # marks the comments that _notes.py describes

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, wide encodings show in which of the first four bytes are zero.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}

DASHES = "\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
# A dash inside a word belongs to a name, unless the word is a number with an exponent.
_MINUS = rf"\u2212|[{DASHES}](?:(?<!\w.)|(?<=[0-9.][eEdD].))"
_INVISIBLE = "[\ufeff\u200b\u200e\u200f\u2060]"
_SPACE = "[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]"  # all beyond ASCII
_SAMPLE_SIZE = 2**20  # characters from the beginning
_KEPT_SIZE = _SAMPLE_SIZE  # a shorter text is kept, and a longer one is read again


class Source:
    """A file's text, with the means to complain about a line of it.

    A large file is never held whole: ``chunks`` reads it again. One pass at the start finds
    whatever makes it no text, and keeps ``sample``, which is its beginning and its end.
    """

    def __init__(self, content: Content, encoding: str | None) -> None:
        self.path = content.path
        self.guessed_encoding = False
        self.sample = ""
        self.last_line = 1  # that is not blank
        self.has_notes = False
        self._content, self._encoding = content, "utf-8" if content.is_text else encoding
        self._is_small = False
        self._warnings: dict[str, tuple[int, str]] = {}
        try:
            self._survey()
        except UnicodeDecodeError:
            self.guessed_encoding = True
            self._survey()

    def _survey(self) -> None:
        head: list[str] = []
        tail: deque[str] = deque(maxlen=2)
        size, line = 0, 1
        for chunk in self.chunks():
            if (position := chunk.find("\0")) >= 0:
                cause = "this is not a text file: it has a zero byte"
                raise self.error(cause, line + chunk.count("\n", 0, position))
            line += chunk.count("\n")
            if size < _SAMPLE_SIZE:
                head.append(chunk)
            elif not chunk.isspace():
                tail.append(chunk)
            if end := len(chunk.rstrip()):
                self.last_line = line - chunk.count("\n", end)
            self.has_notes = self.has_notes or ("/" in chunk and NOTE_TAG in chunk)
            size += len(chunk)
        self.sample, self._is_small = "".join([*head, *tail]), size < _KEPT_SIZE

    def error(self, cause: str, line: int | None) -> FormatError:
        return FormatError(cause, self.path, None if line is None else int(line))

    def warn(self, kind: str, cause: str, line: int) -> None:
        """Note a doubtful reading. Only the first of each kind is reported."""
        if kind not in self._warnings or line < self._warnings[kind][0]:
            self._warnings[kind] = int(line), cause

    def has_warned(self, kind: str) -> bool:
        return kind in self._warnings

    def warnings(self) -> list[FormatWarning]:
        found = sorted(self._warnings.values(), key=lambda warning: warning[0])
        return [FormatWarning(str(self.error(cause, line))) for line, cause in found]

    def afresh(self) -> "Source":
        """Return the same text without the warnings, for another attempt to read it."""
        other = object.__new__(Source)
        other.__dict__ = self.__dict__ | {"_warnings": {}}
        return other

    @cached_property
    def text(self) -> str:
        return "".join(self.chunks())

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its number."""
        parts = (chunk.removesuffix("\n").split("\n") for chunk in self.chunks())
        return enumerate(chain.from_iterable(parts), 1)

    def line_of(self, word: str) -> int:
        """Return the first line that holds ``word``."""
        return next((number for number, line in self.lines() if word in line), 1)

    def chunks(self) -> Iterator[str]:
        """Yield the text in runs of whole lines."""
        if self._is_small:
            return iter([self.sample])
        return map(clean, _whole_lines(self._decoded()))

    def _decoded(self) -> Iterator[str]:
        blocks = self._content.blocks()
        first = next(blocks, b"")
        if self.guessed_encoding:
            table = "".join(bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(256))
            for block in chain([first.removeprefix(codecs.BOM_UTF8)], blocks):
                yield codecs.charmap_decode(block, "strict", table)[0]
            return
        encoding = _chosen_encoding(self._encoding, first)
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        try:
            yield from map(decoder.decode, chain([first], blocks))
            yield decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            if encoding is None:
                raise
            cause = f"the text is not valid {encoding}: {error.reason}"
            raise self.error(cause, self._undecodable_line(encoding)) from None

    def _undecodable_line(self, encoding: str) -> int:
        line = 1
        for text in codecs.iterdecode(self._content.blocks(), encoding, "replace"):
            line += text.partition("\ufffd")[0].count("\n")
            if "\ufffd" in text:
                break
        return line


def load(file: File, encoding: str | None = None) -> Source:
    """Return the decompressed, decoded and cleaned text of a path or an open file."""
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        path = name if isinstance(name, str) and name else "<stream>"
        return Source(Content(file, path), encoding)  # type: ignore[arg-type]
    if not isinstance(file, str | bytes | os.PathLike):
        raise TypeError(f"path must be a path or an open file, not {type(file).__name__}")
    return Source(Content(None, os.fsdecode(file)), encoding)


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    held: list[str] = []
    for piece in pieces:
        # A carriage return at the very end may be the first half of a line break.
        if end := piece.rfind("\n") + 1 or piece.rfind("\r", 0, -1) + 1:
            yield "".join([*held, piece[:end]])
            held.clear()
        held.append(piece[end:])
    if rest := "".join(held):
        yield rest


def _chosen_encoding(given: str | None, start: bytes) -> str | None:
    marked = _marked_encoding(start)
    if not given:
        return marked
    try:
        b" ".decode(given, "ignore")
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, but is {given!r}") from None
    if (name := codecs.lookup(given).name) in ("utf-16", "utf-32"):  # these need a byte order
        return marked if marked and marked.startswith(name) else f"{name}-le"
    return given


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    return _ZERO_PATTERNS.get(tuple(byte == 0 for byte in data[:4]))


def clean(text: str) -> str:
    """Return text with plain newlines, spaces and minus signs, and no invisible marks."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = re.sub(_MINUS, "-", re.sub(_SPACE, " ", re.sub(_INVISIBLE, "", text)))
    # DOS editors end a file with Ctrl-Z.
    return text.rstrip("\x1a\n") + "\n" if "\x1a" in text[-3:] else text


def quote(word: str) -> str:
    """Return a piece of the user's file that is short and safe enough to show in a message."""
    return repr(word if len(word) <= 60 else word[:57] + "...")
