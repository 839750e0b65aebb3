import itertools
import json
from math import inf

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import fastilp
from fastilp import Model, Problem, find_conflict


def peer_finds_a_point(problem, members):
    def kept(kind, limits, otherwise):
        return np.where([(kind, k) in members for k in range(len(limits))], limits, otherwise)

    lower, upper = kept("lower", problem.lower, -inf), kept("upper", problem.upper, inf)
    rows = kept("rows", problem.row_lower, -inf), kept("rows", problem.row_upper, inf)
    status = milp(
        0 * problem.c,
        constraints=LinearConstraint(problem.A, *rows),
        bounds=(lower, upper),
        integrality=problem.integrality,
    ).status
    assert status in (0, 2)
    return status == 0


def assert_irreducible(conflict):
    members = {(kind, k) for kind in ("rows", "lower", "upper") for k in getattr(conflict, kind)}
    assert conflict.irreducible
    assert not peer_finds_a_point(conflict.problem, members)
    for member in members:
        assert peer_finds_a_point(conflict.problem, members - {member}), member


@pytest.mark.parametrize("integrality", [0, 1])
def test_random_conflicts_are_irreducible(integrality):
    rng = np.random.default_rng(integrality)
    found = 0
    for _ in range(30):
        A = rng.integers(-4, 5, (7, 4)) * (rng.random((7, 4)) < 0.7)
        upper = rng.integers(-3, 12, 7)
        lower = np.where(rng.random(7) < 0.3, upper - 2, -inf)
        problem = Problem(
            np.ones(4), A, row_lower=lower, row_upper=upper, upper=3, integrality=integrality
        )
        if conflict := find_conflict(problem):
            assert_irreducible(conflict)
            found += 1
        else:
            assert fastilp.solve(problem).status == "optimal"
    assert 10 < found < 30


@pytest.mark.parametrize("name", ["galenet", "itest2", "woodinfe", "bgprtr"])
def test_netlib(data, name):
    assert_irreducible(find_conflict(fastilp.read(data / "netlib-infeas" / f"{name}.mps.gz")))


def test_the_report_uses_the_models_names():
    model = Model()
    x, y = model.variable("x", upper=3), model.variable("y")
    model.add(x - y <= 8, "innocent")
    model.add(x + y >= 10, "demand")
    model.add(2 * y <= 8, "machine")
    conflict = find_conflict(model)
    lines = ["  demand: x + y >= 10", "  machine: 2 y <= 8", "  bound: x <= 3"]
    assert str(conflict).splitlines()[1:] == lines
    assert json.loads(json.dumps(conflict.to_dict())) == {
        "rows": ["demand", "machine"],
        "lower": [],
        "upper": ["x"],
        "sets": [],
        "irreducible": True,
    }


def test_integrality_alone_can_be_the_cause():
    problem = Problem([0, 0], [[1, 1], [2, 2]], row_lower=[0, 1], row_upper=1, integrality=1)
    lines = ["This cannot hold:", "  row1: 2 x0 + 2 x1 == 1", "with integer x0, x1"]
    assert str(find_conflict(problem)).splitlines() == lines


def test_crossed_bounds():
    conflict = find_conflict(Problem([1, 1], [[1, 1]], row_upper=9, lower=[0, 2], upper=1))
    assert (conflict.rows, conflict.lower, conflict.upper) == ((), (1,), (1,))


def test_sets_and_semi_continuous_variables():
    model = Model()
    x = model.variables("x", 3, lower=[1, 0, 1], upper=5)
    for pair in itertools.combinations(x, 2):
        model.add_sos(1, pair)
    conflict = find_conflict(model)
    assert (conflict.sets, conflict.lower, conflict.upper) == ((1,), (0, 2), ())

    semi = Problem([1], [[1]], row_lower=1, row_upper=2, lower=3, upper=4, integrality=2)
    conflict = find_conflict(semi)
    assert (conflict.rows, conflict.lower, conflict.upper) == ((0,), (0,), ())


def test_an_unbounded_problem_has_no_conflict():
    assert find_conflict(Problem([-1])) is None


def test_out_of_time(monkeypatch):
    problem = Problem([1], [[1], [1], [1]], row_lower=[2, 3, -inf], row_upper=[inf, inf, 1])
    readings = itertools.chain([0, 0], itertools.repeat(1000))
    clock = type("Clock", (), {"now": lambda: next(readings)})
    monkeypatch.setattr("fastilp.modeling._filter.clock", clock)
    conflict = find_conflict(problem, time_limit=100)
    assert not conflict.irreducible and 2 in conflict.rows
    assert "not all of them were shown to be needed" in str(conflict)
