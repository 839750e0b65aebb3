import numpy as np
import pytest

from fastilp import Problem
from fastilp._engines.lp import simplex
from fastilp._engines.lp.lu.build import UNFINISHED, factorize
from fastilp._engines.outcome import Outcome
from tests.engines.lp.support import for_python, load

clear, add_entry = for_python(simplex.clear), for_python(simplex.add_entry)


def with_basis(A, columns):
    """Return an unscaled Simplex whose basis starts as these columns, and its matrix [A, -I]."""
    lp = load(Problem(np.zeros(A.shape[1]), A), scale=False)
    status = np.zeros(sum(A.shape), np.int8)
    status[columns] = simplex.BASIC
    simplex.set_basis(lp, status)
    return lp, np.hstack([A, -np.eye(len(A))])


def assert_solves(lp, full, rng):
    B, vector = full[:, lp.basic], lp.spare
    for solve, matrix in ((simplex.ftran, B), (simplex.btran, B.T)):
        for density in (0.0, 1.0):  # the prediction chooses between two code paths
            b = np.zeros(lp.m)
            clear(vector)
            for i in rng.integers(0, lp.m, 2):
                b[i] += 1.5
                add_entry(vector, i, 1.5)
            vector.density = density
            solve(lp.factor, vector)
            x = vector.value[: lp.m]
            assert matrix @ x == pytest.approx(b, abs=1e-9 * (1 + np.abs(x).max()))
            assert sorted(vector.index[: vector.count]) == list(np.flatnonzero(x))


@pytest.mark.parametrize(("m", "density"), [(1, 1), (7, 0.4), (40, 1), (64, 0.1), (150, 0.02)])
def test_solves_stay_right_through_updates(m, density):
    rng = np.random.default_rng(m)
    A = rng.normal(size=(m, 3 * m)) * (rng.random((m, 3 * m)) < density)
    lp, full = with_basis(A, np.arange(m))
    simplex.refactor(lp)
    most_updates = 0
    for _ in range(150):
        assert_solves(lp, full, rng)
        k = rng.choice(np.flatnonzero(lp.status != simplex.BASIC))
        simplex.compute_column(lp, k)
        column = np.abs(lp.column.value[:m])
        if column.max() > 0.1:
            p = rng.choice(np.flatnonzero(column > 0.3 * column.max()))
            assert simplex.exchange(lp, p, k, simplex.AT_LOWER)
        most_updates = max(most_updates, lp.factor.updates)
    assert most_updates >= 3


@pytest.mark.parametrize(
    ("m", "rank", "density"), [(6, 0, 1), (8, 5, 1), (30, 22, 1), (60, 50, 0.04)]
)
def test_a_singular_basis_is_repaired(m, rank, density):
    rng = np.random.default_rng(rank)
    left, right = rng.integers(-3, 4, (2, m, rank)) * (rng.random((2, m, rank)) < density)
    A = (left @ right.T).astype(float)
    lp, full = with_basis(A, np.arange(m))
    assert simplex.refactor(lp) == m - np.linalg.matrix_rank(A)
    assert np.count_nonzero(lp.status == simplex.BASIC) == m
    assert_solves(lp, full, rng)


@pytest.mark.parametrize("dependent", [False, True])
def test_long_rows_are_set_aside_and_brought_back(dependent):
    m, rng = 1500, np.random.default_rng(0)
    A = np.eye(m) - np.eye(m, k=1) + 0.1 * np.eye(m, k=2) * (rng.random(m) < 0.1)
    A[[0, 700, -1]] = rng.normal(size=(3, m))
    A[0] = A[700] if dependent else A[0]
    lp, full = with_basis(A, np.arange(m))
    assert simplex.refactor(lp) == dependent
    assert lp.factor.active_rows.room[[0, 700, m - 1]].max() < m / 10
    assert_solves(lp, full, rng)


@pytest.mark.parametrize(("density", "rank"), [(0.03, 150), (1, 150), (1, 120)])
def test_a_factorisation_that_pauses_gives_the_same_factors(density, rank):
    rng = np.random.default_rng(rank)
    A = rng.normal(size=(150, 150)) * (rng.random((150, 150)) < density) + np.eye(150)
    A[:, rank:] = A[:, : 150 - rank]
    (lp, full), (whole, _) = with_basis(A, np.arange(150)), with_basis(A, np.arange(150))
    pauses = 0
    while (rejected := factorize(lp.factor, lp.columns, lp.n, lp.basic, 2e4)) == UNFINISHED:
        pauses += 1
    assert pauses >= 3 and rejected == simplex.refactor(whole) == 150 - rank
    assert np.array_equal(lp.factor.inverse_pivot, whole.factor.inverse_pivot)
    assert lp.factor.build_work == pytest.approx(whole.factor.build_work)
    assert_solves(lp, full, rng)


def test_a_solve_pauses_inside_a_long_factorisation_and_its_basis_may_then_change():
    m, rng = 900, np.random.default_rng(0)
    lp, full = with_basis(rng.normal(size=(m, m)), np.arange(m))
    assert simplex.solve(lp, 1, 1.0, np.inf) == Outcome.PAUSED and not lp.factored
    status = np.zeros(2 * m, np.int8)
    status[m - 30 : -30] = simplex.BASIC
    simplex.set_basis(lp, status)
    assert simplex.solve(lp, 1, 1.0, np.inf) == Outcome.OPTIMAL
    assert_solves(lp, full, rng)
