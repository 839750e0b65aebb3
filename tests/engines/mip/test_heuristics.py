"""Each heuristic finds what it is there for, and sets of type 1 become binaries."""

import itertools

import numpy as np
import pytest

from fastilp import SOS, Problem, solve
from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.reformulation.semi import expand
from fastilp._engines.mip.settings import Settings
from perf.everyday import KINDS
from tests.engines.mip import structured
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.test_search import tangled


def everyday(name, size):
    return KINDS[name][0](np.random.default_rng(0), size).problem()


def test_the_jump_improves_on_a_solution():
    result = branch_and_cut(everyday("queens", 12), Component.JUMP, node_limit=1, start=[0] * 144)
    assert result.objective >= 11
    assert result.statistics["heuristics/jump"].solutions


def test_backtracking_meets_rows_that_are_hard_to_meet(monkeypatch):
    monkeypatch.setattr(Settings, "backtracking_shares", (1e3, 0.0))
    use, found = Component.BACKTRACKING | Component.CONFLICTS, 0
    for seed in range(6):
        problem = tangled(np.random.default_rng(seed), 24, 40).replace(integrality=1)
        result = branch_and_cut(problem, use)
        assert_optimum(result, branch_and_cut(problem, Component(0)).objective)
        found += result.statistics["heuristics/backtracking"].solutions
    assert found


def test_a_first_solution_is_sought_near_the_rounded_root(monkeypatch):
    monkeypatch.setattr(Settings, "neighborhood_shares", {"nearest": (1e3, 0.0)})
    result = branch_and_cut(everyday("assignment", 6), Component.NEIGHBORHOODS, node_limit=400)
    assert result.statistics["heuristics/nearest"].solutions


@pytest.mark.parametrize("name", ["rens", "rins", "region", "choices"])
def test_each_neighborhood_finds_a_better_solution(name, monkeypatch):
    monkeypatch.setattr(Settings, "neighborhood_shares", {name: (0.0, 30.0)})
    use = Component.NEIGHBORHOODS | Component.ROUNDING | Component.PRESOLVE | Component.AGGREGATION
    result = branch_and_cut(everyday("lot_sizing", 4), use, node_limit=400)
    assert result.statistics[f"heuristics/{name}"].solutions


@pytest.mark.parametrize("kind", [*structured.KINDS, tangled])
@pytest.mark.parametrize(
    "seed", [2, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(3, 60))]
)
def test_busy_heuristics_leave_the_search_sound(kind, seed, monkeypatch):
    problem = kind(np.random.default_rng(seed))
    plain = branch_and_cut(problem)
    monkeypatch.setattr(Settings, "patient_root_work", 0)
    monkeypatch.setattr(Settings, "neighborhood_work", 1e6)
    monkeypatch.setattr(Settings, "backtracking_shares", (2.0, 0.5))
    monkeypatch.setattr(Settings, "jump_shares", (0.3, 0.3))
    monkeypatch.setattr(
        Settings, "neighborhood_shares", dict.fromkeys(Settings.neighborhood_shares, (1, 2.0))
    )
    assert_optimum(branch_and_cut(problem, ALL & ~Component.PRESOLVE, plain.x), plain.objective)


@pytest.mark.parametrize("seed", range(12))
def test_sets_as_binaries_against_every_choice_of_members(seed):
    rng = np.random.default_rng(seed)
    groups = [rng.choice(7, 3, replace=False).tolist() for _ in range(3)]
    problem = Problem(
        rng.integers(-9, 6, 7),
        rng.integers(1, 9, (2, 7)),
        row_upper=20,
        lower=rng.choice([0, 0, 0, -2], 7),
        upper=rng.choice([1, 1, 2.5, np.inf], 7),
        integrality=rng.random(7) < 0.5,
        sos=[SOS(1, group) for group in groups],
    )
    assert not expand(problem).problem.sos
    values = []
    for chosen in itertools.product(*groups):
        zero = [j for group, k in zip(groups, chosen, strict=True) for j in group if j != k]
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[zero] = upper[zero] = 0
        values.append(solve(problem.replace(lower=lower, upper=upper, sos=())).objective)
    assert_optimum(branch_and_cut(problem), min(values))


def test_a_set_with_an_unbounded_member_stays_a_set():
    problem = Problem([-1, 1], upper=[3, np.inf], sos=[SOS(1, [0, 1])])
    assert expand(problem).problem.sos
    assert_optimum(branch_and_cut(problem), -3)
