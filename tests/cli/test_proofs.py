import json
import signal
from pathlib import Path

import pytest

from fastilp._engines.exact.tree.search import Search
from fastilp.cli import main

THIRD = "max: x; wood: 3 x + 3 y <= 7; y >= 0.5; int y;"  # 4/3 at (4/3, 1)
PROVE = "solve model.lp --prove proof.vipr"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, model=THIRD):
        Path("model.lp").write_text(model)
        return main(command.split()), "".join(capsys.readouterr())

    return run


def test_prove_and_check(run):
    code, out = run(PROVE)
    assert code == 0 and "proved      the optimum is 4/3" in out and "x  1.33333333333" in out
    assert run("check model.lp proof.vipr") == (0, "The certificate holds: the optimum is 4/3.\n")
    code, out = run("check proof.vipr")
    assert code == 0 and "No model was given" in out
    code, out = run("check model.lp proof.vipr", THIRD.replace("7", "8"))
    assert code == 1 and "does not hold" in out and "'wood'" in out
    assert json.loads(run(f"{PROVE} --json")[1])["exact_objective"] == "4/3"


def test_other_outcomes(run):
    assert run(PROVE, "max: x; c: -x <= 1;")[0] == 4 and not Path("proof.vipr").exists()
    assert "cannot hold the ray" in run(PROVE, "max: x; c: -x <= 1;")[1]
    infeasible = "max: x; c: 2 x = 1; int x;"
    assert run(PROVE, infeasible)[0] == 3
    assert "is infeasible" in run("check model.lp proof.vipr", infeasible)[1]
    assert run(f"{PROVE} --node-limit 0")[0] == 5


def test_ctrl_c_leaves_a_certificate_of_the_bound(run, monkeypatch):
    model, step = "max: 5 x + 4 y; c: 7 x + 6 y <= 17; int x, y;", Search.step

    def interrupted(search):
        step(search)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Search, "step", interrupted)
    code, out = run(PROVE, model)
    assert code == 130 and "no solution beats 12" in out
    assert "holds: no solution beats 12" in run("check model.lp proof.vipr", model)[1]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{PROVE} --gap 0.1", "cannot be combined with --gap"),
        (f"{PROVE} -o proof.vipr", "a file of its own"),
        ("solve model.lp --prove model.lp", "overwrite the model"),
        ("solve model.lp --prove missing/proof.vipr", "folder is missing"),
        ("check model.lp missing.sol", "No such file"),
        ("check model.lp model.lp", "model.lp, line 1"),
        ("check model.lp", "a solution needs its model"),
    ],
)
def test_bad_commands(run, command, message):
    code, out = run(command)
    assert code == 2 and message in out


@pytest.mark.parametrize("name", ["answer.sol", "answer.json", "intopt.sol", "answer.sol.gz"])
def test_our_own_solution_files_hold(run, name):
    run(f"solve model.lp -o {name}")
    code, out = run(f"check model.lp {name}")
    assert code == 0 and "objective   1.33333333333333" in out
    code, out = run(f"check model.lp {name}", THIRD.replace("7", "6.5"))
    assert code == 1 and out.split()[-3:] == ["row", "wood", "0.5"]
