"""The problem while it is being reduced: always a minimisation, always equivalent to the input.

The matrix is a pool of entries, each linked into its row and its column. Kernels pass rows,
columns and entries as records, which are references into these arrays. Nothing is renumbered
until the end; a removed row or column is only marked dead.
"""

from typing import Any, NamedTuple

import numpy as np

from fastilp._base.types import Int32s

Record = Any
Records = Any

EPSILON = 2.0**-52
TIE = 1e-9  # bounds and activities this close are equal
CANCELLED = 1e-12  # a sum this small beside its terms is zero

_REAL, _INDEX, _COUNT, _FLAG = np.float64, np.int32, np.int64, np.bool_


def _record(fields: dict[type, str]) -> np.dtype:
    pairs = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype((np.record, np.dtype(pairs, align=True)))


# Links are positions in the pool, and -1 ends a list. Free entries are chained through `right`.
ENTRY = _record({_REAL: "value", _INDEX: "row column left right up down"})

# least, most: the finite part of the activity's range over the columns' bounds.
# least_open, most_open: how many terms are infinite. *_noise: a bound on rounding error.
# scale: min(1, largest original coefficient), which shrinks tolerances for tiny rows.
# reach: the widest range of one term. scatter: scratch, zero between uses.
# changed: since it was last strengthened. saved, pending: set only during a probe.
ROW = _record(
    {
        _REAL: "lower upper least most least_open most_open least_noise most_noise limit_noise "
        "scale reach largest smallest scatter",
        _INDEX: "index head length",
        _FLAG: "alive queued changed saved pending",
    }
)

# kept: the caller has constraints on this column that presolve cannot see.
COLUMN = _record(
    {
        _REAL: "lower upper cost scatter",
        _INDEX: "index head length",
        _FLAG: "alive queued integer kept saved",
    }
)

# One reduction, as postsolve needs it. terms[first:middle] is its row and terms[middle:last] its
# column, both without the pivot. postsolve.py says which fields each kind uses.
STEP = _record(
    {
        _REAL: "pivot value cost lower upper other_lower other_upper",
        _COUNT: "first middle last",
        _INDEX: "kind row column other",
        _FLAG: "new_lower new_upper",
    }
)
TERM = _record({_REAL: "value", _INDEX: "index"})
FIXED, TIGHTENED, FORCED, SUBSTITUTED, SLACK, PUSHED, MADE_EQUAL, SAME_ROW, SAME_COLUMN = range(9)

# A row or column of a solution: dual is a column's reduced cost, place its code in a Basis.
VALUE = _record({_REAL: "value dual", _COUNT: "place"})

# A pass returns to Python when work reaches pause_at or terms reaches term_limit, and resumes at
# cursor. An optional pass gives up when work reaches give_up_at.
STATE = _record(
    {
        _REAL: "offset",
        _COUNT: "rules work pause_at give_up_at cursor changes nonzeros fresh free queue_first "
        "queue_length steps terms term_limit saved_rows saved_columns lined_up",
        _FLAG: "infeasible wants_duals",
    }
)


class Model(NamedTuple):
    entries: Records
    rows: Records  # one more than the problem has: the last is lent to substitutions
    columns: Records
    queue: Int32s  # a ring of rows (i) and columns (~j) to look at again
    steps: Records
    terms: Records
    state: Records  # one STATE
