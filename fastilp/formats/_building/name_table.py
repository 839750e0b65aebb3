"""Numbers names in the order in which they appear, one at a time or many at once.

A dict would do the same, but most of the time to read a large file went to its cache misses, and
much of the memory to its objects. This is a hash table with linear probing, held in arrays.
"""

import os
from array import array
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from fastilp.formats._words import LONGEST, NEWLINE, PADDING, Words

# A name's hash is its bytes, as one integer, modulo this. It differs from run to run, so that no
# file can be made to collide; the numbering does not depend on it. It has no factor below 17.
_MODULUS = (2**16 + int.from_bytes(os.urandom(2))) * 30030 + 1
_SCRAMBLE = 0x9E3779B1  # spreads neighbouring hashes over the slots
_MANY = 64  # words; fewer are quicker one by one
_EMPTY = -1


class NameTable:
    def __init__(self) -> None:
        self._pool = bytearray(PADDING)  # the names, each followed by a newline
        self._offsets, self._hashes = array("q", [0]), array("I")
        self._slots, self._shift = array("i", [_EMPTY]) * 2**8, 32 - 8

    def __len__(self) -> int:
        return len(self._hashes)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(_names_in(self._pool))

    def close(self) -> Iterator[str]:
        """Return the names, and free the rest of the table."""
        del self._offsets, self._hashes, self._slots
        return iter(self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.get(name) is not None

    def name(self, number: int) -> str:
        return self._pool[self._offsets[number] : self._offsets[number + 1] - 1].decode()

    def get(self, name: str) -> int | None:
        number = self._slots[self._probe(name.encode())[0]]
        return None if number == _EMPTY else number

    def add(self, name: str) -> int:
        """Return a name's number, which is the next one if the name is new."""
        slot, hashed = self._probe(word := name.encode())
        if (number := self._slots[slot]) == _EMPTY:
            number = self._slots[slot] = len(self._hashes)
            self._hashes.append(hashed)
            self._offsets.append(self._offsets[-1] + len(word) + 1)
            self._pool[-len(PADDING) :] = word + b"\n" + PADDING
            self._make_room(number + 1)
        return number

    def _probe(self, word: bytes) -> tuple[int, int]:
        """Return the slot that holds a name, or the empty one where it belongs, and its hash."""
        hashed, slots, offsets = (
            int.from_bytes(word, "little") % _MODULUS,
            self._slots,
            self._offsets,
        )
        slot = (hashed * _SCRAMBLE & 0xFFFFFFFF) >> self._shift
        while (k := slots[slot]) != _EMPTY and self._pool[offsets[k] : offsets[k + 1] - 1] != word:
            slot = (slot + 1) % len(slots)
        return slot, hashed

    def get_all(self, words: Words) -> Any:
        """Return each word's number, or -1."""
        if not len(self):
            return np.full(len(words), _EMPTY)
        if _are_few(words):
            return self._get_each(words)
        hashes, known, slots = _hashes(words), np.asarray(self._hashes), np.asarray(self._slots)
        places = self._homes(hashes)
        numbers = slots[places].astype(np.intp)
        searching = np.flatnonzero((numbers != _EMPTY) & (known[numbers] != hashes))
        while searching.size:
            places[searching] += 1
            numbers[searching] = met = slots.take(places[searching], mode="wrap")
            searching = searching[(met != _EMPTY) & (known[met] != hashes[searching])]
        offsets, pool = np.asarray(self._offsets), np.frombuffer(self._pool, np.uint8)
        met = np.maximum(numbers, 0)
        collides = ~words.equals(Words(pool, offsets[met], offsets[met + 1] - 1))
        if (collides := collides & (numbers != _EMPTY)).any():
            numbers[collides] = self._get_each(words[collides])
        return numbers

    def _get_each(self, words: Words) -> Any:
        found = [self._slots[self._probe(word)[0]] for word in words.joined().split(b"\n")[:-1]]
        return np.array(found, np.intp)

    def add_all(self, words: Words) -> Any:
        """Do what ``add`` does, for each word in turn."""
        if _are_few(words):
            return self._add_each(words)
        numbers = self.get_all(words)
        if (is_new := numbers == _EMPTY).any():
            numbers[is_new] = self._add_new(words[is_new])
        return numbers

    def _add_each(self, words: Words) -> Any:
        return np.array([self.add(name) for name in words.tolist()], np.intp)

    def _add_new(self, words: Words) -> Any:
        hashes = _hashes(words)
        _, earliest, group = np.unique(hashes, return_index=True, return_inverse=True)
        earliest = earliest[group]
        is_first = earliest == np.arange(len(words))
        if not words[~is_first].equals(words[earliest[~is_first]]).all():
            return self._add_each(words)  # two of them share a hash
        count, text = len(self), words[is_first].joined()
        self._make_room(count + int(is_first.sum()))
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == NEWLINE) + self._offsets[-1] + 1
        self._offsets.frombytes(ends.astype(np.int64).tobytes())
        self._pool[-len(PADDING) :] = text + PADDING
        self._hashes.frombytes(hashes[is_first].tobytes())
        self._place(count)
        return count - 1 + np.cumsum(is_first)[earliest]

    def _homes(self, hashes: Any) -> Any:
        return (hashes * np.uint32(_SCRAMBLE) >> np.uint32(self._shift)).astype(np.intp)

    def _make_room(self, count: int) -> None:
        """Keep at least two slots in three empty, so that searches end soon."""
        if 3 * count > len(self._slots):
            bits = (3 * count).bit_length()
            self._slots, self._shift = array("i", [_EMPTY]) * 2**bits, 32 - bits
            self._place(0)

    def _place(self, start: int) -> None:
        """Give a slot to each name from number ``start`` on."""
        slots, places = np.asarray(self._slots), self._homes(np.asarray(self._hashes)[start:])
        waiting = np.arange(start, len(self), dtype=np.int32)
        while waiting.size:
            is_free = slots[places] == _EMPTY
            slots[places[is_free]] = waiting[is_free]  # of two that want one slot, one gets it
            has_lost = slots[places] != waiting
            waiting, places = waiting[has_lost], (places[has_lost] + 1) % len(slots)


def _names_in(pool: bytearray) -> Iterator[list[str]]:
    start = 0
    while (end := pool.find(b"\n", min(start + 2**16, len(pool) - len(PADDING) - 1))) >= start:
        yield pool[start:end].decode().split("\n")
        start = end + 1


def _are_few(words: Words) -> bool:
    return len(words) < _MANY or words.lengths.max() > LONGEST


def _hashes(words: Words) -> Any:
    """Compute ``_probe``'s hash by Horner's rule, eight bytes at a time."""
    modulus, base = np.uint64(_MODULUS), np.uint64(2**64 % _MODULUS)
    last = (int(words.lengths.max()) - 1) // 8
    total = words.lane(last) % modulus
    for k in reversed(range(last)):
        total = (total * base + words.lane(k) % modulus) % modulus
    return total.astype(np.uint32)
