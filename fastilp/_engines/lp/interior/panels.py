"""The structure of a Cholesky factor, as panels: runs of columns that share their rows."""

from collections.abc import Callable

import numpy as np

from fastilp._base.types import Int32s, Ints
from fastilp._engines.lp.interior.ordering import Graph
from fastilp._engines.lp.settings import Settings
from fastilp._native import Record, kernel, resized

WIDEST = Settings.widest_panel


class Panels(Record):
    """Panel s is columns ``first[s]`` to ``first[s + 1]``, numbered in the order of elimination.

    Its rows are ``rows[start[s] : start[s + 1]]``. Once sorted, its own columns come first.
    """

    count: int
    order: Int32s  # by column: the graph's node
    place: Int32s  # by node: its column
    owner: Int32s  # by column: its panel
    first: Int32s
    start: Ints
    rows: Int32s
    entries: float
    flops: float  # multiplications in one factorisation


def find_panels(graph: Graph, order: Int32s, poll: Callable[[], None]) -> Panels:
    """Analyse the elimination in this order, or in an equivalent one with wider panels."""
    n = len(order)
    panels = Panels(order=order, place=order, owner=order, first=np.zeros(n + 1))
    panels.start = np.zeros(n + 1, np.int64)
    parent, *spare = np.zeros((3, n + 1), np.int32)
    _elimination_tree(panels, graph, parent, spare[0])
    _postorder(panels, parent, *spare)
    poll()
    _elimination_tree(panels, graph, parent, spare[0])
    poll()
    _merge_columns(panels, graph, parent, *np.full((3, n + 1), -1, np.int32))
    poll()
    panels.first, panels.start = panels.first[: panels.count + 1], panels.start[: panels.count + 1]
    width, height = np.diff(panels.first), np.diff(panels.start)
    panels.entries = float((width * height).sum())
    panels.flops = float((width * (height - width / 2) ** 2).sum() / 2)
    return panels


def sort_rows(panels: Panels) -> None:
    """Finish the panels, once it is known that they will be used."""
    offset = np.repeat(len(panels.order) * np.arange(panels.count), np.diff(panels.start))
    panels.rows = (np.sort(panels.rows[: len(offset)] + offset) - offset).astype(np.int32)


@kernel
def _elimination_tree(panels: Panels, graph: Graph, parent: Int32s, ancestor: Int32s) -> None:
    """Set ``place``, and each column's parent, or n for a root (Liu's algorithm)."""
    n = len(panels.order)
    for j in range(n):
        panels.place[panels.order[j]] = j
    for j in range(n):
        parent[j] = ancestor[j] = n
        for t in range(graph.start[panels.order[j]], graph.start[panels.order[j] + 1]):
            i = panels.place[graph.index[t]]
            while i < j:
                above, ancestor[i] = ancestor[i], j
                if above == n:
                    parent[i] = j
                i = above


@kernel
def _postorder(panels: Panels, parent: Int32s, size: Int32s, end: Int32s) -> None:
    """Reorder so that each subtree is contiguous. Siblings keep their order."""
    n = len(panels.order)
    for j in range(n + 1):
        size[j] = 1
    for j in range(n):
        size[parent[j]] += size[j]
    end[n] = n
    for j in range(n - 1, -1, -1):
        end[j] = end[parent[j]] - 1
        end[parent[j]] -= size[j]
        panels.place[panels.order[j]] = end[j]
    for node in range(n):
        panels.order[panels.place[node]] = node


@kernel(internal=True)
def _add_row(panels: Panels, mark: Int32s, end: int, i: int) -> int:
    """Append row i to the open panel unless it is there, and return the new end."""
    panels.rows[end] = i
    end += mark[i] != panels.count
    mark[i] = panels.count
    return end


@kernel
def _merge_columns(
    panels: Panels, graph: Graph, parent: Int32s, mark: Int32s, child: Int32s, sibling: Int32s
) -> None:
    """Find each column's rows from its children's. It joins the open panel if few are new.

    ``child`` and ``sibling`` list the closed panels below each column. Rows are left unsorted.
    """
    n, end, zeros = len(panels.order), 0, 0
    for j in range(n + 1):
        if end + 2 * n + 2 > len(panels.rows):
            panels.rows = resized(panels.rows, 2 * (end + n + 1))
        s, before = panels.count, end
        width = j - panels.first[s]
        if j < n and (width == 0 or (parent[j - 1] == j and width < WIDEST)):
            end = _add_column(panels, graph, mark, child, sibling, end, j)
            zeros += (end - before) * width
            if zeros <= Settings.panel_zeros * width * (end - panels.start[s]):
                continue
        if width:
            sibling[s], child[parent[j - 1]] = child[parent[j - 1]], s
            panels.first[s + 1], panels.start[s + 1], panels.count = j, before, s + 1
        if j < n:
            end, zeros = _add_column(panels, graph, mark, child, sibling, before, j), 0


@kernel
def _add_column(
    panels: Panels, graph: Graph, mark: Int32s, child: Int32s, sibling: Int32s, end: int, j: int
) -> int:
    panels.owner[j], node, s = panels.count, panels.order[j], child[j]
    end = _add_row(panels, mark, end, j)
    for t in range(graph.start[node], graph.start[node + 1]):
        end = _add_row(panels, mark, end, max(j, panels.place[graph.index[t]]))
    while s >= 0:
        for t in range(panels.start[s], panels.start[s + 1]):
            end = _add_row(panels, mark, end, max(j, panels.rows[t]))
        s = sibling[s]
    return end
