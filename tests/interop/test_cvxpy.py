import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")

from cvxpy.tests import solver_test_helpers as standard  # noqa: E402

from fastilp.interop.cvxpy import FastILP  # noqa: E402

STANDARD = [
    getattr(suite, name)
    for suite in (standard.StandardTestLPs, standard.StandardTestInfeasibleProblems)
    for name in vars(suite)
    if name.startswith(("test_lp", "test_mi_lp"))
]


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_cvxpys_own_standard_tests(test):
    if test.__name__ == "test_lp_7":
        pytest.skip("it tests the multiple precision of the solver SDPA, which it imports")
    test(solver=FastILP())


def test_duals_have_the_signs_that_highs_gives():
    x = cp.Variable(3, bounds=[-1, 4])
    rows = [x[0] + x[1] <= 5, x[0] - x[2] >= 1, cp.sum(x) == 6.5]
    problem, answers = cp.Problem(cp.Maximize([3, 2, 1] @ x - cp.abs(x[2]) + 7), rows), []
    for solver in (FastILP(), FastILP(method="sparse"), cp.SCIPY):
        answers.append([problem.solve(solver=solver), *x.value, *(r.dual_value for r in rows)])
    assert answers[0] == pytest.approx(answers[2]) == answers[1]


def test_a_parameter_sweep_goes_on_from_the_last_solve():
    rng, limit = np.random.default_rng(0), cp.Parameter(value=50.0)
    x, solver = cp.Variable(30, nonneg=True), FastILP()
    problem = cp.Problem(cp.Maximize(rng.random(30) @ x), [rng.random((20, 30)) @ x <= limit])
    first = problem.solve(solver=solver)
    limit.value = 100.0
    assert problem.solve(solver=solver) == pytest.approx(2 * first)
    assert problem.solver_stats.num_iters == 0
    problem.solve(solver=solver, warm_start=False)
    assert problem.solver_stats.num_iters > 0


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_limits_and_gaps():
    weights, x = np.random.default_rng(0).integers(0, 100, (6, 50)), cp.Variable(50, boolean=True)
    half = weights.sum(axis=1) // 2
    problem = cp.Problem(cp.Maximize(weights.sum(axis=0) @ x), [weights @ x <= half])
    problem.solve(solver=FastILP(), node_limit=3000)
    assert problem.status == "user_limit" and (weights @ x.value <= half).all()
    problem.solve(solver=FastILP(absolute_gap=200))
    assert problem.status == "optimal" and problem.solver_stats.extra_stats.gap > 0
    exact = cp.Problem(cp.Minimize(0), [weights @ x == half])
    exact.solve(solver=FastILP(), node_limit=1)
    assert exact.status == "user_limit" and np.isnan(x.value).all()


def test_statuses_and_refusals(capsys):
    x = cp.Variable(integer=True)
    assert cp.Problem(cp.Maximize(x)).solve(solver=FastILP()) == np.inf
    assert cp.Problem(cp.Maximize(x), [2 * x == 1]).solve(solver=FastILP()) == -np.inf
    assert capsys.readouterr().out == ""
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.square(x))).solve(solver=FastILP())
    with pytest.raises(TypeError, match="colour"):
        cp.Problem(cp.Maximize(x)).solve(solver=FastILP(), colour="red")
