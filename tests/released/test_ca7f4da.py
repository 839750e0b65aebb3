"""What release ca7f4da offered and wrote must keep working. Never regenerate its files."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastilp
from fastilp.cli import main
from tests.released import surface

STORED = Path(__file__).parent / "ca7f4da"
RELEASED = json.loads((STORED / "surface.json").read_text())


@pytest.fixture
def objects():
    return pickle.loads((STORED / "objects.pickle").read_bytes())


def accepts_old_calls(old, new):
    """Whether each old parameter has its place and default, and each new one is optional."""
    by_position = [p for p in old if p[1].startswith("POSITIONAL")]
    added = [p for p in new if p not in old]
    return (
        new[: len(by_position)] == by_position
        and all(p in new for p in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_every_public_name_keeps_its_signature_or_value():
    now = surface.names()
    assert [name for name in RELEASED["names"] if name not in now] == []
    for name, old in RELEASED["names"].items():
        if isinstance(old, list):
            assert accepts_old_calls(old, now[name]), name
        elif old is not None:
            assert now[name] == old, name


def test_every_flag_is_still_accepted():
    assert set(RELEASED["flags"]) - set(surface.flags()) == set()


def test_pickled_problems_open_and_solve(objects):
    dense, sparse = objects["dense"], objects["sparse"]
    assert (dense.name, dense.variable_names, dense.row_names) == ("course", ("x", "y"), ("a", "b"))
    assert np.array_equal(sparse.A.toarray(), dense.A)
    assert fastilp.solve(dense).objective == 17
    assert fastilp.solve(sparse).objective == 7


def test_a_pickled_result_opens_whole(objects):
    result = objects["result"]
    assert (result.status, result.objective) == ("optimal", 17)
    assert result.x == pytest.approx([4, 6])
    assert result.statistics.seconds() == result.seconds
    assert result.duals == pytest.approx([10 / 7, 4 / 7])
    assert "optimal" in repr(pickle.loads(pickle.dumps(result)))  # reads every field
    assert fastilp.solve(objects["dense"].relaxed(), start=result).iterations <= 2


def test_a_pickled_model_can_be_read_changed_and_solved(objects):
    model, solution = objects["model"], objects["solution"]
    assert solution.objective == model.solve().objective == 13
    assert "optimal" in repr(solution)
    assert solution.statistics.seconds() == solution.seconds
    z = model.variable("z", upper=2)
    model.add(z <= 1)
    model.maximize(model.objective + z)
    assert model.solve().objective == 14


def test_the_json_of_a_solve_keeps_its_fields(objects, tmp_path, capsys):
    fastilp.write(objects["dense"], tmp_path / "course.lp")
    assert main(["solve", str(tmp_path / "course.lp"), "--json"]) == 0
    old, new = json.loads((STORED / "solve.json").read_text()), json.loads(capsys.readouterr().out)
    for field in old.keys() - {"seconds", "nodes", "iterations"}:
        assert new[field] == old[field]
    assert old.keys() <= new.keys()


@pytest.mark.parametrize(
    ("command", "file"), [("show", "report.json"), ("leaderboard", "leaderboard.sqlite")]
)
def test_the_graders_files_open(command, file, tmp_path):
    copy = shutil.copy(STORED / file, tmp_path)
    shown = subprocess.check_output([sys.executable, "-m", "grader", command, copy], text=True)
    assert "fastilp" in shown
    assert "3/3" in shown


def test_a_pyperf_run_opens(capsys):
    pytest.importorskip("pyperf")
    from perf import compare

    assert compare.main([str(STORED / "pyperf.json")] * 2) == 0
    assert "intopt_5" in capsys.readouterr().out
