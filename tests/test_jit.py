"""The solver inside the user's own Numba code."""

import numba
import numpy as np
import pytest

import fastilp
from fastilp import jit
from grader.generator import course_problem
from tests.processes import python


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
    for misshapen in (np.empty(2), np.repeat(roomy, 2)[::2], roomy.copy()[::-1]):
        assert outcome(*hard, misshapen) == ("-inf", jit.BAD_INPUT)
    for cramped in (jit.make_workspace(2, 2), jit.make_workspace(20, 20, 1)):
        assert outcome(*hard, cramped) == ("-inf", jit.WORKSPACE_EXHAUSTED)
    assert outcome(*hard, roomy) == (str(fastilp.intopt(*hard)[0]), jit.OPTIMAL)
    assert jit.intopt(*hard, np.empty(20), roomy, 3) == -np.inf
    assert jit.status(roomy) == jit.NODE_LIMIT


def test_make_workspace_refuses_negative_sizes():
    with pytest.raises(ValueError, match="m, n and depth"):
        jit.make_workspace(-1, 2)


@pytest.mark.parametrize("dtype", [np.float32, np.int64])
def test_a_workspace_of_other_numbers_is_refused(dtype):
    with pytest.raises(TypeError, match="needs a vector of float64"):
        jit.intopt(*course_problem(2, 0), np.empty(2), np.zeros(100_000, dtype))


def test_arrays_may_have_any_type_and_layout():
    a, b, c = course_problem(6, 1)
    x, expected = np.zeros(12), fastilp.intopt(a, b, c)
    given = np.asfortranarray(a, np.int64), np.repeat(b, 2)[::2], c
    assert jit.intopt(*given, x[::2], jit.make_workspace(6, 6)) == expected[0]
    assert x[::2].tolist() == expected[1].tolist()


def test_a_users_function_links_to_the_stored_engine_when_cached_or_pickled(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numba, numpy as np, fastilp.jit\n"
        "def solve(b):\n"
        "    a, c, x = np.full((1, 1), 2.0), np.ones(1), np.empty(1)\n"
        "    return fastilp.jit.intopt(a, b * c, c, x, fastilp.jit.make_workspace(1, 1))\n"
        "cached = numba.njit(cache=True)(solve)\n"
    )
    first = "import mine, numba, pickle; print(mine.cached(5)); f = numba.njit(mine.solve)\n"
    first += "pickle.dump(f, open('f', 'wb'))"
    second = """
        import pickle, sys
        print(pickle.load(open("f", "rb"))(9))
        import mine
        print(mine.cached(7), len(mine.cached.stats.cache_hits))
        print("fastilp._native.build" in sys.modules)
    """
    assert python(first, tmp_path) == "2.0"
    assert python(second, tmp_path).split() == ["4.0", "3.0", "1", "False"]
