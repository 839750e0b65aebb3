"""Problems with real trees: conflicts, restarts and symmetry against a plain search."""

import csv

import numpy as np
import pytest
from scipy.sparse import block_diag

import fastilp
from fastilp import Problem
from fastilp._engines.mip.components import ALL, Component
from fastilp._engines.mip.settings import Settings
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.structured import sets


def tangled(rng, m=14, n=26):
    """Sparse signed rows around a hidden solution, so that many branches end in a conflict."""
    integer, upper = rng.random(n) < 0.85, rng.choice([1, 1, 3], n)
    A = rng.integers(-9, 10, (m, n)) * (rng.random((m, n)) < 0.25)
    b = A @ rng.integers(0, upper + 1)
    limits = {"row_lower": b - rng.choice([0, 2, 50], m), "row_upper": b + rng.integers(0, 3, m)}
    return Problem(rng.integers(-9, 10, n), A, upper=upper, integrality=integer, **limits)


def test_conflicts_save_nodes_and_lose_nothing():
    saved = 0
    for seed in range(40):
        problem = tangled(np.random.default_rng(seed))
        plain = branch_and_cut(problem, Component(0))
        learning = branch_and_cut(problem, Component.CONFLICTS)
        assert_optimum(learning, plain.objective)
        assert_optimum(branch_and_cut(problem), plain.objective)
        saved += plain.nodes - learning.nodes
    assert saved > 0


def test_restarts_lose_nothing(capsys):
    for seed in range(12):
        problem = sets(np.random.default_rng(seed))
        plain = branch_and_cut(problem, ALL & ~Component.RESTARTS)
        assert_optimum(branch_and_cut(problem, log=True), plain.objective)
    assert "restart:" in capsys.readouterr().out


def test_independent_parts_are_solved_apart(monkeypatch, capsys):
    monkeypatch.setattr(Settings, "restructure_work", 0)
    parts = [tangled(np.random.default_rng(seed), 8, 22) for seed in range(8)]
    names = "c", "row_lower", "row_upper", "upper", "integrality"
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    use = Component.PRESOLVE | Component.RESTARTS | Component.DECOMPOSITION
    result = branch_and_cut(Problem(A=block_diag([p.A for p in parts]), **joined), use, log=True)
    assert_optimum(result, sum(branch_and_cut(part).objective for part in parts))
    assert "independent parts" in capsys.readouterr().out


def expected_values(folder):
    with open(folder / "expected.csv") as file:
        return {row["file"]: row["objective"] for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", ["bell5", "egout", "flugpl", "gt2", "lseu", "p2756", "set1ch"])
def test_miplib(data, name, capsys):
    result = branch_and_cut(fastilp.read(data / "miplib3" / f"{name}.mps.gz"), log=True)
    assert_optimum(result, float(expected_values(data / "miplib3")[f"{name}.mps.gz"]))
    assert name != "p2756" or "restart:" in capsys.readouterr().out


@pytest.mark.parametrize("name", [f"case{k}.lp" for k in range(1, 6)])
def test_zju(data, name):
    result = branch_and_cut(fastilp.read(data / "zju" / name))
    assert_optimum(result, float(expected_values(data / "zju")[name]))
