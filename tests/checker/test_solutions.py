import io
import json
from fractions import Fraction

import pytest

import fastilp
from fastilp import SOS, FormatError, Indicator, Problem

# The optimum is 9.5, at (3, 0.5, 0).
PROBLEM = Problem(
    [2, 3, -1],
    [[1, 2, 0], [0.1, 0, 1]],
    row_upper=[4, 0.3],
    upper=[10, 0.5, 1],
    integrality=[1, 0, 1],
    maximize=True,
    offset=2,
    variable_names=["a", "b", "c"],
    row_names=["wood", "time"],
)


@pytest.fixture
def check(tmp_path):
    def check(text, problem=PROBLEM, **options):
        (tmp_path / "answer").write_text(text, encoding="utf-8")
        return fastilp.check(problem, tmp_path / "answer", **options)

    return check


@pytest.mark.parametrize(
    "text",
    [
        "=obj= 9.5\na 3\nb 0.5\n",
        "\ufeff# Solution for model m\r\n# Objective value = 9.5\r\na 3\r\nb 5e-01\r\nc -0",
        "solution status: optimal\nobjective value:   9.5\na   3 \t(obj:2)\nb  .5 \t(obj:3)\n",
        "z = 9.5\nx0 = 3.0\nx1 = 0.5\nx2 = 0.0\n",
        json.dumps({"objective": 9.5, "variables": {"a": 3, "b": 0.5}}),
    ],
)
def test_each_kind_of_file(check, text):
    verdict = check(text)
    assert (verdict.status, verdict.objective) == ("feasible", Fraction(19, 2))
    assert verdict.violations == ()  # although 0.1 * 3 > 0.3 in floating point
    assert "states the objective 9.6" in check(text.replace("9.5", "9.6")).message


@pytest.mark.parametrize("relax", [False, True])
@pytest.mark.parametrize("style", [0, 1, 4])
def test_files_from_highs(tmp_path, style, relax):
    highs = pytest.importorskip("highspy").Highs()
    problem = PROBLEM.relaxed() if relax else PROBLEM
    fastilp.write(problem, tmp_path / "model.mps")
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # the first solve fixes this for the whole process
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    highs.writeSolution(str(tmp_path / "answer"), style)
    verdict = fastilp.check(problem, tmp_path / "answer")
    assert verdict and verdict.objective == pytest.approx(9.5)


@pytest.mark.parametrize("name", ["answer.sol", "answer.json"])
def test_files_from_gurobi(tmp_path, name):
    gurobi = pytest.importorskip("gurobipy")
    fastilp.write(PROBLEM, tmp_path / "model.mps")
    with gurobi.Env(params={"OutputFlag": 0, "JSONSolDetail": 1}) as environment:
        model = gurobi.read(str(tmp_path / "model.mps"), environment)
        model.optimize()
        model.write(str(tmp_path / name))
    verdict = fastilp.check(PROBLEM, tmp_path / name)
    assert verdict and verdict.objective == pytest.approx(9.5)


def test_the_worst_violations_come_first(check):
    verdict = check("a 3.25\nb 0.5000001\nc -2")
    assert not verdict and verdict.message == "bound 'c' is broken by 2"
    assert verdict.violations == (
        ("bound", "c", 2.0, False),
        ("row", "wood", 0.2500002, False),
        ("integrality", "a", 0.25, False),
        ("bound", "b", 1e-7, True),
    )
    assert check("b 0.5000001") and not check("b 0.5000001", tolerance=0)


def test_a_big_m_hides_no_violation(check):
    problem = Problem([0, 0], [[1, 1e12]], row_upper=1e12, integrality=[0, 1])
    assert check("x1 1", problem) and not check("x0 0.5\nx1 1", problem)


@pytest.mark.parametrize(
    ("changes", "good", "bad", "kind"),
    [
        ({"sos": [SOS(1, [0, 1, 2])]}, "x1 4", "x0 1\nx1 4", "set"),
        ({"sos": [SOS(2, [0, 1, 2])]}, "x0 1\nx1 4", "x0 1\nx2 4", "set"),
        ({"sos": [SOS(2, [0, 1, 2])]}, "x2 1\nx1 4", "x0 1\nx1 4\nx2 2", "set"),
        ({"integrality": [0, 0, 2], "lower": [0, 0, 3]}, "x2 0", "x2 2", "bound"),
        ({"indicators": [Indicator(0, 0)]}, "x1 9\nx2 1", "x0 1\nx1 9\nx2 1", "row"),
        ({"indicators": [Indicator(0, 0, 0)]}, "x0 1\nx1 9\nx2 1", "x1 9\nx2 1", "row"),
        ({"tie_breaks": [[1, 0, 0]]}, "x1 9", "x1 9\nx2 1", "row"),
    ],
)
def test_conditions_beyond_rows_and_bounds(check, changes, good, bad, kind):
    problem = Problem([1, 1, 1], [[0, 1, 1]], row_upper=9, upper=[1, 9, 9], integrality=[1, 0, 0])
    assert check(good, problem.replace(**changes))
    (violation,) = check(bad, problem.replace(**changes)).violations
    assert (violation.kind, violation.amount) == (kind, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nd 2", "line 2: the model has no variable 'd'"),
        ("=infeas=", "holds no point"),
        ("z = nan", "holds no point"),
        ("# fastilp solution, format 1\n# Status = infeasible", "holds no point"),
        ('{"variables": null}', "holds no point"),
    ],
)
def test_a_file_without_a_point_of_this_model(check, text, message):
    assert not (verdict := check(text)) and message in verdict.message


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "neither"),
        ("a 1\n\nb", 3, "a name and a value"),
        ("a 1\nb nan", 2, "finite number"),
        ("a 1e999999999", 1, "finite number"),
        ("a 1\na 1", 2, "second value"),
        ("a 1\n" + "x" * 3_000_000, 2, "a line exceeds"),
        ("#\n" * 100_000, 10_007, "too many lines"),
        ('{"variables":\n[', 2, "bad JSON"),
        ('{"a":' + "[" * 100_000, 1, "not a solution"),
        ("Model status\nOptimal\n# Columns 3\na 1", 4, "ends too early"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_file_names_its_line(check, text, line, cause):
    with pytest.raises(FormatError, match=cause) as caught:
        check(text)
    assert caught.value.line == line


@pytest.mark.parametrize(("x", "cost"), [(-2, -4), (0, 0), (1, 2), (2, 1), (3, 2), (4, 3), (9, 8)])
def test_a_piecewise_cost_is_filled_in_for_a_solver_that_has_no_weights(x, cost, tmp_path):
    text = "Minimize\n __pwl(x)\nSubject To\n r: x <= 9\nBounds\n x free\nPWLObj\n"
    problem = fastilp.read(io.StringIO(text + " x: (0, 0) (2, 4) (2, 1) (4, 3)\nEnd\n"))
    for stated in (cost, cost - 1):
        (path := tmp_path / "x.sol").write_text(f"# Objective value = {stated}\nx {x}\n")
        verdict = fastilp.check(problem, path)
        assert (verdict.holds, verdict.objective) == (stated == cost, cost)
