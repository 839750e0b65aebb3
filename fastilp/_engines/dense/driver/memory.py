"""Workspace memory as Python sees it: allocating, reusing, growing and reading it."""

from collections.abc import Callable

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.state import SHAPE, Workspace, memory_needed
from fastilp._native import CACHE_LINE

# Enough for the course's problems several times over. Pages that no search reaches cost nothing.
_FIRST_LENGTH = 1 << 18
LONGEST_KEPT = 1 << 22
_FIRST_TABLEAUS = 16
_PIECE = 1 << 20

# Popping and appending are atomic, so threads and nested solves each get their own memory.
_pool: list[Floats] = []


def allocate(length: int) -> Floats:
    """Return uninitialised memory that starts on a cache line."""
    block = np.empty(length + CACHE_LINE)
    start = -block.ctypes.data // block.itemsize % CACHE_LINE
    return block[start : start + length]


def borrow() -> Floats:
    """Take memory from the pool. ``give_back`` returns it; an exception may just drop it."""
    try:
        return _pool.pop()
    except IndexError:
        return allocate(_FIRST_LENGTH)


def give_back(memory: Floats) -> None:
    """Keep memory for the next solve, unless a rare large one has swollen it."""
    if len(memory) <= LONGEST_KEPT:
        _pool.append(memory)


def large_enough(memory: Floats, m: int, n: int) -> Floats:
    """Return new memory in which an m x n problem can start."""
    return allocate(memory_needed(memory, m, n, _FIRST_TABLEAUS))


def workspace_in(memory: Floats) -> Workspace:
    """Open the loaded workspace, as ``open_workspace`` does in kernels."""
    height, width, spare = map(int, memory[:3])
    return Workspace(memory, SHAPE, height, width, height + width, spare)


def used_length(memory: Floats) -> int:
    """Return how much of a workspace in mid-search is in use, from its start."""
    w = workspace_in(memory)
    return int(len(memory) - w.spare + w.first_tableau + (w.top + 1) * w.tableau_size)


def resized(memory: Floats, length: int, stopped: Callable[[], bool] = bool) -> Floats:
    """Return a copy of a workspace in mid-search, in memory of another length.

    A large copy is slow, so it is made in pieces. If ``stopped()`` between two, the workspace
    itself is returned.
    """
    fixed, used = len(memory) - workspace_in(memory).spare, used_length(memory)
    copy = allocate(length)
    for start in range(0, used, _PIECE):
        if start > 0 and stopped():
            return memory
        piece = slice(start, min(start + _PIECE, used))
        copy[piece] = memory[piece]
    copy[2] = length - fixed
    w = workspace_in(copy)
    w.capacity = (w.spare - w.first_tableau) // w.tableau_size
    return copy
