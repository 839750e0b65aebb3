"""Lattice enumeration against brute force."""

import numpy as np
import pytest

from fastilp import Problem, solve
from fastilp._engines.enumeration import engine
from fastilp._engines.enumeration.engine import enumeration_specialist
from fastilp._engines.enumeration.scan import Scan
from fastilp._engines.enumeration.settings import Settings
from fastilp._engines.enumeration.system import System
from fastilp._engines.whole.model import whole_model
from perf import suite
from perf.problems import market_split, subset_sum
from tests.checks import assert_answer
from tests.engines.specialists import assert_agrees, brute_force, run_alone


def seeds(quick, long):
    return [range(quick), pytest.param(range(quick, long), marks=pytest.mark.sweep)]


def system(rng):
    """A few rows of any kind and size, of which the first is an equation."""
    m, n = int(rng.integers(1, 4)), int(rng.integers(2, 9))
    lower = rng.integers(-3, 3, n) * rng.choice([0, 1])
    upper = lower + rng.integers(0, rng.choice([2, 4]), n) + (np.arange(n) < 2)
    size = rng.choice([2, 10, 1000, 10**7, 10**12])
    a = rng.integers(-size * rng.integers(2), size, (m, n))
    a[:, :2] += a[:, :2] == 0
    b = a @ rng.integers(lower, upper + 1) + rng.choice([0, 0, 0, 1], m)
    room = rng.choice([0, 0, 1, size // 3, np.inf], (2, m)) * 1.0
    room[:, 0] = 0
    c = [0, rng.integers(-9, 9, n), rng.integers(0, 999, n) / 100, rng.normal(size=n), a[-1] % 99]
    c = np.zeros(n) + c[rng.integers(5)] * (rng.random(n) < rng.choice([0.3, 1]))
    limits = {"row_lower": b - room[0], "row_upper": b + room[1], "lower": lower, "upper": upper}
    return Problem(c, a, **limits, integrality=1, maximize=bool(rng.integers(2)), offset=-3)


def all_sums(a):
    """Return a @ x for every 0/1 vector x."""
    sums = np.zeros((1, len(a)), np.int64)
    for column in a.T:
        sums = np.vstack([sums, sums + column])
    return sums


def with_slacks(a, b, form, integer_slacks):
    """Return a way to write "make a @ x close to b", and what it minimises, given a @ x - b."""
    (m, n), one, ones = a.shape, np.eye(len(a)), np.ones((len(a), 1))
    none = np.full(m, np.inf)
    rows, low, high, measure = {
        "under": (np.hstack([a, one]), b, b, lambda d: np.where(d > 0, 1e9, -d).sum(axis=1)),
        "both ways": (np.hstack([a, one, -one]), b, b, lambda d: abs(d).sum(axis=1)),
        "absolute": (
            np.block([[a, -one], [a, one]]),
            np.append(-none, b),
            np.append(b, none),
            lambda d: abs(d).sum(axis=1),
        ),
        "largest": (
            np.block([[a, -ones], [-a, -ones]]),
            -np.inf,
            np.append(b, -b),
            lambda d: abs(d).max(axis=1),
        ),
    }[form]
    is_slack = np.arange(rows.shape[1]) >= n
    limits = {"row_lower": low, "row_upper": high, "upper": np.where(is_slack, np.inf, 1)}
    return Problem(1.0 * is_slack, rows, **limits, integrality=~is_slack | integer_slacks), measure


@pytest.mark.parametrize("seeds", seeds(200, 10_000))
def test_any_system_against_brute_force(seeds):
    solved = 0
    for seed in seeds:
        problem = system(np.random.default_rng(seed))
        result, monitor = run_alone(enumeration_specialist, problem)
        assert_agrees(problem, result, monitor, brute_force(problem))
        solved += result is not None
    assert solved > 0.9 * len(seeds)


@pytest.mark.parametrize("seeds", seeds(6, 150))
@pytest.mark.parametrize("form", ["under", "both ways", "absolute", "largest"])
def test_slacks_as_people_write_them(form, seeds):
    for seed in seeds:
        a = np.random.default_rng(seed).integers(0, 100, (2 + seed % 2, 15))
        b, unit = a.sum(axis=1) // 2, 1 if seed % 3 else 0.01
        problem, measure = with_slacks(a * unit, b * unit, form, seed % 3 == 1)
        result, _ = run_alone(enumeration_specialist, problem)
        assert_answer(problem, result, "optimal", unit * measure(all_sums(a) - b).min())


@pytest.mark.parametrize("seeds", seeds(8, 200))
def test_an_objective_that_is_a_sum_of_rows(seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        a, weights = rng.integers(0, 100, (3, 14)), rng.integers(1, 4, 3)
        limits = {"row_upper": a.sum(axis=1) // 2, "upper": 1}
        problem = Problem(weights @ a, a * 2 ** (seed % 2), **limits, integrality=1, maximize=True)
        problem = problem.replace(row_upper=problem.row_upper * 2 ** (seed % 2))
        result, _ = run_alone(enumeration_specialist, problem)
        assert_answer(problem, result, "optimal", brute_force(problem))


@pytest.mark.parametrize("seeds", seeds(2, 40))
@pytest.mark.parametrize("threads", [1, 3])
def test_the_whole_tree_holds_every_point_once(threads, seeds, monkeypatch):
    monkeypatch.setattr(Settings, "quick_work", 0)
    for seed in seeds:
        a = np.random.default_rng(seed).integers(0, 60, (3, 30))
        b = a.sum(axis=1) // 2
        left, right = (
            sums @ [1, 2**12, 2**24] for sums in (all_sums(a[:, :15]), b - all_sums(a[:, 15:]))
        )
        left.sort()
        expected = (np.searchsorted(left, right, "right") - np.searchsorted(left, right)).sum()
        problem = Problem(np.zeros(30), a, row_lower=b, row_upper=b, upper=1, integrality=1)
        scan = Scan(System(whole_model(problem, 3)).box(0, 0), (seed, 0), threads)
        points = [y for _, found in scan.rounds() if not scan.is_hunting for y in found]
        assert len(points) == len({y.tobytes() for y in points}) == expected > 50
        assert (np.array(points) @ a.T == b).all()


def test_the_cheapest_of_many_points(monkeypatch):
    monkeypatch.setattr(Settings, "crowd", 3)
    monkeypatch.setattr(Settings, "points_per_window", 1000.0)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        a, c = rng.integers(1, 30, (1, 17)), rng.integers(-99, 99, 17)
        problem = Problem(c, a, row_lower=130, row_upper=130, upper=1, integrality=1)
        result, monitor = run_alone(enumeration_specialist, problem)
        assert result is not None
        assert_agrees(problem, result, monitor, brute_force(problem))


@pytest.mark.parametrize("form", ["equation", "fill", "split"])
def test_subset_sums_to_the_last_unit(form):
    for seed in range(4):
        problem = subset_sum(16, 40, seed, form)
        result, _ = run_alone(enumeration_specialist, problem)
        sums, limit = all_sums(problem.A[:1, :16].astype(int))[:, 0], int(problem.row_upper[0])
        best = {"equation": 0, "fill": sums[sums <= limit].max(), "split": abs(sums - limit).min()}
        assert result.objective == result.bound == best[form]


@pytest.mark.parametrize("n", [80, 2000])
def test_a_long_subset_sum_is_thinned(n):
    problem = subset_sum(n, 36, 0)
    result, _ = run_alone(enumeration_specialist, problem)
    assert problem.A[0].astype(int) @ result.x.astype(int) == problem.row_upper[0]


def test_equality_knapsacks_against_the_dense_engine():
    statuses = set()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        a, b = rng.integers(10**6, 10**7, (1, 7)), rng.integers(10**8, 2 * 10**8) // (1 + seed % 2)
        problem = Problem(rng.integers(1, 50, 7), a, row_lower=b, row_upper=b, integrality=1)
        expected = solve(problem, method="dense")
        result, _ = run_alone(enumeration_specialist, problem)
        assert_answer(problem, result, expected.status, expected.objective)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_variables_far_from_zero():
    near = market_split(3, 0, slack=True)
    shift = np.where(near.integrality, 1e11, 0)
    b = near.row_upper + near.A @ shift
    far = near.replace(lower=shift, upper=near.upper + shift, row_lower=b, row_upper=b)
    expected = abs(all_sums(near.A[:, :20].astype(int)) - near.row_upper).sum(axis=1).min()
    assert run_alone(enumeration_specialist, far)[0].objective == expected


@pytest.mark.parametrize(
    "changes",
    [
        {"upper": np.inf, "A": [[3, -5, 7]]},
        {"A": [[3e17, 5e17 + 64, 7]], "row_lower": 3e17, "row_upper": 3e17},
        {"A": [[np.pi, np.e, 2**0.5]]},
        {"integrality": [1, 0, 0], "A": [[3, 5, 7], [1, 2, 5]]},
    ],
)
def test_it_declines_what_it_cannot_do_exactly(changes):
    problem = Problem([0, 0, 0], upper=4, integrality=1)
    problem = problem.replace(**{"row_lower": 15, "row_upper": 15, **changes})
    assert run_alone(enumeration_specialist, problem)[0] is None


def test_a_basis_with_large_rounding_errors_proves_nothing(monkeypatch):
    assert run_alone(enumeration_specialist, market_split(4, 0))[0].status == "infeasible"
    monkeypatch.setattr(engine.Settings, "largest_error", 1e-30)
    assert run_alone(enumeration_specialist, market_split(4, 0))[0] is None


def test_the_public_market_splits(data):
    for model in suite.models(data / "market-split"):
        if (problem := model.read()).shape[0] <= 7:
            assert_answer(problem, solve(problem), "optimal", 0)
