"""Wide problems, solved through cores of their columns."""

import numpy as np
import pytest

from fastilp import Problem, intopt, solve
from fastilp._engines.monitor import Monitor
from fastilp._options import Options
from fastilp._solving import cores, dispatch
from perf.problems import wide
from tests.checks import assert_answer, assert_feasible
from tests.engines.specialists import assert_agrees, brute_force

HARD = wide("packing", 10, 3000, 0)


def small(rng):
    """Few enough points for brute force, with rows of every kind and costs of any precision."""
    m, n = int(rng.integers(1, 4)), 12
    lower = rng.integers(-2, 2, n) * rng.integers(2)
    upper = lower + 1 + (np.arange(n) < 1)
    a = rng.integers(-20, 60, (m, n)) / rng.choice([1, 100])
    b = a @ rng.integers(lower, upper + 1) + rng.choice([0, 0, 0, 0.5], m)
    below, above = rng.choice([0, 3, np.inf], (2, m))
    c = [rng.integers(-50, 50, n), rng.normal(size=n)][rng.integers(2)]
    limits = {"row_lower": b - below, "row_upper": b + above, "lower": lower, "upper": upper}
    return Problem(c, a, **limits, integrality=1, maximize=bool(rng.integers(2)), offset=2.5)


def by_cores(problem, **settings):
    options = Options(**settings)
    monitor = Monitor(problem, options)
    solver = cores.Cores(problem, options, monitor, dispatch._search)
    prices = solver.prices()
    return prices and solver.solve(prices), monitor


@pytest.mark.parametrize(
    "seeds", [range(200), pytest.param(range(200, 8000), marks=pytest.mark.sweep)]
)
def test_cores_against_brute_force(seeds, monkeypatch):
    monkeypatch.setattr(cores.Settings, "first_size", 0)
    monkeypatch.setattr(cores.Settings, "largest_share", 0.95)
    solved = 0
    for seed in seeds:
        monkeypatch.setattr(cores.Settings, "nodes", 2 + 100 * (seed % 2))
        problem = small(np.random.default_rng(seed))
        result, monitor = by_cores(problem)
        assert_agrees(problem, result, monitor, brute_force(problem))
        solved += result is not None
    assert solved > len(seeds) / 2


@pytest.mark.parametrize("kind", ["packing", "correlated", "covering", "line-up"])
@pytest.mark.parametrize("has_reals", [False, True])
def test_auto_agrees_with_the_whole_search(kind, has_reals, capsys):
    problem = wide(kind, 2, 400, 1)
    if has_reals:
        problem = problem.replace(integrality=np.arange(400) % 50 > 0)
    expected = solve(problem, method="dense").objective
    assert_answer(problem, solve(problem, log=True), "optimal", expected)
    assert "core: " in capsys.readouterr().out


def test_thousands_of_columns_take_few_nodes():
    problem = wide("line-up", 5, 20_000, 0)
    first, second = (solve(problem, node_limit=5000) for _ in range(2))
    assert (first.status, first.objective) == ("optimal", 3594)
    assert (first.nodes, first.x.tolist()) == (second.nodes, second.x.tolist())


def test_intopt_on_a_wide_problem():
    problem = wide("covering", 2, 3000, 0)
    assert intopt(-problem.A, -problem.row_lower, -problem.c)[0] == -solve(problem).objective


def test_what_no_core_settles_goes_to_the_search():
    problem = wide("covering", 2, 300, 0)
    assert solve(problem.replace(maximize=True)).status == "unbounded"
    assert solve(problem.replace(upper=0)).status == "infeasible"
    odd = problem.replace(A=2 * problem.A, row_lower=[9001, 0], row_upper=[9001, np.inf])
    assert solve(odd).status == "infeasible"


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 3000}, "node_limit"),
        ({"time_limit": 0.05}, "time_limit"),
        ({"callback": lambda progress: progress.x is not None}, "interrupted"),
        ({"gap": 0.02}, "optimal"),
    ],
)
def test_limits(limit, status):
    result = solve(HARD, **limit)
    assert result.status == status and result.nodes <= limit.get("node_limit", np.inf)
    if status != "time_limit":
        assert_feasible(HARD, result.x)
        assert result.objective < result.bound < np.inf and result.gap <= limit.get("gap", 1)


def test_a_doubt_about_a_core_is_a_doubt_about_the_whole():
    def doubting(problem, options, monitor):
        monitor.in_doubt = not problem.is_lp
        return dispatch._search(problem, options, monitor)

    problem = wide("covering", 2, 300, 0)
    solver = cores.Cores(problem, Options(), monitor := Monitor(problem, Options()), doubting)
    assert solver.solve(solver.prices()).status == "optimal" and monitor.in_doubt


def test_starts_and_cutoffs():
    problem = wide("correlated", 2, 1000, 0)
    best = solve(problem)
    poor = np.eye(1000)[problem.c.argmin()]
    assert solve(problem, start=poor).objective == best.objective
    assert solve(problem, start=best, node_limit=0).objective == best.objective
    assert by_cores(problem, cutoff=best.objective - 0.5)[0].objective == best.objective
    assert by_cores(problem, cutoff=best.objective + 50)[0].status == "infeasible"
