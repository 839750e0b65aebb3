"""From a file as someone saved it to clean text. Every reader starts here."""

import codecs
import os
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

from fastilp._errors import FormatError, FormatWarning
from fastilp.formats._storage import read_bytes

File = str | os.PathLike[str] | IO[Any]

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
_WINDOWS_1252 = "".join(bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(256))

DASHES = "\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
# A dash inside a word belongs to a name, unless the word is a number with an exponent.
_MINUS = re.compile(rf"\u2212|[{DASHES}](?:(?<!\w.)|(?<=[0-9.][eEdD].))")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_CHUNK = 2**18


class Source:
    """A file's text, with the means to complain about a line of it."""

    def __init__(self, text: str, path: str, guessed_encoding: bool = False) -> None:
        self.text = text
        self.path = path
        self.guessed_encoding = guessed_encoding
        self.warnings: dict[str, FormatWarning] = {}

    def error(self, cause: str, line: int | None) -> FormatError:
        return FormatError(cause, self.path, line)

    def warn(self, kind: str, cause: str, line: int | None) -> None:
        """Note a doubtful reading. Only the first of each kind is reported."""
        if kind not in self.warnings:
            self.warnings[kind] = FormatWarning(str(self.error(cause, line)))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its number, without holding all of them at once."""
        return enumerate(chain.from_iterable(part.split("\n") for part in self.chunks()), 1)

    def chunks(self) -> Iterator[str]:
        """Yield runs of whole lines; the newline between two runs is left out."""
        start = 0
        while (end := self.text.find("\n", start + _CHUNK)) >= 0:
            yield self.text[start:end]
            start = end + 1
        yield self.text[start:]

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    @property
    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))


def load(file: File, encoding: str | None = None) -> Source:
    """Read, decompress, decode and clean a path or an open file."""
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        path = name if isinstance(name, str) and name else "<stream>"
        data = read_bytes(file, path)  # type: ignore[arg-type]
    elif isinstance(file, str | bytes | os.PathLike):
        path = os.fsdecode(file)
        with open(path, "rb") as stream:
            data = read_bytes(stream, path)
    else:
        raise TypeError(f"path must be a path or an open file, not {type(file).__name__}")
    text, guessed = (data, False) if isinstance(data, str) else _decode(data, encoding, path)
    del data
    source = Source(clean(text), path, guessed)
    if (position := source.text.find("\0")) >= 0:
        raise source.error("this is not a text file: it has a zero byte", source.line_at(position))
    return source


def _decode(data: bytes, encoding: str | None, path: str) -> tuple[str, bool]:
    """Return the text, and whether its encoding is a guess."""
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, but is {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding is None:
            data = data.removeprefix(codecs.BOM_UTF8)
            return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0], True
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FormatError(f"the text is not valid {encoding}: {error.reason}", path, line) from None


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
        text = _MINUS.sub("-", _SPACE.sub(" ", _INVISIBLE.sub("", text)))
    # DOS editors end a file with Ctrl-Z.
    return text.rstrip("\x1a\n") + "\n" if "\x1a" in text[-3:] else text


def quote(word: str) -> str:
    """Return a piece of the user's file that is short and safe enough to show in a message."""
    return repr(word if len(word) <= 60 else word[:57] + "...")
