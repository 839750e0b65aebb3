"""The travelling salesman problem, with subtour constraints added only when they are broken."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import real_array
from fastilp._base.types import Floats, Ints
from fastilp.applications._answer import Answer, solved
from fastilp.applications._data import table
from fastilp.modeling import Constraint, Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Tour(Answer):
    """The answer of ``travelling_salesman``.

    Attributes:
        order: The cities in the order of their visit, from city 0, to which the tour returns.
        length: The length of the round trip.
    """

    order: list[int]
    length: float


def travelling_salesman(distances: ArrayLike, **options: Any) -> Tour:
    """Find the shortest round trip that visits every city once.

    This is the model of Dantzig, Fulkerson and Johnson. It forbids a round trip within each subset
    of the cities. Those constraints are too many to write down, so the solver asks for them.

    Args:
        distances: ``distances[i][j]`` is from city i to city j, and inf where there is no road.
            It need not be symmetric, and its diagonal is ignored.
        **options: Those of ``fastilp.solve``.

    Returns:
        A Tour, with ``order`` and ``length``.

    Raises:
        NoSolutionError: The roads allow no round trip.

    Example:
        >>> fastilp.applications.travelling_salesman([[0, 9, 1], [1, 0, 9], [9, 1, 0]]).order
        [0, 2, 1]
    """
    distances = np.atleast_1d(real_array(distances, "distances"))
    n = len(distances)
    distances = table(distances, "distances", (n, n), "a row and a column for each city")
    two_way = n > 2 and np.array_equal(distances, distances.T)
    roads = (distances < inf) & ~np.eye(n, dtype=bool)
    tails, heads = np.nonzero(np.triu(roads) if two_way else roads)

    model = Model("travelling salesman")
    take = model.variables("take", len(tails), binary=True)
    for city in range(n if n > 1 else 0):
        leaving, entering = take[tails == city].sum(), take[heads == city].sum()
        rows = leaving + entering == 2 if two_way else [leaving == 1, entering == 1]
        model.add(rows, f"visit{city}")
    model.minimize(distances[tails, heads] @ take)

    def round_trips(point: Floats) -> list[list[int]]:
        chosen = take.value(point) > 0.5
        return _cycles(n, tails[chosen], heads[chosen], two_way)

    def subtour_constraints(point: Floats) -> list[Constraint]:
        return [
            take[np.isin(tails, trip) & np.isin(heads, trip)].sum() <= len(trip) - 1
            for trip in round_trips(point)
            if len(trip) < n
        ]

    first = _short_tour(distances, two_way)
    legs = np.zeros((n, n))
    legs[first, np.roll(first, -1)] = 1
    start = (legs + legs.T if two_way else legs)[tails, heads]
    solution = solved(model, lazy=subtour_constraints, **{"start": start, **options})
    return Tour(
        order=[city for trip in round_trips(solution[take]) for city in trip],
        length=solution[model.objective],
        status=solution.status,
        model=model,
    )


def _cycles(n: int, tails: Ints, heads: Ints, two_way: bool) -> list[list[int]]:
    """Follow the chosen roads from each city not yet visited."""
    onward: list[list[int]] = [[] for _ in range(n)]
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        onward[tail].append(head)
        if two_way:
            onward[head].append(tail)
    cycles, unvisited = [], set(range(n))
    while unvisited:
        cycle, choices = [], [min(unvisited)]
        while choices:
            cycle.append(min(choices))
            unvisited.remove(cycle[-1])
            choices = [city for city in onward[cycle[-1]] if city in unvisited]
        cycles.append(cycle)
    return cycles


def _short_tour(distances: Floats, two_way: bool) -> Ints:
    """Go to the nearest city each time, then reverse stretches while that shortens the tour."""
    n = len(distances)
    longest = abs(distances[distances < inf]).max(initial=0)
    distances = np.minimum(distances, 2 * n * longest + 1)  # a missing road is just very long
    tour = np.arange(n)
    for k in range(1, n):
        nearest = k + distances[tour[k - 1], tour[k:]].argmin()
        tour[[k, nearest]] = tour[[nearest, k]]
    for _ in range(n if two_way else 0):
        after = np.roll(tour, -1)
        legs = distances[tour, after]
        saving = legs + legs[:, None] - distances[tour][:, tour] - distances[after][:, after]
        i, j = divmod(np.triu(saving, 2).argmax(), n)
        if i == j:
            break
        tour[i + 1 : j + 1] = tour[j:i:-1]
    return tour
