"""``result.statistics`` and the log say where the time went."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastilp
from tests.engines.mip.structured import lot_sizing

PROBLEM = lot_sizing(np.random.default_rng(3))


@pytest.mark.parametrize(
    ("problem", "method", "phases"),
    [
        (PROBLEM, "sparse", {"presolve", "root", "cuts/gomory", "heuristics/rounding"}),
        (PROBLEM, "dense", {"dense"}),
        (PROBLEM.relaxed(), "sparse", {"simplex"}),
        (PROBLEM.relaxed(), "interior", {"presolve", "interior point"}),
    ],
)
def test_the_phases_add_up_to_the_solve(problem, method, phases):
    result = fastilp.solve(problem, method=method)
    assert phases <= result.statistics.keys()
    assert all(phase.seconds >= 0 for phase in result.statistics.values())
    assert result.statistics.seconds() == pytest.approx(result.seconds)
    assert pickle.loads(pickle.dumps(result)).statistics == result.statistics


def test_each_solution_is_credited_once_and_cuts_are_counted():
    seen = []
    result = fastilp.solve(PROBLEM, method="sparse", callback=lambda p: seen.append(p.improved))
    assert sum(phase.solutions for phase in result.statistics.values()) == sum(seen) > 0
    assert result.statistics["cuts/aggregation"].cuts > 0
    assert result.statistics["no such phase"].calls == 0


def test_the_log_of_a_solve_with_an_executor_ends_with_the_summary(capsys):
    with ThreadPoolExecutor(2) as executor:
        result = fastilp.solve(PROBLEM, method="sparse", executor=executor, log=True)
    text = capsys.readouterr().out
    assert {"presolve", "root"} <= result.statistics.keys()
    assert all(word in text for word in ("bound", "*", "cuts/gomory"))
    assert text.splitlines()[-1].startswith("optimal")
