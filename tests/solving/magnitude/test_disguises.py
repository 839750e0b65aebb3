"""Problems solved by brute force keep their answer under every disguise."""

from collections import Counter

import pytest

from fastilp import solve, solve_many
from tests.disguises import disguised_case

pytestmark = pytest.mark.filterwarnings("error")


def _tally(seeds, results):
    counts, wrong = Counter(), []
    for seed, (case, result) in zip(seeds, results, strict=True):
        if result.status not in ("optimal", "infeasible", "unbounded"):
            counts["unanswered"] += 1
        elif case.is_answered_by(result.status, result.objective, result.x):
            counts[str(result.status)] += 1
        else:
            wrong.append(seed)
    return counts, wrong


def _solved(seeds, method):
    for case in map(disguised_case, seeds):
        yield case, solve(case.problem(), method=method, time_limit=20)


@pytest.mark.parametrize("method", ["auto", "sparse"])
def test_disguised_problems(method):
    counts, wrong = _tally(range(250), _solved(range(250), method))
    assert not wrong and not counts["unanswered"]
    assert counts["infeasible"] > 5


def test_disguised_problems_in_bulk():
    cases = [disguised_case(seed) for seed in range(250, 450)]
    results = solve_many([case.problem() for case in cases], threads=2)
    counts, wrong = _tally(range(250, 450), zip(cases, results, strict=True))
    assert not wrong and not counts["unanswered"]


@pytest.mark.sweep
@pytest.mark.parametrize("method", ["auto", "sparse"])
def test_fifty_thousand_disguised_problems(method):
    seeds = range(50_000)
    counts, wrong = _tally(seeds, _solved(seeds, method))
    print(method, dict(counts))
    assert not wrong and counts["unanswered"] < 0.005 * len(seeds)
