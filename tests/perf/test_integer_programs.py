"""The everyday models are what they claim to be, and the primal integral is right."""

import numpy as np
import pytest

import fastilp
from perf import miplib
from perf.everyday import KINDS, generate
from tests.engines.mip.structured import scip_optimum


@pytest.mark.parametrize("name", KINDS)
def test_a_small_everyday_model_has_the_peer_s_optimum(name):
    pytest.importorskip("pyscipopt")
    problem = generate(name, "small", 1)
    expected = scip_optimum(problem.replace(A=problem._sparse.toarray()))
    for method in ("auto", "sparse"):
        result = fastilp.solve(problem, method=method)
        assert result.objective == pytest.approx(expected, rel=1e-7, abs=1e-6)
    assert np.array_equal(problem.c, generate(name, "small", 1).c)
    assert max(generate(name, "medium", 0).shape) <= miplib.LICENCE


def test_the_primal_integral():
    solve = miplib.Solve(None, 0, [(1.0, 200.0), (3.0, 100.0)])
    assert solve.integral(100.0, 10.0) == pytest.approx((1 + 2 * 0.5) / 10)
    assert miplib.Solve(None, 0, []).integral(100.0, 10.0) == 1
