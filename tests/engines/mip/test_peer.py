"""Structured models against SCIP, as they are and in other units."""

import numpy as np
import pytest

from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.structured import KINDS, scip_optimum
from tests.families import rescaled

pytest.importorskip("pyscipopt")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(2, 100))]
)
def test_the_optimum_is_scip_s(kind, seed):
    rng = np.random.default_rng(seed)
    problem = kind(rng)
    expected = scip_optimum(problem)
    assert_optimum(branch_and_cut(problem), expected)
    assert_optimum(branch_and_cut(rescaled(problem, rng, 2)), expected)
