"""Which engine gets a problem, and how the engines take turns."""

import numpy as np
import pytest
from scipy import sparse

from fastilp import SOS, Problem, Status, solve
from fastilp._engines.dense.driver.engine import DenseSearch
from fastilp._engines.mip.settings import Settings
from fastilp._engines.monitor import Monitor
from fastilp._options import Options
from fastilp._solving import dispatch as _dispatch
from perf.problems import market_split
from tests.checks import assert_answer, assert_feasible
from tests.families import course, general
from tests.processes import python


def diagonal(n):
    return Problem(np.ones(n), sparse.eye_array(n), row_lower=1)


def odd_cycles(count):
    """Stable sets in disjoint triangles: 3^count nodes without cuts, and none with them."""
    a = np.kron(np.eye(count), [[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    c = 1 + np.random.default_rng(0).random(3 * count) / 10
    problem = Problem(c, a, row_upper=1, upper=1, integrality=1, maximize=True)
    return problem, c.reshape(-1, 3).max(axis=1).sum()


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr("fastilp._solving.rival._TURNS", [(1.0, 1.0)] * 3)
    monkeypatch.setattr(Settings, "rival_work", 1e6)


def test_auto_goes_by_size_and_density():
    full = Problem(np.ones(200), np.random.default_rng(0).random((200, 200)), row_lower=1)
    wide = Problem(np.ones(5000), np.ones((5, 5000)), row_lower=1)
    methods = [solve(problem).method for problem in (diagonal(20), full, diagonal(1000), wide)]
    assert methods == ["dense", "dense", "sparse", "sparse"]


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (diagonal(50_000), "50,000 x 50,000 problem, which is too big"),
        (Problem([-1], upper=2, lower=1, integrality=2), "semi-continuous"),
        (Problem([-1, -1], upper=1, sos=[SOS(1, [0, 1])]), "special ordered sets"),
    ],
)
def test_dense_refuses_what_auto_solves(problem, cause):
    with pytest.raises(ValueError, match=cause):
        solve(problem, method="dense")
    assert solve(problem).status == "optimal"


def test_interior_refuses_integers():
    with pytest.raises(ValueError, match="linear programs only"):
        solve(course(3, 0), method="interior")


def test_small_problems_never_load_the_sparse_engine():
    script = """
        import sys
        import fastilp
        from tests.families import course

        problems = [course(n, 0) for n in (2, 10, 20, 30)]
        fastilp.solve_many(problems), [fastilp.solve(p.relaxed()) for p in problems]
        print([name for name in ("dense", "lp") if f"fastilp._engines.{name}" in sys.modules])
    """
    assert python(script) == "['dense']"


def test_a_stalled_dense_search_moves_to_branch_and_cut(short_turns):
    problem, optimum = odd_cycles(40)
    assert solve(problem, method="dense", node_limit=20_000).status == "node_limit"
    result = solve(problem, node_limit=20_000)
    assert result.method == "sparse"
    assert_answer(problem, result, "optimal", optimum)


def test_the_dense_search_can_still_finish_first(short_turns):
    problem = course(30, 1)
    result = solve(problem)
    assert result.method == "dense"
    assert_answer(problem, result, "optimal", solve(problem, method="dense").objective)


def test_the_engines_share_one_node_limit(short_turns, capsys):
    problem = market_split(10, 0, slack=True)
    result = solve(problem, node_limit=30_000, log=True)
    assert "takes turns" in capsys.readouterr().out
    assert (result.status, result.nodes) == ("node_limit", 30_000)
    assert_feasible(problem, result.x)


@pytest.mark.parametrize("failing_turn", [1, 3])
def test_branch_and_cut_finishes_when_the_dense_engine_fails(
    short_turns, monkeypatch, failing_turn
):
    problem, turns = course(13, 0), []
    expected = solve(problem).objective

    def resume(search, work):
        turns.append(work)
        failed = search._monitor.result(Status.NUMERICAL_ERROR)
        return failed if len(turns) == failing_turn else None

    monkeypatch.setattr(DenseSearch, "resume", resume)
    assert_answer(problem, solve(problem), "optimal", expected)
    assert len(turns) == failing_turn


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_a_cutoff_hides_only_worse_points(method):
    for seed in range(150):
        problem, _ = general(np.random.default_rng(seed))
        expected = solve(problem, method="dense", node_limit=1000)
        if problem.is_lp or expected.status not in ("optimal", "unbounded"):
            continue
        sign = -1 if problem.maximize else 1
        options = Options(method=method, cutoff=expected.objective + sign * 0.01)
        result = _dispatch.run_engines(problem, options, Monitor(problem, options))
        assert_answer(problem, result, expected.status, expected.objective)


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_a_cutoff_saves_the_search_for_worse_points(method):
    problem = course(14, 0)
    options = Options(method=method, cutoff=solve(problem.relaxed()).objective + 1)
    result = _dispatch.run_engines(problem, options, Monitor(problem, options))
    assert result.nodes <= 1 < solve(problem, method=method).nodes
