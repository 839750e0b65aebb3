"""Tiny models with very large costs, limits and integers, on every route to an answer."""

import json
from concurrent.futures import ThreadPoolExecutor
from math import inf
from pathlib import Path

import numpy as np
import pytest

from fastilp import SOS, Solver, solutions, solve, solve_many
from tests.checks import assert_feasible
from tests.solving.test_reported_models import problem_of

MODELS = json.loads(Path(__file__).with_name("extreme_models.json").read_text())

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("name", MODELS)]


def _assert_right(name, problem, result):
    expected = MODELS[name]["expected_objective"]
    assert result.status == "optimal"
    assert result.objective == (expected if expected % 1 == 0 else pytest.approx(expected, 1e-12))
    assert result.bound == result.objective
    assert_feasible(problem, result.x)


def _with_columns(problem, count, **more):
    """Add columns that cost nothing and are in no row."""
    vectors = {name: np.append(getattr(problem, name), more.pop(name)) for name in _BY_COLUMN}
    return problem.replace(
        c=np.append(problem.c, np.zeros(count)),
        A=np.pad(problem.A, ((0, 0), (0, count))),
        **vectors,
        **more,
    )


_BY_COLUMN = "lower", "upper", "integrality"


@pytest.mark.parametrize("method", ["auto", "sparse", "dense"])
def test_each_method(name, method):
    problem = problem_of(MODELS[name])
    # The limit on nodes stands in for one on time, which a busy machine would miss.
    _assert_right(name, problem, solve(problem, method=method, node_limit=20_000))


def test_with_a_semi_continuous_variable_and_a_set(name):
    problem = problem_of(MODELS[name])
    n, more = len(problem.c), {"lower": [2, 0, 0], "upper": [5, 1, 1], "integrality": [2, 0, 0]}
    problem = _with_columns(problem, 3, sos=[SOS(1, [n + 1, n + 2])], **more)
    result = solve(problem, node_limit=20_000)
    _assert_right(name, problem.relaxed(), result)


def test_among_150_more_rows(name):
    problem = problem_of(MODELS[name])
    n = len(problem.c)
    problem = _with_columns(problem, 151, lower=[0] * 151, upper=[1] * 151, integrality=[1] * 151)
    pairs = np.eye(150, n + 151, n) + np.eye(150, n + 151, n + 1)
    problem = problem.replace(
        A=np.vstack([problem.A, pairs]),
        row_lower=np.append(problem.row_lower, np.full(150, -inf)),
        row_upper=np.append(problem.row_upper, np.ones(150)),
    )
    _assert_right(name, problem, solve(problem, node_limit=20_000))


def test_other_routes(name):
    problem = problem_of(MODELS[name])
    with ThreadPoolExecutor(2) as pool:
        results = [solve(problem, executor=pool), *solve_many([problem], executor=pool)]
    results += solve_many([problem])
    if problem.is_lp:
        solver = Solver(problem, method="sparse")
        results += [solve(problem, method="interior"), solver.solve(), solver.solve()]
    else:
        results.append(next(iter(solutions(problem))))
    results.append(solve(problem, lazy=lambda x: [], node_limit=20_000))
    for result in results:
        _assert_right(name, problem, result)
