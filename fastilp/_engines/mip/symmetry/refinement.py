"""Colour refinement of the graph of rows and columns, and the exact test of a symmetry.

A colour is a 31-bit hash of a column's surroundings, so it means the same on every search path.
Two columns that a symmetry exchanges have the same colour. Hashes only propose; they prove nothing.
"""

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp._engines.mip.domain.model import Model
from fastilp._native import Record, Zeros, kernel

_MASK = 2**31 - 1


class Graph(Record):
    model: Model
    work: float
    weight: Ints  # by entry: an odd hash of its value
    limits: Ints  # by row: a hash of its limits
    sums: Ints  # by column: zeros between uses
    dense: Floats  # likewise
    table: Ints  # an open hash table whose size is a power of two
    labels: Ints  # by place in the table: the hash of the row that is stored there


def new_graph(model: Model) -> Graph:
    size = 4 << int(max(model.m, model.n)).bit_length()
    return Graph(
        model=model,
        weight=Zeros(int(model.rows.end[model.m])),
        limits=Zeros(model.m),
        sums=Zeros(model.n),
        dense=Zeros(model.n),
        table=Zeros(size),
        labels=Zeros(size),
    )


@kernel(inline=True)
def _mixed(value: int) -> int:
    value = ((value ^ value >> 29) & _MASK) * 0x2C1B3C6D
    value = ((value ^ value >> 23) & _MASK) * 0x297A2D39
    return (value ^ value >> 27) & _MASK


@kernel(inline=True)
def _hashed(value: float) -> int:
    size = min(abs(value), 1e30)
    return _mixed(int(size / (1 + size) * 2.0**50) + int(min(size, 1e9)) + int(value < 0) * 77777)


@kernel
def first_colours(graph: Graph, colours: Ints) -> None:
    """Hash the data. Each member of a special ordered set gets a colour of its own."""
    model, rows = graph.model, graph.model.rows
    for t in range(len(graph.weight)):
        graph.weight[t] = _hashed(rows.value[t]) | 1
    for i in range(model.m):
        graph.limits[i] = 3 * _hashed(rows.lower[i]) + _hashed(rows.upper[i])
    for j in range(model.n):
        data = 7 * _hashed(model.cost[j]) + 3 * _hashed(model.lower[j]) + _hashed(model.upper[j])
        in_set = model.place_start[j + 1] > model.place_start[j]
        colours[j] = _mixed(data + int(model.integer[j]) + (2 * j + 2 if in_set else 0))


@kernel(internal=True)
def _count_classes(graph: Graph, colours: Ints) -> int:
    table, count = graph.table, 0
    for place in range(len(table)):
        table[place] = -1
    for j in range(len(colours)):
        place = colours[j] & (len(table) - 1)
        while table[place] >= 0 and table[place] != colours[j]:
            place = (place + 1) & (len(table) - 1)
        count += table[place] < 0
        table[place] = colours[j]
    return count


@kernel
def refine(graph: Graph, colours: Ints, max_work: float) -> int:
    """Split the classes of ``colours`` in place until they are stable. Return their number."""
    model, rows, sums, weight = graph.model, graph.model.rows, graph.sums, graph.weight
    before, classes, stop = 0, _count_classes(graph, colours), graph.work + max_work
    while before < classes < model.n and graph.work < stop:
        for i in range(model.m):
            colour = graph.limits[i]
            for t in range(rows.start[i], rows.end[i]):
                colour += weight[t] * colours[rows.index[t]] >> 24
            colour = _mixed(colour)
            for t in range(rows.start[i], rows.end[i]):
                sums[rows.index[t]] += weight[t] * colour >> 24
        for j in range(model.n):
            colours[j], sums[j] = _mixed(3 * colours[j] + sums[j]), 0
        before, classes = classes, _count_classes(graph, colours)
        graph.work += 3.0 * len(weight) + 10.0 * (model.m + model.n)
    return classes


@kernel(internal=True)
def _is_image(graph: Graph, image: Ints, i: int, other: int) -> bool:
    """Whether renaming the columns of row i gives exactly the other row."""
    rows = graph.model.rows
    same = rows.lower[i] == rows.lower[other] and rows.upper[i] == rows.upper[other]
    same &= rows.end[i] - rows.start[i] == rows.end[other] - rows.start[other]
    for t in range(rows.start[other], rows.end[other]):
        graph.dense[rows.index[t]] = rows.value[t]
    for t in range(rows.start[i], rows.end[i]):
        same &= graph.dense[image[rows.index[t]]] == rows.value[t]
    for t in range(rows.start[other], rows.end[other]):
        graph.dense[rows.index[t]] = 0.0
    return same


@kernel
def is_symmetry(graph: Graph, image: Ints) -> bool:
    """Whether a permutation keeps each column's data, and turns every row into a row."""
    model, rows, table, last = graph.model, graph.model.rows, graph.table, len(graph.table) - 1
    graph.work += 8.0 * len(graph.weight) + 10.0 * (model.m + model.n)
    for j in range(model.n):
        k = image[j]
        same = model.lower[j] == model.lower[k] and model.upper[j] == model.upper[k]
        same &= model.cost[j] == model.cost[k] and model.integer[j] == model.integer[k]
        if not same or (k != j and model.place_start[j + 1] > model.place_start[j]):
            return False
    for place in range(len(table)):
        table[place] = -1
    for renamed in range(2):  # first store each row that changes, then look its image up
        for i in range(model.m):
            label, changes = graph.limits[i], False
            for t in range(rows.start[i], rows.end[i]):
                j = rows.index[t]
                label += graph.weight[t] * _mixed(1 + (image[j] if renamed else j)) >> 24
                changes |= image[j] != j
            place = _mixed(label) & last
            while changes and table[place] >= 0 and graph.labels[place] != label:
                place = (place + 1) & last
            if changes and not renamed:
                table[place], graph.labels[place] = i, label
            elif changes and (table[place] < 0 or not _is_image(graph, image, i, table[place])):
                return False
    return True


def singled_out(graph: Graph, colours: Ints, j: int, max_work: float) -> Ints:
    """Return the stable colours after column j has been given one of its own."""
    colours = np.array(colours)
    colours[j] = (colours[j] + 1) & _MASK
    refine(graph, colours, max_work)
    return colours
