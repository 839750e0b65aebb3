import json
import os
import pty
import re
import subprocess
import sys
import tarfile
from contextlib import suppress
from pathlib import Path

import pytest

import fastilp
import grader
from grader.views.words import duration
from tests.grader.submissions import APPENDIX, in_python


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(grader.__file__).parent.parent))


def test_the_main_job_passes_and_the_grader_itself_loads_no_solver(tmp_path):
    program = (
        "import sys; from grader.commands import main\n"
        "status = main(['problems/', '--json', '-'])\n"
        "assert not {'numba', 'scipy'} & set(sys.modules); sys.exit(status)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (run,) = json.loads(done.stdout)["runs"]
    assert (run["solver"], run["score"], run["passed"], run["total"]) == (
        "fastilp",
        5596556,
        20,
        20,
    )
    assert run["seconds"] == pytest.approx(sum(problem["seconds"] for problem in run["problems"]))
    assert "20/random-5" in done.stderr
    assert "\x1b" not in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_what_a_built_in_needs_to_load_is_outside_the_memory_limit(grade, small):
    assert grade("small", "--solver", "textbook", "--memory-limit", "15").status == 0


def test_a_terminal_gets_a_progress_bar_and_word_of_a_compilation(small, write, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    solver = write("s.py", in_python("kernel()", "import numba\nkernel = numba.njit(lambda: 1)"))
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "grader", "small", "--solver", solver]
    with subprocess.Popen(words, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        screen = b""
        with suppress(OSError):
            while data := os.read(ours, 4096):
                screen += data
    os.close(ours)
    assert process.returncode == 0
    assert b"0/4" in screen
    assert screen.count(b"compiling kernels") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "nowhere: no such folder"),
        (["small/2/appendix-b/i"], "is a file"),
        (["empty"], "holds no problems"),
        (["--solver", "fastlip"], "Did you mean fastilp?"),
        (["--solver", "absent.c"], "no such file"),
        (["--solver", "absent:intopt"], "no module named absent"),
        (["--solver", "empty"], "no .c or .py file"),
        (["--solver", "small/2/appendix-b/i"], "must end in .c or .py"),
        (["--submission", "absent"], "no such file or folder"),
        (["--share", "absent"], "no such file or folder"),
        (["--skip-unchanged"], "needs the earlier results"),
        (["--only", "2/append"], "no such problem"),
        (["-t", "nan"], "above 0"),
        (["--repeat", "0"], "above 0"),
        (["--json", "nowhere/r.json"], "no folder nowhere"),
        (["--json", "same", "--leaderboard", "./same"], "two different files"),
        (["--leaderboard", "small/2/appendix-b/i"], "cannot be used as a leaderboard"),
        (["--name", "x", "--solver", "textbook", "--solver", "fastilp"], "exactly one solver"),
        (["generate", "new", "--sizes", "9-3"], "rising sizes"),
        (["leaderboard", "absent.db"], "no such file"),
        (["show", "small/2/appendix-b/i"], "not a grader's report"),
    ],
)
def test_bad_usage_names_its_cause(command, small, words, message):
    (small.parent / "empty").mkdir()
    result = command(*words)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_the_examples_can_be_copied_out(command, tmp_path):
    assert command("examples", "mine").status == 0
    names = sorted(path.name for path in (tmp_path / "mine").iterdir())
    assert names == ["example.c", "example.py", "intopt.h"]


def test_submissions_with_one_name_are_told_apart(grade, write, small):
    paths = [write(f"{student}/s.py", "raise SystemExit") for student in ("ann", "bo")]
    result = grade(*APPENDIX, *(f"--solver={path}" for path in [*paths, "./ann/s.py"]))
    assert sorted(result.runs) == paths


@pytest.mark.parametrize("solver", ["s.py", "fastilp"])
def test_a_worker_imports_only_what_it_uses(grade, write, small, monkeypatch, solver):
    fastilp.intopt([[1]], [1], [1])  # so that there is nothing left to compile
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    write("s.py", in_python(""))
    result = grade(*APPENDIX, "--solver", solver, "--show-output")
    imported = set(re.findall(r"(?m)\| +(\w+)[\w.]*$", result.err))
    assert (result.status, "numpy" in imported) == (0, True)
    assert not imported & {"numba", "scipy", "rich"}
    assert solver == "fastilp" or "fastilp" not in imported


def test_durations_have_three_digits():
    times = [4.2e-8, 9.996e-7, 1.234e-5, 0.1234, 0.9996, 1234.0]
    assert list(map(duration, times)) == [
        "42 ns",
        "1.00 µs",
        "12.3 µs",
        "123 ms",
        "1.00 s",
        "1,234 s",
    ]


@pytest.mark.parametrize(
    ("archive", "count"),
    [("course-lp", 300), pytest.param("course", 5412, marks=pytest.mark.sweep)],
)
def test_the_course_s_own_sets(grade, data, tmp_path, archive, count):
    with tarfile.open(data / f"{archive}.tar.gz") as files:
        files.extractall(tmp_path / archive, filter="data")
    assert grade(archive).verdicts == ["pass"] * count
