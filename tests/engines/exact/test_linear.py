"""The exact linear algebra and simplex method, without the help of floating point."""

from collections import Counter
from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import Basis, Problem
from fastilp._engines.exact.bounds import crossed_limits
from fastilp._engines.exact.linear import simplex
from fastilp._engines.exact.linear.elimination import Singular, eliminate
from fastilp._engines.exact.linear.lifting import lift
from fastilp._engines.exact.model import exact_model
from tests import families
from tests.exact import solve_exactly


def never_stop():
    pass


def equations_of(matrix):
    return {i: {j: int(a) for j, a in enumerate(row) if a} for i, row in enumerate(matrix)}


@pytest.mark.parametrize("method", [eliminate, lift])
@pytest.mark.parametrize(("size", "largest"), [(1, 9), (8, 9), (30, 10**15), (60, 2)])
@pytest.mark.parametrize("right_size", [0, 1, 10**60])
def test_systems_are_solved_exactly(method, size, largest, right_size):
    rng = np.random.default_rng(size)
    matrix = rng.integers(-largest, largest, (size, size)) * (rng.random((size, size)) < 0.2)
    np.fill_diagonal(matrix, 3 * largest)
    equations = equations_of(6 * matrix)
    right = {i: int(rng.integers(-99, 99)) * right_size for i in equations}
    x, denominator = method(equations, [*range(size)], right, never_stop)
    assert denominator > 0
    for i, row in equations.items():
        assert sum(a * x[j] for j, a in row.items()) == right[i] * denominator


def test_lifting_gives_up_where_elimination_does_not():
    big = 10**30
    system = equations_of([[big, big + 1], [big + 1, big + 2]]), [0, 1], {0: 1}, never_stop
    assert lift(*system) is None
    assert eliminate(*system) == ({0: -big - 2, 1: big + 1}, 1)


def test_a_singular_system_names_what_to_drop():
    system = equations_of([[1, 2, 0], [0, 0, 5], [2, 4, 5]]), [0, 1, 2], {0: 1}, never_stop
    assert lift(*system) is None
    with pytest.raises(Singular) as caught:
        eliminate(*system)
    assert len(caught.value.equations) == 1 and caught.value.unknowns in ({0}, {1})


@pytest.mark.parametrize("stall", [-1, 20])
@pytest.mark.parametrize("family", [families.general, families.degenerate, families.course_like])
def test_the_simplex_method_from_any_basis(family, stall, monkeypatch):
    monkeypatch.setattr(simplex, "_STALL", stall)
    rng, seen = np.random.default_rng(5), Counter()
    for _ in range(100):
        problem = family(rng)[0].relaxed().replace(offset=0)
        model, (m, n) = exact_model(problem), problem.shape
        assert crossed_limits(model.limits) is None
        status = rng.permutation([Basis.BASIC] * m + [*rng.choice([0, 2, 3], n)]).tolist()
        bound, point, ray = simplex.ExactSimplex(model, model.limits, status, never_stop).solve()
        expected, objective = solve_exactly(problem)
        seen[expected] += 1
        assert (ray is not None, bound.value == inf) == (
            expected == "unbounded",
            expected == "infeasible",
        )
        if expected == "optimal":
            assert model.admits(point) and bound.value == model.objective(point)
            assert float(bound.value / model.cost_scale / model.limit_scale) == objective
    assert seen["optimal"] > 10 and len(seen) > 1


def test_errors_below_the_tolerances_are_magnified_away(monkeypatch):
    """A transport problem whose ties are all broken in the thirteenth digit."""
    rng, k = np.random.default_rng(1), 30
    a = np.vstack([np.kron(np.eye(k), np.ones(k)), np.kron(np.ones(k), np.eye(k))])
    noise = 1e-13 * rng.integers(1, 100, k * k + 2 * k)
    supply = np.append(1 + noise[:k] + 1e-11, np.full(k, inf))
    demand = np.append(np.zeros(k), 1 + noise[k : 2 * k])
    cost = rng.integers(1, 4, k * k) + noise[2 * k :]
    problem = Problem(cost, a, row_lower=demand, row_upper=supply)
    pivots, exchange = [], simplex.ExactSimplex._exchange
    monkeypatch.setattr(
        simplex.ExactSimplex, "_exchange", lambda *given: pivots.append(exchange(*given))
    )
    monkeypatch.setattr("fastilp._engines.exact.linear.basis._MANY_EQUATIONS", 10)
    proof = fastilp.prove(problem)
    assert proof.status == "optimal" and proof.bound == proof.objective and len(pivots) < 5
