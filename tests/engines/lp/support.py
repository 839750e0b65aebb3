"""Random linear programs, and checks of their answers that share no code with the engine."""

from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

from fastilp import Basis, Problem
from fastilp._engines.lp import simplex
from fastilp._native import kernel


def for_python(internal):
    """Return a version of an internal kernel that Python can call."""
    return kernel(getattr(internal, "py_func", internal))


def random_lp(seed, size=12, feasible=None):
    """Small integers make ties and degeneracy common. Every kind of bound and row occurs."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, size + 1, 2)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.choice([0.15, 0.4, 0.9]))
    if m > 2 and rng.random() < 0.3:
        A[0] = A[1] - A[2]
    x = rng.integers(-3, 4, n)
    if feasible is None:
        feasible = rng.random() < 0.7
    activity = A @ x + (0 if feasible else rng.integers(-6, 7, m))
    lower, upper = _limits_around(x, rng)
    row_lower, row_upper = _limits_around(activity, rng)
    c = rng.integers(-5, 6, n) * (rng.random(n) < 0.8)
    return Problem(
        c,
        csr_array(A) if seed % 2 else A,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        maximize=bool(seed % 3 == 0),
        offset=float(seed % 5),
    )


def _limits_around(point, rng):
    below, above = rng.integers(0, 3, (2, len(point))).astype(float)
    below[rng.random(len(point)) < rng.choice([0.0, 0.2, 0.5])] = inf
    above[rng.random(len(point)) < rng.choice([0.1, 0.6])] = inf
    return point - below, point + above


def boxed_lp(seed, size=12):
    """A feasible minimisation with finite bounds, as at a node of branch and bound."""
    problem = random_lp(seed, size, feasible=True)
    lower, upper = np.maximum(problem.lower, -6), np.minimum(problem.upper, 6)
    return problem.replace(lower=lower, upper=upper, maximize=False, offset=0.0)


def rescaled(problem, seed, digits):
    """Return the same problem in units that differ by up to ``digits`` powers of ten."""
    rng = np.random.default_rng(seed)
    rows, columns = (10.0 ** rng.integers(-digits, digits + 1, size) for size in problem.shape)
    return problem.replace(
        c=problem.c * columns,
        A=rows[:, None] * dense(problem) * columns,
        row_lower=problem.row_lower * rows,
        row_upper=problem.row_upper * rows,
        lower=problem.lower / columns,
        upper=problem.upper / columns,
    )


def dense(problem):
    return csr_array(problem.A).toarray()


def load(problem, **options):
    limits = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    return simplex.create(problem.c, problem._sparse, *limits, **options)


def assert_proved(problem, result, tolerance=1e-7):
    """Each status comes with a certificate, so no second solver is needed to confirm it."""
    A, sense = dense(problem), -1 if problem.maximize else 1
    lower = np.concatenate([problem.lower, problem.row_lower])
    upper = np.concatenate([problem.upper, problem.row_upper])
    if result.status == "infeasible":
        weights = np.concatenate([-result.farkas @ A, result.farkas])
        assert _least(weights, lower, upper, 1e-9) > 0
        return
    values = np.concatenate([result.x, A @ result.x])
    assert (values >= lower - 1e-6).all() and (values <= upper + 1e-6).all()
    assert result.objective == pytest.approx(problem.c @ result.x + problem.offset)
    if result.status == "unbounded":
        rates = np.concatenate([result.ray, A @ result.ray])
        assert (upper[rates > 1e-9] == inf).all() and (lower[rates < -1e-9] == -inf).all()
        assert sense * problem.c @ result.ray < 0
        return
    assert result.status == "optimal"
    assert result.reduced_costs == pytest.approx(problem.c - result.duals @ A, abs=tolerance)
    weights = sense * np.concatenate([result.reduced_costs, result.duals])
    bound = sense * _least(weights, lower, upper, tolerance) + problem.offset
    assert bound == pytest.approx(result.objective, rel=tolerance, abs=tolerance)
    status = np.concatenate([result.basis.columns, result.basis.rows])
    basis = np.hstack([A, -np.eye(len(A))])[:, status == Basis.BASIC]
    assert basis.shape == (len(A), len(A))
    assert len(A) == 0 or np.linalg.matrix_rank(basis) == len(A)
    for side, limit in ((Basis.AT_LOWER, lower), (Basis.AT_UPPER, upper)):
        assert values[status == side] == pytest.approx(limit[status == side], abs=1e-6)


def _least(weights, lower, upper, zero):
    """Return the minimum of a linear function over a box."""
    live = np.abs(weights) > zero
    return weights[live] @ np.where(weights > 0, lower, upper)[live]
