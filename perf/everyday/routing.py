"""Models on graphs."""

from itertools import combinations, permutations

import numpy as np

from fastilp import Model


def _distances(rng: np.random.Generator, count: int) -> np.ndarray:
    points = 100 * rng.random((count, 2))
    return np.rint(np.linalg.norm(points[:, None] - points, axis=2))


def _edges(rng: np.random.Generator, count: int, density: float) -> list[tuple[int, int]]:
    return [edge for edge in combinations(range(count), 2) if rng.random() < density]


def tour(rng: np.random.Generator, cities: int) -> Model:
    """The travelling salesman, with Miller, Tucker and Zemlin's rows against subtours."""
    model = Model()
    go = model.variables("go", (cities, cities), binary=True, upper=1 - np.eye(cities))
    place = model.variables("place", cities, upper=cities - 1)
    model.add(go.sum(axis=0) == 1)
    model.add(go.sum(axis=1) == 1)
    for i, j in permutations(range(1, cities), 2):
        model.add(place[i] - place[j] + cities * go[i, j] <= cities - 1)
    model.minimize((_distances(rng, cities) * go).sum())
    return model


def vehicle_routing(rng: np.random.Generator, customers: int) -> Model:
    """Tours from a depot for vehicles of one capacity, whose loads rule out subtours."""
    model, count, capacity = Model(), customers + 1, 40
    demand = np.append(0, rng.integers(4, 16, customers))
    go = model.variables("go", (count, count), binary=True, upper=1 - np.eye(count))
    load = model.variables("load", count, lower=demand, upper=capacity)
    model.add(go[:, 1:].sum(axis=0) == 1)
    model.add(go[1:].sum(axis=1) == 1)
    model.add(go[0].sum() <= demand.sum() // capacity + 2)
    for i, j in permutations(range(1, count), 2):
        model.add(load[j] >= load[i] + demand[j] - capacity * (1 - go[i, j]))
    model.minimize((_distances(rng, count) * go).sum())
    return model


def network(rng: np.random.Generator, nodes: int) -> Model:
    """Build arcs, each at a fixed charge, to carry goods from two sources."""
    model = Model()
    arcs = [(int(rng.integers(k)), k) for k in range(1, nodes)]
    arcs += [rng.choice(nodes, 2, replace=False) for _ in range(3 * nodes)]
    tails, heads = np.eye(nodes)[np.array(arcs).T]
    demand = rng.integers(0, 20, nodes - 2)
    built, flow = model.variables("built", len(arcs), binary=True), model.variables("f", len(arcs))
    model.add((heads - tails).T[2:] @ flow == demand)
    model.add(flow <= demand.sum() * built)
    model.minimize(rng.integers(50, 200, len(arcs)) @ built + rng.integers(1, 6, len(arcs)) @ flow)
    return model


def colouring(rng: np.random.Generator, vertices: int) -> Model:
    """Use the fewest colours, so that no edge joins two vertices of one colour."""
    model, colours = Model(), 4 + vertices // 5
    used = model.variables("used", colours, binary=True)
    has = model.variables("has", (vertices, colours), binary=True)
    model.add(has.sum(axis=1) == 1)
    for a, b in _edges(rng, vertices, 0.45):
        model.add(has[a] + has[b] <= used)
    model.minimize(used.sum())
    return model


def independent_set(rng: np.random.Generator, vertices: int) -> Model:
    """Choose the most vertices with no edge among them."""
    model = Model()
    chosen = model.variables("chosen", vertices, binary=True)
    model.add(chosen[a] + chosen[b] <= 1 for a, b in _edges(rng, vertices, 0.15))
    model.maximize(chosen.sum())
    return model
