"""The problem while it is being reduced: always a minimisation, always equivalent to the input.

The matrix is a pool of entries, each linked into its row and its column. Kernels pass rows,
columns and entries as records, which are references into arrays. Nothing is renumbered
until the end; a removed row or column is only marked dead.
"""

from typing import Annotated, Any

from fastilp._base.types import Int32, Int32s
from fastilp._engines.presolve.settings import Settings
from fastilp._native import Record, kernel

EPSILON = 2.0**-52
TIE = 1e-9  # bounds and activities this close are equal
CANCELLED = 1e-12  # a sum this small beside its terms is zero

FIXED, TIGHTENED, FORCED, SUBSTITUTED, SLACK, PUSHED, MADE_EQUAL, SAME_ROW, SAME_COLUMN = range(9)


class Entry(Record):
    """Links are positions in the pool, and -1 ends a list. ``right`` chains free entries."""

    value: float
    row: Int32
    column: Int32
    left: Int32
    right: Int32
    up: Int32
    down: Int32


class Row(Record):
    lower: float
    upper: float
    least: float  # the finite part of the activity's range over the columns' bounds
    most: float
    least_open: float  # how many terms are infinite
    most_open: float
    least_noise: float  # a bound on rounding error
    most_noise: float
    limit_noise: float
    scale: float  # min(1, largest original coefficient), which shrinks tolerances for tiny rows
    reach: float  # the widest range of one term
    largest: float
    smallest: float
    scatter: float  # scratch, zero between uses
    index: Int32
    head: Int32
    length: Int32
    alive: bool
    queued: bool
    changed: bool  # since it was last strengthened
    saved: bool  # this and the next are set only during a probe
    pending: bool


class Column(Record):
    lower: float
    upper: float
    cost: float
    scatter: float
    index: Int32
    head: Int32
    length: Int32
    alive: bool
    queued: bool
    integer: bool
    kept: bool  # the caller has constraints on this column that presolve cannot see
    saved: bool


class Step(Record):
    """One reduction, as postsolve needs it. postsolve.py says which fields each kind uses."""

    pivot: float
    value: float
    cost: float
    lower: float
    upper: float
    other_lower: float
    other_upper: float
    first: int  # terms[first:middle] is its row, without the pivot
    middle: int  # terms[middle:last] is its column, likewise
    last: int
    kind: Int32
    row: Int32
    column: Int32
    other: Int32
    new_lower: bool
    new_upper: bool


class Term(Record):
    value: float
    index: Int32


class Value(Record):
    """A row or column of a solution."""

    value: float
    dual: float  # of a column, its reduced cost
    place: int  # its code in a Basis


class State(Record):
    offset: float
    rules: int
    work: int
    pause_at: int  # a pass returns to Python at this much work, or at term_limit terms
    give_up_at: int  # an optional pass ends at this much work
    cursor: int  # where a pass resumes
    changes: int
    nonzeros: int
    fresh: int
    free: int
    queue_first: int
    queue_length: int
    steps: int
    terms: int
    term_limit: int
    saved_rows: int
    saved_columns: int
    lined_up: int
    infeasible: bool
    wants_duals: bool


Rows = Annotated[Any, Row]
Columns = Annotated[Any, Column]
Steps = Annotated[Any, Step]
Terms = Annotated[Any, Term]
Values = Annotated[Any, Value]


class Model(Record):
    entries: Annotated[Any, Entry]
    rows: Rows  # one more than the problem has: the last is lent to substitutions
    columns: Columns
    queue: Int32s  # a ring of rows (i) and columns (~j) to look at again
    steps: Steps
    terms: Terms
    state: State


@kernel(inline=True)
def visit(state: State, entries: int) -> None:
    """Count the work of looking at so many entries."""
    state.work += Settings.entry_work * entries
