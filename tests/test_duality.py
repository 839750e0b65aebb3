import subprocess
import sys
from math import inf

import numpy as np
import pytest

from fastilp import Problem, dual, ranging, solve
from tests.engines.lp.support import dense, random_lp

# Hillier and Lieberman's glass works, whose ranges are in every course.
WYNDOR = Problem([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True)


def test_the_dual_of_the_standard_form_is_the_textbook_s():
    other = dual(WYNDOR)
    assert not other.maximize and other.c.tolist() == [4, 12, 18]
    assert (other.A == WYNDOR.A.T).all() and other.row_lower.tolist() == [3, 5]
    assert (other.row_upper == inf).all() and (other.lower == 0).all()
    assert solve(other).x == pytest.approx(solve(WYNDOR).duals)
    again = dual(other)
    for field in ("c", "A", "row_lower", "row_upper", "lower", "upper", "maximize"):
        assert np.array_equal(getattr(again, field), getattr(WYNDOR, field))


def test_strong_duality():
    for seed in range(400):
        problem = random_lp(seed, 8)
        first, second = (
            solve(p, method="sparse", presolve=False) for p in (problem, dual(problem))
        )
        if first.status == "optimal":
            assert second.objective == pytest.approx(first.objective, abs=1e-7)
        elif first.status == "unbounded":
            assert second.status == "infeasible"
        else:
            assert second.status in ("unbounded", "infeasible")


def test_the_dual_s_names_are_distinct():
    names = {"variable_names": ["x"], "row_names": ["r", "r_upper"]}
    problem = Problem([1], [[1], [2]], row_lower=[1, -inf], row_upper=5, upper=3, **names)
    assert dual(problem).variable_names == ("r", "r_upper", "r_upper_", "x_upper")
    assert dual(problem).row_names == ("x",)


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_textbook_ranges(method):
    ranges = ranging(WYNDOR, solve(WYNDOR, method=method))
    assert ranges.cost_lower == pytest.approx([0, 2])
    assert ranges.cost_upper == pytest.approx([7.5, inf])
    assert ranges.rhs.tolist() == [4, 12, 18]
    assert ranges.rhs_lower == pytest.approx([2, 6, 12])
    assert ranges.rhs_upper == pytest.approx([inf, 18, 24])


def generic_lp(seed):
    """Without ties, the optimum leaves its straight line exactly where a range ends."""
    rng = np.random.default_rng(seed)
    problem = random_lp(seed, 5, feasible=True)
    A = dense(problem) + rng.normal(0, 0.3, problem.shape)
    wide = {"lower": problem.lower - 1, "upper": np.minimum(problem.upper, 9) + 1}
    return problem.replace(
        c=rng.normal(size=A.shape[1]), A=type(problem.A)(A) if seed % 2 else A, **wide
    )


def assert_linear_within(change, result, slope, value, ends, method):
    for end, outwards in zip(ends, (-1, 1), strict=True):
        inside = value + 50 * outwards if np.isinf(end) else end - 1e-7 * (end - value)
        for point in (inside, end + 0.5 * outwards)[: 1 + np.isfinite(end)]:
            line = pytest.approx(result.objective + slope * (point - value), rel=1e-9, abs=1e-8)
            assert (solve(change(point), method=method).objective == line) == (point == inside)


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_ranges_end_where_the_optimum_bends(method):
    solved = 0
    for problem in map(generic_lp, range(30)):
        result = solve(problem, method=method)
        if result.status != "optimal":
            continue
        solved += 1
        ranges = ranging(problem, result)
        for j, ends in enumerate(zip(ranges.cost_lower, ranges.cost_upper, strict=True)):

            def with_cost(cost, problem=problem, j=j):
                return problem.replace(c=np.where(np.arange(len(problem.c)) == j, cost, problem.c))

            assert_linear_within(with_cost, result, result.x[j], problem.c[j], ends, method)
        for i in np.flatnonzero(np.isfinite(ranges.rhs)):

            def with_limit(limit, problem=problem, i=i, old=ranges.rhs[i]):
                limits = np.array([problem.row_lower, problem.row_upper])
                limits[limits[:, i] == old, i] = limit
                return problem.replace(row_lower=limits[0], row_upper=limits[1])

            ends = ranges.rhs_lower[i], ranges.rhs_upper[i]
            assert_linear_within(with_limit, result, result.duals[i], ranges.rhs[i], ends, method)
    assert solved >= 15


def test_ranging_without_rows():
    problem = Problem([2, -1], upper=4)
    ranges = ranging(problem, solve(problem))
    assert ranges.cost_lower.tolist() == [0, -inf] and ranges.cost_upper.tolist() == [inf, 0]


def test_bad_arguments_are_named():
    result = solve(WYNDOR)
    with pytest.raises(ValueError, match="needs a linear program"):
        dual(WYNDOR.replace(integrality=1))
    with pytest.raises(ValueError, match="no dual"):
        dual(WYNDOR.replace(lower=inf))
    with pytest.raises(ValueError, match="must be optimal"):
        ranging(WYNDOR, solve(WYNDOR.replace(lower=9)))
    with pytest.raises(ValueError, match="not a solution of this problem"):
        ranging(WYNDOR.replace(upper=1), result)
    with pytest.raises(TypeError, match="result must be"):
        ranging(WYNDOR, result.basis)


def test_a_small_problem_never_loads_the_sparse_engine():
    script = (
        "import sys, fastilp\n"
        "p = fastilp.Problem([1, 2], [[1, 1]], row_upper=4, maximize=True)\n"
        "fastilp.ranging(p, fastilp.solve(p)), fastilp.solve(fastilp.dual(p))\n"
        "sys.exit('fastilp._engines.lp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
