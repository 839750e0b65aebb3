"""The dense engine against exact arithmetic, brute force, a peer and published answers."""

import itertools
import tarfile
from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import Problem, solve
from grader.peers import solve_with
from perf.problems import from_course
from tests import families
from tests.checks import assert_answer, assert_feasible
from tests.exact import Undecided, solve_exactly


def check_family(family, seeds):
    undecided = 0
    for seed in seeds:
        problem, twin = family(np.random.default_rng(seed))
        try:
            expected = solve_exactly(twin, node_limit=100)
        except Undecided:
            undecided += 1
            continue
        try:
            assert_answer(problem, solve(problem, method="dense", node_limit=10**7), *expected)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {error}") from error
    assert undecided < len(seeds) / 20


@pytest.mark.parametrize("family", families.FAMILIES)
def test_generated_problems(family):
    check_family(family, range(400))


@pytest.mark.sweep
@pytest.mark.parametrize("family", families.FAMILIES)
def test_a_hundred_thousand_generated_problems(family):
    check_family(family, range(400, 18_000))


def test_rounding_in_a_change_of_units_neither_opens_nor_closes_a_ray():
    check_family(families.badly_scaled, [531, 3241, 4238, 6861])


def test_a_ray_from_a_reduced_basis_points_against_no_bound():
    check_family(families.badly_scaled, [1176])
    check_family(families.wide_range, [1462])


@pytest.mark.parametrize("seed", [289, 292, 302, 745, 762])
def test_a_big_m_row_broken_by_a_tiny_share_is_still_broken(seed):
    check_family(families.big_m, [seed])


def test_multipliers_that_lose_digits_still_certify_an_optimum():
    check_family(families.wide_range, [5392])


def test_reducing_the_lattice_again_does_not_repeat_a_pass():
    check_family(families.general, [5979])


def test_brute_force():
    rng = np.random.default_rng(1)
    points = np.array(list(itertools.product(range(-2, 4), repeat=5)))
    for _ in range(300):
        a, b, c = rng.normal(size=(4, 5)), rng.normal(size=4) * 3, rng.normal(size=5)
        values = points[(abs(points @ a.T - b) <= 1).all(axis=1)] @ c
        problem = Problem(c, a, row_lower=b - 1, row_upper=b + 1, lower=-2, upper=3, integrality=1)
        expected = ("optimal", values.min()) if len(values) else ("infeasible", None)
        assert_answer(problem, solve(problem, method="dense"), *expected)


def medium_problem(seed):
    """Large enough for lattice branching, with real variables, equalities and bounds mixed in."""
    rng = np.random.default_rng(seed)
    problem = families.course(int(rng.integers(6, 13)), seed)
    n = len(problem.c)
    return problem.replace(
        c=problem.c + rng.integers(2) * rng.random(n) * -0.1,
        row_lower=np.where(rng.random(n) < 0.1, problem.row_upper, -inf),
        upper=np.where(rng.random(n) < 0.2, rng.integers(1, 20, n), 1000),
        integrality=rng.random(n) < rng.choice([0.7, 1.0]),
    )


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 3000), marks=pytest.mark.sweep)]
)
def test_medium_problems_against_glpk(seeds):
    for problem in map(medium_problem, seeds):
        z, x = solve_with("glpk", problem)
        result = solve(problem, method="dense")
        if x is not None and result.objective != pytest.approx(z, rel=1e-6):
            z = solve_with("scip", problem)[0]  # GLPK rounds at 1e-5 and does not check again
        assert_answer(problem, result, *(("optimal", z) if z == z else ("infeasible", None)))


@pytest.mark.parametrize("shape", [(60, 90), (150, 40), (3, 700)])
def test_larger_linear_programs_against_highs(shape):
    rng = np.random.default_rng(shape)
    a = rng.normal(size=shape) * (rng.random(shape) < 0.4)
    middle = a @ rng.random(shape[1])
    problem = Problem(
        rng.normal(size=shape[1]),
        a,
        row_lower=middle - rng.integers(0, 3, shape[0]),
        row_upper=middle,
        upper=5,
    )
    assert_answer(
        problem, solve(problem, method="dense"), "optimal", solve_with("highs", problem)[0]
    )


@pytest.mark.parametrize(
    ("archive", "answer", "function", "count"),
    [
        ("course.tar.gz", "intopt.sol", "intopt", 5412),
        ("course-lp.tar.gz", "linopt.sol", "simplex", 300),
    ],
)
def test_the_course_sets(data, archive, answer, function, count):
    with tarfile.open(data / archive) as files:
        texts = {m.name: files.extractfile(m).read() for m in files if m.name.endswith(answer)}
    problems = from_course(data / archive)
    assert len(problems) == count
    for folder, arrays in problems.items():
        z, x = getattr(fastilp, function)(*arrays)
        expected = float(texts[f"{folder}/{answer}"].split()[2])
        assert z == pytest.approx(expected, abs=1e-6, nan_ok=True), folder
        if np.isfinite(z):
            assert_feasible(arrays.problem(function == "intopt"), x)


def test_beales_example_does_not_cycle():
    a = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    z, x = fastilp.simplex(a, [0, 0, 1], [0.75, -150, 0.02, -6])
    assert z == pytest.approx(0.05) and x == pytest.approx([0.04, 0, 1, 0])


@pytest.mark.parametrize("n", [3, 10, 20])
def test_klee_minty_cube_takes_few_pivots(n):
    i, j = np.indices((n, n))
    a = np.where(i > j, 2.0 ** (i - j + 1), i == j)
    problem = Problem(
        2.0 ** np.arange(n)[::-1], a, row_upper=5.0 ** np.arange(1, n + 1), maximize=True
    )
    result = solve(problem)
    assert_answer(problem, result, "optimal", 5.0**n)
    assert result.iterations < 10 * n


def test_a_vertex_on_hundreds_of_rows():
    """Long stalls here bring in Bland's rule."""
    rng = np.random.default_rng(3)
    for _ in range(5):
        a = rng.integers(-3, 4, (200, 40))
        problem = Problem(rng.integers(-1, 9, 40), a, row_upper=0, upper=1, maximize=True)
        assert_answer(problem, solve(problem), "optimal", solve_with("highs", problem)[0])


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([[2, 2]], [1]),
        ([[0.2, 0.6]], [0.1]),
        ([[1, 1, -2], [1, -1, 0]], [1, 0]),
        ([[6, 10, 14]], [101]),
    ],
)
def test_equations_without_integer_solutions_end_at_once(a, b):
    problem = Problem(np.zeros(len(a[0])), a, row_lower=b, row_upper=b, lower=-inf, integrality=1)
    assert solve(problem, node_limit=200).status == "infeasible"


def test_a_ray_without_an_integer_point_is_not_unbounded():
    z, x = fastilp.intopt([[2, -2], [-2, 2]], [1, -1], [1, 1])
    assert np.isnan(z) and np.isnan(x).all()
    assert fastilp.simplex([[2, -2], [-2, 2]], [1, -1], [1, 1])[0] == inf


def test_data_rounded_to_eight_digits_is_feasible():
    b = [0.33333333, 1]
    assert solve(Problem([1], [[1], [3]], row_lower=b, row_upper=b)).objective == pytest.approx(
        1 / 3
    )
    b = [0.333, 1]
    assert solve(Problem([1], [[1], [3]], row_lower=b, row_upper=b)).status == "infeasible"


def test_decimal_limits_keep_the_points_on_them():
    assert fastilp.intopt([[0.1, 0.2]], [0.3], [1, 1])[0] == 3
    assert fastilp.intopt([[0.07]], [7e5], [1])[0] == 1e7


def test_large_integers_are_exact():
    assert fastilp.intopt([[3, 5]], [10**12 + 1], [3, 5])[0] == 10**12 + 1
    assert fastilp.intopt([[10**9 + 1, 10**9]], [3 * 10**9 + 1], [3, 2])[0] == 7


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_extreme_numbers_end_with_a_checked_point_or_none():
    rng = np.random.default_rng(5)
    for _ in range(400):
        sizes = rng.choice([0, 1, 1, 1e-300, 1e-30, 1e15, 1e30, 1e300, 5e-324], (4, 4))
        data = rng.integers(-9, 10, (4, 4)) * sizes
        problem = Problem(
            data[3, :3], data[:3, :3], row_upper=data[:3, 3], integrality=rng.integers(0, 2, 3)
        )
        result = solve(problem, method="dense", node_limit=2000)
        assert result.status != "optimal" or result.x is not None
        if result.x is not None:
            assert_feasible(problem, result.x)


def test_restart_from_a_basis():
    problem = families.course(15, 0).relaxed()
    first = solve(problem)
    assert first.iterations > 5 and solve(problem, start=first).iterations == 0
    cut = problem.replace(
        A=np.vstack([problem.A, np.ones(15)]),
        row_lower=-inf,
        row_upper=np.append(problem.row_upper, 0.99 * first.x.sum()),
    )
    again = solve(cut, start=first)
    assert_answer(cut, again, "optimal", solve(cut).objective)
    assert again.iterations < first.iterations


@pytest.mark.parametrize("place", [0, 1, 2, 3, 77])
def test_a_nonsensical_basis_is_repaired(place):
    problem = families.course(8, 0).relaxed()
    basis = fastilp.Basis(np.full(8, place, np.int8), np.full(8, place, np.int8))
    assert_answer(problem, solve(problem, start=basis), "optimal", solve(problem).objective)
