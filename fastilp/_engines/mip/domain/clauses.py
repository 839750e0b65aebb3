"""Learned clauses: sets of integer bounds that no wanted solution meets all at once.

Clause k is ``bound`` and ``value`` from k * MAX_LENGTH on. Its first two entries are watched:
watcher 2 k or 2 k + 1 is in a doubly linked list of those that wait for the same bound to move.
"""

import numpy as np

from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.mip.settings import Settings
from fastilp._native import Record, kernel, resized

MAX_LENGTH = 32


class Clauses(Record):
    capacity: int
    count: int
    hand: int  # where to look for a clause to replace
    length: Int32s
    used: Int8s  # whether the clause has deduced anything since the hand last passed
    is_new: Int8s  # whether other threads have yet to be told of it
    bound: Int32s
    value: Floats
    first: Int32s  # by bound: its first watcher, or -1
    before: Int32s  # by watcher
    after: Int32s


def new_clauses(n: int) -> Clauses:
    """Return an empty store for a model with n columns."""
    return Clauses(capacity=Settings.max_clauses, first=np.full(2 * n, -1, np.int32))


@kernel
def watch(clauses: Clauses, watcher: int) -> None:
    bound = clauses.bound[(watcher >> 1) * MAX_LENGTH + (watcher & 1)]
    head, clauses.first[bound] = clauses.first[bound], watcher
    clauses.before[watcher], clauses.after[watcher] = -1, head
    if head >= 0:
        clauses.before[head] = watcher


@kernel
def unwatch(clauses: Clauses, watcher: int) -> None:
    before, after = clauses.before[watcher], clauses.after[watcher]
    if before >= 0:
        clauses.after[before] = after
    else:
        clauses.first[clauses.bound[(watcher >> 1) * MAX_LENGTH + (watcher & 1)]] = after
    if after >= 0:
        clauses.before[after] = before


@kernel
def vacant_clause(clauses: Clauses) -> int:
    """Return a clause to fill in and watch: a new one, or one that has not been used lately."""
    if clauses.count < clauses.capacity:
        if clauses.count == len(clauses.length):
            size = min(4 * clauses.count + 50, clauses.capacity)
            clauses.length, clauses.used = (
                resized(clauses.length, size),
                resized(clauses.used, size),
            )
            clauses.is_new = resized(clauses.is_new, size)
            clauses.before = resized(clauses.before, 2 * size)
            clauses.after = resized(clauses.after, 2 * size)
            clauses.bound = resized(clauses.bound, size * MAX_LENGTH)
            clauses.value = resized(clauses.value, size * MAX_LENGTH)
        clauses.count += 1
        return clauses.count - 1
    while True:
        clause = clauses.hand = (clauses.hand + 1) % clauses.capacity
        if not clauses.used[clause]:
            unwatch(clauses, 2 * clause)
            unwatch(clauses, 2 * clause + 1)
            return clause
        clauses.used[clause] = 0
