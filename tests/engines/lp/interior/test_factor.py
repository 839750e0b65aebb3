"""The ordering, the factor and the Newton equations, against dense linear algebra."""

from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array, eye_array, kron

from fastilp import Problem
from fastilp._engines.lp.interior import forms, normal
from fastilp._engines.lp.interior.newton import NewtonSolver
from fastilp._engines.lp.interior.ordering import Graph, minimum_fill
from fastilp._engines.lp.interior.panels import find_panels, sort_rows
from fastilp._engines.lp.settings import Settings
from tests.engines.lp.interior.support import sparse_matrix, with_dense_columns, with_dependent_rows
from tests.engines.lp.support import load


def carry_on():
    pass


def graph_of(edges):
    edges = csr_array((edges | edges.T) & ~np.eye(len(edges), dtype=bool))
    return Graph(start=edges.indptr, index=edges.indices)


def filled(edges, order):
    """Return the pattern of L, by eliminating one node at a time."""
    pattern = (edges | edges.T | np.eye(len(edges), dtype=bool))[np.ix_(order, order)]
    for j in range(len(order)):
        below = j + np.flatnonzero(pattern[j:, j])
        pattern[np.ix_(below, below)] = True
    return np.tril(pattern)


@pytest.mark.parametrize("seed", range(40))
def test_panels_hold_all_the_fill(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 150)
    edges = rng.random((n, n)) < rng.choice([0.0, 0.005, 0.02, 0.1, 0.9])
    free = n - rng.integers(0, min(n, 4))
    order = minimum_fill(graph := graph_of(edges), free, carry_on)
    assert sorted(order) == list(range(n)) and list(order[free:]) == list(range(free, n))
    sort_rows(panels := find_panels(graph, order, carry_on))
    needed, held = filled(edges, panels.order), np.zeros((n, n), bool)
    assert needed.sum() == filled(edges, order).sum()
    for s in range(panels.count):
        rows = panels.rows[panels.start[s] : panels.start[s + 1]]
        held[rows, panels.first[s] : panels.first[s + 1]] = True
    assert not (needed & ~held).any()
    assert np.tril(held).sum() <= 1.3 * needed.sum()


def test_a_tree_is_ordered_without_fill():
    rng, n = np.random.default_rng(0), 200
    edges, name = np.zeros((n, n), bool), rng.permutation(n)
    edges[name[1:], name[rng.integers(0, np.arange(1, n))]] = True
    assert filled(edges, minimum_fill(graph_of(edges), n, carry_on)).sum() == 2 * n - 1


def test_a_grid_fills_far_less_than_its_band():
    path = diags_array([1.0], offsets=[1], shape=(30, 30))
    edges = (kron(path, eye_array(30)) + kron(eye_array(30), path)).toarray() != 0
    order = minimum_fill(graph_of(edges), 900, carry_on)
    assert filled(edges, order).sum() < 0.5 * filled(edges, np.arange(900)).sum()


MATRICES = {
    "one entry": lambda: csr_array([[2.0]]),
    "narrow panels": lambda: sparse_matrix(150, 200, 1, per_column=1),
    "wide panels": lambda: sparse_matrix(401, 900, 2, per_column=4),
    "dense": lambda: csr_array(np.random.default_rng(3).normal(size=(131, 150))),
    "nearly dense": lambda: sparse_matrix(203, 310, 7, per_column=150),
    "dependent rows": lambda: with_dependent_rows(sparse_matrix(120, 300, 4), 4),
    "dense columns": lambda: with_dense_columns(sparse_matrix(500, 800, 5, 1), 6, 5),
    "tall and sparse": lambda: sparse_matrix(1500, 300, 6, per_column=30),
    "tall": lambda: sparse_matrix(1500, 40, 6, per_column=80),
}


def newton_solution(name, poll=carry_on):
    """Return M, the weights, r and g of a consistent system, its dx and dy, and the border."""
    A, rng = MATRICES[name](), np.random.default_rng(0)
    m, n = A.shape
    lp = load(Problem(np.ones(n), A, row_upper=0, row_lower=-inf if m > n else 0), scale=False)
    system = normal.prepare(forms.plan(lp, poll)[0], poll)
    system.weight[:] = weight = 10 ** rng.uniform(-2, 2, n + m) * (lp.lower < lp.upper)
    normal.factorize(system, poll)
    M = np.hstack([A.toarray(), -np.eye(m)])
    r, g = M @ (weight * rng.normal(size=n + m)), rng.normal(size=n + m)
    dx, dy = np.empty(n + m), np.empty(m)
    NewtonSolver(system, poll).solve(r, g, dx, dy, 1e-9)
    return M, weight, r, g, dx, dy, len(system.dense)


@pytest.mark.parametrize("name", MATRICES)
def test_the_newton_equations_hold(name):
    M, weight, r, g, dx, dy, border = newton_solution(name)
    assert M @ dx == pytest.approx(r, abs=1e-8)
    assert weight * (dy @ M - g) == pytest.approx(dx, abs=1e-7)
    assert border == {"dense columns": 6, "tall": 40, "tall and sparse": 300}.get(name, 0)


@pytest.mark.parametrize(
    "name", ["wide panels", "dense columns", "nearly dense", "tall and sparse"]
)
def test_pausing_changes_no_digit(name, monkeypatch):
    expected, polls = newton_solution(name), []
    monkeypatch.setattr(Settings, "slice_work", 5)
    paused = newton_solution(name, lambda: polls.append(None))
    assert len(polls) > 300
    assert all(np.array_equal(a, b) for a, b in zip(expected, paused, strict=True))
