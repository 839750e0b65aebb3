"""A planted optimum names the step that loses it, and is silent when none does."""

import numpy as np
import pytest

from fastilp import Problem
from fastilp._engines.mip import branch_and_cut as solver
from fastilp._engines.mip import planted as watcher
from fastilp._engines.mip.components import Component
from fastilp._engines.mip.cuts import rounds
from fastilp._engines.mip.domain.pool import add_cut
from fastilp._engines.mip.planted import LostOptimum
from fastilp._engines.mip.tree.nodes import REDUCED_COST, deduce
from fastilp._engines.presolve import Rule
from tests.engines.mip.helpers import branch_and_cut
from tests.engines.mip.structured import KINDS
from tests.engines.mip.test_search import tangled

WEIGHTS = np.random.default_rng(0).integers(1, 100, (3, 20))
PROBLEM = Problem(-WEIGHTS.sum(axis=0), WEIGHTS, row_upper=500, upper=1, integrality=1)


@pytest.fixture(scope="module")
def best():
    return branch_and_cut(PROBLEM).x


@pytest.mark.parametrize("kind", [*KINDS, tangled])
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(2, 60))]
)
def test_planting_raises_no_false_alarm_and_changes_nothing(kind, seed):
    problem = kind(np.random.default_rng(seed))
    for components in (solver.ALL, Component.CONFLICTS | Component.STRONG_BRANCHING):
        plain = branch_and_cut(problem, components, node_limit=300)
        if plain.x is not None:
            watched = branch_and_cut(problem, components, plain.x, node_limit=300)
            assert (watched.nodes, watched.iterations) == (plain.nodes, plain.iterations)


def test_a_point_that_is_no_solution_is_refused(best):
    with pytest.raises(ValueError, match="not a solution"):
        branch_and_cut(PROBLEM, planted=best + 0.5)


def test_a_wrong_cut_is_blamed_on_its_separator(best, monkeypatch):
    def separate(separator, _):
        add_cut(separator.pool, np.zeros(1, np.int32), np.ones(1), 1, best[0] - 1)

    monkeypatch.setattr(rounds, "separate_gomory", separate)
    with pytest.raises(LostOptimum, match=r"cuts/gomory lost .* \+1 x\[0\] <="):
        branch_and_cut(PROBLEM, Component.GOMORY, best)


def test_a_wrong_rule_of_presolve_is_named(best, monkeypatch):
    def presolve(problem, rules, real=solver.presolve, **options):
        broken = problem.replace(upper=0) if Rule.GCD in rules else problem
        return real(broken, rules=rules, **options)

    monkeypatch.setattr(solver, "presolve", presolve)
    with pytest.raises(LostOptimum, match=r"presolve lost .*\['GCD'\]"):
        branch_and_cut(PROBLEM, planted=best)


def fix_wrongly(search, x):
    j = np.flatnonzero(search.domain.lower < x)[0]
    deduce(search.nodes, 2 * int(j) + 1, x[j] - 1, REDUCED_COST)


def prune(search, _):
    search.active = search.has_children = 0


def spoil_a_row(search, x):
    search.domain.limit[0] = search.domain.limit[1] = -1e3
    j = next(
        j for j in np.flatnonzero(PROBLEM.A[0]) if search.domain.lower[j] < search.domain.upper[j]
    )
    deduce(search.nodes, 2 * int(j) + int(x[j] < search.domain.upper[j]), x[j], REDUCED_COST)


@pytest.mark.parametrize(
    ("fault", "blamed"),
    [(fix_wrongly, "reduced-cost fixing"), (prune, "the LP"), (spoil_a_row, "propagating row 0")],
)
def test_a_fault_below_the_root_is_named(best, monkeypatch, fault, blamed):
    faults = [fault]

    def advance(search, real=watcher.advance):
        domain = search.domain
        holds = (domain.lower <= best).all() and (best <= domain.upper).all()
        if faults and search.active and search.node_count > 1 and holds:
            faults.pop()(search, best)
            return watcher.Outcome.RUNNING
        return real(search)

    monkeypatch.setattr(watcher, "advance", advance)
    with pytest.raises(LostOptimum, match=f"{blamed} lost the planted optimum: at node"):
        branch_and_cut(PROBLEM, Component(0), best)
