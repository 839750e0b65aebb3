from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import Model


@pytest.fixture
def isp():
    model = Model("isp")
    x, y = model.variable("x", upper=16), model.variable("y", upper=10)
    staff = model.add(x + y <= 20, "staff")
    model.maximize(2 * x + 3 * y + 1)
    return model, x, y, staff


def test_the_problem_it_builds():
    model = Model("m")
    s = model.variable("s", lower=-inf, integer=True)
    x = model.variables("x", (1, 2), lower=[1, 2], upper=9, semi=True)
    b = model.variable("b", binary=True)
    model.add(s + 1 == 2 * b, "link")
    model.add((x + 1).between(2, [5, 6]), "range")
    model.add(x[0, j] - s >= j for j in range(2))
    model.add_sos(1, x[0], weights=[2, 1])
    model.minimize(s - 4 + s)
    problem = model.problem()
    assert problem.variable_names == ("s", "x[0,0]", "x[0,1]", "b")
    assert problem.row_names == ("link", "range[0,0]", "range[0,1]", "_c0[0]", "_c0[1]")
    rows = [[1, 0, 0, -2], [0, 1, 0, 0], [0, 0, 1, 0], [-1, 1, 0, 0], [-1, 0, 1, 0]]
    assert problem.A.toarray().tolist() == rows
    assert problem.row_lower.tolist() == [-1, 1, 1, 0, 1]
    assert problem.row_upper.tolist() == [-1, 4, 5, inf, inf]
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-inf, 1, 2, 0], [inf, 9, 9, 1])
    assert problem.integrality.tolist() == [1, 2, 2, 1]
    assert (problem.c.tolist(), problem.offset, problem.maximize) == ([2, 0, 0, 0], -4, False)
    assert problem.sos[0].columns == (2, 1)


def test_reading_a_solution(isp):
    model, x, y, staff = isp
    solution = model.solve()
    assert (solution.status, solution.objective) == ("optimal", 51)
    assert (solution[x], solution["y"], solution[x - y]) == (10, 10, 0)
    assert solution[[x, y + 1]].tolist() == [10, 11]
    assert solution.to_dict() == {"x": 10, "y": 10}
    assert solution.dual(staff) == solution.dual("staff") == pytest.approx(2)
    assert solution.reduced_cost(y) == pytest.approx(1)
    assert solution.slack(staff) == pytest.approx(0)
    assert x.value(fastilp.solve(model.problem())) == 10


@pytest.mark.parametrize("shape", [(), (1,)])
def test_a_dual_keeps_its_sign_with_a_variable_on_the_right(shape):
    model = Model()
    x, cap = model.variables("x", (2, *shape))
    cap.fix(4)
    row = model.add(2 * x <= cap)
    model.maximize(x)
    assert model.solve().dual(row) == pytest.approx(0.5)


def test_change_and_solve_again(isp):
    model, x, y, staff = isp
    first = model.solve()
    staff.upper = 22
    assert model.solve(start=first).objective == 55
    y.fix(1)
    assert model.solve(start=first).objective == 36
    extra = model.add(x <= 3 * y)
    assert model.solve(start=first).objective == 10
    model.remove(extra)
    model.remove("staff")
    z = model.variable("z", lower=2)
    model.minimize(model.objective + z)
    assert model.solve(start=first).objective == 6
    assert (first[x], first.dual(staff), first.slack(staff)) == pytest.approx((10, 2, 0))
    with pytest.raises(ValueError, match="solve the model again"):
        first[z]
    with pytest.raises(KeyError, match="was not in the model"):
        first.dual(extra)


def test_bounds_of_a_slice():
    model = Model()
    x = model.variables("x", (2, 2))
    x[0].upper = [1, 2]
    x.T[1].lower = -1
    x[1, 0].fix(5)
    assert x.upper.tolist() == [[1, 2], [5, inf]] and x.lower.tolist() == [[0, -1], [5, -1]]
    with pytest.raises(ValueError, match="read-only"):
        x.upper[0, 0] = 3


def test_relaxation_and_lazy_constraints():
    model = Model()
    x = model.variables("x", 3, binary=True)
    row = model.add(2 * x.sum() <= 5)
    model.maximize([3, 2, 1] @ x)
    assert model.solve(relax=True).dual(row) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="relax=True"):
        model.solve().dual(row)
    solution = model.solve(lazy=lambda p: x[:2].sum() <= 1 if x[:2].value(p).all() else None)
    assert solution[x].tolist() == [1, 0, 1]


def test_an_empty_model():
    assert Model().solve().objective == 0


def test_a_million_nonzeros():
    model = Model()
    x = model.variables("x", (500, 1000))
    model.add(x.sum(axis=0) <= 1)
    model.add(x @ np.arange(1, 1001) >= 1)
    assert model.problem().A.nnz == 1_000_000


@pytest.mark.parametrize(
    "code, error, words",
    [
        ("model.variable('x')", ValueError, "already has a variable named 'x'"),
        ("model.variable(3)", TypeError, "name"),
        ("model.variable('z', upper=None)", TypeError, "math.inf"),
        ("model.variable('z', lower=np.nan)", ValueError, "lower"),
        ("model.variables('z', -1)", ValueError, "shape"),
        ("model.variables('z', 2, upper=[1, 2, 3])", ValueError, "upper has shape"),
        ("model.add(x >= 1, 'staff')", ValueError, "already has a constraint"),
        ("model.add(staff)", ValueError, "already in the model"),
        ("model.add(x + y)", TypeError, "expected a constraint"),
        ("model.add([x <= 1, sum([]) <= 1])", TypeError, "no variable"),
        ("model.add(Model().variable('t') <= 1)", ValueError, "different models"),
        ("model.remove(x <= 1)", KeyError, "not in the model"),
        ("model.add_sos(1, [x, y + 1])", TypeError, "single variables"),
        ("model.minimize([x, y])", ValueError, "one expression"),
        ("model.minimize(x <= 1)", TypeError, "not a constraint"),
        ("model.solve()[Model().variable('t')]", ValueError, "different models"),
        ("model.solve()[0]", TypeError, "index a solution"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(isp, code, error, words):
    model, x, y, staff = isp
    with pytest.raises(error, match=words):
        eval(code, globals() | {"model": model, "x": x, "y": y, "staff": staff})
    assert model.problem().shape == (1, 2) and model.solve().objective == 51


def test_no_solution_to_read(isp):
    model, x, _, _ = isp
    model.add(x >= 17)
    with pytest.raises(ValueError, match="the status is infeasible"):
        model.solve()[x]
