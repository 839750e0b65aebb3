"""Each kind of extreme number, at sizes that exact arithmetic alone could not settle."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import inf, prod

import numpy as np
import pytest

import fastilp
from fastilp import SOS, Problem, jit, solve
from fastilp._engines.survey import survey
from fastilp._engines.verify import is_feasible
from grader.generator import course_problem
from tests.checks import assert_answer

pytestmark = pytest.mark.filterwarnings("error")
methods = pytest.mark.parametrize("method", ["auto", "sparse"])


def _assignment(costs, integrality):
    n = len(costs)
    a = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    return Problem(costs.ravel(), a, row_lower=1, row_upper=1, integrality=integrality, upper=1)


@methods
@pytest.mark.parametrize("integrality", [0, 1])
@pytest.mark.parametrize("never", [1e15, 1e30, np.finfo(float).max])
@pytest.mark.parametrize("is_needed", [False, True])
def test_never_costs_leave_the_others_their_say(method, integrality, never, is_needed):
    from scipy.optimize import linear_sum_assignment

    rng = np.random.default_rng(0)
    costs, banned = rng.integers(1, 100, (25, 25)) * 1.0, rng.random((25, 25)) < 0.4
    banned[0] |= is_needed
    modest = np.where(banned, 1e5, costs)
    result = solve(_assignment(np.where(banned, never, costs), integrality), method=method)
    assert result.status == "optimal"
    best = modest[linear_sum_assignment(modest)].sum()
    assert modest.ravel() @ result.x == pytest.approx(best, abs=1e-6)
    assert result.objective == pytest.approx(best + is_needed * (never - 1e5), rel=1e-15)
    assert "exact" not in result.statistics


@methods
def test_a_never_cost_is_paid_if_it_gains_more(method):
    problem = Problem([1e15, -1], [[-1e16, 1]], row_upper=5, upper=[1, 4e15], integrality=1)
    assert solve(problem, method=method).objective == -3e15
    problem = Problem([1e15, -1], [[-1e9, 1]], row_upper=5, upper=[1, inf], integrality=1)
    assert solve(problem, method=method).objective == -5


@methods
def test_duals_come_back_in_the_users_units(method):
    rows = [[1e-7, 1e-7, 1e-7], [0, 1, -1]]
    problem = Problem([1e18, 2, 3], rows, row_lower=[4e-7, -inf], row_upper=[inf, 1])
    result = solve(problem, method=method)
    assert_answer(problem, result, "optimal", 9.5)
    assert result.duals == pytest.approx([2.5e7, -0.5])
    assert result.reduced_costs == pytest.approx([1e18, 0, 0])


def _facilities(m):
    rng = np.random.default_rng(1)
    sites, towns = 8, 20
    served = np.hstack([np.kron(np.ones(sites), np.eye(towns)), np.zeros((towns, sites))])
    linked = np.hstack([np.kron(np.eye(sites), np.ones(towns)), -m * np.eye(sites)])
    return Problem(
        np.append(rng.integers(1, 30, sites * towns), rng.integers(20, 60, sites)),
        np.vstack([served, linked]),
        row_lower=[1] * towns + [-inf] * sites,
        row_upper=[1] * towns + [0] * sites,
        upper=1,
        integrality=[0] * sites * towns + [1] * sites,
    )


@methods
def test_a_big_m_is_cut_down(method):
    result = solve(_facilities(1e15), method=method)
    assert result.objective == pytest.approx(solve(_facilities(20)).objective)
    assert "exact" not in result.statistics


@methods
def test_a_moved_model_reports_in_the_users_terms(method):
    near, seen = _facilities(20), []
    shift = np.random.default_rng(2).integers(-(10**11), 10**11, len(near.c)) * 1.0
    change = near.A @ shift
    far = near.replace(
        row_lower=near.row_lower + change,
        row_upper=near.row_upper + change,
        lower=shift,
        upper=shift + 1,
    )
    result, best = solve(far, method=method, callback=seen.append), solve(near).objective
    assert result.objective == round(best) + near.c @ shift
    assert all(p.bound <= result.objective for p in seen)
    assert all(is_feasible(far, p.x) for p in seen if p.x is not None)
    calls = iter([True])  # one word from the callback stops every stage
    assert solve(far, method=method, callback=lambda _: next(calls, False)).status == "interrupted"
    assert solve(far, method=method, start=result, time_limit=0).objective == result.objective


@methods
@pytest.mark.parametrize("lower", [0, -inf])
@pytest.mark.parametrize("moduli", [(9973, 10007, 10009), (101, 103, 107, 109, 113, 127, 131)])
def test_chinese_remainders(method, lower, moduli):
    k, x = len(moduli), prod(moduli) * 5 // 7
    remainders = [x % modulus for modulus in moduli]
    problem = Problem(
        [1] + [0] * k,
        np.column_stack([np.ones(k), -np.diag(moduli)]),
        row_lower=remainders,
        row_upper=remainders,
        lower=[0] + [lower] * k,
        integrality=1,
    )
    assert solve(problem, method=method, node_limit=5000).objective == x
    if lower == 0 and method == "auto":
        a, b = np.vstack([problem.A, -problem.A]), np.append(remainders, np.negative(remainders))
        assert fastilp.intopt(a, b, -problem.c)[0] == -x
        assert fastilp.solve_stacked(a, b, -problem.c)[0] == [-x]
        alone = jit.intopt(
            a, b, -problem.c, np.empty(k + 1), jit.make_workspace(2 * k, k + 1), 10**5
        )
        assert alone in (-x, -inf)
        with ThreadPoolExecutor(1) as pool:
            results = [solve(problem, executor=pool), *fastilp.solve_many([problem])]
        assert [result.objective for result in results] == [x, x]


@methods
def test_equations_without_a_whole_solution(method):
    rows, sides = [[1000003, 2000006, 4, 0], [1000003, 0, 6, -2]], [10**13 + 1, 10**13]
    problem = Problem([0] * 4, rows, row_lower=sides, row_upper=sides, lower=-inf, integrality=1)
    assert solve(problem, method=method, node_limit=100).status == "infeasible"


@methods
def test_lazy_rows_follow_a_change_of_variables(method):
    far = 10**12
    problem = Problem([-1, 0], [[3, -5]], row_lower=1, row_upper=1, upper=far, integrality=1)
    result = solve(problem, method=method, lazy=lambda x: [([1, 0], -inf, far - 100)])
    assert result.objective == -(far - 103)


@methods
def test_sets_and_semi_variables_beside_a_big_m(method):
    rows = [[1, 1, 1, -1e15], [1, 1, 1, -1e15]]
    problem = Problem(
        [1, 2, 3, 0],
        rows,
        row_lower=[-inf, 7 - 1e15],
        row_upper=[-1, inf],
        lower=[9, 0, 0, 0],
        upper=[inf, 2, inf, 1],
        integrality=[2, 0, 1, 1],
        sos=[SOS(1, [1, 2])],
    )
    assert solve(problem, method=method).objective == pytest.approx(9)


@methods
@pytest.mark.parametrize("tilt", [1e-8, 1e-11, 1e-13])
def test_rows_that_are_nearly_parallel_do_meet(method, tilt):
    meeting = float(1 / (Fraction(1 + tilt) - 1))
    bounded = Problem([0, 1], [[1, -1], [-1, 1 + tilt]], row_upper=[0, 1], maximize=True)
    feasible = Problem([0, 1], [[1, -1], [-1, 1 + tilt]], row_lower=[0, 1])
    for problem in (bounded, feasible):
        result = solve(problem, method=method)
        assert result.status == "optimal" and result.objective == pytest.approx(meeting, rel=1e-2)


def test_a_false_ray_is_not_believed(data):
    # The optimum lies where x reaches 1e24. Solvers with tolerances stop near 21,528,501.
    problem = fastilp.read(data / "large-lp" / "de063157.mps.gz")
    result = solve(problem)
    assert result.status == "optimal" and result.objective == pytest.approx(20502502.658521)


def test_whole_terms_earn_no_tolerance():
    problem = Problem([0, 0], [[1e15, 1]], row_upper=3e16, upper=inf, integrality=1)
    assert is_feasible(problem, np.array([30.0, 0.0]))
    assert not is_feasible(problem, np.array([30.0, 1.0]))  # though 3e16 + 1 rounds to 3e16


@methods
def test_a_large_constant_hides_no_unit(method):
    problem = _facilities(20).replace(integrality=1)
    expected = solve(problem).objective + 4e15
    assert solve(problem.replace(offset=4e15), method=method).objective == expected


def test_limits_of_1e20_are_infinite_on_every_route():
    for b, z in ((1e20, inf), (1e300, inf), (-1e20, np.nan), (2.0**66, 2.0**66)):
        data = [[1.0]], [b], [1.0]
        found = (
            fastilp.intopt(*data)[0],
            fastilp.simplex(*data)[0],
            *fastilp.solve_stacked(*data)[0],
        )
        assert found == pytest.approx([z] * 3, nan_ok=True)


def test_ordinary_problems_are_plain():
    assert survey(_facilities(1e5)) == survey(_assignment(np.ones((3, 3)), 1)) == 0


@methods
def test_a_point_planted_in_a_long_thin_region_is_found(method):
    for seed in (69, 76, 114, 254, 378, 729, 887, 896):
        rng = np.random.default_rng(seed)
        n = rng.integers(3, 7)
        m, size = rng.integers(1, n), 10 ** rng.integers(2, 7)
        a, x = rng.integers(-size, size, (m, n)), rng.integers(-3, 4, n)
        far, room = 10 ** rng.integers(1, 7), rng.integers(0, 3) * (seed % 2)
        c = rng.integers(0, 9, n) * (seed % 3 > 0)
        limits = {"row_lower": a @ x - room, "row_upper": a @ x, "lower": -far, "upper": far}
        result = solve(Problem(c, a, **limits, integrality=1), method=method, node_limit=10**5)
        assert result.status == "optimal" and result.objective <= c @ x


@methods
def test_free_integers_with_room_to_spare_stay_where_floats_hold_them(method):
    a = [[26, 22, 14, -16, -33, -32], [-29, -17, -20, -21, 17, 16], [-31, 34, 27, 27, 28, 15]]
    limits = {"row_lower": [-179435, -197413, 287229], "row_upper": [-179432, -197413, 287231]}
    problem = Problem([39, -92, -62, -1, -4, 21], a, **limits, lower=-inf, integrality=1)
    result = solve(problem, method=method)
    assert result.status == fastilp.prove(problem).status == "unbounded"
    assert is_feasible(problem, result.x)


def test_an_endless_region_that_repeats_soon_needs_no_exact_search():
    for n, seed in [(3, 7), (3, 2160), (4, 544), (5, 179), (5, 439), (7, 469)]:
        problem = course_problem(n, seed).problem(True)
        result = solve(problem)
        assert result.objective == fastilp.prove(problem).objective
        assert "exact" not in result.statistics


@methods
@pytest.mark.parametrize("common", [10**9, 10**13])
def test_costs_that_differ_only_in_their_last_digits(method, common):
    rng = np.random.default_rng(0)
    a, values = rng.integers(1, 100, (3, 60)), rng.integers(1, 100, 60)
    limits = {"row_lower": [0, 0, 0, 15], "row_upper": [*a.sum(1) // 4, 15], "upper": 1}
    small = Problem(values, np.vstack([a, np.ones(60)]), **limits, integrality=1, maximize=True)
    result = solve(small.replace(c=values + common), method=method)
    assert result.objective == solve(small).objective + 15 * common
    assert "exact" not in result.statistics
