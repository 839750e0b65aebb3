"""The options that users of other solvers expect."""

import subprocess
import sys

import numpy as np
import pytest

import fastilp
from fastilp import Result, Status
from tests.cli.support import INFEASIBLE, LESSON, UNBOUNDED, strict_json
from tests.formats.support import CPLEX, LPSOLVE, MPS
from tests.formats.test_real_files import FOLDER

PLAN = "max: 3x + 2y; wood: 2x + y <= 9; glue: x + 3y <= 30; y <= 4;"


@pytest.mark.parametrize("arguments", ["model", "./model -q", "--max model", "-t 9 model"])
def test_the_word_solve_may_be_left_out(run, arguments):
    code, out, _ = run(PLAN, *arguments.split())
    assert code == 0 and "objective   15.5\n" in out


def test_a_mistyped_command_is_not_taken_for_a_file(run):
    code, _, err = run(PLAN, "slove", "model")
    assert code == 2 and "invalid choice: 'slove'" in err


def test_max_and_min_override_the_file(run):
    assert "objective   0\n" in run(PLAN, "model", "--min")[1]
    assert "objective   0\n" in run(LESSON, "model", "--min")[1]
    code, out, err = run(
        "*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", ""), "model", "--max"
    )
    assert (code, err) == (0, "") and "objective   18.5\n" in out
    assert run(PLAN, "model", "--min", "--max")[0] == 2


@pytest.mark.parametrize(
    "start",
    [
        "# Objective value = 8\nx 2\ny 1\n",
        '{"format_version": 1, "variables": {"x": 2, "y": 1}}',
        "\ufeffx 2.0000001\r\ny 1\r\n",
        "z = 8.0\nx0 = 2.0\nx1 = 1.0\n",
        "solution status: optimal\nobjective value: 8\nx   2 \t(obj:3)\ny   1 \t(obj:2)\n",
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 8\n"
        "# Columns 2\nx 2\ny 1\n# Rows 2\nwood 5\nglue 5\n",
    ],
    ids=["ours and Gurobi's", "json", "Windows", "course", "SCIP", "HiGHS"],
)
def test_a_start_reaches_the_solver_in_any_form(run, tmp_path, monkeypatch, start):
    (tmp_path / "start").write_text(start)
    monkeypatch.setattr(
        fastilp, "solve", lambda problem, start, **_: Result(Status.TIME_LIMIT, 8.0, start, 15.0)
    )
    code, out, err = run(PLAN + "int x;", "model", "--start", "start", "--json")
    assert (code, err, strict_json(out)["variables"]) == (5, "", {"x": 2, "y": 1})


@pytest.mark.parametrize(
    ("start", "code", "message"),
    [
        ("x 9", 0, "warning: start: this start is not feasible"),
        ("x 1\nw 1", 2, "start: line 2: the model has no variable 'w'"),
        ("x 1,5", 2, "start, line 1: expected a finite number"),
        ("x 1e999", 2, "too large"),
        ("# Status = infeasible", 2, "holds no point"),
    ],
)
def test_a_bad_start_is_explained(run, tmp_path, start, code, message):
    (tmp_path / "start").write_text(start)
    found, _, err = run(PLAN + "int x;", "model", "--start", "start")
    assert found == code and message in err


def test_a_saved_solution_is_a_start_whatever_its_names(run):
    model = MPS.replace("buns", "\x1b[2J").replace("tea", "#te").replace("  -2", "   6")
    run(model, "model", "-o", "best.sol")
    code, _, err = run(model, "model", "--start", "best.sol")
    assert (code, err) == (0, "")  # with either value lost, there would be a warning


def test_duals_and_ranging(run):
    tables = [line.split() for line in run(PLAN, "model", "--ranging")[1].splitlines()[4:]]
    assert tables == [
        ["variable", "value", "reduced", "cost", "cost", "from", "to"],
        ["x", "2.5", "0", "3", "0", "4"],
        ["y", "4", "0.5", "2", "1.5", "inf"],
        [],
        ["row", "value", "dual", "limit", "from", "to"],
        ["wood", "9", "1.5", "9", "4", "40"],
        ["glue", "14.5", "0", "30", "14.5", "inf"],
    ]
    assert run(PLAN, "model", "--duals")[1].splitlines()[-2].split() == ["wood", "9", "1.5"]
    ranges = strict_json(run(PLAN, "model", "--ranging", "--json")[1])["ranging"]
    assert ranges["rhs_upper"] == {"wood": pytest.approx(40), "glue": None}


def test_the_duals_of_an_integer_program_are_those_with_its_integers_fixed(run):
    out = run(PLAN + "int x;", "model", "--duals")[1]
    assert ["wood", "9", "2"] in [line.split() for line in out.splitlines()] and "fixed" in out
    code, _, err = run(INFEASIBLE, "model", "--duals")
    assert code == 3 and "no duals" in err


def test_each_of_several_objectives_is_shown(run):
    model = (FOLDER / "multi_objective.lp").read_text()
    assert "objective   10\nthen        31 (shade)\n" in run(model, "model", "--duals")[1]
    assert strict_json(run(model, "model", "--json")[1])["tie_breaks"] == [31]


def test_info_summarises_a_model(run):
    assert run(MPS, "info", "model") == (
        0,
        "name          BAKERY\n"
        "sense         maximise\n"
        "variables     2 (1 real, 1 integer)\n"
        "rows          2 (1 <=, 1 >=)\n"
        "nonzeros      4\n"
        "coefficients  0.15 to 4\n"
        "costs         1 to 3.5\n"
        "row limits    2 to 12\n"
        "bounds        1 to 5\n",
        "",
    )


@pytest.mark.parametrize("command", ["info", "solve"])
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            PLAN + "big: x - 1e12 y <= 0;",
            "coefficients range from 1 to 1e+12 in size (1e+12 is in row 'big')",
        ),
        (PLAN + "tiny: x - 1e-10 y <= 7;", "(1e-10 is in row 'tiny')"),
        (PLAN + "x <= 1e15;", "(1e+15 is on 'x')"),
        ("2 1\n1\n1\n1e10\n4 5\n", "(1e+10 is in row 'r1')"),
    ],
)
def test_extreme_numbers_get_a_warning_that_says_where(run, command, model, message):
    assert message in run(model, command, "model")[2]


@pytest.mark.parametrize("arguments", ["solve model --explain", "trace model", "info model"])
def test_no_command_lets_a_name_steer_the_terminal(run, arguments):
    model = MPS.replace("BAKERY", "\x1b[0m").replace("buns", "\x1b[2J").replace("flour", "\x07")
    out = run(model.replace("  12", " -12"), *arguments.split())[1]
    assert out.replace("\n", "").isprintable() and "\\x1b[" in out


PICK = "max: 3x + 2y; x + y <= 2; int x, y;"


def test_solutions_lists_the_best_first(run, tmp_path):
    code, out, _ = run(PICK, "model", "--solutions", "2", "-o", "best.sol")
    assert code == 0 and out.endswith(
        "solutions   2\n\nsolution 1: objective 6\nx  2\ny  0\n"
        "\nsolution 2: objective 5\nx  1\ny  1\n"
    )
    assert (tmp_path / "best.sol").read_text().endswith("x 2.0\ny 0.0\n")


@pytest.mark.parametrize(
    ("model", "arguments", "code", "values"),
    [
        (PICK, "--solutions 99", 0, [6, 5, 4, 3, 2, 0]),
        (PICK, "--within 2", 0, [6, 5, 4]),
        (INFEASIBLE, "--solutions 2", 3, []),
        (UNBOUNDED, "--solutions 2", 4, []),
    ],
)
def test_solutions_as_json(run, model, arguments, code, values):
    found, out, _ = run(model, "model", "--json", *arguments.split())
    assert (found, [entry["objective"] for entry in strict_json(out)["solutions"]]) == (
        code,
        values,
    )


def test_solutions_show_their_tie_breaks(run):
    arguments = (FOLDER / "multi_objective.lp").read_text(), "model", "--solutions", "1"
    assert "solution 1: objective 10, then 31\n" in run(*arguments)[1]
    assert strict_json(run(*arguments, "--json")[1])["solutions"][0]["tie_breaks"] == [31]


def test_an_interrupted_list_keeps_what_it_has(run, monkeypatch):
    def solutions(problem, **_):
        yield Result(Status.OPTIMAL, 6.0, np.array([2.0, 0.0]), 6.0)
        raise KeyboardInterrupt

    monkeypatch.setitem(vars(fastilp), "solutions", solutions)
    code, out, _ = run(PICK, "model", "--solutions", "5")
    assert code == 130 and "interrupted" in out and "solution 1: objective 6" in out


def test_gap_and_tolerance_reach_the_solver(run, monkeypatch):
    solve, seen = fastilp.solve, {}
    monkeypatch.setattr(
        fastilp, "solve", lambda p, **given: seen.update(given) or solve(p, **given)
    )
    assert run(PICK, "model", "--absolute-gap", "2.5", "--tolerance", "1e-8")[0] == 0
    assert (seen["absolute_gap"], seen["tolerance"]) == (2.5, 1e-8)


@pytest.mark.parametrize("model", [MPS, CPLEX, LPSOLVE, LESSON], ids=["mps", "lp", "lp_solve", "i"])
def test_a_solve_loads_no_heavy_package_and_no_writer(run, model):
    run(model, "model")  # the first solve may have to compile
    command = [sys.executable, "-X", "importtime", "-m", "fastilp", "model"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition(" ")[2] for line in log.splitlines()}
    assert "fastilp.cli.solve" in loaded
    assert not loaded & {"numba", "scipy", "rich", "fastilp.formats._write"}
