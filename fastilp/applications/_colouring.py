"""Graph colouring."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from fastilp.applications._answer import Answer, solved
from fastilp.modeling import Model

Neighbours = dict[int, set[int]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Colouring(Answer):
    """The answer of ``colour_graph``.

    Attributes:
        colours: Each vertex's colour, from 0 to ``count - 1``.
        count: How many colours are used.
    """

    colours: dict[Hashable, int]
    count: int


def colour_graph(
    edges: Iterable[tuple[Hashable, Hashable]], *, vertices: Iterable[Hashable] = (), **options: Any
) -> Colouring:
    """Give neighbours different colours, using as few as possible.

    Renaming colours would give each colouring many times over. So the vertices of one large clique
    get the first colours, and a later colour may appear only after the one before it has.

    Args:
        edges: Pairs of vertices that must differ in colour. A vertex is any hashable value.
        vertices: Further vertices, which need have no edge.
        **options: Those of ``fastilp.solve``.

    Returns:
        A Colouring, with ``colours`` and ``count``.

    Example:
        >>> fastilp.applications.colour_graph([("a", "b"), ("b", "c"), ("c", "a")]).count
        3
    """
    names, neighbours = _graph(edges, vertices)
    cliques = _clique_cover(neighbours)
    largest = max(cliques, key=len, default=[])
    order, greedy = _greedy_colouring(neighbours, largest)
    n, most, least = len(names), max(greedy, default=-1) + 1, len(largest)

    model = Model("graph colouring")
    has = model.variables("has", (n, most), binary=True)
    used = model.variables("used", most, binary=True)
    model.add(has.sum(axis=1) == 1, "one_colour")
    for k, clique in enumerate(cliques):  # one row for a clique is stronger than one for each edge
        model.add(has[clique].sum(axis=0) <= used, f"clique{k}")
    has[largest, range(least)].fix(1)
    model.add(used[1:] <= used[:-1], "used_in_order")
    earlier = np.tri(n, k=-1) @ has[order, least:-1]
    model.add(has[order, least + 1 :] <= earlier, "appear_in_order")
    model.minimize(used.sum())

    start = np.append(np.eye(most)[greedy], np.ones(most))
    solution = solved(model, **{"start": start, **options})
    colours = np.nonzero(solution[has])[1].tolist()
    return Colouring(
        colours=dict(zip(names, colours, strict=True)),
        count=len(set(colours)),
        status=solution.status,
        model=model,
    )


def _graph(edges: Iterable[Any], vertices: Iterable[Hashable]) -> tuple[list[Hashable], Neighbours]:
    """Number the vertices."""
    pairs = [tuple(edge) if isinstance(edge, Iterable) else (edge,) for edge in edges]
    for pair in pairs:
        if len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f"edges must be pairs of two different vertices, but one is {pair}")
    names = list(dict.fromkeys([*vertices, *(vertex for pair in pairs for vertex in pair)]))
    number = {name: v for v, name in enumerate(names)}
    neighbours: Neighbours = {v: set() for v in range(len(names))}
    for u, v in pairs:
        neighbours[number[u]].add(number[v])
        neighbours[number[v]].add(number[u])
    return names, neighbours


def _clique_cover(neighbours: Neighbours) -> list[list[int]]:
    """Return maximal cliques that between them hold every vertex and every edge."""
    cliques = [[v] for v in neighbours if not neighbours[v]]
    uncovered = {v: set(around) for v, around in neighbours.items()}
    for u in sorted(neighbours, key=lambda v: -len(neighbours[v])):
        while uncovered[u]:
            clique = [u, min(uncovered[u])]
            common = neighbours[u] & neighbours[clique[1]]
            while common:
                clique.append(max((len(neighbours[v] & common), v) for v in common)[1])
                common &= neighbours[clique[-1]]
            for v in clique:
                uncovered[v].difference_update(clique)
            cliques.append(clique)
    return cliques


def _greedy_colouring(neighbours: Neighbours, clique: list[int]) -> tuple[list[int], list[int]]:
    """Colour the clique, then always the vertex that sees the most colours (DSATUR).

    Return the vertices in that order, and each vertex's colour.
    """
    seen: Neighbours = {v: set() for v in neighbours}  # of the vertices without a colour
    order: list[int] = []
    colours = [0] * len(neighbours)
    while seen:
        if len(order) < len(clique):
            vertex = clique[len(order)]
        else:
            vertex = max(seen, key=lambda v: (len(seen[v]), len(neighbours[v])))
        taken = seen.pop(vertex)
        colours[vertex] = next(colour for colour in count() if colour not in taken)
        order.append(vertex)
        for v in neighbours[vertex] & seen.keys():
            seen[v].add(colours[vertex])
    return order, colours
