"""Dynamic programming over a core of items that grows outwards from the break item.

The greedy choice takes every item before the break item. A state is that choice with some items of
the core flipped. The list holds, by rising weight, the states that no lighter one matches in profit
and whose bound reaches the profit wanted. Weights and profits are exact.
"""

from math import inf
from typing import Annotated, Any

import numpy as np

from fastilp._base.types import Floats, Int32, Int32s, Ints
from fastilp._engines.knapsack.settings import Settings
from fastilp._engines.outcome import Outcome
from fastilp._native import Record, highest_bit, kernel, resized

TRAIL = 63  # how many of the latest items a state remembers by itself
SENTINEL = 2**62  # the excess of the state that ends a list


class State(Record):
    """One choice of items, as it differs from the greedy one."""

    excess: int  # its weight less the capacity
    profit: int  # its profit less the greedy choice's
    flips: int  # one bit for each of the latest items
    copies: Int32  # its number of copies less the greedy choice's; used only if all fit this type
    parent: Int32  # where in the archive the earlier flips are


States = Annotated[Any, State]


class Table(Record):
    """The items, as what flipping each adds to a state, and the progress of the programme."""

    weight: Ints
    profit: Ints
    copies: Ints
    ratio: Floats  # of profit to weight, falling
    ceiling: Floats  # no choice that flips the item has a larger profit
    left: int  # the core lies strictly between these two items
    right: int
    order: Ints  # the items in the order in which they joined the core
    stages: int  # how many have joined

    # The Lagrangian bound of a state is its profit, less these prices times its excess and its
    # copies, plus `allowance`, plus what the items outside the core can gain at these prices.
    weight_price: float
    copy_price: float
    allowance: float
    gain_before: Floats  # of the items before this one
    gain_from: Floats  # of this item and those after it
    error: float  # no bound is wrong by more

    states: States
    count: int
    merged: States  # the next list, and how far its making has come
    made: int
    kept_at: int
    flipped_at: int
    is_merging: bool
    top_profit: int
    top_bound: float
    archived_flips: Ints
    archived_parent: Int32s
    archives: int

    wanted: int  # the least profit of interest
    bound: float  # no choice of interest has a larger profit
    is_improved: bool
    best_flips: int  # the best choice: a state, its number of archives, and one more item or -1
    best_parent: int
    best_archives: int
    best_extra: int
    work: int
    paired_at: int


@kernel
def expand(t: Table, work: int) -> int:
    """Add items to the core for about that much work. Return EXHAUSTED, PAUSED or NEEDS_MEMORY."""
    end = t.work + work
    while t.work < end:
        if not t.is_merging:
            _skip_fixed_items(t)
            if t.count == 0 or t.bound < t.wanted or (t.left < 0 and t.right == len(t.weight)):
                return Outcome.EXHAUSTED
            if len(t.merged) <= 2 * t.count or t.count > Settings.most_states:
                return Outcome.NEEDS_MEMORY
            if t.stages == TRAIL * (t.archives + 1) and not _archive(t):
                return Outcome.NEEDS_MEMORY
            _pair_with_outsiders(t)
            _begin_merge(t)
        _merge(t, (end - t.work) // Settings.merge_work + 1)
    return Outcome.PAUSED


@kernel(inline=True)
def _skip_fixed_items(t: Table) -> None:
    while t.left >= 0 and t.ceiling[t.left] < t.wanted:
        t.left -= 1
    while t.right < len(t.weight) and t.ceiling[t.right] < t.wanted:
        t.right += 1


@kernel(internal=True)
def _begin_merge(t: Table) -> None:
    """Take the next item, from each side in turn."""
    if t.left < 0 or (t.stages % 2 == 0 and t.right < len(t.weight)):
        t.order[t.stages] = t.right
        t.right += 1
    else:
        t.order[t.stages] = t.left
        t.left -= 1
    _skip_fixed_items(t)
    t.states[t.count].excess = SENTINEL
    t.made = t.kept_at = t.flipped_at = 0
    t.top_profit, t.top_bound, t.is_merging = -SENTINEL, -inf, True


@kernel(internal=True)
def _merge(t: Table, steps: int) -> None:
    """Take up to that many steps of merging the list with its copy that has the item flipped.

    Dantzig's bound fills a light state at the best ratio that is left to add, and empties a heavy
    one at the worst that is left to remove.
    """
    old, new, item = t.states, t.merged, t.order[t.stages]
    weight, gain, copies = t.weight[item], t.profit[item], t.copies[item]
    flag = np.int64(1) << _place(t)
    adding = t.ratio[t.right] if t.right < len(t.weight) else 0.0
    removing = t.ratio[t.left] if t.left >= 0 else inf
    outside = t.allowance + t.gain_before[t.left + 1] + t.gain_from[t.right]
    weight_price, copy_price, needed = t.weight_price, t.copy_price, t.wanted - t.error
    i, j, made, top_profit, top_bound = t.kept_at, t.flipped_at, t.made, t.top_profit, t.top_bound
    steps = min(steps, 2 * t.count - i - j)
    for _ in range(steps):
        flip = int(old[j].excess + weight < old[i].excess)
        source = old[j if flip else i]
        i, j = i + 1 - flip, j + flip
        excess, profit = source.excess + (weight & -flip), source.profit + (gain & -flip)
        if profit <= top_profit:
            continue
        top_profit, flips = profit, source.flips | (flag & -flip)
        if excess <= 0 and profit >= t.wanted:
            _record(t, profit, flips, source.parent, -1)
            needed = t.wanted - t.error
        count = source.copies + (copies & -flip)
        dantzig = profit - excess * (adding if excess <= 0 else removing)
        bound = min(dantzig, profit - excess * weight_price - count * copy_price + outside)
        if bound >= needed:
            if made > 0 and new[made - 1].excess == excess:
                made -= 1
            state, made, top_bound = new[made], made + 1, max(top_bound, bound)
            state.excess, state.profit, state.flips = excess, profit, flips
            state.copies, state.parent = count, source.parent
    t.kept_at, t.flipped_at, t.made, t.top_profit, t.top_bound = i, j, made, top_profit, top_bound
    t.work += Settings.merge_work * (steps + 8)
    if i + j == 2 * t.count:
        t.states, t.merged, t.count = new, old, made
        t.stages, t.is_merging, t.bound = t.stages + 1, False, min(t.bound, top_bound + t.error)


@kernel(inline=True)
def _place(t: Table) -> int:
    return t.stages - TRAIL * t.archives


@kernel(inline=True)
def _record(t: Table, profit: int, flips: int, parent: int, extra: int) -> None:
    t.wanted, t.is_improved = profit + 1, True
    t.best_flips, t.best_parent, t.best_archives, t.best_extra = flips, parent, t.archives, extra


@kernel(internal=True)
def _archive(t: Table) -> bool:
    """Move all flips to the archive, to make room for more. Return False if it is full."""
    first = len(t.archived_flips)
    if first + t.count > Settings.most_archived:
        return False
    t.archived_flips = resized(t.archived_flips, first + t.count)
    t.archived_parent = resized(t.archived_parent, first + t.count)
    for k in range(t.count):
        state = t.states[k]
        t.archived_flips[first + k], t.archived_parent[first + k] = state.flips, state.parent
        state.flips, state.parent = 0, first + k
    t.archives += 1
    t.work += Settings.merge_work * t.count
    return True


@kernel(internal=True)
def _pair_with_outsiders(t: Table) -> None:
    """Now and then, flip each item outside the core in the best state that then fits.

    That tries as many choices as states times items, and is what fills a knapsack to the brim.
    """
    outsiders = t.left + 1 + len(t.weight) - t.right
    price = Settings.probe_work * outsiders * (1 + highest_bit(t.count))
    if t.work - t.paired_at < Settings.pairing_interval * price:
        return
    for k in range(outsiders):
        item = k if k <= t.left else t.right + k - t.left - 1
        if t.ceiling[item] < t.wanted or t.states[0].excess + t.weight[item] > 0:
            continue
        low, span = 0, t.count
        while span > 1:
            half = span // 2
            low += half if t.states[low + half].excess + t.weight[item] <= 0 else 0
            span -= half
        state = t.states[low]
        if state.profit + t.profit[item] >= t.wanted:
            _record(t, state.profit + t.profit[item], state.flips, state.parent, item)
    t.work += price
    t.paired_at = t.work
