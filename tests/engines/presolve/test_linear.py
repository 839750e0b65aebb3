"""Postsolve alone, with no pivot after it, must give an optimal basis and its duals."""

import numpy as np
import pytest

import fastilp
from fastilp import Result, Status
from fastilp._engines.presolve import Rule, presolve
from tests.engines.lp.support import assert_proved, random_lp
from tests.engines.presolve.models import sparse

LINEAR = list(Rule.LINEAR)
SETTINGS = [Rule.ALL, *LINEAR, *(Rule.ALL & ~rule for rule in LINEAR)]


def check(problem, rules):
    """Return whether an optimum was restored from a smaller problem."""
    expected = fastilp.solve(problem, method="sparse", presolve=False)
    reduced = presolve(problem, rules=rules)
    if reduced.status is not None:
        assert reduced.status == expected.status == "infeasible"
        return False
    small = fastilp.solve(reduced.problem, method="sparse", presolve=False)
    assert small.status == expected.status
    if small.status != "optimal":
        return False
    result = Result(Status.OPTIMAL, small.objective, None, small.objective)
    restored = reduced.restore_lp(small.x, small.duals, small.basis)
    result.x, result.duals, result.reduced_costs, result.basis = restored
    assert_proved(problem, result)
    places = np.append(result.basis.columns, result.basis.rows)
    prices = np.append(result.reduced_costs, result.duals)
    assert prices[places == fastilp.Basis.BASIC] == pytest.approx(0, abs=1e-9)
    return reduced.problem.shape != problem.shape


def case(seed):
    return sparse(np.random.default_rng(seed), most=9) if seed % 4 else random_lp(seed)


@pytest.mark.parametrize("setting", range(len(SETTINGS)))
def test_duals_and_basis_are_restored(setting):
    assert sum(check(case(60 * setting + k), SETTINGS[setting]) for k in range(60)) >= 10


@pytest.mark.sweep
@pytest.mark.parametrize("first", range(2000, 30_000, 500))
def test_many_problems(first):
    for seed in range(first, first + 500):
        check(case(seed), SETTINGS[seed % 2 and seed // 2 % len(SETTINGS)])
