"""The linear algebra of a basis: its solutions, its tableau rows and columns, and exchanges."""

from math import inf

from fastilp._engines.lp.containers import TINY, add_entry, add_line, clear, dot
from fastilp._engines.lp.lu.build import UNFINISHED, factorize
from fastilp._engines.lp.lu.factor import abandon
from fastilp._engines.lp.lu.solves import btran, btran_into, ftran, ftran_into, update
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import BASIC, FREE, START, Simplex, rate, rest
from fastilp._native import kernel


@kernel
def refactor(lp: Simplex) -> int:
    """Factorise the basis. Returns how many dependent columns gave way to row variables."""
    abandon(lp.factor)
    return _refactor(lp, inf)


@kernel
def refactor_in_slice(lp: Simplex) -> int:
    """The same, but a long one returns UNFINISHED at the work limit. Call again to go on."""
    return _refactor(lp, max(lp.work_limit - lp.work - lp.factor.work, Settings.lu_slice_work))


@kernel
def _refactor(lp: Simplex, max_work: float) -> int:
    rejected = factorize(lp.factor, lp.columns, lp.n, lp.basic, max_work)
    lp.factored, lp.rho_position = rejected != UNFINISHED, -1
    if rejected > 0:
        for t in range(rejected):
            k = lp.factor.rejected[t]
            p = lp.position[k]
            lp.position[k], lp.weight[p] = -1, 1.0
            rest(lp, k, lp.work_upper[k] - lp.basic_x[p] < lp.basic_x[p] - lp.work_lower[k])
            k = lp.basic[p]
            lp.position[k], lp.status[k], lp.move[k] = p, BASIC, 0.0
        lp.phase = START
        lp.factor.threshold = min(2 * lp.factor.threshold, Settings.most_threshold)
    return rejected


@kernel(inline=True)
def refactor_due(lp: Simplex) -> bool:
    """Whether the updates have slowed the solves by as much as starting afresh would cost."""
    f = lp.factor
    recompute = 2 * lp.columns.start[lp.n] + 8 * (lp.n + lp.m)
    return not lp.factored or f.update_work > f.build_work + recompute


@kernel
def compute_primal(lp: Simplex) -> None:
    """Compute the basic variables, their merits and the objective from the nonbasic variables."""
    start, index, value = lp.columns.start, lp.columns.index, lp.columns.value
    vector, x, total = lp.spare, lp.x, 0.0
    for p in range(lp.m):
        x[lp.basic[p]] = 0.0
    for _ in range(1 + lp.careful):  # the second round is a step of iterative refinement
        clear(vector)
        residual = vector.value
        for k in range(lp.n + lp.m):
            if x[k] != 0.0:
                for t in range(start[k], start[k + 1]):
                    residual[index[t]] -= x[k] * value[t]
        for i in range(lp.m):
            vector.index[i] = i
        vector.count = lp.m
        ftran(lp.factor, vector)
        for p in range(lp.m):
            x[lp.basic[p]] += vector.value[p]
    for p in range(lp.m):
        k = lp.basic[p]
        lp.basic_x[p], lp.basic_lower[p], lp.basic_upper[p] = (
            x[k],
            lp.work_lower[k],
            lp.work_upper[k],
        )
        rate(lp, p)
    for k in range(lp.n + lp.m):
        total += lp.work_cost[k] * x[k]
    lp.value = total
    lp.work += 3 * lp.n + 8 * lp.m


@kernel
def compute_duals(lp: Simplex) -> None:
    """Compute the reduced costs of the working costs, and list the nonbasic free variables."""
    start, index, value, d, n = lp.rows.start, lp.rows.index, lp.rows.value, lp.d, lp.n
    y, lp.free_count = lp.spare, 0
    for k in range(n + lp.m):
        d[k] = lp.work_cost[k]
        if lp.status[k] == FREE:
            lp.free[lp.free_count] = k
            lp.free_count += 1
    for _ in range(1 + lp.careful):  # the second round is a step of iterative refinement
        clear(y)
        for p in range(lp.m):
            y.index[p], y.value[p] = p, d[lp.basic[p]]
        y.count = lp.m
        btran(lp.factor, y)
        for s in range(y.count):
            i = y.index[s]
            dual = y.value[i]
            d[n + i] += dual
            for t in range(start[i], start[i + 1]):
                d[index[t]] -= dual * value[t]
    for p in range(lp.m):
        d[lp.basic[p]] = 0.0
    lp.skipped = False
    lp.work += start[lp.m] + 2 * n + 6 * lp.m


@kernel
def fresh_reduced_cost(lp: Simplex, j: int) -> float:
    """Compute the reduced cost of column j from the rows' duals."""
    total = lp.work_cost[j]
    for t in range(lp.columns.start[j], lp.columns.start[j + 1]):
        k = lp.n + lp.columns.index[t]
        total -= lp.columns.value[t] * (lp.d[k] - lp.work_cost[k])
    return total


@kernel
def compute_column(lp: Simplex, k: int) -> None:
    """Set ``lp.column`` to the inverse of the basis times the column of variable k."""
    clear(lp.column)
    add_line(lp.column, lp.columns, k, 1.0)
    ftran_into(lp.factor, lp.column, lp.column, True)


@kernel
def compute_row(lp: Simplex, p: int) -> None:
    """Set ``lp.rho`` to row p of the inverse of the basis."""
    clear(lp.rho)
    add_entry(lp.rho, p, 1.0)
    btran_into(lp.factor, lp.rho, lp.rho, True)
    lp.rho_position = p


@kernel
def price(lp: Simplex) -> None:
    """Set ``lp.row`` to rho times [A, -I]."""
    price_row(lp, False)


@kernel
def price_row(lp: Simplex, may_skip: bool) -> None:
    """Price by row, or, if it is allowed and cheaper, by column without the fixed columns."""
    start, index, value, n = lp.rows.start, lp.rows.index, lp.rows.value, lp.n
    rho, rho_index, listed, row = lp.rho.value, lp.rho.index, lp.row.index, lp.row.value
    clear(lp.row)
    entries = count = 0
    for s in range(lp.rho.count):
        i = rho_index[s]
        entries += start[i + 1] - start[i]
        row[n + i], listed[count] = -rho[i], n + i
        count += 1
    if may_skip and lp.movable_count < 0:
        _list_movable(lp)
    by_column = lp.movable_entries + 6 * lp.movable_count
    if may_skip and by_column < entries + min(2 * entries, n):
        for s in range(lp.movable_count):
            j = lp.movable[s]
            if lp.status[j] != BASIC:
                alpha = dot(lp.columns, j, rho)
                row[j], listed[count] = alpha, j
                count += alpha != 0.0
        lp.skipped = True
        lp.work += by_column
    elif 3 * entries > n + lp.m:
        for s in range(lp.rho.count):
            i = rho_index[s]
            multiple = rho[i]
            for t in range(start[i], start[i + 1]):
                row[index[t]] += multiple * value[t]
        count = -1
        lp.work += entries + 8 * lp.rho.count
    else:
        for s in range(lp.rho.count):
            i = rho_index[s]
            multiple = rho[i]
            for t in range(start[i], start[i + 1]):
                j = listed[count] = index[t]
                count += row[j] == 0.0
                alpha = row[j] + multiple * value[t]
                row[j] = alpha if alpha != 0.0 else 1e-100
        lp.work += 2 * entries + 8 * lp.rho.count
    lp.row.count = count


@kernel(internal=True)
def _list_movable(lp: Simplex) -> None:
    start, lower, upper, movable = lp.columns.start, lp.work_lower, lp.work_upper, lp.movable
    count = entries = 0
    for j in range(lp.n):
        movable[count] = j
        count += lower[j] < upper[j]
        entries += (start[j + 1] - start[j]) * (lower[j] < upper[j])
    lp.movable_count, lp.movable_entries = count, entries
    lp.work += lp.n


@kernel
def list_row(lp: Simplex) -> None:
    """Make the index and count of ``lp.row`` valid."""
    if lp.row.count < 0:
        index, value, count = lp.row.index, lp.row.value, 0
        for k in range(lp.n + lp.m):
            index[count] = k
            count += abs(value[k]) > TINY
            value[k] = value[k] if abs(value[k]) > TINY else 0.0
        lp.row.count = count


@kernel
def update_duals(lp: Simplex, step: float) -> None:
    """Subtract a multiple of the priced row from the reduced costs. Basic ones stay zero."""
    d, row, index = lp.d, lp.row.value, lp.row.index
    if lp.row.count < 0:
        for k in range(lp.n + lp.m):
            d[k] -= step * row[k]
    for t in range(lp.row.count):
        d[index[t]] -= step * row[index[t]]


@kernel
def pivot(lp: Simplex, p: int, k: int, upper_side: bool) -> None:
    """Put variable k at position p, given its column and row p of the inverse."""
    leaving = lp.basic[p]
    error = update(lp.factor, p, lp.column.value[p])
    if not error < Settings.update_error or lp.factor.updates == lp.factor.most_updates:
        lp.factored = False
        lp.troubles += lp.factor.updates == 1  # even new factors are too inaccurate here
    lp.position[leaving] = -1
    rest(lp, leaving, upper_side)
    lp.basic[p], lp.position[k], lp.status[k], lp.move[k] = k, p, BASIC, 0.0
    lp.basic_lower[p], lp.basic_upper[p] = lp.work_lower[k], lp.work_upper[k]
    lp.fresh, lp.cold, lp.rho_position = False, False, -1
    lp.iterations += 1


@kernel
def exchange(lp: Simplex, p: int, k: int, leaving_status: int) -> bool:
    """Pivot from outside the simplex method, after ``compute_column(lp, k)``.

    Returns False if the basis then had to be repaired.
    """
    if lp.rho_position != p:
        compute_row(lp, p)
    leaving = lp.basic[p]
    pivot(lp, p, k, False)
    lp.status[leaving], lp.phase = leaving_status, START
    return not (refactor_due(lp) and refactor(lp) > 0)
