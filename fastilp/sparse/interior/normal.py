"""The Newton equations of the interior point, solved through the normal equations.

With M = [A, -I] and a diagonal of weights W, they are M dx = r and M' dy - dx / W = g. Eliminating
dx leaves M W M' dy = r + M W g. A dense column would fill that matrix, so it is not eliminated:
it borders the matrix as one more unknown, with a negative pivot. Fixed variables have weight 0.
"""

from collections.abc import Callable

import numpy as np

from fastilp._types import Floats, Int8s, Int32s
from fastilp.sparse.containers import Matrix, dot, part, reserve, transpose
from fastilp.sparse.interior import cholesky
from fastilp.sparse.interior.cholesky import Cholesky, load_column, solve
from fastilp.sparse.interior.ordering import Graph, minimum_fill
from fastilp.sparse.interior.panels import find_panels
from fastilp.sparse.interior.products import add_multiple
from fastilp.sparse.native import Struct, copy, resized, routine
from fastilp.sparse.state import Simplex

_SPARSE_SLICE = 10_000_000  # scattered operations between polls
_DENSE_SLICE = 400_000_000  # multiplications in blocks between polls
_MOST_EDGES = 10**9
_SHORT = 100  # no column up to this length counts as dense
_DENSE_GAIN = 10.0  # bordering is less stable, so it must promise to be this much faster
_REFINEMENTS = 4

_FIXED, _SPARSE, _DENSE = range(3)


class Normal(Struct):
    """Nodes are the m rows, then the dense columns."""

    lp: Simplex
    kind: Int8s  # by variable
    dense: Int32s  # the dense columns
    node: Int32s  # by variable: a dense column's node
    weight: Floats  # by variable: W
    factor: Cholesky
    rows: Matrix  # M without its fixed columns, by place in the factor
    columns: Matrix  # the same by variable, so sorted by place
    cursor: Int32s  # by variable: its first entry that is not yet assembled
    done: int  # nodes linked, or columns assembled
    by_place: Floats  # zero between uses
    by_row: Floats
    by_variable: Floats
    residual: Floats
    image: Floats
    step_x: Floats
    step_y: Floats


def analyse(lp: Simplex, poll: Callable[[], None]) -> Normal:
    """Choose the dense columns and the order of elimination, and allocate the factor."""
    m, size = lp.m, lp.n + lp.m
    kind = np.where(lp.lower < lp.upper, _SPARSE, _FIXED)
    dense = dense_columns(np.diff(lp.columns.start[: size + 1]) * (kind == _SPARSE), m)
    nodes, node = m + len(dense), np.zeros(size)
    kind[dense], node[dense] = _DENSE, np.arange(m, nodes)
    normal = Normal(lp=lp, kind=kind, dense=dense, node=node)
    graph, mark = Graph(start=np.zeros(nodes + 1)), np.full(nodes, -1, np.int32)
    while not _link_some(normal, graph, mark, _SPARSE_SLICE):
        poll()
    order = minimum_fill(graph, m, poll)
    poll()
    panels = find_panels(graph, order)
    poll()
    normal.factor = cholesky.allocate(panels)
    _permute(normal)
    return normal


def dense_columns(length: Int32s, m: int) -> Int32s:
    """Weigh the clique of the longest column left in against a border of k columns."""
    long = np.flatnonzero(length > _SHORT)
    long = long[np.argsort(-length[long], kind="stable")]
    clique = np.append(length[long], _SHORT).astype(float)
    k = np.arange(len(clique), dtype=float)
    cost = clique**3 / 3 + (m + k / 3) * k**2
    best = int(cost.argmin())
    return long[: best if _DENSE_GAIN * cost[best] < cost[0] else 0].astype(np.int32)


def factorize(normal: Normal, poll: Callable[[], None]) -> None:
    """Factorise for the present weights."""
    normal.done = 0
    while not _assemble_some(normal, _SPARSE_SLICE):
        poll()
    while not cholesky.factorize(normal.factor, _DENSE_SLICE):
        poll()


@part
def _link_column(normal: Normal, graph: Graph, mark: Int32s, j: int, end: int) -> int:
    """Make the rows of column j neighbours of the node in hand, and return its list's end."""
    index, neighbours, v = normal.lp.columns.index, graph.index, normal.done
    for t in range(normal.lp.columns.start[j], normal.lp.columns.start[j + 1]):
        i = neighbours[end] = index[t]
        end += mark[i] != v
        mark[i] = v
    return end


@routine
def _link_some(normal: Normal, graph: Graph, mark: Int32s, budget: int) -> bool:
    """Extend the graph of the bordered matrix. True once it is complete."""
    lp, nodes = normal.lp, len(mark)
    while normal.done < nodes:
        v = normal.done
        end, mark[v] = graph.start[v], v
        if budget < 0:
            return False
        if end + nodes > len(graph.index):
            if end > _MOST_EDGES:
                raise MemoryError("the normal equations have too many entries")
            graph.index = resized(graph.index, end + end // 2 + nodes)
        if v >= lp.m:
            end = _link_column(normal, graph, mark, normal.dense[v - lp.m], end)
        else:
            for t in range(lp.rows.start[v], lp.rows.start[v + 1]):
                j = lp.rows.index[t]
                if normal.kind[j] == _DENSE:
                    graph.index[end] = normal.node[j]
                    end += 1
                elif normal.kind[j] == _SPARSE and end - graph.start[v] < nodes - 1:
                    end = _link_column(normal, graph, mark, j, end)
                    budget -= lp.columns.start[j + 1] - lp.columns.start[j]
        graph.start[v + 1], normal.done = end, v + 1
    return True


@routine
def _permute(normal: Normal) -> None:
    """Copy M in the order of elimination, and allocate the work arrays."""
    lp, rows, order = normal.lp, normal.rows, normal.factor.panels.order
    m, size, nodes, end = lp.m, lp.n + lp.m, len(order), 0
    normal.weight, normal.cursor = resized(normal.weight, size), resized(normal.cursor, size)
    normal.by_place, normal.by_row = resized(normal.by_place, nodes), resized(normal.by_row, m)
    normal.residual, normal.image = resized(normal.residual, nodes), resized(normal.image, nodes)
    normal.step_x, normal.step_y = resized(normal.step_x, size), resized(normal.step_y, m)
    rows.start, normal.columns.start = (
        resized(rows.start, nodes + 1),
        resized(normal.columns.start, size + 2),
    )
    reserve(rows, lp.rows.start[m] + m)
    for p in range(nodes):
        i = order[p]
        if i < m:
            for t in range(lp.rows.start[i], lp.rows.start[i + 1]):
                rows.index[end], rows.value[end] = lp.rows.index[t], lp.rows.value[t]
                end += normal.kind[lp.rows.index[t]] != _FIXED
            rows.index[end], rows.value[end] = lp.n + i, -1.0
            end += normal.kind[lp.n + i] != _FIXED
        rows.start[p + 1] = end
    transpose(rows, nodes, normal.columns, size)


@routine
def _assemble_some(normal: Normal, budget: int) -> bool:
    """Load more columns of the bordered matrix into the factor. True once all are loaded."""
    rows, start, column, m = normal.rows, normal.columns.start, normal.by_place, normal.lp.m
    index, value, panels = normal.columns.index, normal.columns.value, normal.factor.panels
    if normal.done == 0:
        copy(normal.cursor, start, len(normal.cursor))
    for p in range(normal.done, len(column)):
        if budget < 0:
            normal.done = p
            return False
        for s in range(rows.start[p], rows.start[p + 1]):
            j = rows.index[s]
            if normal.kind[j] == _DENSE:
                column[panels.place[normal.node[j]]] = rows.value[s]
                continue
            first, end, multiple = normal.cursor[j], start[j + 1], normal.weight[j] * rows.value[s]
            normal.cursor[j] = first + 1
            budget -= end - first
            if end - first > 16 and index[end - 1] - p == end - 1 - first:
                add_multiple(column, p, multiple, value, first, end - first)
            else:
                for t in range(first, end):
                    column[index[t]] += multiple * value[t]
        if panels.order[p] >= m:
            column[p] = -1.0 / normal.weight[normal.dense[panels.order[p] - m]]
            substitute = -1e100
        elif len(normal.dense):
            substitute = 1e-10 * column[p] if column[p] > 0.0 else 1e-10
        else:
            substitute = 1e100
        budget -= 2 * load_column(normal.factor, p, column, substitute)
    return True


@routine
def solve_newton(
    normal: Normal, r: Floats, g: Floats, dx: Floats, dy: Floats, tolerance: float
) -> float:
    """Solve for dx and dy, refining until M dx - r is within the tolerance. Returns its size."""
    lp, weight, place, v = normal.lp, normal.weight, normal.factor.panels.place, normal.by_place
    residual, step_x, step_y, error = normal.residual, normal.step_x, normal.step_y, 0.0
    for j in range(len(dx)):
        dx[j] = -weight[j] * g[j]
    for i in range(lp.m):
        dy[i] = 0.0
    for j in range(len(normal.dense)):
        dx[normal.dense[j]] = 0.0
    for i in range(lp.m):
        residual[i] = r[i] - dot(lp.rows, i, dx) + dx[lp.n + i]
    for attempt in range(1 + _REFINEMENTS):
        for i in range(lp.m):
            v[place[i]] = residual[i]
        for t in range(len(normal.dense)):
            j = normal.dense[t]
            v[place[lp.m + t]] = g[j] + dx[j] / weight[j] - dot(lp.columns, j, dy)
        solve(normal.factor, v)
        for i in range(lp.m):
            step_y[i], v[place[i]] = v[place[i]], 0.0
        for j in range(len(dx)):
            step_x[j] = dx[j] + weight[j] * dot(lp.columns, j, step_y)
        for t in range(len(normal.dense)):
            j = normal.dense[t]
            step_x[j], v[place[lp.m + t]] = dx[j] + v[place[lp.m + t]], 0.0
        before, error = error, 0.0
        for i in range(lp.m):
            residual[i] = r[i] - dot(lp.rows, i, step_x) + step_x[lp.n + i]
            error = max(error, abs(residual[i]))
        if attempt and not error < before:
            return before
        copy(dx, step_x, len(dx))
        add_multiple(dy, 0, 1.0, step_y, 0, lp.m)
        if error <= tolerance or (attempt and error > 0.5 * before):
            break
    return error
