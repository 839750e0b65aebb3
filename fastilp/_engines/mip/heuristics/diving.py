"""Diving: round one column, propagate, solve the LP again, and back up at most one step."""

from math import inf

import numpy as np

from fastilp._engines.lp.simplex import restore, save
from fastilp._engines.mip.domain.bounds import LOWER, UPPER, tighten, undo
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.domain.pseudocosts import expected_rise
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._engines.mip.tree.relaxation import (
    NO_LIMIT,
    next_random,
    pass_bounds,
    read_solution,
    solve_relaxation,
    total_work,
)
from fastilp._engines.mip.tree.sos import keep_heaviest, most_violated_set
from fastilp._engines.mip.tree.state import Search
from fastilp._engines.outcome import Outcome
from fastilp._native import Record, kernel

# The rules for which column to round, and which way.
LOCKS, VECTOR_LENGTH, PSEUDOCOST, UPWARD, FRACTIONAL, GUIDED = range(6)


class Dive(Record):
    search: Search
    rule: int
    stop_at: float  # the work at which to give up
    start_size: int  # of the domain's trail
    last_size: int  # before the last rounding
    other_bound: int  # the rounding not taken, or -1
    other_value: float
    backtracks: int
    is_wary: bool  # whether a batch has failed, so that it now rounds one column at a time
    batch: int  # how many columns the last step rounded


@kernel
def _rate(dive: Dive, j: int) -> float:
    """Return how much rounding column j appeals: positive to round up, negative to round down."""
    search, model, rule = dive.search, dive.search.model, dive.rule
    x = search.x[j]
    fraction = x - np.floor(x)
    up, price = fraction > 0.5, 1.0
    if rule == LOCKS:
        if model.up_locks[j] != model.down_locks[j]:
            up = model.up_locks[j] < model.down_locks[j]
        if min(model.up_locks[j], model.down_locks[j]) == 0:
            up = not up  # the safe way can wait until the end
        price = 1.0 + (model.up_locks[j] if up else model.down_locks[j])
    elif rule == VECTOR_LENGTH:
        up = model.cost[j] >= 0
        price = (abs(model.cost[j]) + 1e-6) / (
            model.column_start[j + 1] - model.column_start[j] + 1
        )
    elif rule == PSEUDOCOST:
        rise_up = expected_rise(search.costs, 2 * j + LOWER, 1 - fraction) + 1e-6
        rise_down = expected_rise(search.costs, 2 * j + UPPER, fraction) + 1e-6
        up = fraction > 0.7 or (fraction > 0.3 and rise_up < rise_down)
        price = rise_up / rise_down if up else rise_down / rise_up
    elif rule == UPWARD:
        up = True
    elif rule == GUIDED:
        up = search.incumbent[j] > x
    distance = 1 - fraction if up else fraction
    appeal = (1 + 0.1 * next_random(search)) / (price * (distance + 0.01))
    if search.domain.upper[j] - search.domain.lower[j] > 1:
        appeal *= 0.01
    return appeal if up else -appeal


@kernel
def _round_some(dive: Dive) -> None:
    """Round the most appealing column or, among many, as many as propagation lets through."""
    search, domain, count = dive.search, dive.search.domain, dive.search.fractional_count
    for t in range(count):
        appeal = _rate(dive, search.fractional[t])
        search.key[t] = abs(appeal) if abs(appeal) < inf else 0.0
        search.order[t] = 2 * search.fractional[t] + (LOWER if appeal > 0 else UPPER)
    sort_descending(search.key, search.order, count)
    search.own_work += 50.0 * count
    dive.last_size, dive.batch = domain.size, 0
    for t in range(1 if dive.is_wary else max(int(Settings.dive_batch * count), 1)):
        bound, size = search.order[t], domain.size
        value = np.floor(search.x[bound >> 1]) + 1 - (bound & 1)
        tighten(domain, bound, value)
        if t == 0:
            dive.other_bound, dive.other_value = bound ^ 1, value - 1 + 2 * (bound & 1)
        if not propagate(domain):
            if t:
                undo(domain, size)
            break
        dive.batch += 1


@kernel
def begin_dive(dive: Dive, rule: int, max_work: float) -> None:
    """Start from the current node, whose LP is solved."""
    search = dive.search
    pass_bounds(search)
    save(search.lp)
    dive.rule, dive.stop_at = rule, total_work(search) + max_work
    dive.start_size, dive.other_bound, dive.backtracks = search.domain.size, -1, 0


@kernel
def continue_dive(dive: Dive) -> int:
    """Return PAUSED, or EXHAUSTED with the node as it was and any solution in ``candidate``."""
    search, domain = dive.search, dive.search.domain
    while total_work(search) < dive.stop_at:
        if total_work(search) > search.pause_at:
            return Outcome.PAUSED
        status = solve_relaxation(search, NO_LIMIT)
        if status == Outcome.PAUSED:
            continue
        if status != Outcome.OPTIMAL and dive.batch > 1:
            undo(domain, dive.last_size)
            dive.is_wary, dive.batch, dive.other_bound = True, 0, -1
            continue
        if status != Outcome.OPTIMAL:
            if dive.other_bound < 0 or dive.backtracks == Settings.dive_backtracks:
                break
            undo(domain, dive.last_size)
            tighten(domain, dive.other_bound, dive.other_value)
            dive.other_bound, dive.backtracks = -1, dive.backtracks + 1
            continue
        read_solution(search)
        if search.fractional_count == 0:
            violated = most_violated_set(search)
            if violated >= 0:
                keep_heaviest(search, violated)
                dive.other_bound, dive.batch = -1, 0
                continue
            for j in range(search.model.n):
                search.candidate[j] = search.x[j]
            search.found = 1
            break
        _round_some(dive)
    undo(domain, dive.start_size)
    restore(search.lp)
    return Outcome.EXHAUSTED
