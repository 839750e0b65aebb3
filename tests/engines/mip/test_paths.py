"""Flow paths keep every solution, and describe lot sizing for one item in full."""

import numpy as np
import pytest

from fastilp import Model
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.settings import Settings
from tests.engines.mip.helpers import branch_and_cut
from tests.engines.mip.models import solutions
from tests.engines.mip.test_planted import cuts_checked


def one_item(demand, fixed, holding, capacity):
    model, periods = Model(), len(demand)
    set_up = model.variables("set_up", periods, binary=True)
    make, stock = model.variables("make", periods), model.variables("stock", periods)
    model.add(make[0] - stock[0] == demand[0])
    model.add(stock[:-1] + make[1:] - stock[1:] == demand[1:])
    model.add(make <= capacity * set_up)
    model.minimize(fixed @ set_up + holding * stock.sum())
    return model.problem()


def wagner_whitin(demand, fixed, holding):
    """Each lot covers a run of whole periods."""
    best = [0.0]
    for end in range(1, len(demand) + 1):
        held = [holding * np.arange(end - k) @ demand[k:end] for k in range(end)]
        best.append(min(best[k] + fixed[k] + held[k] for k in range(end)))
    return best[-1]


@pytest.mark.parametrize("seed", range(5))
def test_one_item_needs_no_branching(seed, monkeypatch):
    monkeypatch.setattr(Settings, "stall_rounds", 100)
    rng = np.random.default_rng(seed)
    demand, fixed = rng.integers(1, 100, 15), rng.integers(100, 400, 15)
    problem = one_item(demand, fixed, 1.5, demand.sum())
    result = branch_and_cut(problem, Component.PATHS | Component.PROBING, node_limit=1)
    assert result.bound == pytest.approx(wagner_whitin(demand, fixed, 1.5))


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 600), marks=pytest.mark.sweep)]
)
def test_rows_and_columns_of_any_sign_and_scale(seeds):
    checked = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        problem = one_item(rng.integers(0, 9, 6), rng.integers(5, 40, 6), 1, rng.integers(8, 40, 6))
        rows = rng.choice([1, -1, 0.3, -7], 12)
        columns = np.append(np.ones(6), rng.choice([1, 1, 1, 0.5, 4, -1], 12))
        shift = np.append(np.zeros(6), rng.choice([0, 0, 2.5, -3], 12))
        A = rows[:, None] * problem.A.toarray()
        limits = rows * [problem.row_lower, problem.row_upper] + A @ shift
        bounds = (shift + np.array([problem.lower, np.minimum(problem.upper, 30)])) / columns
        problem = problem.replace(
            c=problem.c * columns,
            A=A * columns,
            row_lower=limits.min(axis=0),
            row_upper=limits.max(axis=0),
            lower=bounds.min(axis=0),
            upper=bounds.max(axis=0),
        )
        points = np.vstack([solutions(problem, c) for c in (problem.c, rng.normal(size=18))])
        checked += cuts_checked(problem, points, Component.PATHS)
    assert checked >= 50
