"""milp and linprog, side by side with SciPy's."""

import pickle
import subprocess
import sys
from math import inf, nan

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint

import fastilp
from fastilp import Result, Status
from fastilp.interop import _linprog, _milp

C = [-3, -4]
A = np.array([[-1, 1], [3, 2], [2, 3]])
B = [1, 12, 12.5]
SIDES = ("ineqlin", "eqlin", "lower", "upper")


def assert_same_field(ours, theirs):
    if theirs is None:
        assert ours is None
    else:
        assert np.shape(ours) == np.shape(theirs)
        assert_allclose(ours, theirs, atol=1e-6)


def compare(function, *args, **kwargs):
    ours, theirs = (getattr(module, function)(*args, **kwargs) for module in (fastilp, optimize))
    assert isinstance(ours, optimize.OptimizeResult)
    assert set(ours) >= set(theirs)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert theirs.message.startswith(ours.message)
    for field in {"x", "fun", "slack", "con", "mip_dual_bound", "mip_gap"} & set(theirs):
        assert_same_field(ours[field], theirs[field])
    for side in set(SIDES) & set(theirs):
        assert_same_field(ours[side].residual, theirs[side].residual)
        assert_same_field(ours[side].marginals, theirs[side].marginals)
    return ours


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": LinearConstraint(A, ub=B)},
        {"constraints": LinearConstraint(A, ub=B), "integrality": True},
        {"constraints": LinearConstraint(sparse.coo_matrix(A), -inf, B), "integrality": [1.0, 0]},
        {"constraints": (A, -inf, B), "integrality": np.ones(2, int), "bounds": Bounds(0, [9, 1])},
        {"constraints": (A.tolist(), [-9] * 3, B), "bounds": (1, 2)},
        {"constraints": [(A[i], -inf, B[i]) for i in range(3)], "integrality": [1]},
        {"constraints": [LinearConstraint(A[i], ub=B[i]) for i in range(3)]},
        {"constraints": [LinearConstraint(A[:2], ub=B[:2]), (sparse.csr_array(A[2:]), 7, 7)]},
        {"constraints": [(A, 0)], "bounds": Bounds(ub=4)},
        {"constraints": [], "bounds": ([0, 1], [2, 3])},
        {"constraints": (A, -inf, B), "bounds": Bounds([0, 4], 9), "integrality": [0, 2]},
        {"constraints": (A, -inf, B), "bounds": Bounds([0, 2], 9), "integrality": 3},
        {"constraints": (A, 13, inf), "bounds": Bounds(0, 1), "integrality": 1},
        {"constraints": (A, -inf, B), "options": {"presolve": False, "time_limit": 500}},
        {"bounds": Bounds(2, 1)},
        {},
    ],
)
def test_milp_takes_every_form_of_argument(arguments):
    compare("milp", C, **arguments)


def test_milp_on_random_problems():
    rng = np.random.default_rng(0)
    for _ in range(25):
        rows = LinearConstraint(rng.normal(size=(4, 5)), -3, rng.normal(size=4) + 1)
        arguments = {"integrality": rng.integers(0, 2, 5), "bounds": (-4, 4), "constraints": rows}
        c = rng.normal(size=5)
        ours, theirs = fastilp.milp(c, **arguments), optimize.milp(c, **arguments)
        assert ours.status == theirs.status
        assert ours.fun == pytest.approx(theirs.fun, rel=2e-4)  # SciPy's default gap is 1e-4


@pytest.mark.parametrize(
    "arguments",
    [
        {"A_ub": A, "b_ub": B},
        {"A_ub": sparse.csc_array(A), "b_ub": np.c_[B], "A_eq": [[1, 1]], "b_eq": 4},
        {"A_ub": A, "b_ub": B, "bounds": [(None, 1), (-3, None)]},
        {"A_ub": A, "b_ub": B, "bounds": None, "method": "highs-ds"},
        {"A_ub": A, "b_ub": B, "bounds": [], "method": "HiGHS-IPM"},
        {"A_ub": A, "b_ub": B, "bounds": np.array([[nan, 2]])},
        {"A_ub": A, "b_ub": B, "integrality": 1},
        {"A_ub": A, "b_ub": B, "options": {"maxiter": 100, "dual_feasibility_tolerance": 1e-9}},
        {"A_eq": [[1, 1]], "b_eq": [-1]},
        {"bounds": [(1, 1), (0, 2)]},
        {"bounds": (2, 1)},
        {},
    ],
)
def test_linprog_takes_every_form_of_argument(arguments):
    compare("linprog", C, **arguments)


def test_linprog_marginals_on_random_problems():
    rng = np.random.default_rng(1)
    bounds = [(0, None), (None, 2), (-1, 1), (None, None), (0.5, 0.5), (-2, 3)]
    statuses = set()
    for _ in range(60):
        c, rows, sides = rng.normal(size=6), rng.normal(size=(6, 6)), rng.normal(size=6)
        statuses.add(compare("linprog", c, rows[:4], sides[:4], rows[4:], sides[4:], bounds).status)
    assert statuses == {0, 2, 3}


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        ("milp", {"c": []}, "c"),
        ("milp", {"c": [[1, 2]]}, "c"),
        ("milp", {"c": [1, nan]}, "c"),
        ("milp", {"c": sparse.csr_array([[1, 2]])}, "c"),
        ("milp", {"integrality": [1, 1, 1]}, "integrality"),
        ("milp", {"integrality": 4}, "integrality"),
        ("milp", {"bounds": 10}, "bounds"),
        ("milp", {"bounds": ([0, 0, 0], 1)}, "bounds"),
        ("milp", {"bounds": ("a", "b")}, "bounds"),
        ("milp", {"constraints": ([[1, 2, 3]], 0, 1)}, "constraints"),
        ("milp", {"constraints": (A, [0, 0], 1)}, "constraints"),
        ("milp", {"constraints": LinearConstraint([[1, 2, 3]], 0, 1)}, "A"),
        ("linprog", {"c": [1, inf]}, "c"),
        ("linprog", {"A_ub": [1, 2], "b_ub": [1]}, "A_ub"),
        ("linprog", {"A_ub": A}, "b_ub"),
        ("linprog", {"A_ub": A, "b_ub": [1, 2, inf]}, "b_ub"),
        ("linprog", {"A_eq": [[1, None]], "b_eq": [1]}, "A_eq"),
        ("linprog", {"bounds": [(0, 1)] * 3}, "bounds"),
        ("linprog", {"method": "guess"}, "method"),
    ],
)
def test_what_scipy_refuses_is_refused_by_name(function, arguments, name):
    arguments = {"c": C} | arguments
    with pytest.raises(ValueError):
        getattr(optimize, function)(**arguments)
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        getattr(fastilp, function)(**arguments)


def test_unknown_options_warn_at_the_caller_and_stay_untouched():
    options = {"colour": "red", "disp": False}
    with pytest.warns(RuntimeWarning, match="Unrecognized options.*colour") as caught:
        fastilp.milp([1], options=options)
    with pytest.warns(optimize.OptimizeWarning, match="Unrecognized options.*colour"):
        fastilp.linprog([1], options=options)
    assert caught[0].filename == __file__ and options == {"colour": "red", "disp": False}


@pytest.mark.parametrize("options", [{"node_limit": 5}, {"time_limit": 0.01}])
def test_a_limit_gives_status_1(options):
    rows = np.random.default_rng(0).integers(0, 100, (7, 60))
    half = rows.sum(axis=1) // 2
    result = fastilp.milp(
        np.ones(60), integrality=1, bounds=(0, 1), constraints=(rows, half, half), options=options
    )
    assert (result.status, result.success) == (1, False)


def test_maxiter_gives_status_1():
    rng = np.random.default_rng(0)
    problem = -rng.random(15), rng.random((15, 15)), np.ones(15)
    assert compare("linprog", *problem, options={"maxiter": 1}).status == 1


def test_disp_prints(capsys):
    fastilp.milp(C, constraints=(A, -inf, B), options={"disp": True})
    assert "optimal" in capsys.readouterr().out


@pytest.mark.parametrize(("module", "name"), [(_milp, "milp"), (_linprog, "linprog")])
def test_ctrl_c_reaches_the_caller(monkeypatch, module, name):
    stopped = Result(Status.INTERRUPTED, None, None, -inf)
    monkeypatch.setattr(module, "solve", lambda problem, **options: stopped)
    with pytest.raises(KeyboardInterrupt):
        getattr(fastilp, name)(C)


def test_scipy_optimize_is_never_loaded():
    code = (
        "import pickle, sys, fastilp\n"
        "results = fastilp.milp([1], bounds=(2, 3)), fastilp.linprog([1], bounds=(2, 3))\n"
        "assert 'scipy.optimize' not in sys.modules\n"
        "sys.stdout.buffer.write(pickle.dumps(results))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    first, second = pickle.loads(done.stdout)
    assert first.fun == first["fun"] == 2 and second.lower.marginals == [1]
    assert "success: True" in repr(first) and not hasattr(first, "colour")


@pytest.mark.parametrize("name", ["time_limit", "node_limit", "mip_rel_gap", "presolve"])
def test_an_invalid_value_is_ignored_with_a_warning(name):
    with pytest.warns(UserWarning, match=f"Invalid option value: {name}"):
        result = fastilp.milp([-1], integrality=1, bounds=(0, 2.5), options={name: -1})
    assert result.fun == -2


@pytest.mark.parametrize(("limit", "x"), [(2.9999999, 3), (2.99999, 2)])
def test_an_integer_reaches_a_limit_that_is_within_the_tolerance(limit, x):
    assert fastilp.milp([-1], integrality=1, bounds=(0, limit)).x[0] == x
    assert fastilp.linprog([-1], [[1]], [limit], integrality=1).x[0] == x


def test_the_feasibility_tolerances_are_honoured():
    for tolerance, status, x in ((1e-9, 2, 2), (1e-3, 0, 3)):
        options = {"primal_feasibility_tolerance": tolerance}
        assert fastilp.linprog([1], [[1]], [-1e-8], options=options).status == status
        options = {"mip_feasibility_tolerance": tolerance}
        assert fastilp.milp([-1], integrality=1, bounds=(0, 3 - 1e-8), options=options).x[0] == x
