"""Conditions, piecewise-linear functions, priorities and repeated solves, as a Model has them."""

import pickle
from itertools import product
from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import Indicator, Model


def test_conditions_become_indicators_row_by_row():
    model = Model()
    x, z = model.variables("x", 2, lower=-inf), model.variables("z", 2, binary=True)
    model.add(x[0] <= 0, "gone", only_if=z[1])
    model.add(x <= [5, 1], only_if=z)
    model.add(x <= 3, only_if=~z[0])
    model.add(x[1] <= 2, only_if=~~~z[1])
    model.remove("gone")
    model.maximize(x.sum())
    expected = [(0, 2, 1), (1, 3, 1), (2, 2, 0), (3, 2, 0), (4, 3, 0)]
    assert model.problem().indicators == tuple(Indicator(*entry) for entry in expected)
    assert pickle.loads(pickle.dumps(model)).solve()["x"].tolist() == [5, 2]


def test_a_bad_condition_is_refused_and_adds_nothing():
    model = Model()
    x, z = model.variable("x", integer=True), model.variables("z", 2, binary=True)
    for condition in (x, 2 * z[0], z.sum(), z[0] + 1, z, True, Model().variable("z", binary=True)):
        with pytest.raises((ValueError, TypeError), match=r"binary|shape|different models"):
            model.add(x <= 1, only_if=condition)
    with pytest.raises(ValueError, match="binary"):
        _ = ~x
    assert not model.constraints


def test_a_conflict_shows_its_conditions():
    model = Model()
    x, z = model.variable("x", lower=-inf), model.variable("z", binary=True)
    model.add(x <= 1, "on", only_if=z)
    model.add(x <= 2, "off", only_if=~z)
    model.add(x <= 9, "idle", only_if=z)
    model.add(x >= 3, "need")
    conflict = fastilp.find_conflict(model)
    assert (conflict.to_dict()["rows"], conflict.lower, conflict.upper) == (
        ["on", "off", "need"],
        (),
        (),
    )
    assert "off: x <= 2 if z == 0" in str(conflict)
    model.remove("off")
    assert fastilp.find_conflict(model) is None
    z.fix(1)
    assert fastilp.find_conflict(model).to_dict()["lower"] == ["z"]


def test_piecewise_functions_agree_with_brute_force_however_they_are_used():
    linear = 0
    for seed in range(60):
        rng, model = np.random.default_rng(seed), Model()
        xs, slopes = np.array([0, 2, 3, 6]), rng.integers(-4, 5, 3)
        slopes = [slopes, np.sort(slopes), -np.sort(slopes)][seed % 3]
        ys = np.cumsum([1, *(slopes * np.diff(xs))])
        c, d, a = rng.integers(-1, 2, (3, 2))
        x = model.variables("x", 2, integer=True)
        y = model.piecewise(x + 1 if seed % 2 else x, xs, ys)
        model.add(a @ y + x.sum() <= 4)
        model.minimize(c @ x + d @ y)
        grid = np.array(list(product(range(7 - seed % 2), repeat=2)))
        f = np.interp(grid + seed % 2, xs, ys)
        values = (grid @ c + f @ d)[f @ a + grid.sum(axis=1) <= 4]
        solution = model.solve()
        linear += not model.problem().sos
        assert solution.objective == (
            pytest.approx(values.min(), abs=1e-7) if len(values) else None
        )
        if len(values):
            assert solution[y] == pytest.approx(np.interp(solution[x] + seed % 2, xs, ys), abs=1e-7)
    assert 5 < linear < 55


def test_convexity_keeps_a_model_linear_only_while_it_helps():
    model = Model()
    x = model.variable("x", lower=1, upper=3)
    y = model.piecewise(x, [0, 2, 4], [4, 0, 4], name="y")
    model.minimize(y)
    assert model.problem().is_lp and model.solve()[y] == pytest.approx(0)
    assert model.solve(lazy=lambda _: y >= 1)[x] in (pytest.approx(1.5), pytest.approx(2.5))
    y.lower = 3
    assert model.solve().status == "infeasible"
    y.lower = -inf
    model.then_maximize(y, absolute=9)
    assert not model.problem().is_lp and model.solve()[y] == pytest.approx(2)


@pytest.mark.parametrize(
    ("xs", "ys", "cause"),
    [
        ([0], [0], "two points"),
        ([0, 1], [0], "match"),
        ([1, 0], [0, 0], "decrease"),
        ([0, inf], [0, 0], "finite"),
    ],
)
def test_bad_breakpoints_are_refused_and_add_nothing(xs, ys, cause):
    model = Model()
    x = model.variable("x")
    with pytest.raises(ValueError, match=cause):
        model.piecewise(x, xs, ys)
    assert model.problem().shape == (0, 1)


def test_later_objectives_may_point_either_way():
    model = Model()
    x = model.variables("x", 3, upper=4, integer=True)
    model.add(x.sum() <= 6)
    model.maximize(x.sum())
    model.then_minimize(x[0] + 10)
    model.then_maximize(x[0] - x[1], relative=0.1)
    assert model.solve()[x].tolist() == [1, 1, 4]
    assert pickle.loads(pickle.dumps(model)).solve().objective == 6
    model.minimize(x.sum())
    assert model.problem().tie_breaks == ()


def test_solutions_are_read_by_variable_and_ignore_later_changes():
    model = Model()
    x = model.variable("x", integer=True)
    y = model.piecewise(x, [0, 1, 3], [5, 1, 7])
    model.maximize(y)
    found = fastilp.solutions(model)
    x.upper = 0
    assert [(s[x], round(s[y], 6)) for s in found] == [(3, 7), (0, 5), (2, 4), (1, 1)]
    assert fastilp.Solver(model).solve().objective == pytest.approx(5)


def test_a_model_goes_on_from_its_last_solve_until_its_matrix_changes():
    rng, model = np.random.default_rng(0), Model()
    x = model.variables("x", 40, upper=5)
    rows = model.add(rng.integers(0, 9, (20, 40)) @ x <= 100)
    model.maximize(rng.integers(1, 9, 40) @ x)
    cold = model.solve()
    assert model.solve().iterations == 0
    for change in (
        lambda: x[int(cold.x.argmax())].fix(0),
        lambda: setattr(rows, "upper", 101),
        lambda: model.minimize(x[0] - model.objective),
        lambda: model.add(x.sum() <= 9),
        lambda: model.remove(rows),
    ):
        change()
        assert model.solve().objective == pytest.approx(fastilp.solve(model.problem()).objective)
