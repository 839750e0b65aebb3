"""The choice between the simplex method and the interior point."""

import threading

import numpy as np
import pytest

from fastilp import solve
from fastilp._engines.lp.settings import Settings
from tests.engines.lp.interior.support import planted, sparse_matrix
from tests.engines.lp.support import assert_proved, random_lp

PROBLEM, OPTIMUM = planted(sparse_matrix(150, 400, 0), 0)


@pytest.fixture
def impatient(monkeypatch):
    """Make the interior point look free, and keep small problems from the dense engine."""
    for name, value in {"simplex_first": 0.0, "usual_iterations": 0, "slice_work": 2e3}.items():
        monkeypatch.setattr(Settings, name, value)
    monkeypatch.setattr("fastilp._solving.dispatch._suits_dense", lambda *_: False)


def test_an_easy_problem_never_comes_to_a_choice():
    result = solve(PROBLEM)
    assert result.method == "sparse" and "choosing a method" not in result.statistics


def test_a_hard_problem_goes_to_the_interior_point_each_time():
    problem, optimum = planted(sparse_matrix(600, 3000, 1, per_column=6), 1)
    first, second = solve(problem), solve(problem)
    assert (first.method, first.objective) == ("interior", pytest.approx(optimum))
    assert first.iterations == second.iterations and np.array_equal(first.x, second.x)


def test_a_named_method_is_kept(impatient):
    assert (solve(PROBLEM).method, solve(PROBLEM, method="sparse").method) == ("interior", "sparse")


@pytest.mark.parametrize("threads", [1, 2])
def test_every_answer_is_proved_whoever_wins(impatient, threads):
    results = []
    for seed in range(60):
        problem = random_lp(seed, 40)
        results.append(solve(problem, threads=threads, presolve=False))
        assert_proved(problem, results[-1])
    assert len({r.status for r in results if "choosing a method" in r.statistics}) == 3


def test_the_interior_point_can_win_a_race(impatient):
    def wait_for_it(_):
        for thread in threading.enumerate():
            if thread not in known:
                thread.join()

    known = threading.enumerate()
    result = solve(PROBLEM, threads=2, callback=wait_for_it)
    assert (result.method, result.objective) == ("interior", pytest.approx(OPTIMUM))


def test_the_root_of_an_integer_program_has_the_choice_too():
    problem, optimum = planted(sparse_matrix(600, 3000, 1, per_column=6), 1)
    bounds = []

    def at_the_root(progress):
        bounds.append(progress.bound)
        return abs(progress.bound - optimum) < 1e-6 * abs(optimum)

    result = solve(problem, lazy=lambda x: None, callback=at_the_root)
    assert "interior point" in result.statistics and max(bounds) == pytest.approx(optimum)
