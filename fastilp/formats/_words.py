"""The words of a text as arrays of positions, so that no Python object is made for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

PADDING = bytes(8)  # after the last word, so that it can be read eight bytes at a time
NEWLINE = ord("\n")
LONGEST = 256  # bytes; longer words are handled one by one
_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LOWER_CASE = np.uint64(0x2020202020202020)


class Words:
    """Word k is ``codes[starts[k]:ends[k]]``, in UTF-8. Indexing selects words, as in NumPy."""

    def __init__(self, codes: Any, starts: Any, ends: Any) -> None:
        self.codes, self.starts, self.ends = codes, starts, ends

    @classmethod
    def split(cls, text: str) -> "Words":
        """Find the words that ``str.split`` finds in a text that ``clean`` has returned."""
        codes = np.frombuffer(text.encode() + PADDING, np.uint8)
        body = codes[: -len(PADDING)]
        in_word = np.zeros(len(body) + 2, bool)
        # White space is 9 to 13 and 28 to 32. Subtraction wraps around, so each is one test.
        np.logical_and(body - np.uint8(9) > 4, body - np.uint8(28) > 4, out=in_word[1:-1])
        edges = np.flatnonzero(in_word[1:] != in_word[:-1])
        return cls(codes, edges[::2], edges[1::2])

    def __getitem__(self, index: Any) -> "Words":
        return Words(self.codes, self.starts[index], self.ends[index])

    def __len__(self) -> int:
        return len(self.starts)

    def replaced(self, index: Any, words: Sequence[str]) -> "Words":
        """Return a copy with other words at ``index``, which selects in the order of ``words``."""
        data = np.frombuffer("\n".join([*words, ""]).encode() + PADDING, np.uint8)
        breaks = len(self.codes) + np.flatnonzero(data == NEWLINE)
        starts, ends, shape = self.starts.copy(), self.ends.copy(), self.starts[index].shape
        starts[index] = np.concatenate([[len(self.codes)], breaks + 1])[:-1].reshape(shape)
        ends[index] = breaks.reshape(shape)
        return Words(np.concatenate([self.codes, data]), starts, ends)

    @property
    def lengths(self) -> Any:
        return self.ends - self.starts

    @property
    def initials(self) -> Any:
        return self.codes.take(self.starts)

    def item(self, *index: int) -> str:
        return str(self.codes[self.starts[index] : self.ends[index]], "utf-8")

    def joined(self) -> bytes:
        """Return the words, each followed by a newline."""
        sizes = self.lengths + 1
        breaks = np.cumsum(sizes) - 1
        places = np.repeat(self.ends - breaks, sizes)
        places += np.arange(len(places))
        data = self.codes.take(places)
        data[breaks] = NEWLINE
        return bytes(data)

    def tolist(self) -> list[str]:
        return self.joined().decode().split("\n")[:-1]

    def lane(self, k: int = 0) -> Any:
        """Return bytes 8k to 8k + 7 of each word as a little-endian integer, padded with 0."""
        eights = np.ndarray(len(self.codes) - 7, "<u8", self.codes, strides=(1,))
        starts = np.minimum(self.starts + 8 * k, self.ends) if k else self.starts
        return eights[starts] & _MASKS.take(self.ends - starts, mode="clip")

    def equals(self, other: "Words") -> Any:
        """Compare word by word. ``other`` may also be a single word."""
        lengths = self.lengths
        same = (lengths == other.lengths) & (self.lane() == other.lane())
        longest = int(lengths[same].max(initial=0))
        if longest > LONGEST:
            return same & (np.array(self.tolist(), object) == np.array(other.tolist(), object))
        for k in range(1, (longest + 7) // 8):
            same &= self.lane(k) == other.lane(k)
        return same

    def equals_text(self, word: str) -> Any:
        return self.equals(self[:1].replaced(slice(None), [word])) if len(self) else self.starts > 0

    def among(self, choices: Sequence[str]) -> Any:
        """Return each word's place in ``choices``, or -1. Only eight bytes count, in any case."""
        keys = np.array([int.from_bytes(word.encode()[:8], "little") for word in choices], "u8")
        keys, lanes = keys | _LOWER_CASE, self.lane() | _LOWER_CASE
        order = keys.argsort()
        places = order[np.minimum(keys[order].searchsorted(lanes), len(keys) - 1)]
        return np.where(keys[places] == lanes, places, -1)

    def floats(self) -> Any:
        """Return each word's value if it is a plain number or an infinity, and otherwise NaN."""
        text = self.joined().replace(b"_", b"?")  # float() would take 1_0
        words = text.split(b"\n")
        try:
            return np.fromiter(map(float, words), np.float64, len(self))
        except ValueError:
            return np.fromiter(map(_float_or_nan, words), np.float64, len(self))


def _float_or_nan(word: bytes) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
