"""Cuts from the implication table: cliques of its conflict graph, and its variable bounds."""

import numpy as np

from fastilp._base.tolerances import INTEGRALITY
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.mip.cuts.separator import Separator, add_term, clear, submit
from fastilp._engines.mip.settings import Settings
from fastilp._engines.mip.sorting import sort_descending
from fastilp._native import Record, Zeros, kernel, resized


class Graph(Record):
    """The conflicts among the literals that are fractional in the LP, heaviest first."""

    count: int
    literal: Int32s
    weight: Floats
    adjacent: Int8s  # count x count
    vertex: Int32s  # by literal, or -1
    votes: Int32s  # by literal: zeros
    covered: Int8s
    clique: Int32s
    candidates: Int32s


def new_graph(n: int) -> Graph:
    """Return work arrays for a model with n columns."""
    return Graph(
        literal=Zeros(2 * n),
        weight=Zeros(2 * n),
        vertex=np.full(2 * n, -1, np.int32),
        votes=Zeros(2 * n),
        covered=Zeros(2 * n),
        clique=Zeros(2 * n),
        candidates=Zeros(2 * n),
    )


@kernel
def _build(graph: Graph, separator: Separator) -> None:
    table, count = separator.implications, 0
    for literal in range(2 * separator.model.n):
        j = literal >> 1
        binary = separator.integer[j] and separator.lower[j] == 0 and separator.upper[j] == 1
        graph.vertex[literal] = -1
        if binary and INTEGRALITY < separator.x[j] < 1 - INTEGRALITY:
            graph.weight[count] = separator.x[j] if literal & 1 else 1 - separator.x[j]
            graph.literal[count] = literal
            count += 1
    sort_descending(graph.weight, graph.literal, count)
    count = graph.count = min(count, Settings.clique_vertices)
    if count * count > len(graph.adjacent):
        graph.adjacent = resized(graph.adjacent, 2 * count * count)
    for t in range(count * count):
        graph.adjacent[t] = 0
    for v in range(count):
        graph.vertex[graph.literal[v]], graph.covered[v] = v, 0
    for v in range(count):
        for t in range(table.start[graph.literal[v]], table.end[graph.literal[v]]):
            w = graph.vertex[table.conflict[t]]
            if w >= 0:
                graph.adjacent[v * count + w] = graph.adjacent[w * count + v] = 1


@kernel
def _extend(graph: Graph, separator: Separator, size: int) -> int:
    """Add literals of weight zero to a clique while they conflict with all of it."""
    table, votes, clique, voters = separator.implications, graph.votes, graph.clique, 0
    first, last = table.start[clique[0]], table.end[clique[0]]
    t = first
    longest = min(size + Settings.clique_extension, separator.max_length)
    while t < last and size < longest:
        while voters < size:
            for k in range(table.start[clique[voters]], table.end[clique[voters]]):
                votes[table.conflict[k]] += 1
            separator.work += 2.0 * (table.end[clique[voters]] - table.start[clique[voters]])
            voters += 1
        if votes[table.conflict[t]] == size:
            clique[size] = table.conflict[t]
            size += 1
        t += 1
    for v in range(voters):
        for k in range(table.start[clique[v]], table.end[clique[v]]):
            votes[table.conflict[k]] = 0
    return size


@kernel
def separate_cliques(graph: Graph, separator: Separator, max_work: float) -> None:
    """Grow a heavy clique greedily from each literal. At most one of a clique's literals holds."""
    _build(graph, separator)
    count, candidates, stop = graph.count, graph.candidates, separator.work + max_work
    for seed in range(count):
        if graph.covered[seed] or separator.work > stop:
            continue
        separator.work += 3.0 * count
        left, size, weight, v = count, 0, 0.0, seed
        for w in range(count):
            candidates[w] = w
        while left:
            graph.clique[size] = graph.literal[v]
            size, weight, kept = size + 1, weight + graph.weight[v], 0
            for t in range(left):
                candidates[kept] = candidates[t]
                kept += graph.adjacent[v * count + candidates[t]]
            left, v = kept, candidates[0]
        if weight < 1 + Settings.clique_violation:
            continue
        for t in range(size):
            graph.covered[graph.vertex[graph.clique[t]]] = 1
        clear(separator.cut)
        limit = 1.0
        for t in range(_extend(graph, separator, size)):
            literal = graph.clique[t]
            add_term(separator.cut, literal >> 1, 1.0 if literal & 1 else -1.0)
            limit -= 1 - (literal & 1)
        submit(separator, limit)


@kernel
def separate_implied_bounds(separator: Separator) -> None:
    """Pool each variable bound that the LP point breaks."""
    table, x = separator.implications, separator.x
    for v in range(table.count):
        j, binary = table.bound[v] >> 1, table.binary[v]
        sign = 1.0 if table.bound[v] & 1 else -1.0
        if sign * (x[j] - table.at_zero[v] - table.slope[v] * x[binary]) > Settings.bound_violation:
            clear(separator.cut)
            add_term(separator.cut, j, sign)
            add_term(separator.cut, binary, -sign * table.slope[v])
            submit(separator, sign * table.at_zero[v])
