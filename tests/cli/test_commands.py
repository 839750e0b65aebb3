import gzip
import io
import subprocess
import sys

import numpy as np
import pytest

import fastilp
from fastilp import Result, Status
from tests.cli.support import INFEASIBLE, LESSON, UNBOUNDED, strict_json
from tests.formats.support import CPLEX, LPSOLVE, MPS, assert_same_model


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
        ("solve model --tolerance 5", "tolerance must be"),
        ("solve model --solutions 2 --node-limit 0", "cannot be combined with --node-limit"),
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
