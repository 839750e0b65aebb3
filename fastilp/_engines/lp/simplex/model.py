"""Load and change the model inside a Simplex. Arguments are unscaled."""

from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.lp.containers import reserve, reset_vector, transpose
from fastilp._engines.lp.lu.factor import abandon, size_factor
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.phases import apply_bound_changes
from fastilp._engines.lp.simplex.scaling import power_of_two, scale_costs, scale_matrix
from fastilp._engines.lp.simplex.state import AT_LOWER, BASIC, BLOCK, START, Simplex, is_empty
from fastilp._native import kernel, resized


@kernel
def load_columns(lp: Simplex, cost: Floats, lower: Floats, upper: Floats, seed: int) -> None:
    """Begin a new model. ``append_rows`` and ``finish_loading`` complete it."""
    lp.n = len(cost)
    lp.careful = lp.cold = True
    lp.primal_tolerance, lp.dual_tolerance = Settings.primal_tolerance, Settings.dual_tolerance
    lp.cost_scale = lp.typical_cost = 1.0
    lp.random = (seed % 2147483646 * 7919 + 12345) % 2147483646 + 1
    _allocate(lp, 0)
    for j in range(lp.n):
        lp.cost[j], lp.lower[j], lp.upper[j] = cost[j], lower[j], upper[j]
        lp.scale[j], lp.status[j] = 1.0, AT_LOWER


@kernel
def finish_loading(lp: Simplex, scale: bool) -> None:
    """Scale the model, if asked to, and set up the basis of row variables."""
    lp.scaled = scale
    if scale:
        scale_matrix(lp)
        scale_costs(lp)
    _rows_changed(lp)


@kernel
def _allocate(lp: Simplex, m: int) -> None:
    """Size every array for m rows, keeping what fits."""
    size = lp.n + m
    lp.rows.start = resized(lp.rows.start, m + 1)
    lp.columns.start = resized(lp.columns.start, size + 2)
    lp.cost = resized(lp.cost, size)
    lp.lower = resized(lp.lower, size)
    lp.upper = resized(lp.upper, size)
    lp.scale = resized(lp.scale, size)
    lp.status = resized(lp.status, size)
    lp.move = resized(lp.move, size)
    lp.position = resized(lp.position, size)
    lp.work_cost = resized(lp.work_cost, size)
    lp.work_lower = resized(lp.work_lower, size)
    lp.work_upper = resized(lp.work_upper, size)
    lp.x = resized(lp.x, size)
    lp.d = resized(lp.d, size)
    lp.devex = resized(lp.devex, size)
    lp.free = resized(lp.free, size)
    lp.movable = resized(lp.movable, lp.n + 1)
    lp.changed = resized(lp.changed, size)
    lp.is_changed = resized(lp.is_changed, size)
    lp.candidate = resized(lp.candidate, size + 1)
    lp.candidate_pivot = resized(lp.candidate_pivot, size + 1)
    lp.candidate_slack = resized(lp.candidate_slack, size + 1)
    lp.groups = resized(lp.groups, size + 1)
    lp.basic = resized(lp.basic, m)
    lp.basic_x = resized(lp.basic_x, m)
    lp.basic_lower = resized(lp.basic_lower, m)
    lp.basic_upper = resized(lp.basic_upper, m)
    lp.weight = resized(lp.weight, m)
    lp.merit = resized(lp.merit, m)
    lp.block_merit = resized(lp.block_merit, (m >> BLOCK) + 1)


@kernel
def _rows_changed(lp: Simplex) -> None:
    """Rebuild all that follows from the rows. ``devex`` holds the basic variables' weights."""
    n, m, columns = lp.n, lp.m, lp.columns
    reserve(columns, lp.rows.start[m] + m)
    transpose(lp.rows, m, columns, n)
    for i in range(m):
        at = columns.start[n + i]
        columns.index[at], columns.value[at], columns.start[n + i + 1] = i, -1.0, at + 1
    lp.crossed = 0
    for k in range(n + m):
        lp.crossed += is_empty(lp.lower[k], lp.upper[k])
        lp.work_lower[k], lp.work_upper[k] = lp.lower[k], lp.upper[k]
    size_factor(lp.factor, m)
    reset_vector(lp.rho, m)
    reset_vector(lp.column, m)
    reset_vector(lp.tau, m)
    reset_vector(lp.flips, m)
    reset_vector(lp.spare, m)
    reset_vector(lp.row, n + m)
    _assign_positions(lp)
    lp.saved.valid = False
    lp.work += 5 * columns.start[n] + 10 * (n + m)


@kernel
def _leave_basis(lp: Simplex) -> None:
    """Before the basis is replaced, park the steepest-edge weights in ``devex``, by variable."""
    lp.phase = START
    apply_bound_changes(lp)
    for k in range(lp.n + lp.m):
        lp.devex[k] = lp.weight[lp.position[k]] if lp.position[k] >= 0 else 1.0


@kernel
def _assign_positions(lp: Simplex) -> None:
    """List the basic variables. With too many, the last leave; with too few, rows come in."""
    count = 0
    for k in range(lp.n + lp.m):
        count += lp.status[k] == BASIC
    for k in range(lp.n + lp.m - 1, -1, -1):
        if count == lp.m:
            break
        if (lp.status[k] == BASIC) == (count > lp.m):
            lp.status[k] = AT_LOWER if count > lp.m else BASIC
            count += -1 if count > lp.m else 1
    p = 0
    for k in range(lp.n + lp.m):
        lp.position[k] = -1
        if lp.status[k] == BASIC:
            lp.basic[p], lp.position[k], lp.weight[p], lp.move[k] = k, p, lp.devex[k], 0.0
            p += 1
    lp.phase, lp.factored, lp.rho_position = START, False, -1
    lp.restarts = lp.troubles = 0
    abandon(lp.factor)


@kernel
def set_basis(lp: Simplex, status: Int8s) -> None:
    """Start the next solve from these statuses. Any set of basic variables will do."""
    same_basis = same_sides = True
    for k in range(lp.n + lp.m):
        same_basis &= (status[k] == BASIC) == (lp.status[k] == BASIC)
        same_sides &= status[k] == lp.status[k]
    lp.cold = False
    if not same_sides:
        _leave_basis(lp)
        for k in range(lp.n + lp.m):
            lp.status[k] = status[k]
        if not same_basis:
            _assign_positions(lp)


@kernel
def append_rows(
    lp: Simplex, count: int, start: Int32s, index: Int32s, value: Floats, low: Floats, up: Floats
) -> None:
    """Store rows given in CSR form, each column at most once a row, and make them basic."""
    _allocate(lp, lp.m + count)
    rows, end = lp.rows, lp.rows.start[lp.m]
    reserve(rows, end + start[count] - start[0] + 1)
    for i in range(count):
        first, largest = end, 0.0
        for t in range(start[i], start[i + 1]):
            rows.index[end], rows.value[end] = index[t], value[t] * lp.scale[index[t]]
            largest = max(largest, abs(rows.value[end]))
            end += value[t] != 0.0
        k, scale = lp.n + lp.m, 1.0
        if lp.scaled and largest > 0.0:
            scale = power_of_two(largest)
            for t in range(first, end):
                rows.value[t] /= scale
        lp.scale[k], lp.lower[k], lp.upper[k] = scale, low[i] / scale, up[i] / scale
        lp.cost[k], lp.status[k], lp.devex[k] = 0.0, BASIC, 1.0
        lp.m += 1
        rows.start[lp.m] = end


@kernel
def add_rows(
    lp: Simplex, count: int, start: Int32s, index: Int32s, value: Floats, low: Floats, up: Floats
) -> None:
    """Add rows, as for ``append_rows``. The basis stays dual feasible."""
    _leave_basis(lp)
    append_rows(lp, count, start, index, value, low, up)
    _rows_changed(lp)


@kernel
def delete_rows(lp: Simplex, doomed: Int8s) -> None:
    """Delete the rows whose flag is not zero. If they are all basic, the basis stays optimal."""
    _leave_basis(lp)
    rows, kept, end = lp.rows, 0, 0
    for i in range(lp.m):
        first, last = rows.start[i], rows.start[i + 1]
        if not doomed[i]:
            rows.start[kept] = end
            for t in range(first, last):
                rows.index[end], rows.value[end] = rows.index[t], rows.value[t]
                end += 1
            old, new = lp.n + i, lp.n + kept
            lp.scale[new], lp.status[new] = lp.scale[old], lp.status[old]
            lp.lower[new], lp.upper[new] = lp.lower[old], lp.upper[old]
            lp.devex[new] = lp.devex[old]
            kept += 1
    rows.start[kept], lp.m = end, kept
    _allocate(lp, kept)
    _rows_changed(lp)


@kernel(inline=True)
def set_bounds(lp: Simplex, k: int, lower: float, upper: float) -> None:
    """Change the bounds of a column or a row. The next solve does the work."""
    low, high = lower / lp.scale[k], upper / lp.scale[k]
    if low != lp.lower[k] or high != lp.upper[k]:
        lp.crossed += int(is_empty(low, high)) - int(is_empty(lp.lower[k], lp.upper[k]))
        lp.lower[k], lp.upper[k] = low, high
        if not lp.is_changed[k]:
            lp.is_changed[k] = 1
            lp.changed[lp.changed_count] = k
            lp.changed_count += 1


@kernel(inline=True)
def set_cost(lp: Simplex, j: int, cost: float) -> None:
    """Change the cost of a column. The next solve does the work."""
    lp.cost[j] = cost * lp.scale[j] / lp.cost_scale
    lp.phase, lp.restarts = START, 0
