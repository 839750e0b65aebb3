import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

from fastilp import Problem, textbook
from tests.exact import solve_exactly

both_arithmetics = pytest.mark.parametrize("exact", [False, True])


def random_problem(rng):
    m, n = rng.integers(1, 5, 2)
    return rng.integers(-9, 10, (m, n)), rng.integers(-9, 30, m), rng.integers(-5, 10, n)


@both_arithmetics
@pytest.mark.parametrize("solver", [textbook.simplex, textbook.intopt])
def test_example_b_1_1(solver, exact):
    z, x = solver([[-0.5, 1], [3, 1]], [4, 18], [1, 2], exact=exact)
    assert z == pytest.approx(16)
    assert x == pytest.approx([4, 6])


@both_arithmetics
def test_simplex_agrees_with_exact_fractions(exact):
    rng = np.random.default_rng(1)
    kinds = set()
    for _ in range(150):
        a, b, c = random_problem(rng)
        status, optimum = solve_exactly(Problem(c, a, row_upper=b, maximize=True))
        expected = {"infeasible": math.nan, "unbounded": math.inf}.get(status, optimum)
        z, x = textbook.simplex(a, b, c, exact=exact)
        kinds.add(status)
        assert z == pytest.approx(expected, nan_ok=True)
        assert (a @ x <= b + 1e-9).all() if status == "optimal" else np.isnan(x).all()
    assert kinds == {"optimal", "infeasible", "unbounded"}


@both_arithmetics
def test_intopt_agrees_with_brute_force(exact):
    rng = np.random.default_rng(2)
    for _ in range(150):
        a, b, c = random_problem(rng)
        a, b = np.vstack([a, np.ones(len(c))]), np.append(b, 6)
        points = np.array(list(itertools.product(range(7), repeat=len(c))))
        values = points[(points @ a.T <= b).all(axis=1)] @ c
        z, x = textbook.intopt(a, b, c, exact=exact)
        if len(values):
            assert z == values.max() == c @ x
            assert (a @ x <= b).all()
        else:
            assert math.isnan(z) and np.isnan(x).all()


@both_arithmetics
def test_beales_example_ends(exact):
    a = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    z, _ = textbook.simplex(a, [0, 0, 1], [0.75, -150, 0.02, -6], exact=exact)
    assert z == pytest.approx(0.05)


@pytest.mark.parametrize("c", [[1, 1], [0, 0], [-1, -1]])
def test_an_endless_strip_without_integer_points_is_infeasible(c):
    assert math.isnan(textbook.intopt([[2, -2], [-2, 2]], [1, -1], c)[0])


def test_unbounded_with_an_integer_point():
    z, x = textbook.intopt([[2, -3], [-2, 3]], [1, -1], [1, 1])
    assert z == math.inf and np.isnan(x).all()


def test_exact_arithmetic_survives_a_big_m():
    a, b, c = [[1, -1e7], [1, 0]], [0, 1], [1, -2]
    assert textbook.intopt(a, b, c, exact=True)[0] == 0


def test_no_rows_or_no_columns():
    assert textbook.intopt([], [], [-1, 0])[0] == 0
    assert textbook.intopt([], [], [1])[0] == math.inf
    assert textbook.intopt([[]], [1], [])[0] == 0
    assert math.isnan(textbook.intopt([[]], [-1], [])[0])


def test_inputs_are_checked_and_never_changed():
    a, b, c = [[-1.0, -1.0], [2.0, 1.0]], [-1.0, 5.0], [1.0, 1.0]
    textbook.intopt(a, b, c)
    assert (a, b, c) == ([[-1, -1], [2, 1]], [-1, 5], [1, 1])
    with pytest.raises(ValueError, match="b must have 2 entries"):
        textbook.simplex(a, [1], c)
    with pytest.raises(ValueError, match="c must be finite"):
        textbook.simplex(a, b, [1, math.nan])


def test_needs_no_numba():
    code = "import sys, fastilp.textbook as t; t.intopt([[2]], [3], [1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "fastilp.textbook" in modules and "numba" not in modules
