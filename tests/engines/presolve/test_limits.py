"""Presolve stops when told to, resumes where it paused, and leaves wild numbers alone."""

from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

import fastilp
from fastilp import Problem, Status
from fastilp._engines.presolve import Rule, presolve
from fastilp._engines.presolve.settings import Settings
from tests.engines.presolve.models import INTEGER_KINDS


class Polls:
    def __init__(self, allowed=inf):
        self.count, self.allowed = 0, allowed

    def poll(self):
        self.count += 1
        return Status.INTERRUPTED if self.count > self.allowed else None


def test_pausing_after_every_reduction_changes_nothing(monkeypatch):
    problems = [INTEGER_KINDS[seed % 4](np.random.default_rng(seed)) for seed in range(80)]
    unbroken, polls = [presolve(problem) for problem in problems], Polls()
    monkeypatch.setattr(Settings, "slice_work", 1)
    for problem, expected in zip(problems, unbroken, strict=True):
        reduced = presolve(problem, monitor=polls)
        assert reduced.status == expected.status
        if reduced.status is None:
            assert np.array_equal(reduced.problem.A.toarray(), expected.problem.A.toarray())
            assert np.array_equal(reduced.columns, expected.columns)
    assert polls.count > 20 * len(problems)


def test_it_can_be_stopped_at_any_poll():
    rng = np.random.default_rng(0)
    A = csr_array(1.0 * (rng.random((400, 3000)) < 0.15))
    problem = Problem(rng.integers(1, 9, 3000), A, row_lower=1, upper=1, integrality=1)
    polls = Polls()
    assert presolve(problem, monitor=polls).status is None
    assert 2 <= polls.count <= 1e8 / Settings.slice_work
    for allowed in range(polls.count):
        assert presolve(problem, monitor=Polls(allowed)).status == "interrupted"


def test_bounds_that_creep_for_ever_do_not_hold_it_up():
    problem = Problem([1, 1], [[100, -99], [-101, 99]], row_upper=-1, lower=-inf, integrality=1)
    assert presolve(problem.replace(lower=0), monitor=Polls(3)).status is None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("integer", [0, 1])
@pytest.mark.parametrize("size", [1e300, 1e160, 1e30, 1e-300])
def test_wild_numbers_raise_nothing(size, integer):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        base = INTEGER_KINDS[3](rng)
        problem = base.replace(
            c=base.c * rng.choice([1, size], base.shape[1]),
            A=base.A * rng.choice([1, 1, size], base.shape),
            lower=base.lower * rng.choice([1, 1e15]),
            integrality=base.integrality * integer,
        )
        assert fastilp.solve(problem, method="sparse", node_limit=50).status in Status


def test_a_limit_does_not_grow_into_infinity():
    limits = {"row_upper": 0, "lower": [1e15, 0], "upper": [1e15, inf]}
    problem = Problem([0, -1], [[-1e6, 1e3]], **limits)
    small = presolve(problem, rules=Rule(0)).problem
    assert np.isfinite(small.row_upper).all() and small.shape == problem.shape
