"""The operations that branch and cut and the crossover build on."""

from math import inf

import numpy as np
import pytest

import fastilp
from fastilp._engines.lp import simplex
from fastilp._engines.lp.simplex import Simplex, solve
from fastilp._engines.outcome import Outcome
from fastilp._native import kernel
from perf.transport import transport
from tests.engines.lp.support import boxed_lp, dense, for_python, load, random_lp, rescaled

set_bounds, set_cost = for_python(simplex.set_bounds), for_python(simplex.set_cost)
value_of = for_python(simplex.value_of)


def optimum(problem):
    result = fastilp.solve(problem, method="sparse", presolve=False)
    return {"infeasible": inf, "unbounded": -inf}.get(result.status, result.objective)


def resolve(lp):
    status = solve(lp, 10**6, inf, inf)
    assert status in (Outcome.OPTIMAL, Outcome.INFEASIBLE, Outcome.UNBOUNDED)
    return lp.bound


def sparse_answer(query, lp, *arguments):
    size = lp.n + lp.m
    index, value, answer = np.empty(size, np.int32), np.empty(size), np.zeros(size)
    count = query(lp, *arguments, index, value)
    answer[index[:count]] = value[:count]
    return answer


def change_bounds(lp, problem, rng, infinite=0.0):
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for j in rng.integers(0, lp.n, rng.integers(1, 4)):
        lower[j] = rng.integers(-4, 2)
        upper[j] = lower[j] + rng.choice([0, 0, 3, 8])
        lower[j] = -inf if rng.random() < infinite else lower[j]
        upper[j] = inf if rng.random() < infinite else upper[j]
        set_bounds(lp, j, lower[j], upper[j])
    return problem.replace(lower=lower, upper=upper)


def add_row(lp, problem, rng):
    row = rng.integers(-3, 4, lp.n) * 10.0 ** rng.integers(-2, 3)
    limit = np.abs(row).max(keepdims=True) * rng.integers(0, 6)
    start, index = np.array([0, lp.n], np.int32), np.arange(lp.n, dtype=np.int32)
    simplex.add_rows(lp, 1, start, index, row, np.array([-inf]), limit)
    return problem.replace(
        A=np.vstack([dense(problem), row]),
        row_lower=[*problem.row_lower, -inf],
        row_upper=[*problem.row_upper, *limit],
    )


def delete_rows(lp, problem, rng):
    kept = rng.random(lp.m) < 0.8
    simplex.delete_rows(lp, (~kept).astype(np.int8))
    return problem.replace(
        A=dense(problem)[kept], row_lower=problem.row_lower[kept], row_upper=problem.row_upper[kept]
    )


def change_cost(lp, problem, rng):
    c, j = problem.c.copy(), rng.integers(lp.n)
    c[j] = rng.integers(-5, 6)
    set_cost(lp, j, c[j])
    return problem.replace(c=c)


def relax_bounds(lp, problem, rng):
    return change_bounds(lp, problem, rng, infinite=0.3)


def pause(lp, problem, rng):
    solve(lp, rng.integers(3), inf, inf)
    return problem


@pytest.mark.parametrize("careful", [False, True])
def test_any_sequence_of_changes_matches_a_fresh_solve(careful):
    changes = [change_bounds] * 3 + [relax_bounds, add_row, delete_rows, change_cost, pause]
    for seed in range(80):
        problem, rng = boxed_lp(seed, 25), np.random.default_rng(seed)
        lp = load(problem)
        lp.careful = careful
        for _ in range(15):
            for change in rng.choice(changes, 2):
                problem = change(lp, problem, rng)
            assert resolve(lp) == pytest.approx(optimum(problem), abs=1e-6), seed
            if abs(lp.bound) < inf:
                simplex.get_reduced_costs(lp, d := np.empty(lp.n + lp.m))
                assert d[: lp.n] == pytest.approx(problem.c - d[lp.n :] @ dense(problem), abs=1e-6)


def test_strong_branching_bounds_are_valid_and_restore_undoes_it():
    for seed in range(80):
        problem, rng = boxed_lp(seed, 30), np.random.default_rng(seed)
        lp = load(problem)
        lp.careful = False
        root, status = resolve(lp), lp.status.copy()
        simplex.save(lp)
        for pivots in (0, 1, 2, 1000, 3, 1000):
            child = optimum(change_bounds(lp, problem, rng))
            if solve(lp, pivots, inf, inf) == Outcome.PAUSED:
                assert root - 1e3 < lp.bound <= child + 1e-6
            else:
                assert lp.bound == pytest.approx(child, abs=1e-6)
            simplex.restore(lp)
            assert solve(lp, 0, inf, inf) == Outcome.OPTIMAL
            assert lp.objective == pytest.approx(root) and (lp.status == status).all()


def test_restore_needs_a_save():
    with pytest.raises(RuntimeError, match="needs a save"):
        simplex.restore(load(boxed_lp(0)))


def test_a_cutoff_stops_early_and_never_wrongly():
    problem = transport(25).replace(upper=200)
    best = optimum(problem)
    early, late = load(problem), load(problem)
    assert solve(early, 10**6, inf, 0.8 * best) == Outcome.CUT_OFF
    assert solve(late, 10**6, inf, best + 1e-6) == Outcome.OPTIMAL
    assert 0.8 * best < early.bound <= best and early.iterations < late.iterations


def test_a_bound_change_needs_no_new_factors():
    lp = load(transport(25))
    lp.careful = False
    resolve(lp)
    simplex.refactor(lp)
    generation, iterations, j = lp.factor.generation, lp.iterations, lp.x[: lp.n].argmax()
    set_bounds(lp, j, 0.0, value_of(lp, j) - 1)
    resolve(lp)
    assert lp.iterations > iterations and lp.factor.generation == generation


def test_single_pivots_reach_the_same_answer():
    for seed in range(100):
        problem = random_lp(seed, 20).replace(maximize=False, offset=0.0)
        lp = load(problem)
        while solve(lp, 1, inf, inf) == Outcome.PAUSED:
            assert lp.iterations < 1000
        assert lp.bound == pytest.approx(optimum(problem), abs=1e-6)


def test_rows_of_the_inverse_and_the_tableau_are_unscaled():
    for seed in range(40):
        problem = rescaled(boxed_lp(seed), seed, 1)
        lp = load(problem)
        resolve(lp)
        full = np.hstack([dense(problem), -np.eye(lp.m)])
        inverse = np.linalg.inv(full[:, lp.basic])
        for p in range(lp.m):
            y = sparse_answer(simplex.inverse_row, lp, p)[: lp.m]
            row = sparse_answer(simplex.tableau_row, lp, p)
            row[lp.basic[p]] = 1
            assert y == pytest.approx(inverse[p], abs=1e-7)
            assert row == pytest.approx(inverse[p] @ full, abs=1e-7)
            assert (sparse_answer(simplex.get_row, lp, p)[: lp.n] == full[p, : lp.n]).all()


@kernel
def _halve_largest(lp: Simplex) -> int:
    chosen = 0
    for j in range(lp.n):
        if value_of(lp, j) > value_of(lp, chosen):
            chosen = j
    set_bounds(lp, chosen, 0, value_of(lp, chosen) / 2)
    return solve(lp, 100, inf, inf)


def test_an_ordinary_kernel_can_drive_the_simplex():
    lp = load(transport(10))
    before = resolve(lp)
    assert _halve_largest(lp) == Outcome.OPTIMAL and lp.objective > before
