"""Runs unchanged under PuLP 2, 3 and 4."""

import numpy as np
import pytest

pulp = pytest.importorskip("pulp")

from fastilp.interop.pulp import FastILP  # noqa: E402

PULP_4 = hasattr(pulp, "LpSolveStats")
pytestmark = pytest.mark.filterwarnings("error")


def variable(prob, *args):
    return getattr(prob, "add_variable", pulp.LpVariable)(*args)


def constraint(prob, name):
    if hasattr(prob, "get_constraint_by_name"):
        return prob.get_constraint_by_name(name)
    return prob.constraints[name]


def outcome(prob, **options):
    """Solve, and return the status's name and whether there is a solution."""
    answer = prob.solve(FastILP(msg=False, **options))
    if PULP_4:
        return answer.status.name, answer.has_solution
    assert answer == prob.status
    return pulp.LpStatus[answer], prob.sol_status > 0


def example(category="Continuous", sense=pulp.LpMaximize):
    prob = pulp.LpProblem("example", sense)
    x, y, z = (variable(prob, name, 0, None, category) for name in "xyz")
    prob += -sense * (2 * x + 3 * y - z + 1)
    prob += x + y + z <= 4, "a"
    prob += -x - 3 * y >= -7, "b"
    prob += x <= 9, "c"
    return prob, x, y, z


def market_split(rows=5, columns=40, exactly=False):
    """Hard to prove optimal. Unless ``exactly``, zero is a feasible point."""
    prob = pulp.LpProblem("split", pulp.LpMaximize)
    x = [variable(prob, f"x{j}", 0, 1, "Integer") for j in range(columns)]
    weights = np.random.default_rng(0).integers(0, 100, (rows, columns))
    for row in weights:
        total, half = pulp.lpDot(row.tolist(), x), int(row.sum()) // 2
        prob += total == half if exactly else total <= half
    prob += pulp.lpDot(weights.sum(axis=0).tolist(), x)
    return prob, x


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_values_duals_and_slacks(sense):
    prob, x, y, z = example(sense=sense)
    assert outcome(prob) == ("Optimal", True)
    assert [x.value(), y.value(), z.value()] == pytest.approx([2.5, 1.5, 0])
    assert pulp.value(prob.objective) == pytest.approx(-sense * 10.5)
    rows = [constraint(prob, name) for name in "abc"]
    assert [-sense * row.pi for row in rows] == pytest.approx([1.5, -0.5, 0])
    assert [row.slack for row in rows] == pytest.approx([0, 0, 6.5])
    assert -sense * z.dj == pytest.approx(-2.5)


def test_integers_and_the_relaxation():
    prob, x, y, _ = example("Integer")
    assert outcome(prob) == ("Optimal", True) and (x.value(), y.value()) == (3, 1)
    assert outcome(prob, mip=False) == ("Optimal", True) and x.value() == pytest.approx(2.5)


def test_changes_are_seen_and_old_values_cleared():
    prob, x, y, _ = example()
    outcome(prob)
    y.upBound = 1
    prob.resolve()
    assert x.value() == pytest.approx(3)
    prob += x + y == 5
    assert outcome(prob) == ("Infeasible", False)
    assert x.value() is None or PULP_4  # whose early releases ignore None


def test_unbounded():
    prob = pulp.LpProblem("free")
    prob += variable(prob, "x")
    assert outcome(prob) == ("Unbounded", False)


def test_no_objective_and_binary_variables():
    prob = pulp.LpProblem("feasibility")
    a, b = (variable(prob, name, None, None, "Binary") for name in "ab")
    prob += a + b >= 2
    assert outcome(prob) == ("Optimal", True) and (a.value(), b.value()) == (1, 1)


def test_special_ordered_set():
    prob, x, y, _ = example()
    if PULP_4:
        prob.add_sos_group(pulp._rustcore.SosKind.Sos1, "s", {x: 1, y: 2})
    else:
        prob.sos1["s"] = {x: 1, y: 2}
    assert outcome(prob) == ("Optimal", True) and (x.value(), y.value()) == pytest.approx((4, 0))


def test_time_limit_keeps_the_best_solution():
    prob, x = market_split(11, 100)
    for item in x:
        item.setInitialValue(0)
    status = outcome(prob, timeLimit=0.3, warmStart=True)
    assert status == ("TimeLimit" if PULP_4 else "Optimal", True)
    assert PULP_4 or prob.sol_status == pulp.LpSolutionIntegerFeasible
    assert prob.solver.result.status == "time_limit" and prob.valid()


def test_a_limit_without_a_solution():
    prob, x = market_split(exactly=True)
    assert outcome(prob, maxNodes=1) == ("NodeLimit" if PULP_4 else "Not Solved", False)
    assert x[0].value() is None


@pytest.mark.parametrize("given", [40, 36])
def test_a_warm_start_is_used_even_if_partial(given):
    prob, x = market_split()
    outcome(prob, maxNodes=3000)
    good = pulp.value(prob.objective)
    for item in x[given:]:
        item.varValue = None
    assert outcome(prob, maxNodes=0, warmStart=True)[1]
    assert pulp.value(prob.objective) >= good


def test_gap():
    prob, _ = market_split()
    assert outcome(prob, gapRel=0.1)[1]
    assert 0 < prob.solver.result.gap <= 0.1


def test_settings(capsys):
    solver = FastILP(timeLimit=5, seed=3, msg=False)
    assert solver.available() and solver.copy().toDict() == solver.toDict()
    solver.solve(example("Integer")[0])
    assert capsys.readouterr().out == ""
    with pytest.raises(TypeError, match="colour"):
        outcome(example()[0], colour="red")


@pytest.mark.parametrize(("category", "x"), [("continuous", 2.5), ("integer", 2.5), ("Integer", 2)])
def test_only_pulps_own_word_makes_an_integer(category, x):
    prob = pulp.LpProblem("category", pulp.LpMaximize)
    prob += (item := variable(prob, "x", 0, 2.5, category))
    assert outcome(prob) == ("Optimal", True) and item.value() == x


def test_the_arguments_of_other_solvers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    prob, _ = market_split()
    prob.solve(FastILP(gapAbs=200, logPath=tmp_path / "log", keepFiles=True, threads=0))
    result = prob.solver.result
    assert result.status == "optimal" and 0 < result.bound - result.objective <= 200
    assert "optimal" in (tmp_path / "log").read_text() and capsys.readouterr().out == ""
    assert "ROWS" in (tmp_path / "split-pulp.mps").read_text()


def test_pulp_finds_it_by_name_and_from_json(tmp_path):
    solver = pulp.getSolver("FastILP", timeLimit=5, gapAbs=1, logPath=tmp_path / "log", seed=3)
    solver.toJson(tmp_path / "solver.json")
    twin = pulp.getSolverFromJson(tmp_path / "solver.json")
    assert type(twin) is FastILP and twin.toDict() == solver.toDict()
    twin.solve(example()[0])
    assert twin.result.objective == pytest.approx(10.5)
