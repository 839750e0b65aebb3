"""The tests that PuLP 3 runs on each of its solvers."""

import pytest
from pulp.tests import test_pulp as theirs

from fastilp.interop.pulp import FastILP


class TestFastILP(theirs.BaseSolverTest.PuLPTest):
    solveInst = FastILP


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
