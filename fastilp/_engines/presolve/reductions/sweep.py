"""Run the single-row and single-column rules on whatever has changed."""

from fastilp._engines.presolve.matrix import must_pause
from fastilp._engines.presolve.model import Model
from fastilp._engines.presolve.reductions.columns import reduce_column
from fastilp._engines.presolve.reductions.rows import reduce_row
from fastilp._native import kernel


@kernel
def sweep(model: Model) -> bool:
    """Empty the queue. Like every pass, return True when done and False to be called again."""
    state = model.state
    while state.queue_length:
        if must_pause(state):
            return False
        item = model.queue[state.queue_first]
        state.queue_first = (state.queue_first + 1) % len(model.queue)
        state.queue_length -= 1
        if item >= 0:
            row = model.rows[item]
            row.queued = False
            if row.alive:
                reduce_row(model, row)
        else:
            column = model.columns[~item]
            column.queued = False
            if column.alive and not column.kept:
                reduce_column(model, column)
    return True
