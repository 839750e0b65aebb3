"""Seeded models with interchangeable bins, colours, machines or vertices."""

import itertools
from math import inf

import numpy as np

from fastilp import Problem


def bins(rng, count=3, items=9):
    """The most valuable items for equal bins. Some items are equal too."""
    weight = rng.choice(rng.integers(10, 40, items), items)
    A = np.vstack([np.kron(np.eye(count), weight), np.kron(np.ones(count), np.eye(items))])
    limits = [weight.sum() // (count + 1)] * count + [1] * items
    return Problem(-np.tile(weight + 11, count), A, row_upper=limits, upper=1, integrality=1)


def packing(rng, count=6, items=9):
    """The fewest bins that hold every item."""
    weight = rng.integers(20, 65, items)
    loads = np.hstack([np.kron(np.eye(count), weight), -100 * np.eye(count)])
    once = np.hstack([np.tile(np.eye(items), count), np.zeros((items, count))])
    return Problem(
        [0] * (count * items) + [1] * count,
        np.vstack([loads, once]),
        row_lower=[-inf] * count + [1] * items,
        row_upper=[0] * count + [1] * items,
        upper=1,
        integrality=1,
    )


def colouring(rng, count=5, vertices=10):
    """The fewest colours, in the columns' other order: the colour varies fastest."""
    one = np.eye(vertices + 1)
    pairs = itertools.combinations(range(vertices), 2)
    edges = [one[a] + one[b] - one[-1] for a, b in pairs if rng.random() < 0.5 or b == a + 1]
    A = np.vstack([np.kron(edges, np.eye(count)), np.kron(one[:-1], np.ones(count))])
    lower = [-inf] * (len(edges) * count) + [1] * vertices
    limits = {"row_lower": lower, "row_upper": np.maximum(lower, 0)}
    return Problem(np.repeat(one[-1], count), A, upper=1, integrality=1, **limits)


def machines(rng, count=3, jobs=5):
    """Batches of jobs, as general integers, on equal machines whose overtime is a real column."""
    time, demand = rng.integers(7, 40, jobs), rng.integers(1, 6, jobs)
    loads = np.hstack([np.kron(np.eye(count), time), -np.eye(count)])
    done = np.hstack([np.tile(np.eye(jobs), count), np.zeros((jobs, count))])
    return Problem(
        [0] * (count * jobs) + [1.5] * count,
        np.vstack([loads, done]),
        row_lower=[-inf] * count + list(demand),
        row_upper=[time @ demand / count + 0.3] * count + list(demand),
        integrality=[1] * (count * jobs) + [0] * count,
    )


def circulant(rng, n=14):
    """Rows that are rotations of one another, so that the symmetries are no exchanges."""
    rows = [rng.integers(1, 4, n) * (rng.random(n) < 0.3) + np.eye(n)[0] for _ in range(2)]
    A = np.array([np.roll(row, k) for row in rows for k in range(n)])
    return Problem(np.ones(n), A, row_lower=A.sum(axis=1) // 2, upper=1, integrality=1)


def rings(rng):
    """Refinement alone cannot tell the corners of a ring of 10 from those of two rings of 5."""
    place, one = rng.permutation(20), np.eye(20)
    cycles = range(10), range(10, 15), range(15, 20)
    A = [one[place[v]] + one[place[c[k - 1]]] for c in cycles for k, v in enumerate(c)]
    return Problem(-np.ones(20), A, row_upper=1, upper=1, integrality=1)


KINDS = (bins, packing, colouring, machines, circulant, rings)
