"""What a new process imports, and first calls from many threads at once."""

import pytest

import fastilp
from tests.processes import python

PROBLEM = """
import sys, numpy as np, fastilp
rng = np.random.default_rng(0)
a = rng.integers(1, 100, (12, 30)) * (rng.random((12, 30)) < 0.5)
mip = fastilp.Problem(-a.sum(0) - 1, a, row_upper=a.sum(1) // 2, upper=1, integrality=1)
"""
CASES = [("mip", "dense"), ("mip", "sparse"), ("lp", "sparse"), ("lp", "interior")]


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    fastilp.warmup()


def test_solving_imports_no_compiler_and_no_scipy():
    script = f"""{PROBLEM}
lp = mip.relaxed()
print({{str(fastilp.solve(globals()[kind], method=m).status) for kind, m in {CASES}}})
fastilp.intopt([[1, 2]], [3], [1, 1]), fastilp.solve_many([lp, mip])
print({{"numba", "scipy", "rich", "filelock"}} & set(sys.modules))
"""
    assert python(script).split() == ["{'optimal'}", "set()"]


@pytest.mark.parametrize(("kind", "method"), CASES)
def test_the_first_calls_may_come_from_many_threads(kind, method):
    script = f"""{PROBLEM}
lp = mip.relaxed()
sys.setswitchinterval(1e-5)
results = fastilp.solve_many([{kind}] * 8, threads=4, method="{method}", callback=lambda _: False)
print({{(str(r.status), r.error, round(r.objective, 6)) for r in results}})
print({{("optimal", None, round(fastilp.solve({kind}).objective, 6))}})
"""
    together, alone = python(script).splitlines()
    assert together == alone


def test_the_first_extreme_problems_may_come_from_many_threads():
    script = """
import sys
from fastilp import Problem as P, solve, solve_many
sys.setswitchinterval(1e-5)
big_m = P([1e30, 3, 2], [[1, 1e15, -1e15 - 1]], row_lower=1, row_upper=1, integrality=1)
wide = P([1, 0], [[1.7e12, 1], [1.7e12 + 10, 1]], row_lower=[-9, 2], row_upper=[0, 9],
         lower=-1e20)
knapsack = P(range(300), [range(7, 307)], row_upper=999, upper=1, integrality=1, maximize=True)
problems = [big_m, wide, knapsack] * 4
together = solve_many(problems, threads=6, callback=lambda _: False)
for results in (together, map(solve, problems)):
    print([(str(r.status), r.error, r.objective) for r in results])
print({"numba", "scipy"} & set(sys.modules))
"""
    together, alone, imported = python(script).splitlines()
    assert together == alone and together.count("optimal") == 12
    assert imported == "set()"


def test_the_public_modules_are_reachable_after_one_import():
    script = "import fastilp as f; f.formats.read, f.modeling.Model, f.plots.tree, f.interop.milp"
    assert python(script + "; print('ok')") == "ok"
