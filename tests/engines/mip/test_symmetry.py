"""Symmetry and merged cliques save nodes, and lose no optimum."""

import itertools

import numpy as np
import pytest

from fastilp import SOS, Problem
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.domain.model import build_model
from fastilp._engines.mip.reformulation.cliques import merge_cliques
from fastilp._engines.mip.symmetry.detection import Detector
from tests.engines.mip import symmetric
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.models import optimum
from tests.engines.mip.structured import scip_optimum

SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(2, 100))]
# With no heuristic, only the tree can find the optimum, so a wrong prune shows.
BARE = (
    Component.SYMMETRY,
    Component.SYMMETRY | Component.STRONG_BRANCHING | Component.CONFLICTS,
    Component.SYMMETRY | Component.PRESOLVE | Component.RESTARTS | Component.CLIQUE_MERGING,
)


def generators(problem):
    detector = Detector(build_model(problem), lambda: None)
    detector.search(1e9)
    assert detector.is_finished
    return detector.generators


def points(problem):
    every = np.array(list(itertools.product((0.0, 1.0), repeat=len(problem.c))))
    rows = every @ problem._sparse.toarray().T
    return every[((rows >= problem.row_lower) & (rows <= problem.row_upper)).all(axis=1)]


@pytest.mark.parametrize("kind", symmetric.KINDS)
def test_each_generator_permutes_the_rows_and_keeps_the_costs(kind):
    problem = kind(np.random.default_rng(0))
    limits = np.column_stack([problem.row_lower, problem.row_upper])
    found = generators(problem)
    assert found
    for image in found:
        assert sorted(image) == list(range(len(image))) and (problem.c[image] == problem.c).all()
        before, after = (np.hstack([A, limits]) for A in (problem.A, problem.A[:, image]))
        assert set(map(tuple, before)) == set(map(tuple, after))


def test_the_least_difference_breaks_a_symmetry():
    problem = Problem([1, 1], [[2, 1], [1, 2]], row_lower=2, upper=3, integrality=1)
    assert len(generators(problem)) == 1
    for change in (
        {"c": [1, 1 + 1e-15]},
        {"A": [[2, 1], [1, 2 + 1e-15]]},
        {"row_lower": [2, 3]},
        {"upper": [3, 4]},
        {"integrality": [1, 0]},
        {"sos": [SOS(1, [0])]},
    ):
        assert generators(problem.replace(**change)) == []


@pytest.mark.parametrize("seed", range(8))
def test_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    problem = symmetric.bins(rng, 3, 4) if seed % 2 else symmetric.circulant(rng, 12)
    for components in BARE:
        assert_optimum(branch_and_cut(problem, components), optimum(problem))


@pytest.mark.parametrize("kind", symmetric.KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_against_scip_with_an_optimum_planted(kind, seed):
    pytest.importorskip("pyscipopt")
    problem = kind(np.random.default_rng(seed))
    expected, result = scip_optimum(problem), branch_and_cut(problem)
    assert_optimum(result, expected)
    for components in BARE:
        assert_optimum(branch_and_cut(problem, components, result.x), expected)


def test_orbital_branching_saves_most_of_the_nodes():
    problem = symmetric.bins(np.random.default_rng(0), 4, 9)
    plain, orbital = (branch_and_cut(problem, use) for use in (Component(0), Component.SYMMETRY))
    assert_optimum(orbital, plain.objective)
    assert 5 * orbital.nodes < plain.nodes


def test_lazy_rows_may_break_the_symmetry(capsys):
    problem = symmetric.packing(np.random.default_rng(0), 7, 8)
    free = branch_and_cut(problem, BARE[2], log=True)
    assert "symmetry:" in capsys.readouterr().out
    for k in range(7):  # only bin k may hold the heaviest item
        row = {8 * k + int(problem.A[0, :8].argmax()): 1.0}, 1, 1
        result = branch_and_cut(problem, BARE[2], lazy=lambda _, row=row: [row])
        assert_optimum(result, free.objective)
    branch_and_cut(problem, BARE[2] & ~Component.SYMMETRY, log=True)
    assert "symmetry:" not in capsys.readouterr().out


def test_merged_cliques_keep_every_solution():
    merged = 0
    for seed in range(60):
        rng, A = np.random.default_rng(seed), np.zeros((18, 9))
        sign = np.where(rng.random(9) < 0.3, -1, 1)
        for row in A:
            columns = rng.choice(9, rng.choice([2, 2, 2, 3]), replace=False)
            row[columns] = sign[columns] * rng.choice([1, -1], len(columns), p=[0.95, 0.05])
        upper, flipped = 1 - (A < 0).sum(axis=1), rng.random(18) < 0.3
        lower = np.where(rng.random(18) < 0.05, upper, -np.inf)
        limits = {"row_lower": np.where(flipped, -upper, lower)}
        limits["row_upper"] = np.where(flipped, -lower, upper)
        problem = Problem(
            np.ones(9), A * (1 - 2 * flipped[:, None]), upper=1, integrality=1, **limits
        )
        after = merge_cliques(problem)
        assert np.array_equal(points(after), points(problem))
        merged += after.shape[0] < problem.shape[0]
    assert merged > 50


def test_the_edges_of_a_complete_graph_become_one_row():
    edges = [np.eye(6)[list(edge)].sum(axis=0) for edge in itertools.combinations(range(6), 2)]
    problem = Problem(-np.ones(6), edges, row_upper=1, upper=1, integrality=1)
    assert merge_cliques(problem)._sparse.toarray().tolist() == [[1] * 6]
    assert branch_and_cut(problem, Component.CLIQUE_MERGING).nodes == 1
