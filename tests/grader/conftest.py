import csv
import io
import json
import shutil
import subprocess
import sys
from contextlib import ExitStack
from textwrap import dedent
from types import SimpleNamespace

import pytest

from grader.commands import main
from grader.sets import bundled_folder
from tests.processes import ROOT

SMALL = ["2/appendix-b", "2/infeasible", "3/unbounded", "4/random"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("CFLAGS", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def small(tmp_path):
    """The folder "small", with four bundled problems worth 32 points."""
    for name in SMALL:
        shutil.copytree(bundled_folder() / name, tmp_path / "small" / name)
    return tmp_path / "small"


@pytest.fixture
def command(capsys):
    """Run the command line in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def grade(command, tmp_path):
    """Grade, and add the report. ``verdicts`` and ``last`` are those of the best run."""

    def run(*words):
        result = command(*words, "--json", tmp_path / "report.json")
        result.report = json.loads((tmp_path / "report.json").read_text())
        result.runs = {run["solver"]: run for run in result.report["runs"]}
        result.run = result.report["runs"][0]
        result.verdicts = [problem["verdict"] for problem in result.run["problems"]]
        result.last = result.run["problems"][-1]
        return result

    return run


@pytest.fixture
def gradebook(command):
    """Return the rows of board.db's CSV, by name."""

    def read(*words):
        text = command("leaderboard", "board.db", "--csv", "-", *words).out.removeprefix("\ufeff")
        rows = list(csv.DictReader(io.StringIO(text)))
        assert len(rows) == len({row["name"] for row in rows})
        return {row["name"]: row for row in rows}

    return read


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start the grader as a process of its own, which is killed when the test ends."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    # A test run in the background inherits an ignored SIGINT.
    program = "import runpy, signal; signal.signal(2, signal.default_int_handler)\n"
    program += "runpy.run_module('grader', run_name='__main__')"
    with ExitStack() as processes:

        def run(*words):
            command = [sys.executable, "-c", program, *words]
            process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
            processes.enter_context(process)
            processes.callback(process.kill)
            return process

        yield run


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(dedent(text), encoding="utf-8")
        return name

    return write_file
