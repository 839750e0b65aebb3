"""Assertions on results, written apart from the product's own checks."""

import numpy as np
import pytest


def assert_feasible(problem, x):
    activity, size = problem.A @ x, abs(problem.A) @ abs(x)
    assert (activity >= problem.row_lower - 1e-6 - 1e-12 * size).all()
    assert (activity <= problem.row_upper + 1e-6 + 1e-12 * size).all()
    assert (x >= problem.lower - 1e-6).all() and (x <= problem.upper + 1e-6).all()
    assert (x == np.round(x))[problem.integrality == 1].all()


def assert_answer(problem, result, status, objective):
    """The result has this status and objective, and its point and certificates bear that out."""
    assert result.status == status
    if status == "infeasible":
        assert result.x is None and result.objective is None
        if result.farkas is not None:
            assert _best_over_limits(problem, np.zeros(len(problem.c)), result.farkas, -1) > 0
        return
    assert_feasible(problem, result.x)
    assert result.objective == pytest.approx(problem.c @ result.x + problem.offset, abs=1e-6)
    if status == "unbounded":
        _assert_ray(problem, result.ray)
        return
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)
    assert result.bound == pytest.approx(objective, rel=1e-6, abs=1e-6)
    if problem.is_lp:
        sense = 1 if problem.maximize else -1
        bound = _best_over_limits(problem, problem.c, result.duals, sense) + problem.offset
        assert bound == pytest.approx(objective, rel=1e-6, abs=1e-6)


def _best_over_limits(problem, c, y, sense):
    """The Lagrangian bound on cx that row multipliers y give: upper if sense is 1, else lower."""
    reduced = c - problem.A.T @ y
    reduced[abs(reduced) <= 1e-8 * (abs(problem.A.T) @ abs(y)) + 1e-11 * abs(c)] = 0
    gain = np.append(reduced, y)
    lower, upper = (
        np.append(problem.lower, problem.row_lower),
        np.append(problem.upper, problem.row_upper),
    )
    return gain[gain != 0] @ np.where(sense * gain > 0, upper, lower)[gain != 0]


def _assert_ray(problem, ray):
    assert (problem.c @ ray > 0) if problem.maximize else (problem.c @ ray < 0)
    rate, error = problem.A @ ray, 1e-8 * (abs(problem.A) @ abs(ray))
    assert (rate <= error)[np.isfinite(problem.row_upper)].all()
    assert (rate >= -error)[np.isfinite(problem.row_lower)].all()
    assert (ray <= 0)[np.isfinite(problem.upper)].all()
    assert (ray >= 0)[np.isfinite(problem.lower)].all()
