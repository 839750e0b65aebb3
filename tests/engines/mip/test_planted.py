"""No cut, implication or fixing may remove a solution that is known to exist."""

import numpy as np
import pytest

from fastilp import Problem
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.cuts.rounds import Cutter
from fastilp._engines.mip.driver import Driver
from fastilp._engines.mip.judge import Judge
from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import Outcome
from fastilp._options import Options
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.models import KINDS, solutions

SEPARATORS = (
    Component.GOMORY,
    Component.AGGREGATION,
    Component.PATHS,
    Component.CLIQUES,
    Component.IMPLIED_BOUNDS,
)


def cuts_checked(problem, points, components):
    """Cut the root round by round, check all that it derives, and return the number of cuts."""
    options = Options()
    judge = Judge(problem, options, Monitor(problem, options), components | Component.PROBING)
    run = Driver(judge.problem, (), judge)
    cutter, search, checked = Cutter(run), run.search, 0
    status = run.settle_root()
    for _ in range(6):
        assert status == Outcome.OPTIMAL
        status = cutter.cut_root(1, -1)
        rows = search.model.rows
        for cut in search.pool.live[: search.pool.count]:
            part = slice(rows.start[cut], rows.end[cut])
            assert (points[:, rows.index[part]] @ rows.value[part] <= rows.upper[cut] + 1e-6).all()
            checked += 1
        assert (points >= search.domain.global_lower - 1e-6).all()
        assert (points <= search.domain.global_upper + 1e-6).all()
    return checked


@pytest.mark.parametrize("separator", SEPARATORS, ids=lambda part: part.name)
def test_cuts_keep_every_solution(separator):
    checked = 0
    for seed in range(48):
        rng = np.random.default_rng(seed)
        problem = KINDS[seed % len(KINDS)](rng)
        points = solutions(problem, rng.normal(size=len(problem.c)) + 3 * (problem.lower == 0))
        if len(points):
            checked += cuts_checked(problem, points, separator)
    assert checked >= 5


def planted(rng, m=25, n=40):
    """Return a problem too large for brute force, and a solution that is built to be optimal.

    The objective is a positive sum of rounded-down rows that are tight at the solution, so the
    relaxation is weaker than the optimum by what the rounding takes off.
    """
    integer = np.arange(n) < 3 * n // 4
    upper = rng.choice([1, 1, 1, 6], n)
    x = np.where(integer, rng.integers(0, upper + 1), rng.uniform(0, upper))
    A = rng.integers(-9, 10, (m, n)) * (rng.random((m, n)) < 0.15) * 1.0
    A[: m // 2, ~integer] = 0
    c = rng.integers(1, 5, m // 2) @ A[: m // 2]
    scale = rng.choice([0.7, 1, 13], m)
    limit = A @ x + rng.uniform(0.1, 0.9, m)
    bounds = {"row_upper": limit * scale, "upper": upper}
    return Problem(c, A * scale[:, None], integrality=integer, maximize=True, **bounds), x


@pytest.mark.parametrize("seed", range(10))
def test_planted_optimum_survives(seed):
    problem, x = planted(np.random.default_rng(seed))
    cuts_checked(problem, x[None], Component(sum(SEPARATORS)))
    assert_optimum(branch_and_cut(problem), problem.c @ x)
    assert_optimum(branch_and_cut(problem, presolve=False), problem.c @ x)
