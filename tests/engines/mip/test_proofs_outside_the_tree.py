"""Backtracking, a second look at the root, and whole reals may end a search, and must be right."""

import itertools
from math import inf

import numpy as np
import pytest

from fastilp import Model, Problem
from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.heuristics import backtracking
from fastilp._engines.mip.objective import with_whole_reals
from fastilp._engines.mip.planted import LostOptimum
from fastilp._engines.mip.settings import Settings
from fastilp._engines.outcome import Outcome
from tests.engines.mip import models, structured
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.test_heuristics import everyday
from tests.engines.mip.test_search import tangled

BACKTRACKING = Component.BACKTRACKING | Component.OBJECTIVE_STEP


def sweep(first, last):
    return [pytest.param(seed, marks=pytest.mark.sweep) for seed in range(first, last)]


@pytest.fixture
def backtracking_first(monkeypatch):
    monkeypatch.setattr(Settings, "logical_costs", 1.0)
    monkeypatch.setattr(Settings, "backtracking_work", 1e8)
    monkeypatch.setattr(Settings, "restart_dead_ends", 3)
    monkeypatch.setattr(Settings, "backtracking_clauses", 20)


def one_machine(rng, unit):
    """Return jobs with release dates and weights, and the optimum over every order."""
    time, release = unit * rng.integers(1, 9, 6), unit * rng.integers(0, 15, 6)
    model, weight = Model(), rng.integers(1, 4, 6)
    start = model.variables("start", 6, lower=release, upper=70)
    for a, b in itertools.combinations(range(6), 2):
        first = model.variable(f"first{a}{b}", binary=True)
        model.add(start[a] + time[a] <= start[b] + 80 * (1 - first))
        model.add(start[b] + time[b] <= start[a] + 80 * first)
    model.minimize(weight @ start)

    def cost(order):
        free = total = 0
        for j in order:
            total += weight[j] * max(free, release[j])
            free = max(free, release[j]) + time[j]
        return total

    return model.problem(), min(map(cost, itertools.permutations(range(6))))


@pytest.mark.parametrize("unit", [1, 0.3])
@pytest.mark.parametrize("seed", [0, 1, 2, *sweep(3, 150)])
def test_schedules_against_every_order(seed, unit, backtracking_first):
    problem, expected = one_machine(np.random.default_rng(seed), unit)
    assert with_whole_reals(problem).integrality.all() == (unit == 1)
    assert_optimum(branch_and_cut(problem, BACKTRACKING), expected)


@pytest.mark.parametrize("seed", [0, *sweep(1, 100)])
def test_backtracking_against_brute_force(seed, backtracking_first):
    rng, proofs = np.random.default_rng(seed), 0
    for kind in (models.knapsacks, models.general_integers) * 10:
        problem = kind(rng)
        result = branch_and_cut(problem, BACKTRACKING)
        assert_optimum(result, models.optimum(problem))
        proofs += result.nodes == 0
    assert proofs >= 5


@pytest.mark.parametrize("kind", [structured.sets, structured.general, tangled])
@pytest.mark.parametrize("seed", [0, *sweep(1, 100)])
def test_backtracking_against_the_tree(kind, seed, backtracking_first):
    problem = kind(np.random.default_rng(seed)).replace(integrality=1)
    expected = branch_and_cut(problem, ALL & ~Component.BACKTRACKING).objective
    assert_optimum(branch_and_cut(problem, BACKTRACKING | Component.GOMORY), expected)


def test_a_job_shop_needs_no_tree():
    problem = everyday("job_shop", 7)
    result = branch_and_cut(problem)
    assert_optimum(result, branch_and_cut(problem, ALL & ~BACKTRACKING).objective)
    assert result.nodes == 0


def test_a_false_proof_is_blamed(monkeypatch):
    problem = everyday("job_shop", 7)
    best = branch_and_cut(problem).x
    monkeypatch.setattr(backtracking, "_descend", lambda *_: Outcome.EXHAUSTED)
    with pytest.raises(LostOptimum, match="heuristics/backtracking lost"):
        branch_and_cut(problem, BACKTRACKING, planted=best)


@pytest.mark.parametrize(
    ("row", "changes", "is_whole"),
    [
        ([1, -1, 5], {}, True),
        ([0, -1, 5], {"row_lower": -inf}, True),
        ([1, 1, 5], {}, False),
        ([2, -1, 5], {}, False),
        ([1, -1, 0.5], {}, False),
        ([1, -1, 5], {"row_lower": 0.5}, False),
        ([1, -1, 5], {"upper": [9, 8.5, 1]}, False),
    ],
)
def test_which_reals_are_whole(row, changes, is_whole):
    problem = Problem([1, 1, 1], [row], row_lower=1, row_upper=7, integrality=[0, 0, 1])
    assert with_whole_reals(problem.replace(**changes)).integrality.all() == is_whole


def test_a_lazy_row_may_make_a_real_fractional():
    problem = Problem([1, 1], [[1, 3]], row_lower=1, upper=[9, 1], integrality=[0, 1])
    rows = [([2, 0], 1, inf), ([5, 1], 6.25, inf), ([1, -0.1], 1.2, inf), ([1, 1.5], 2.5, inf)]

    def broken(x):
        return [row for row in rows if np.dot(row[0], x) < row[1] - 1e-9]

    assert_optimum(branch_and_cut(problem, lazy=broken, start=[2.5, 0]), 2.3)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", [0, *sweep(1, 40)])
def test_a_second_look_keeps_the_optimum(seed, threads, monkeypatch, capsys):
    problems = [kind(np.random.default_rng(seed)) for kind in structured.KINDS]
    problems.append(everyday("lot_sizing", 3))
    answers = [branch_and_cut(problem) for problem in problems]
    eager = {"second_look": 0, "second_look_work": 0, "helper_work": 0, "idle_work": 1e4}
    for name, value in {**eager, "stall_rounds": 0}.items():
        monkeypatch.setattr(Settings, name, value)
    use = ALL & ~(Component.DIVING | Component.NEIGHBORHOODS | Component.JUMP)
    for problem, plain in zip(problems, answers, strict=True):
        planted = plain.x if threads == 1 else None
        result = branch_and_cut(problem, use, planted, threads=threads, log=True)
        assert_optimum(result, plain.objective)
    assert "a second look" in capsys.readouterr().out
