import pickle
from itertools import product
from math import inf

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import fastilp
from fastilp import Indicator, Problem, solve
from fastilp._solving.layers.indicators import _rewritten
from tests.solving.layers.models import best, integer_problem, points


def either(**changes):
    """Maximise x + 3 z, where x has no bounds, z = 1 means x <= 5, and z = 0 means x <= 7."""
    return Problem(
        [1, 3],
        [[1, 0], [1, 0]],
        row_upper=[5, 7],
        lower=[-inf, 0],
        upper=[inf, 1],
        integrality=[0, 1],
        maximize=True,
        indicators=[Indicator(0, 1), Indicator(1, 1, 0)],
    ).replace(**changes)


@pytest.mark.parametrize("method", ["auto", "sparse"])
def test_integer_problems_agree_with_brute_force(method):
    for seed in range(60):
        problem = integer_problem(seed, indicators=3)
        x, result = points(problem), solve(problem, method=method)
        if len(x):
            assert result.objective == best(problem, x @ problem.c) + problem.offset, seed
            assert (x == result.x).all(axis=1).any()
        else:
            assert result.status == "infeasible", seed


def by_cases(problem):
    """Return the least objective over the LPs that the values of the first two variables leave."""
    values = [inf]
    for z in product((0, 1), repeat=2):
        on = np.ones(problem.shape[0], bool)
        on[[s.row for s in problem.indicators if z[s.column] != s.value]] = False
        rows = LinearConstraint(problem.A[on], problem.row_lower[on], problem.row_upper[on])
        bounds = Bounds([*z, *problem.lower[2:]], [*z, *problem.upper[2:]])
        if milp(0 * problem.c, constraints=rows, bounds=bounds).success:
            found = milp(problem.c, constraints=rows, bounds=bounds)
            values.append(found.fun if found.success else -inf)
    return min(values)


def test_variables_without_bounds_agree_with_one_lp_for_each_case():
    statuses = set()
    for seed in range(60):
        problem = integer_problem(seed, indicators=7).replace(
            lower=[0, 0, -inf, 0, -inf],
            upper=[1, 1, inf, inf, 1e9],
            integrality=[1, 1, 0, 0, 0],
            maximize=False,
            offset=0,
        )
        expected, result = by_cases(problem), solve(problem)
        statuses.add(result.status)
        assert result.bound == pytest.approx(expected, abs=1e-6), seed
        assert result.status == {inf: "infeasible", -inf: "unbounded"}.get(expected, "optimal")
    assert len(statuses) == 3


def test_the_big_m_is_the_tightest_that_bounds_and_rows_imply():
    problem = either(A=[[1, 0], [2, 0]], row_upper=[5, 18], indicators=[Indicator(0, 1)])
    plain = _rewritten(problem).problem
    assert not plain.sos
    assert (plain.A.toarray()[-1].tolist(), plain.row_upper[-1]) == ([1, 4], 9)


def test_a_row_that_cannot_hold_switches_its_indicator_off():
    assert solve(either(row_upper=[-inf, 7])).x.tolist() == [7, 0]


def test_start_callback_and_lazy_rows_see_only_the_users_variables():
    assert solve(either(), start=[6, 0], time_limit=0).x.tolist() == [6, 0]
    seen = []
    result = solve(either(), callback=lambda p: seen.append(p.x), lazy=lambda x: [([1, 2], 0, 6.5)])
    assert result.x.tolist() == [4.5, 1]
    assert {len(x) for x in seen if x is not None} == {2}


def test_they_survive_pickling_replace_and_batches():
    problem = pickle.loads(pickle.dumps(either())).replace(offset=1)
    assert problem.indicators == either().indicators
    results = fastilp.solve_many([problem, either(upper=[20, 1])])
    assert [r.objective for r in results] == pytest.approx([9, 8])


def test_the_relaxation_keeps_only_the_rows_that_are_surely_on():
    assert either().relaxed().row_upper.tolist() == [inf, inf]
    assert either(lower=[-inf, 1]).relaxed().row_upper.tolist() == [5, inf]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"integrality": 0}, "binary"),
        ({"upper": 2}, "binary"),
        ({"indicators": [Indicator(2, 1)]}, "shape"),
        ({"indicators": [Indicator(0, 1), Indicator(0, 1, 0)]}, "second on row 0"),
        ({"indicators": [(0, 1)]}, "fastilp.Indicator"),
    ],
)
def test_bad_indicators_are_refused(changes, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        either(**changes)
