"""Families that strain float64, against an oracle in exact fractions."""

from math import inf, isnan

import numpy as np
import pytest

import fastilp
from fastilp import Problem, jit, solve
from tests.exact import Undecided, solve_exactly
from tests.solving.magnitude.families import FAMILIES, nearly_parallel

pytestmark = pytest.mark.filterwarnings("error")


def _z(status, objective):
    return {"infeasible": np.nan, "unbounded": inf, "optimal": objective}[status]


def _cases(family, integer, seeds):
    """Yield (a, b, c), the problem and its z, if z does not hang on the tolerance."""
    # Rows that differ only in their last few bits count as parallel.
    for power in range(5, 14 if family is nearly_parallel else 16):
        for seed in range(seeds):
            rng = np.random.default_rng([power, seed, integer])
            a, b, c = (np.array(part, float) for part in family(rng, 10**power))
            problem = Problem(c, a, row_upper=b, integrality=integer, maximize=True)
            try:
                z = _z(*solve_exactly(problem, 40))
                if family is nearly_parallel or (isnan(z) and not integer):
                    looser = _z(*solve_exactly(problem.replace(row_upper=b + 1e-6), 40))
                    if looser != pytest.approx(z, rel=1e-5, abs=1e-4, nan_ok=True):
                        continue
            except Undecided:
                continue
            yield (a, b, c), problem, z


def _check_every_route(family, integer, seeds):
    workspace, answered = jit.make_workspace(20, 20), 0
    for data, problem, z in _cases(family, integer, seeds):
        is_whole = integer and abs(z) < 2**53 and family is not nearly_parallel
        error = 1e-5 if family is nearly_parallel else 1e-9
        expected = z if is_whole and not isnan(z) else pytest.approx(z, error, 1e-6, nan_ok=True)
        for method in ("auto", "sparse"):
            result = solve(problem, method=method)
            assert _z(result.status, result.objective) == expected
        assert (fastilp.intopt if integer else fastilp.simplex)(*data)[0] == expected
        assert fastilp.solve_stacked(*data, integer=integer, threads=1)[0][0] == expected
        x = np.empty(len(problem.c))
        alone = (jit.intopt if integer else jit.simplex)(*data, x, workspace)
        if alone == -inf:
            assert jit.status(workspace) == jit.NUMERICAL_ERROR
        else:
            assert alone == expected
            answered += 1
    assert answered


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_route_is_right_and_jit_is_never_wrong(family, integer):
    _check_every_route(family, integer, 1)


@pytest.mark.sweep
@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_many_more(family, integer):
    _check_every_route(family, integer, 40)
