import gzip
import io
import json
import subprocess
import sys

import numpy as np
import pytest

import fastilp
from fastilp import Result, Status
from fastilp.cli import main
from fastilp.formats._solution import read_solution
from tests.formats.support import CPLEX, LPSOLVE, MPS, assert_same_model
from tests.formats.test_real_files import FOLDER

LESSON = "2 2\n1 2\n-0.5 1\n3 1\n4 18\n"  # 16 at (4, 6)
INFEASIBLE = "1 1\n1\n1\n-1\n"
UNBOUNDED = "1 1\n1\n-1\n1\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, with ``model`` as the file of that name."""
    monkeypatch.chdir(tmp_path)

    def run(model, *arguments):
        (tmp_path / "model").write_text(model, encoding="utf-8")
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("arguments", ["--help", "--version", "solve --help", "convert --help"])
def test_help_and_version_load_neither_numba_nor_scipy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fastilp", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "fastilp" in done.stdout and "fastilp.cli" in done.stderr
    assert "numba" not in done.stderr and "scipy" not in done.stderr


@pytest.mark.parametrize("model", [MPS, CPLEX, LPSOLVE])
def test_solve_prints_status_objective_and_named_values(run, model):
    code, out, err = run(model, "solve", "model")
    lines = [line.split() for line in out.splitlines()]
    assert (code, err) == (0, "")
    assert lines[:2] == [["status", "optimal"], ["objective", "18.5"]]
    assert lines[-2:] == [["buns", "5"], ["tea", "-1"]]


def test_a_large_model_lists_its_zeros_only_on_request(run):
    model = "min: " + " + ".join(f"v{j}" for j in range(60)) + "; v7 >= 2;"
    assert run(model, "solve", "model")[1].endswith("v7  2\n(59 more at 0; --all shows them)\n")
    assert run(model, "solve", "model", "--all")[1].endswith("v59  0\n")


def test_standard_input_may_be_compressed(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(MPS.encode()))))
    assert strict_json(run("", "solve", "-", "--json")[1])["objective"] == 18.5


def test_json_of_a_relaxation_has_duals(run):
    code, out, err = run(
        "max: 3x; c: 2x <= 3; int x;", "solve", "model", "--relax", "--json", "--log"
    )
    report = strict_json(out)
    assert (code, report["format_version"], report["status"]) == (0, 1, "optimal")
    assert (report["variables"], report["duals"]) == ({"x": 1.5}, {"c": 1.5})
    assert "optimal" in err


@pytest.mark.parametrize(
    ("model", "code", "answer"),
    [
        (LESSON, 0, "z = 16.0\nx0 = 4.0\nx1 = 6.0\n"),
        (INFEASIBLE, 3, "z = nan\n"),
        (UNBOUNDED, 4, "z = inf\n"),
    ],
)
def test_the_course_answer_and_the_exit_code(run, tmp_path, model, code, answer):
    assert run(model, "solve", "model", "--sol") == (code, answer, "")
    report = strict_json(run(model, "solve", "model", "--json", "-o", "intopt.sol")[1])
    assert report["objective"] == (16 if code == 0 else None)
    assert (tmp_path / "intopt.sol").read_text() == answer


def test_solution_files(run, tmp_path):
    run(MPS, "solve", "model", "-o", "best.sol")
    assert (tmp_path / "best.sol").read_text().splitlines() == [
        "# fastilp solution, format 1",
        "# Status = optimal",
        "# Objective value = 18.5",
        "buns 5.0",
        "tea -1.0",
    ]
    run(MPS, "solve", "model", "-o", "best.json")
    assert strict_json((tmp_path / "best.json").read_text())["variables"] == {"buns": 5, "tea": -1}


@pytest.mark.parametrize(
    ("status", "code"),
    [("time_limit", 5), ("node_limit", 5), ("interrupted", 130), ("numerical_error", 1)],
)
def test_an_early_end_shows_the_best_point_and_never_claims_infeasible(
    run, monkeypatch, status, code
):
    result = Result(Status(status), 8.0, np.array([0.0, 4.0]), 16.0)
    monkeypatch.setattr(fastilp, "solve", lambda problem, **options: result)
    found, out, _ = run(LESSON, "solve", "model")
    assert found == code and "bound       16 (gap 100%)" in out and "x1  4" in out
    result.objective = result.x = None
    _, out, err = run(LESSON, "solve", "model", "--sol")
    assert out == "" and status in err


def test_explain_names_the_conflict(run):
    model = "min: x; low: x + y >= 3; high: x + y <= 2; spare: x <= 9;"
    code, out, _ = run(model, "solve", "model", "--explain")
    assert code == 3 and "low" in out and "high" in out and "spare" not in out
    assert "high" in str(
        strict_json(run(model, "solve", "model", "--explain", "--json")[1])["conflict"]
    )


def test_a_name_cannot_steer_the_terminal(run):
    out = run(MPS.replace("buns", "\x1b[2J"), "solve", "model")[1]
    assert "\x1b" not in out and "\\x1b[2J" in out


def test_a_warning_is_one_plain_line(run):
    code, _, err = run("x; x <= 1;", "solve", "model")
    assert (
        code == 0 and err.startswith("fastilp: warning: model, line 1: ") and err.count("\n") == 1
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "COMMAND"),
        ("solve missing", "missing: No such file"),
        ("solve model --format mps", "model, line 1: "),
        ("solve model --time-limit nan", "--time-limit: must be a number"),
        ("solve model --threads 0", "--threads: must be a whole number of at least 1"),
        ("solve model -o model", "would overwrite the model"),
        ("solve model -o nowhere/a.sol", "folder is missing"),
        ("convert model out.txt", "give the format"),
        ("convert model -", "--to"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, arguments, message):
    code, out, err = run(LESSON, *arguments.split())
    assert (code, out) == (2, "") and message in err


def test_convert(run):
    assert run(MPS, "convert", "model", "a.lp.gz") == (0, "", "")
    assert_same_model(fastilp.read("a.lp.gz"), fastilp.read("model"))


def test_convert_drops_names_only_on_request(run):
    model = "max: a + 2b; a + b <= 3; int a, b;"
    assert run(model, "convert", "model", "i")[0] == 2
    arguments = ["convert", "model", "-", "--to", "course", "--drop-names"]
    assert run(model, *arguments) == (0, "1 2\n1 2\n1 1\n3\n", "")


def test_warmup_calls_the_library(run, monkeypatch):
    calls = []
    monkeypatch.setitem(vars(fastilp), "warmup", lambda **options: calls.append(options))
    assert run("", "warmup")[0] == 0 and calls == [{"log": True}]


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
        '{"x": 2.0000001, "y": 1}',
        "z = 8.0\nx = 2.0\ny = 1.0\n",
        "solution status: optimal\nobjective value: 8\nx   2 \t(obj:3)\ny   1 \t(obj:2)\n",
        "Optimal - objective value 8\n   0 x   2   0\n   1 y   1   0\n",
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 8\n"
        "# Columns 2\nx 2\ny 1\n# Rows 2\nwood 5\nglue 5\n",
    ],
    ids=["ours and Gurobi's", "json", "plain json", "course", "SCIP", "CBC", "HiGHS"],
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
        ("x 1\nw 1", 2, "start, line 2: the model has no variable 'w'"),
        ("x 1,5", 2, "comma"),
        ("x 1\nx 2", 2, "two values"),
        ("# Status = infeasible", 2, "holds no solution"),
        ('{"x": null}', 2, "expected a number"),
        ('{"x": ', 2, "not valid JSON"),
    ],
)
def test_a_bad_start_is_explained(run, tmp_path, start, code, message):
    (tmp_path / "start").write_text(start)
    found, _, err = run(PLAN + "int x;", "model", "--start", "start")
    assert found == code and message in err


def test_a_saved_solution_is_a_start_whatever_its_names(run):
    model = MPS.replace("buns", "\x1b[2J").replace("tea", "#te")
    run(model, "model", "-o", "best.sol")
    assert read_solution("best.sol", fastilp.read("model")).tolist() == [5, -1]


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
