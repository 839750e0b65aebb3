from math import inf

import numpy as np
import pytest

from fastilp import Problem, solve
from fastilp._extending.curves import with_piecewise_costs


def test_costs_go_on_beyond_their_ends_and_agree_with_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(40):
        xs, ys = np.sort(rng.choice(9, 4, replace=False)), rng.integers(-9, 10, 4)
        base = Problem(rng.integers(-3, 4, 1), lower=-3, upper=12, maximize=rng.random() < 0.5)
        x = np.arange(-3, 13)
        piece = np.clip(np.searchsorted(xs, x) - 1, 0, 2)
        values = base.c * x + ys[piece] + (x - xs[piece]) * (np.diff(ys) / np.diff(xs))[piece]
        expected = values.max() if base.maximize else values.min()
        assert solve(with_piecewise_costs(base, {0: (xs, ys)})).objective == pytest.approx(expected)


def test_only_a_cost_that_bends_the_wrong_way_needs_a_search():
    convex = {0: ([0, 4, 7], [0, 4, 10])}
    assert with_piecewise_costs(Problem([0]), convex).is_lp
    assert not with_piecewise_costs(Problem([0], maximize=True), convex).is_lp


def test_a_jump_takes_its_better_side():
    fixed_charge = {0: ([0, 0, 1], [0, 5, 6])}
    for least, cost in ((-inf, 0), (2, 7)):
        problem = with_piecewise_costs(Problem([0], lower=least), fixed_charge)
        assert solve(problem).objective == pytest.approx(cost)
