import pickle
from math import inf

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from fastilp import Indicator, Model, Problem, Solver, ranging, solve
from fastilp._engines.lp import simplex


def packing(seed=0, m=20, n=30):
    rng = np.random.default_rng(seed)
    A = rng.integers(1, 9, (m, n)) * (rng.random((m, n)) < 0.3)
    return Problem(rng.integers(1, 9, n), A, row_upper=40, upper=9, maximize=True)


def change(solver, rng):
    (m, n), problem = solver.problem.shape, solver.problem
    match rng.integers(7):
        case 0:
            solver.update(upper={int(rng.integers(n)): rng.choice([0, 2, 1e12, inf])})
        case 1:
            solver.update(lower=3.0 * (rng.random(n) < 0.08))
        case 2:
            solver.update(c=rng.integers(-3, 9, n) * rng.choice([1, 1, 1e-3, 1e4]))
        case 3:
            solver.update(row_upper=rng.integers(10, 60, m), row_lower=rng.choice([-inf, 5]))
        case 4:
            solver.add_rows(csr_array(rng.integers(0, 3, (2, n))), row_upper=[50, 70])
        case 5:
            solver.add_columns(
                [5], rng.integers(0, 4, m) * rng.integers(2), upper=rng.choice([4, inf])
            )
        case 6:
            solver.update(c=problem.c + (rng.random(n) < 0.1), upper=9)


def test_every_change_gives_what_a_peer_finds_from_scratch():
    statuses = set()
    for seed in range(6):
        solver, rng = Solver(packing(seed)), np.random.default_rng(seed)
        for _ in range(30):
            change(solver, rng)
            result, p = solver.solve(), solver.problem
            rows = LinearConstraint(p.A, p.row_lower, p.row_upper)
            peer = milp(-p.c, constraints=rows, bounds=Bounds(p.lower, p.upper))
            statuses.add(result.status)
            assert result.status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[peer.status]
            if peer.success:
                assert result.objective == pytest.approx(-peer.fun)
                size = abs(p.c).max()
                assert result.reduced_costs == pytest.approx(
                    p.c - result.duals @ p.A, abs=1e-7 * size
                )
    assert len(statuses) == 3


def test_the_model_is_loaded_once_and_few_pivots_follow(monkeypatch):
    solver = Solver(packing(), method="sparse")
    cold, _ = solver.solve(), solver.solve()
    monkeypatch.setattr(simplex, "create", None)
    assert solver.solve().iterations == 0
    solver.update(upper={int(cold.x.argmax()): 0})
    solver.add_rows(np.ones(30), row_upper=cold.x.sum() - 1)
    result = solver.solve()
    assert result.status == "optimal" and 0 < result.iterations < cold.iterations
    assert ranging(solver.problem, result).rhs[-1] == cold.x.sum() - 1


@pytest.mark.parametrize(
    "refused",
    [
        lambda s: s.update(upper=1, c=[1, 2]),
        lambda s: s.update(upper=1, lower=np.nan),
        lambda s: s.update(c={0: inf}),
        lambda s: s.update(upper={30: 1}),
        lambda s: s.update(upper={0: "one"}),
        lambda s: s.add_rows(np.ones(29)),
        lambda s: s.add_rows(np.ones(30), row_upper=[1, 2]),
        lambda s: s.add_columns([1], np.ones(19)),
        lambda s: s.add_columns([1], np.ones(20), integrality=7),
        lambda s: s.solve(gap=-1),
    ],
)
def test_a_refused_change_leaves_it_as_it_was(refused):
    solver = Solver(packing())
    solver.solve()
    before, problem = solver.solve(), solver.problem
    with pytest.raises((ValueError, TypeError)):
        refused(solver)
    after = solver.solve()
    assert solver.problem is problem and (after.objective, after.iterations) == (
        before.objective,
        0,
    )


def test_an_integer_program_starts_from_its_last_solution():
    solver = Solver(packing(m=6, n=10).replace(integrality=1))
    first = solver.solve()
    solver.add_columns([99], np.ones(6), upper=1, integrality=1)
    assert solver.solve(time_limit=0).objective >= first.objective
    assert solver.solve().objective == solve(solver.problem).objective > first.objective


def test_names_indicators_and_tie_breaks_come_along():
    problem = Problem(
        [1, 0],
        [[1, 0]],
        row_upper=2,
        upper=[5, 1],
        integrality=1,
        maximize=True,
        indicators=[Indicator(0, 1)],
        tie_breaks=[[0, 1]],
        variable_names=["x2", "z"],
    )
    solver = Solver(problem)
    assert solver.solve().x.tolist() == [5, 0]
    solver.add_columns([1], [0], upper=1)
    solver.update(row_upper=5)
    assert solver.solve().x.tolist() == [5, 1, 1]
    assert solver.problem.variable_names == ("x2", "z", "x2_1")
    with pytest.raises(ValueError, match="binary"):
        solver.update(upper=2)


def test_options_hold_for_every_solve_or_for_one():
    solver = Solver(packing(), method="sparse", time_limit=0)
    assert solver.solve(time_limit=None).status == "optimal"
    solver.update(upper=1)
    assert solver.solve().status == "time_limit"
    assert solver.solve(time_limit=60).objective == pytest.approx(solve(solver.problem).objective)
    with pytest.raises(TypeError, match="colour"):
        Solver(packing(), colour="red")


def test_a_pickled_solver_goes_on_from_its_basis():
    solver = Solver(packing())
    solver.solve()
    before = solver.solve()
    after = pickle.loads(pickle.dumps(solver)).solve()
    assert (after.objective, after.iterations) == (pytest.approx(before.objective), 0)


def test_a_model_s_piecewise_function_holds_whatever_the_costs_become():
    model = Model()
    model.minimize(model.piecewise(model.variable("x", lower=1, upper=1), [0, 1, 2], [1, 0, 1]))
    solver = Solver(model)
    solver.update(c=-solver.problem.c)
    assert solver.solve().objective == pytest.approx(0)
