"""What the front doors accept, and how they refuse the rest."""

import pickle
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
from scipy import sparse

import fastilp
from fastilp import SOS, Problem, solve
from tests.processes import python

A, B, C = [[-1, 2], [3, 1]], [8, 18], [1, 2]


def read_only(values):
    array = np.array(values, float)
    array.setflags(write=False)
    return array


FORMS = [
    list,
    tuple,
    read_only,
    lambda v: np.array(v, float),
    lambda v: np.array(v, np.int8),
    lambda v: np.array(v, np.float32),
    lambda v: np.array(v, ">f8"),
    lambda v: np.array(v, float, order="F"),
    lambda v: np.repeat(np.array(v, float), 2, axis=-1)[..., ::2],
    lambda v: np.array(v, object) * Fraction(1),
]


@pytest.mark.parametrize("form", FORMS)
def test_any_kind_of_array_works_and_is_left_unchanged(form):
    a, b, c = form(A), form(B), form(C)
    for function in (fastilp.intopt, fastilp.simplex):
        z, x = function(a, b, c)
        assert z == pytest.approx(16) and x == pytest.approx([4, 6])
    assert solve(Problem(c, a, row_upper=b, integrality=1, maximize=True)).objective == 16
    assert [np.array(v).tolist() for v in (a, b, c)] == [A, B, C]


@pytest.mark.parametrize(
    "kind", [sparse.csr_array, sparse.coo_matrix, sparse.lil_array, sparse.dok_array]
)
def test_sparse_matrices(kind):
    problem = Problem(C, kind(np.array(A)), row_upper=B, maximize=True)
    assert (problem.A @ np.ones(2)).tolist() == [1, 4]
    assert solve(problem).objective == pytest.approx(16)


@pytest.mark.parametrize("function", [fastilp.intopt, fastilp.simplex])
def test_no_rows_or_no_columns(function):
    assert function([], [], [-1, 0])[0] == 0
    assert function(np.empty((0, 2)), np.empty(0), np.array([1.0, 0]))[0] == inf
    z, x = function([], [], [])
    assert z == 0 and x.shape == (0,)
    assert function([[], []], [1, 0], [])[0] == 0
    assert np.isnan(function(np.empty((1, 0)), [-1], [])[0])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([[nan, 1], [1, 1]], B, C), ValueError, r"a\[0, 0\] is nan"),
        ((np.array([[1, 1], [1, -inf]]), np.ones(2), np.ones(2)), ValueError, r"a\[1, 1\] is -inf"),
        ((np.eye(2), np.array([1, nan]), np.ones(2)), ValueError, r"b\[1\] is nan"),
        ((np.eye(2), np.ones(2), np.array([inf, 1])), ValueError, r"c\[0\] is inf"),
        ((np.eye(2), np.ones(3), np.ones(2)), ValueError, "b must have 2 entries"),
        ((np.eye(2), np.ones(2), np.ones(3)), ValueError, "a must be two-dimensional with 3 col"),
        (([[1, 2], [3]], B, C), ValueError, "a has rows of different lengths"),
        ((A, B, [C]), ValueError, "c must be one-dimensional"),
        ((A, ["8", "18"], C), TypeError, "b must hold real numbers, not str"),
        ((A, B, [1j, 2]), TypeError, "c must hold real numbers, not complex"),
        ((None, B, C), TypeError, "a must hold real numbers, not NoneType"),
        ((A, [10**400, 1], C), ValueError, "b holds a number too large"),
        ((A, np.ma.array(B, mask=[0, 1]), C), ValueError, "b has masked entries"),
    ],
)
def test_intopt_names_the_bad_argument(arguments, error, message):
    with pytest.raises(error, match=message):
        fastilp.intopt(*arguments)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("A", [[1, 2, 3]]),
        ("A", sparse.csr_array([[1, nan]])),
        ("A", sparse.csr_array(([1.0], [7], [0, 1]), shape=(1, 2))),
        ("row_lower", [1, 2, 3]),
        ("row_upper", nan),
        ("lower", "0"),
        ("upper", [1, nan]),
        ("integrality", 4),
        ("integrality", [0.5, 1]),
        ("maximize", "yes"),
        ("offset", inf),
        ("sos", [SOS(1, [0, 2])]),
        ("sos", [(1, [0, 1])]),
        ("variable_names", ["x"]),
        ("row_names", [1, 2]),
        ("name", 3),
    ],
)
def test_problem_names_the_bad_argument(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}"):
        Problem(**{"c": C, "A": A, name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("time_limit", -1),
        ("time_limit", nan),
        ("node_limit", 1.5),
        ("gap", "1%"),
        ("method", "fast"),
        ("threads", 0),
        ("threads", True),
        ("seed", -1),
        ("start", [1]),
        ("start", [1, nan]),
        ("callback", 3),
        ("lazy", []),
    ],
)
def test_solve_names_the_bad_argument(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}"):
        solve(Problem(C, A), **{name: value})


def test_a_problem_is_a_frozen_copy_that_pickles():
    c = np.array([1.0, 2.0])
    problem = Problem(
        c, A, upper=[3, 1e30], sos=[SOS(2, [0, 1], [5, 4])], variable_names=["x", "y"]
    )
    c[0] = 9
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy.c.tolist(), copy.upper.tolist(), copy.lower.tolist()) == (C, [3, inf], [0, 0])
    assert (copy.sos[0].columns, copy.variable_names) == ((1, 0), ("x", "y"))
    with pytest.raises(ValueError, match="read-only"):
        copy.lower[0] = 1
    with pytest.raises(AttributeError, match="replace"):
        copy.c = c


@pytest.mark.parametrize("bounds", [{"lower": 2, "upper": 1}, {"lower": inf}, {"row_upper": -inf}])
def test_impossible_bounds_are_infeasible(bounds):
    assert solve(Problem(C, A, **bounds)).status == "infeasible"


def test_importing_and_building_load_neither_numba_nor_scipy():
    script = (
        "import sys, fastilp; fastilp.Problem([1]); print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert python(script) == "set()"
