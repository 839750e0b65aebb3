"""Items in doubly linked lists by a small key, as Markowitz's rule and the ordering keep them."""

from typing import Protocol

from fastilp._base.types import Int32s
from fastilp._native import kernel


class Buckets(Protocol):
    first: Int32s  # by key: the first item, or -1
    next: Int32s
    previous: Int32s  # an item, or -1 - key at the head of a list


@kernel(inline=True)
def enlist(lists: Buckets, item: int, key: int) -> None:
    """Put an item at the head of its key's list."""
    head = lists.first[key]
    lists.next[item], lists.previous[item], lists.first[key] = head, -1 - key, item
    if head >= 0:
        lists.previous[head] = item


@kernel(inline=True)
def unlist(lists: Buckets, item: int) -> None:
    """Take an item out of the list that it is in."""
    before, after = lists.previous[item], lists.next[item]
    if before >= 0:
        lists.next[before] = after
    else:
        lists.first[-1 - before] = after
    if after >= 0:
        lists.previous[after] = before
