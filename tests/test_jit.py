"""The solver inside the user's own Numba code."""

import numba
import numpy as np
import pytest

import fastilp
from fastilp import jit
from grader.generator import course_problem


def stack(n, count):
    return [
        np.array(part) for part in zip(*(course_problem(n, s) for s in range(count)), strict=True)
    ]


def test_inside_prange():
    @numba.njit(parallel=True)
    def both(a, b, c):
        z, x = np.empty((len(a), 2)), np.empty(c.shape)
        for part in numba.prange(4):
            workspace = fastilp.jit.make_workspace(12, 15)
            for k in range(part, len(a), 4):
                z[k, 0] = fastilp.jit.simplex(a[k], b[k], c[k], x[k], workspace)
                z[k, 1] = fastilp.jit.intopt(a[k], b[k], c[k], x[k], workspace)
        return z, x

    a, b, c = stack(10, 40)
    z, x = both(a, b, c)
    for k in range(40):
        integer = fastilp.intopt(a[k], b[k], c[k])
        assert z[k, 0] == pytest.approx(fastilp.simplex(a[k], b[k], c[k])[0])
        assert (z[k, 1], x[k].tolist()) == (integer[0], integer[1].tolist())


def test_each_way_to_end_has_its_status():
    def outcome(a, b, c, workspace, length=20):
        x = np.zeros(length)
        z = jit.intopt(np.array(a, float), np.array(b, float), np.array(c, float), x, workspace)
        assert np.isnan(x[: len(c)]).all() != np.isfinite(z)
        return str(z), jit.status(workspace)

    roomy, hard = jit.make_workspace(20, 20), course_problem(20, 0)
    assert outcome([[2]], [5], [1], roomy) == ("2.0", jit.OPTIMAL)
    assert outcome([[2]], [-5], [1], roomy) == ("nan", jit.INFEASIBLE)
    assert outcome([[-2]], [5], [1], roomy) == ("inf", jit.UNBOUNDED)
    for bad in ([[np.nan]], [5], [1]), ([[2]], [5, 5], [1]), ([[2]], [5], [np.inf]):
        assert outcome(*bad, roomy) == ("-inf", jit.BAD_INPUT)
    assert outcome(*hard, roomy, length=19) == ("-inf", jit.BAD_INPUT)
    assert outcome(*hard, np.empty(2)) == ("-inf", jit.BAD_INPUT)
    for cramped in (jit.make_workspace(2, 2), jit.make_workspace(20, 20, 1)):
        assert outcome(*hard, cramped) == ("-inf", jit.WORKSPACE_EXHAUSTED)
    assert outcome(*hard, roomy) == (str(fastilp.intopt(*hard)[0]), jit.OPTIMAL)
    assert jit.intopt(*hard, np.empty(20), roomy, 3) == -np.inf
    assert jit.status(roomy) == jit.NODE_LIMIT


def test_make_workspace_refuses_negative_sizes():
    with pytest.raises(ValueError, match="m, n and depth"):
        jit.make_workspace(-1, 2)
