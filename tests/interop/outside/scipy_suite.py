"""SciPy's tests of milp, and of linprog with HiGHS, whose behaviour fastilp's versions follow.

The classes for SciPy's deprecated methods are left out: they repeat the common tests below.
"""

from types import SimpleNamespace

import pytest
from scipy.optimize.tests import test_linprog as linprog_tests
from scipy.optimize.tests import test_milp as milp_tests

import fastilp

MESSAGE = "it expects HiGHS's name and status number in the message"
PRESOLVED = "it expects nit == 0, but fastilp solves this problem by pivots and not in presolve"
SKIPPED = {
    "test_result": MESSAGE,
    "test_highs_status_message": MESSAGE,
    "test_deprecation": "the names of SciPy's older methods are not deprecated in fastilp",
    "TestLinprogHiGHSSimplexDual.test_bounds_fixed": PRESOLVED,
    "TestLinprogHiGHSSimplexDual.test_zero_row_3": PRESOLVED,
    "test_singleton_row_eq_1": PRESOLVED,
    "test_singleton_row_ub_1": PRESOLVED,
    "TestLinprogHiGHSIPM.test_crossover": "fastilp counts crossover's pivots in nit",
}

globals().update(
    {name: test for name, test in vars(milp_tests).items() if name.startswith("test_")}
)
globals().update(
    {
        name: test
        for name, test in vars(linprog_tests).items()
        if name.startswith(("test_", "TestLinprogHiGHS"))
    }
)


@pytest.fixture(autouse=True)
def with_fastilp(request, monkeypatch):
    if reason := SKIPPED.get(request.function.__name__) or SKIPPED.get(request.node.getmodpath()):
        pytest.skip(reason)
    if request.function is milp_tests.test_milp_iv:  # the errors must be raised, in our own words
        raises = SimpleNamespace(raises=lambda kind, match: pytest.raises(kind))
        monkeypatch.setattr(milp_tests, "pytest", raises)
    monkeypatch.setattr(linprog_tests, "linprog", fastilp.linprog)
    monkeypatch.setattr(milp_tests, "milp", fastilp.milp)
