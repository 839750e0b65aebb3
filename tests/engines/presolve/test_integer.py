"""No reduction may lose the optimum or let in a false point, whichever rules are on."""

from functools import cache

import numpy as np
import pytest

from fastilp._engines.mip.components import Component
from fastilp._engines.presolve import Rule, presolve
from fastilp._engines.verify import is_feasible
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.models import solutions
from tests.engines.mip.test_planted import planted
from tests.engines.presolve.models import INTEGER_KINDS, logical, whole
from tests.exact import Undecided, solve_exactly

RULES = list(Rule.ALL)
SETTINGS = [Rule.ALL, Rule.QUICK, *RULES, *(Rule.ALL & ~rule for rule in RULES)]


@cache
def case(seed):
    problem = INTEGER_KINDS[seed % len(INTEGER_KINDS)](np.random.default_rng(seed))
    try:
        return problem, *solve_exactly(problem)
    except Undecided:
        return case(seed + 10**6)


def check(seed, rules):
    problem, status, optimum = case(seed)
    reduced = presolve(problem, rules=rules)
    if reduced.status is not None:
        assert reduced.status == status == "infeasible"
        return
    result = branch_and_cut(reduced.problem, Component(0))
    assert result.status == status
    if status == "optimal":
        x = reduced.restore(result.x)
        assert is_feasible(problem, x)
        assert [result.objective, problem.c @ x + problem.offset] == pytest.approx(
            [optimum] * 2, abs=1e-6
        )


@pytest.mark.parametrize("setting", range(len(SETTINGS)))
def test_each_rule_on_and_off(setting):
    for k in range(24):
        check((8 * setting + k) % 160, SETTINGS[setting])


@pytest.mark.sweep
@pytest.mark.parametrize("first", range(200, 10_000, 200))
def test_many_problems(first):
    for seed in range(first, first + 200):
        for rules in (Rule.ALL, SETTINGS[seed // 4 % len(SETTINGS)], Rule(seed * 7919 % Rule.ALL)):
            check(seed, rules)


def points(rows):
    return sorted(map(tuple, np.asarray(rows).tolist()))


@pytest.mark.parametrize("kind", [logical, whole])
def test_primal_rules_keep_every_point(kind):
    for seed in range(150):
        problem = kind(np.random.default_rng(seed))
        problem = problem.replace(lower=np.ceil(problem.lower), upper=np.floor(problem.upper))
        reduced = presolve(problem, rules=Rule.ALL & ~Rule.DUAL)
        left = [] if reduced.status else solutions(reduced.problem)
        assert points([reduced.restore(x) for x in left]) == points(solutions(problem))


def test_kept_columns_keep_their_points():
    """This is what makes presolve valid under rows that are yet to come."""
    changed = 0
    for seed in range(150):
        problem = logical(np.random.default_rng(seed))
        small = presolve(problem, keep=np.ones(9, bool)).problem
        assert points(solutions(small)) == points(solutions(problem))
        assert np.array_equal(small.c, problem.c)
        changed += small.shape != problem.shape
    assert changed > 50


def test_rows_may_be_held_back_as_lazy_ones():
    for seed in range(80):
        problem = logical(np.random.default_rng(seed))
        A, lower, upper = problem.A, problem.row_lower, problem.row_upper
        rows = list(zip(A[1::2], lower[1::2], upper[1::2], strict=True))
        shown = problem.replace(A=A[::2], row_lower=lower[::2], row_upper=upper[::2])
        result = branch_and_cut(shown, lazy=lambda x, rows=rows: rows)
        assert_optimum(result, (solutions(problem) @ problem.c).min())


@pytest.mark.parametrize("rules", [Rule.ALL, *RULES], ids=lambda rules: rules.name)
def test_a_planted_optimum_survives(rules):
    for seed in range(3):
        problem, x = planted(np.random.default_rng(seed))
        primal = presolve(problem, rules=rules & ~Rule.DUAL)
        assert is_feasible(primal.problem, primal.forward(x))
        assert primal.restore(primal.forward(x)) == pytest.approx(x)
        small = presolve(problem, rules=rules).problem
        assert_optimum(branch_and_cut(small, presolve=False), problem.c @ x)
