"""Pyomo's tests of its solver interfaces: all that it runs on HiGHS, and that of ordered sets."""

import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as theirs
from pyomo.environ import SolverFactory

from fastilp.interop.pyomo import FastILP

SKIPPED = {
    "test_mutable_quadratic_objective_qp": "its objective is quadratic",
    "test_node_limit": "it uses HiGHS's own name for the option",
}

# The tests of the classic interface look for a solver's name with this ending.
SolverFactory.register("fastilp_v2")(SolverFactory.get_class("fastilp"))

# Pyomo makes one method for each solver, which wraps a function of the solver's name and class.
CASES = {
    method.place_as.__name__: (suite, method.place_as)
    for suite in (
        theirs.TestDualSignConvention,
        theirs.TestSolvers,
        theirs.TestLegacySolverInterface,
    )
    for name, method in vars(suite).items()
    if name.endswith("_highs") or name.startswith("test_sos_")
    if method is not None
}


@pytest.mark.parametrize("name", CASES)
def test_pyomos_own(name):
    if name in SKIPPED:
        pytest.skip(SKIPPED[name])
    suite, test = CASES[name]
    test(suite(), *("fastilp", FastILP, None)[: test.__code__.co_argcount - 1])
