"""Save the state of a solve and come back to it, as strong branching does for each candidate."""

from typing import Any

from fastilp._engines.lp.lu.solves import undo_updates
from fastilp._engines.lp.simplex.basis import refactor
from fastilp._engines.lp.simplex.phases import apply_bound_changes
from fastilp._engines.lp.simplex.state import START, Simplex
from fastilp._native import copy, kernel, resized


@kernel
def save(lp: Simplex) -> None:
    """Remember the basis, solution, bounds and costs, until the rows change."""
    saved, f = lp.saved, lp.factor
    if lp.crossed:
        lp.phase = START
    apply_bound_changes(lp)
    if not lp.factored or f.update_work > 0.5 * f.build_work:  # rather now than in each trial
        refactor(lp)
    saved.floats = resized(saved.floats, 9 * (lp.n + lp.m) + 6 * lp.m + 1)
    saved.integers = resized(saved.integers, 2 * (lp.n + lp.m) + lp.m)
    saved.status = resized(saved.status, lp.n + lp.m)
    saved.valid, saved.phase, saved.crossed = True, lp.phase, lp.crossed
    saved.shifted, saved.widened, saved.skipped = lp.shifted, lp.widened, lp.skipped
    saved.objective, saved.bound, saved.value = lp.objective, lp.bound, lp.value
    saved.generation, saved.updates, saved.update_work = f.generation, f.updates, f.update_work
    saved.free_count = lp.free_count
    copy(saved.status, lp.status, lp.n + lp.m)
    _copy_arrays(lp, True)


@kernel
def restore(lp: Simplex) -> None:
    """Return to the saved state. The factors' updates since then are simply forgotten."""
    saved, f = lp.saved, lp.factor
    if not saved.valid:
        raise RuntimeError("restore needs a save since the rows last changed")
    for t in range(lp.changed_count):
        lp.is_changed[lp.changed[t]] = 0
    lp.phase, lp.crossed, lp.free_count = saved.phase, saved.crossed, saved.free_count
    lp.shifted, lp.widened, lp.skipped = saved.shifted, saved.widened, saved.skipped
    lp.objective, lp.bound, lp.value = saved.objective, saved.bound, saved.value
    lp.changed_count = lp.restarts = lp.troubles = lp.stalled = 0
    lp.movable_count = lp.rho_position = -1
    lp.fresh, lp.factored = False, True
    copy(lp.status, saved.status, lp.n + lp.m)
    _copy_arrays(lp, False)
    if f.generation == saved.generation:
        undo_updates(f, saved.updates)
        f.update_work = saved.update_work
    elif refactor(lp) == 0:
        saved.generation, saved.updates, saved.update_work = f.generation, 0, 0.0


@kernel
def _copy_arrays(lp: Simplex, saving: bool) -> None:
    model = lp.cost, lp.lower, lp.upper, lp.work_cost, lp.work_lower, lp.work_upper
    solution = lp.x, lp.d, lp.move, lp.basic_x, lp.basic_lower, lp.basic_upper
    at = 0
    for floats in model + solution + (lp.weight, lp.merit, lp.block_merit):
        at = _copy_array(floats, lp.saved.floats, at, saving)
    lp.work += at / 4
    at = 0
    for integers in (lp.position, lp.free, lp.basic):
        at = _copy_array(integers, lp.saved.integers, at, saving)


@kernel(inline=True)
def _copy_array(live: Any, store: Any, at: int, saving: bool) -> int:
    if saving:
        for t in range(len(live)):
            store[at + t] = live[t]
    else:
        for t in range(len(live)):
            live[t] = store[at + t]
    return at + len(live)
