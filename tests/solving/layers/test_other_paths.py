"""Whatever takes a Problem honours its indicators and tie-breaks, or refuses them by name."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import pytest

import fastilp
from fastilp import Indicator, Problem, solve
from fastilp.textbook._trace import trace
from tests.solving.layers.models import integer_problem

LINEAR = Problem([1, 1], [[1, 1]], row_upper=1, upper=1, maximize=True)
WITH = {
    "indicators": LINEAR.replace(integrality=1, indicators=[Indicator(0, 1)]),
    "tie_breaks": LINEAR.replace(tie_breaks=[[0, 1]]),
}


def plot(name):
    pytest.importorskip("matplotlib")
    return getattr(import_module("fastilp.plots"), name)


@pytest.mark.parametrize("part", WITH)
@pytest.mark.parametrize(
    "function",
    [
        fastilp.dual,
        lambda problem: fastilp.ranging(problem, solve(problem)),
        lambda problem: fastilp.prove(problem),
        lambda problem: trace(problem, print, exact=True, pivots=True, node_limit=9),
        lambda problem: plot("region")(problem),
        lambda problem: plot("tree")(problem),
    ],
)
def test_those_that_cannot_take_them_say_so(function, part):
    with pytest.raises(ValueError, match=part.replace("_", ".")):
        function(WITH[part])


def test_workers_honour_them():
    problems = [integer_problem(seed, indicators=2, tie_breaks=1) for seed in range(6)]

    def values(results):
        pairs = zip(problems, results, strict=True)
        return [r.status if r.x is None else p.objectives(r.x) for p, r in pairs]

    with ThreadPoolExecutor(2) as executor:
        shared = [solve(problem, executor=executor) for problem in problems]
        batched = fastilp.solve_many(problems, executor=executor)
    assert values(shared) == values(batched) == values(map(solve, problems))
