"""A cursor that moves through a file's text, of which only a window is held."""

import re
import sys
from collections.abc import Iterator
from itertools import islice

from fastilp._errors import FormatError
from fastilp.formats._text import DASHES, Source

_LOOKAHEAD = 64  # words; no step of a reader looks this far
_SPACE = re.compile(r"\s*+")
_OPERATORS = {"\u2264": "<=", "\u2265": ">=", "\u2a7d": "<=", "\u2a7e": ">="} | dict.fromkeys(
    DASHES, "-"
)


class Window:
    """``text`` has no comments, and reaches well beyond ``position`` unless the file ends first.

    ``slide`` and ``at_end`` keep that so. They move the window, so no position outlives a call.
    The pattern ``comment`` has a group "open", which matches if more text could extend it.
    """

    def __init__(self, source: Source, comment: re.Pattern[str]) -> None:
        self.source = source
        self.text, self.position = "", 0
        self.start = 0  # how many characters have left the window
        self.horizon = -1  # beyond this position, the window must slide
        self._counted = 0, 1  # a position and its line, so that counting never starts over
        self._parts = self.parts(source.chunks(), comment)
        self.slide()

    def parts(self, chunks: Iterator[str], comment: re.Pattern[str]) -> Iterator[str]:
        """Yield the text in runs of whole lines, without comments and with ASCII operators."""
        for chunk in chunks:
            count = 1
            while (start := _open_comment(chunk, comment)) is not None:
                if not (more := "".join(islice(chunks, count))):
                    lines_left = chunk[start:].rstrip().count("\n")
                    self.unclosed_comment(self.source.last_line - lines_left)
                    break
                chunk, count = chunk + more, 2 * count
            chunk = comment.sub(lambda found: "\n" * found[0].count("\n") or " ", chunk)
            if not chunk.isascii():
                for symbol, spelling in _OPERATORS.items():
                    chunk = chunk.replace(symbol, spelling)
            yield chunk

    def unclosed_comment(self, line: int) -> None:
        """Called if the file ends in a comment that is still open."""

    def slide(self) -> None:
        if self.position <= self.horizon:
            return
        line, cut = self.line, max(self.position - 1, 0)  # patterns look one character behind
        parts, words, self.horizon = [self.text[cut:]], 0, sys.maxsize
        for part in self._parts:
            parts.append(part)
            words += len(part.split(None, _LOOKAHEAD))
            if words > _LOOKAHEAD:
                break
        self.text = "".join(parts)
        if words > _LOOKAHEAD:
            self.horizon = len(self.text.rsplit(None, _LOOKAHEAD)[0])
        self.start, self.position = self.start + cut, self.position - cut
        self._counted = self.position, line

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self.position = found.end()
        return found

    def sees(self, pattern: re.Pattern[str]) -> bool:
        return pattern.match(self.text, self.position) is not None

    def at_end(self) -> bool:
        self.take(_SPACE)
        self.slide()
        return self.position == len(self.text)

    @property
    def line(self) -> int:
        position, line = self._counted
        line += self.text.count("\n", position, self.position)
        line -= self.text.count("\n", self.position, position)
        self._counted = self.position, line
        return line

    def error(self, cause: str) -> FormatError:
        return self.source.error(cause, self.line)

    def warn(self, kind: str, cause: str) -> None:
        self.source.warn(kind, cause, self.line)


def _open_comment(text: str, comment: re.Pattern[str]) -> int | None:
    starts = (found.start() for found in comment.finditer(text) if found["open"] is not None)
    return next(starts, None)
