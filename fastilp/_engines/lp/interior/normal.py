"""The normal matrix M W M', where M = [A, -I] and W is a diagonal of weights.

A dense column would fill that matrix, so it borders it instead, as one more unknown whose diagonal
entry is -1 / weight. Fixed variables have weight 0, and are left out.

In the *augmented* form every column of over two entries counts as dense, and rows and columns are
eliminated in whichever order fills least. Both diagonals are shifted to make any order stable.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from fastilp._base.types import Floats, Int8s, Int32s, Ints
from fastilp._engines.lp.containers import Matrix, reserve, transpose
from fastilp._engines.lp.interior import cholesky
from fastilp._engines.lp.interior.cholesky import Cholesky, load_column
from fastilp._engines.lp.interior.gram import Gram, add_product, full_columns, load_block
from fastilp._engines.lp.interior.ordering import Graph, minimum_fill
from fastilp._engines.lp.interior.panels import find_panels
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex
from fastilp._native import Record, copy, kernel, resized

_SMALL, _HUGE = 1e-10, 1e100  # stand-ins for a lost pivot

_LEFT_OUT, _SPARSE, _DENSE = range(3)


class Normal(Record):
    """Nodes are the m rows, then the dense columns."""

    lp: Simplex
    kind: Int8s  # by variable
    dense: Int32s  # the dense columns
    is_augmented: bool
    node: Int32s  # by variable: a dense column's node
    weight: Floats  # by variable: W
    factor: Cholesky
    gram: Gram
    rows: Matrix  # M by place in the factor, without fixed columns and those in ``gram``
    columns: Matrix  # the same by variable, so sorted by place
    cursor: Int32s  # by variable: its first entry that is not yet assembled
    done: int  # nodes linked, or columns assembled
    by_place: Floats  # zero between uses
    by_row: Floats
    by_variable: Floats


def structure(lp: Simplex, dense: Ints, is_augmented: bool, poll: Callable[[], None]) -> Normal:
    """Find the factor's structure. If even the matrix is too large, the flops are infinite."""
    kind, node = np.where(lp.lower < lp.upper, _SPARSE, _LEFT_OUT), np.zeros(lp.n)
    nodes = lp.m + len(dense)
    kind[dense], node[dense] = _DENSE, np.arange(lp.m, nodes)
    normal = Normal(lp=lp, kind=kind, dense=dense, node=node, is_augmented=is_augmented)
    graph, mark = Graph(start=np.zeros(nodes + 1)), np.full(nodes, -1, np.int32)
    while not _link_some(normal, graph, mark, int(Settings.slice_work)):
        if graph.start[normal.done] > Settings.most_edges:
            normal.factor.panels.flops = normal.factor.panels.entries = inf
            return normal
        poll()
    poll()
    order = minimum_fill(graph, nodes if is_augmented else lp.m, poll)
    normal.factor.panels = find_panels(graph, order, poll)
    return normal


def prepare(normal: Normal, poll: Callable[[], None]) -> Normal:
    """Allocate the factor of a structure, and return it ready for ``factorize``."""
    lp = normal.lp
    cholesky.allocate(normal.factor, poll)
    length = np.diff(lp.columns.start[: lp.n + 1])
    full = full_columns(length * (normal.kind[: lp.n] == _SPARSE), lp.m)
    normal.gram.variables, normal.kind[full] = full, _LEFT_OUT
    load_block(normal.gram, lp.columns, normal.factor.panels.place)
    _permute(normal)
    return normal


def factorize(normal: Normal, poll: Callable[[], None]) -> None:
    """Factorise for the present weights."""
    normal.done = 0
    while not _assemble_some(normal, int(Settings.slice_work)):
        poll()
    multiplications = int(Settings.slice_work * Settings.multiplications_per_work)
    while not cholesky.factorize(normal.factor, multiplications):
        poll()


@kernel(internal=True)
def _link_column(normal: Normal, graph: Graph, mark: Int32s, j: int, end: int) -> int:
    """Make the rows of column j neighbours of the node in hand, and return its list's end."""
    index, neighbours, v = normal.lp.columns.index, graph.index, normal.done
    for t in range(normal.lp.columns.start[j], normal.lp.columns.start[j + 1]):
        i = neighbours[end] = index[t]
        end += mark[i] != v
        mark[i] = v
    return end


@kernel
def _link_some(normal: Normal, graph: Graph, mark: Int32s, budget: int) -> bool:
    """Extend the graph of the bordered matrix. True once it is complete."""
    lp, nodes = normal.lp, len(mark)
    while normal.done < nodes:
        v = normal.done
        end, mark[v] = graph.start[v], v
        if budget < 0:
            return False
        if end + nodes > len(graph.index):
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
        budget -= 20 + end - graph.start[v]
    return True


@kernel
def _permute(normal: Normal) -> None:
    """Copy M in the order of elimination, and allocate the work arrays."""
    lp, rows, order = normal.lp, normal.rows, normal.factor.panels.order
    m, size, nodes, end = lp.m, lp.n + lp.m, len(order), 0
    normal.weight, normal.cursor = resized(normal.weight, size), resized(normal.cursor, size)
    normal.by_place, normal.by_row = resized(normal.by_place, nodes), resized(normal.by_row, m)
    normal.by_variable = resized(normal.by_variable, size)
    rows.start = resized(rows.start, nodes + 1)
    normal.columns.start = resized(normal.columns.start, size + 2)
    reserve(rows, lp.rows.start[m] + m)
    for p in range(nodes):
        i = order[p]
        if i < m:
            for t in range(lp.rows.start[i], lp.rows.start[i + 1]):
                rows.index[end], rows.value[end] = lp.rows.index[t], lp.rows.value[t]
                end += normal.kind[lp.rows.index[t]] != _LEFT_OUT
            rows.index[end], rows.value[end] = lp.n + i, -1.0
            end += normal.kind[lp.n + i] != _LEFT_OUT
        rows.start[p + 1] = end
    transpose(rows, nodes, normal.columns, size)


@kernel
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
                q = panels.place[normal.node[j]]
                column[q] = rows.value[s] if q > p else 0.0
                continue
            first, end, multiple = normal.cursor[j], start[j + 1], normal.weight[j] * rows.value[s]
            normal.cursor[j] = first + 1
            budget -= end - first
            for t in range(first, end):
                column[index[t]] += multiple * value[t]
        if len(normal.gram.variables):
            budget -= add_product(normal.gram, normal.weight, p, column)
        substitute = _finish_row(normal, p) if panels.order[p] < m else _load_dense(normal, p)
        budget -= 2 * load_column(normal.factor, p, column, substitute)
    return True


@kernel(internal=True)
def _finish_row(normal: Normal, p: int) -> float:
    """Shift the diagonal entry of a row's node. Return the pivot to use if its own is lost."""
    column = normal.by_place
    column[p] *= 1.0 + Settings.diagonal_shift
    if normal.is_augmented:
        column[p] += Settings.row_shift
        return Settings.lost_pivot
    if len(normal.dense):  # the border may be all that makes this row independent
        return _SMALL * (column[p] if column[p] > 0.0 else 1.0)
    return _HUGE  # drops a row that depends on the others


@kernel(internal=True)
def _load_dense(normal: Normal, p: int) -> float:
    """Put a dense column's node in ``by_place``. Return the pivot to use if its own is lost."""
    column, columns = normal.by_place, normal.columns
    j = normal.dense[normal.factor.panels.order[p] - normal.lp.m]
    for t in range(columns.start[j], columns.start[j + 1]):
        column[columns.index[t]] = columns.value[t] if columns.index[t] > p else 0.0
    column[p] = -1.0 / normal.weight[j] - (Settings.column_shift if normal.is_augmented else 0.0)
    return -Settings.lost_pivot if normal.is_augmented else -_HUGE
