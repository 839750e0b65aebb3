"""The command as a process whose output cannot be written."""

import os
import subprocess
import sys

import pytest

from tests.formats.support import MPS

resource = pytest.importorskip("resource")


def fastilp(folder, arguments, prepare, unbuffered="", **streams):
    (folder / "model").write_text(MPS)
    return subprocess.run(
        [sys.executable, "-m", "fastilp", *arguments.split()],
        cwd=folder,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=prepare,
        text=True,
        timeout=400,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    )


def fill_the_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


@pytest.mark.parametrize(
    ("arguments", "unbuffered"),
    [("convert model - --to lp", ""), ("convert model - --to lp", "1"), ("--help", "1")],
)
def test_output_that_is_cut_short_is_an_error(tmp_path, arguments, unbuffered):
    with open(tmp_path / "out", "w") as out:
        done = fastilp(tmp_path, arguments, fill_the_disk, unbuffered, stdout=out)
    assert done.returncode == 2
    assert done.stderr == "fastilp: error: standard output: File too large\n"


def test_a_file_that_is_cut_short_leaves_the_old_one(tmp_path):
    (tmp_path / "old.lp").write_text("precious")
    done = fastilp(tmp_path, "convert model old.lp", fill_the_disk)
    assert (done.returncode, (tmp_path / "old.lp").read_text()) == (2, "precious")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model", "old.lp"]


def test_a_closed_standard_output_is_an_error_but_costs_no_solution(tmp_path):
    done = fastilp(tmp_path, "model -o best.sol", lambda: os.close(1))
    assert (done.returncode, done.stderr) == (2, "fastilp: error: standard output is closed\n")
    assert "buns 5.0" in (tmp_path / "best.sol").read_text()
    assert fastilp(tmp_path, "convert model a.lp", lambda: os.close(1)).returncode == 0


def test_a_pipe_that_nobody_reads_ends_the_command_quietly(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = fastilp(tmp_path, "info model", None, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


def test_a_closed_standard_error_keeps_messages_out_of_the_answer(tmp_path):
    done = fastilp(tmp_path, "missing.lp", lambda: os.close(2))
    assert (done.returncode, done.stdout) == (2, "")
