"""Models that choose from a list, and puzzles."""

from itertools import product

import numpy as np

from fastilp import Model


def set_cover(rng: np.random.Generator, elements: int) -> Model:
    """Cover every element at the least cost."""
    model, sets = Model(), 3 * elements
    covers = rng.random((elements, sets)) < 8 / elements
    covers[np.arange(elements), rng.integers(sets, size=elements)] = True
    chosen = model.variables("chosen", sets, binary=True)
    model.add(1.0 * covers @ chosen >= 1)
    model.minimize(rng.integers(1, 30, sets) @ chosen)
    return model


def sudoku(rng: np.random.Generator, box: int) -> Model:
    """Complete a grid of which three cells in ten are given."""
    model, n = Model(), box * box
    holds = model.variables("holds", (n, n, n), binary=True)
    for axis in range(3):
        model.add(holds.sum(axis=axis) == 1)
    for i, j in product(range(0, n, box), repeat=2):
        model.add(holds[i : i + box, j : j + box].sum(axis=0).sum(axis=0) == 1)
    digits = rng.permutation(n)
    for i, j in np.argwhere(rng.random((n, n)) < 0.3).tolist():
        model.add(holds[i, j, int(digits[(box * i + i // box + j) % n])] == 1)
    return model


def queens(rng: np.random.Generator, n: int) -> Model:
    """Place the most queens that do not attack each other, with a few squares blocked."""
    model = Model()
    queen = model.variables("queen", (n, n), binary=True, upper=1.0 * (rng.random((n, n)) > 0.03))
    rows, columns = np.indices((n, n))
    for lines in (rows, columns, rows + columns, rows - columns):
        model.add(queen[lines == line].sum() <= 1 for line in np.unique(lines))
    model.maximize(queen.sum())
    return model


def correlated_knapsack(rng: np.random.Generator, items: int) -> Model:
    """Each item is worth its weight plus a constant."""
    model, weight = Model(), rng.integers(1, 1001, items)
    taken = model.variables("taken", items, binary=True)
    model.add(weight @ taken <= weight.sum() // 2)
    model.maximize((weight + 100) @ taken)
    return model


def line_up(rng: np.random.Generator, players: int) -> Model:
    """Pick a fantasy team within a budget: so many for each position, and few from one club."""
    model, points = Model(), np.round(rng.gamma(6, 2, players), 1)
    salary = 100 * np.rint(20 + 3 * points + rng.normal(0, 4, players))
    picked = model.variables("picked", players, binary=True)
    for position, count in enumerate((1, 4, 4, 2)):
        model.add(picked[position::4].sum() == count)
    club = rng.permutation(players) % (players // 20 + 4)
    model.add(picked[club == k].sum() <= 3 for k in np.unique(club))
    model.add(salary @ picked <= 62_000)
    model.maximize(points @ picked)
    return model


def subset_sum(rng: np.random.Generator, invoices: int) -> Model:
    """Find the fewest invoices that add up to a payment, to the cent."""
    model, cents = Model(), rng.integers(500, 100_000, invoices)
    paid = model.variables("paid", invoices, binary=True)
    model.add(cents / 100 @ paid == cents[rng.permutation(invoices) < invoices // 3].sum() / 100)
    model.minimize(paid.sum())
    return model


def balanced_teams(rng: np.random.Generator, players: int) -> Model:
    """Form teams of one size whose total ratings are as close as can be."""
    model, teams = Model(), 2 if players < 12 else 3
    plays = model.variables("plays", (players, teams), binary=True)
    least, most = model.variable("least"), model.variable("most")
    strength = rng.integers(40, 100, players) @ plays
    model.add(plays.sum(axis=1) == 1)
    model.add(plays.sum(axis=0) == players // teams)
    model.add(strength >= least)
    model.add(strength <= most)
    model.minimize(most - least)
    return model


def equations(rng: np.random.Generator, buttons: int) -> Model:
    """Press buttons, each of which raises some counters, to reach a target soonest."""
    model = Model()
    raises = 1.0 * (rng.random((2 * buttons // 3, buttons)) < 0.5)
    presses = model.variables("presses", buttons, integer=True)
    model.add(raises @ presses == raises @ rng.integers(0, 40, buttons))
    model.minimize(presses.sum())
    return model
