"""Each application against a printed answer, or against an algorithm that uses no LP."""

import itertools
from collections import Counter
from math import inf

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fastilp import applications as apps
from fastilp import find_conflict

SEEDS = pytest.mark.parametrize("seed", range(6))


def can_colour(n, edges, k, colours=()):
    v = len(colours)
    taken = {colours[a] for a, b in edges if b == v}
    options = set(range(min(k, max(colours, default=-1) + 2))) - taken
    return v == n or any(can_colour(n, edges, k, (*colours, c)) for c in options)


@pytest.mark.parametrize("seed", range(20))
def test_colouring_against_backtracking(seed):
    rng = np.random.default_rng(seed)
    edges = [edge for edge in itertools.combinations(range(14), 2) if rng.random() < 0.5]
    answer = apps.colour_graph(edges, vertices=range(14))
    assert all(answer.colours[u] != answer.colours[v] for u, v in edges)
    assert set(answer.colours.values()) == set(range(answer.count))
    assert not can_colour(14, edges, answer.count - 1)


def test_colouring_small_graphs():
    assert apps.colour_graph([]).count == 0
    assert apps.colour_graph([], vertices="ab").colours == {"a": 0, "b": 0}
    assert apps.colour_graph(["ab", "bc", "cd", "de", "ea", "ba"]).count == 3


def shortest_schedule(n, dependences, width):
    """Some order of the instructions, each put as early as it can go, is optimal."""
    best = inf
    for order in itertools.permutations(range(n)):
        if all(order.index(u) < order.index(v) for u, v, _ in dependences):
            cycles = {}
            for v in order:
                cycle = max((cycles[a] + gap for a, b, gap in dependences if b == v), default=1)
                while list(cycles.values()).count(cycle) == width:
                    cycle += 1
                cycles[v] = cycle
            best = min(best, max(cycles.values()))
    return best


@pytest.mark.parametrize("seed", range(20))
def test_scheduling_against_all_orders(seed):
    rng, width = np.random.default_rng(seed), 1 + seed % 2
    pairs = [pair for pair in itertools.combinations(range(7), 2) if rng.random() < 0.3]
    dependences = [(u, v, rng.integers(0, 4)) for u, v in pairs]
    answer = apps.schedule_instructions(dependences, instructions=range(7), width=width)
    assert all(answer.cycles[v] >= answer.cycles[u] + gap for u, v, gap in dependences)
    assert max(Counter(answer.cycles.values()).values()) <= width
    assert answer.length == shortest_schedule(7, dependences, width)


def test_an_empty_schedule():
    assert apps.schedule_instructions([]).length == 0


@SEEDS
def test_transport_against_an_assignment_of_single_units(seed):
    rng = np.random.default_rng(seed)
    supply, demand = rng.integers(5, 9, 4), rng.integers(0, 5, 5)
    costs = rng.integers(1, 20, (4, 5)).astype(float)
    costs[0, 0] = inf
    units = costs.repeat(supply, axis=0).repeat(demand, axis=1)
    answer = apps.transport(supply, demand, costs)
    assert answer.cost == pytest.approx(units[linear_sum_assignment(units)].sum())
    assert answer.amounts.sum(axis=0) == pytest.approx(demand) and answer.amounts[0, 0] == 0


def test_too_little_supply_can_be_explained():
    with pytest.raises(apps.NoSolutionError, match="infeasible") as caught:
        apps.transport([5], [3, 3], [[1, 1]])
    rows = find_conflict(caught.value.model).to_dict()["rows"]
    assert rows == ["supply[0]", "demand[0]", "demand[1]"]


def test_portfolio_example_7_4():
    usage = [[115, 14, 6], [70, 20, 10], [60, 15, 12], [35, 5, 2]]
    answer = apps.product_portfolio([40, 50, 60, 20], usage, [7000, 1500, 600], minimum=10)
    assert answer.profit == 4280
    assert answer.units.tolist() == [10, 10, 17, 118]
    assert answer.used.tolist() == [7000, 1185, 600]


def test_production_example_7_5():
    costs, prices = [12, 15, 14, None], [None, 23, 19, 21]
    answer = apps.plan_production(costs, prices, capacity=50, demand=50, storage=10)
    assert answer.profit == 740
    assert np.cumsum(answer.made - answer.sold).tolist() == answer.stock.tolist()
    with pytest.raises(apps.NoSolutionError, match="unbounded"):
        apps.plan_production(costs, prices)


def test_production_with_stock_to_start_from():
    answer = apps.plan_production(
        [None, None], [5, 9], demand=[9, 3], initial_stock=4, holding_cost=1
    )
    assert answer.sold.tolist() == [1, 3] and answer.profit == 5 + 27 - 3


@SEEDS
def test_knapsack_against_dynamic_programming(seed):
    rng = np.random.default_rng(seed)
    values, weights, copies = rng.integers(1, 60, 25), rng.integers(1, 40, 25), 1 + seed % 3
    best = np.zeros(201)
    for value, weight in zip(values.repeat(copies), weights.repeat(copies), strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    answer = apps.knapsack(values, weights, 200, copies=copies)
    assert answer.value == best[-1] == values @ answer.counts
    assert answer.weight <= 200 and answer.items == np.flatnonzero(answer.counts).tolist()


def held_karp(distances):
    n = len(distances)
    best = np.full((1 << n, n), inf)
    best[1, 0] = 0
    for visited in range(3, 1 << n, 2):
        for last in range(1, n):
            if visited >> last & 1:
                best[visited, last] = (best[visited ^ 1 << last] + distances[:, last]).min()
    return (best[-1] + distances[:, 0]).min()


@pytest.mark.parametrize("kind", ["plane", "one way", "missing roads"])
@SEEDS
def test_salesman_against_dynamic_programming(seed, kind):
    rng = np.random.default_rng(seed)
    cities = rng.random((10, 2)) + 2 * rng.integers(0, 2, (10, 2))  # clusters invite subtours
    distances = np.linalg.norm(cities - cities[:, None], axis=2)
    if kind == "one way":
        distances += rng.random((10, 10))
    elif kind == "missing roads":
        closed = rng.random((10, 10)) < 0.15
        distances[closed | closed.T] = inf
    answer = apps.travelling_salesman(distances)
    assert answer.order[0] == 0 and sorted(answer.order) == list(range(10))
    assert distances[answer.order, np.roll(answer.order, -1)].sum() == pytest.approx(answer.length)
    assert answer.length == pytest.approx(held_karp(distances))


@pytest.mark.parametrize("n, length", [(0, 0), (1, 0), (2, 2), (3, 3)])
def test_the_smallest_tours(n, length):
    answer = apps.travelling_salesman(np.ones((n, n)))
    assert (answer.order, answer.length) == (list(range(n)), length)


def test_fifty_cities_on_a_grid():
    cities = np.random.default_rng(0).permutation(list(itertools.product(range(5), range(10))))
    answer = apps.travelling_salesman(np.linalg.norm(cities - cities[:, None], axis=2))
    assert answer.length == pytest.approx(50) and answer.status == "optimal"


def test_two_islands_have_no_tour():
    with pytest.raises(apps.NoSolutionError, match="infeasible"):
        apps.travelling_salesman(np.where(np.kron(np.eye(2), np.ones((3, 3))), 1, inf))


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: apps.colour_graph([(1, 1)]), "edges"),
        (lambda: apps.colour_graph([1, 2]), "edges"),
        (lambda: apps.schedule_instructions([("a", "b")]), "dependences"),
        (lambda: apps.schedule_instructions([("a", "b", 1), ("b", "a", 1)]), "cycle"),
        (lambda: apps.schedule_instructions([("a", "b", -1)]), "latency"),
        (lambda: apps.transport([1, 2], [1], [[1, 2]]), "costs must have shape"),
        (lambda: apps.transport([-1], [1], [[1]]), "supply must be at least 0"),
        (lambda: apps.product_portfolio([1], [[np.nan]], [1]), "usage"),
        (lambda: apps.plan_production([1], [1, 2]), "each period"),
        (lambda: apps.knapsack([1, 2], [1, 2, 3], 4), "weights"),
        (lambda: apps.travelling_salesman([[0, 1, 2], [1, 0, 2]]), "distances"),
    ],
)
def test_bad_data_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
