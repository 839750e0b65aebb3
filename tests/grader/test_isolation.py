"""What a submission can reach, tried on files and a loopback server that the tests set up."""

import json
import os
import re
import socket
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tests.grader.submissions import APPENDIX, HOST, in_c, in_python, needs_compiler, needs_sandbox

MODES = ["off", pytest.param("require", marks=needs_sandbox)]
PROBE = """
    import json, socket
    from pathlib import Path
    def works(code):
        try:
            return bool(eval(code))
        except OSError:
            return False
    print("PROBE", json.dumps({name: works(code) for name, code in %r.items()}))
"""


def reached(result):
    """Return the names of what a probe could do."""
    tried = json.loads(re.search(r"PROBE (.*)", result.err)[1])
    return {name for name, worked in tried.items() if worked}


@pytest.mark.parametrize("mode", MODES)
def test_what_a_submission_can_reach(grade, write, small, tmp_path, monkeypatch, mode):
    monkeypatch.setenv("TEACHER_S_SETTING", "1")
    os.makedirs("class/bo")
    grade(*APPENDIX, "--solver", "class", "--leaderboard", "board.db")
    write("class/bo/notes.txt", "bo's")
    write("private.txt", "the teacher's")
    files = ["small/2/appendix-b/intopt.sol", "board.db", "report.json", "class/bo/notes.txt"]
    with socket.create_server(("127.0.0.1", 0)) as server:
        tries = {f: f"Path({str(tmp_path / f)!r}).read_bytes()" for f in [*files, "private.txt"]}
        tries["network"] = f"socket.create_connection({server.getsockname()}, 5)"
        tries["write"] = f"Path({str(tmp_path / 'planted')!r}).write_text('x')"
        tries["setting"] = "os.environ.get('TEACHER_S_SETTING')"
        tries["scratch"] = "Path('mine').write_text('x')"
        write("class/ann/intopt.py", in_python("", PROBE % tries))
        words = *APPENDIX, "--solver", "class", "--leaderboard", "board.db", "--show-output"
        result = grade(*words, "--sandbox", mode)
        assert reached(result) == (set(tries) if mode == "off" else {"scratch"})
        assert result.runs["ann"]["isolation"] == ("none" if mode == "off" else "bubblewrap")
        if mode == "require":  # the secrets stay hidden even in a folder that is shared
            assert reached(grade(*words, "--share", tmp_path)) == {"scratch", "private.txt"}


@needs_sandbox
@needs_compiler
def test_the_compiler_cannot_read_the_answers(grade, write, small):
    source = in_c(f'double\n#include "{small}/2/infeasible/intopt.sol"\n;')
    result = grade(*APPENDIX, "--solver", write("s.c", source))
    assert result.verdicts == ["compile_error"]
    assert "No such file" in result.last["message"]


@needs_sandbox
@pytest.mark.parametrize(
    ("variable", "folder", "cache"),
    [
        ("FASTILP_CACHE_DIR", "cache/fastilp", "Path(os.environ['FASTILP_CACHE_DIR'])"),
        ("XDG_CACHE_HOME", "cache", "Path.home() / '.cache/fastilp'"),
    ],
)
def test_fastilp_s_cache_can_be_read_but_not_written(
    grade, write, small, monkeypatch, variable, folder, cache
):
    monkeypatch.setenv(variable, folder)
    write("cache/fastilp/kernel", "code")
    package = "Path(sys.modules['grader'].__file__)"
    tries = {
        "read": f"({cache} / 'kernel').read_text()",
        "change": f"({cache} / 'kernel').write_text('x')",
        "add": f"({cache} / 'new').write_text('x')",
        "installation": f"os.access({package}.parent.parent / 'fastilp', os.W_OK)",
    }
    solver = write("s.py", in_python("", PROBE % tries))
    assert reached(grade(*APPENDIX, "--solver", solver, "--show-output")) == {"read"}


@pytest.mark.parametrize("mode", MODES)
def test_a_submission_that_imports_fastilp_finds_it_compiled(grade, write, small, mode):
    body = "answer = fastilp.intopt(a, b, c); assert 'numba' not in sys.modules; return answer"
    solver = write("s.py", in_python(body, "import fastilp"))
    assert grade("small", "--solver", solver, "--sandbox", mode).status == 0


@pytest.mark.parametrize("mode", MODES)
def test_nothing_survives_from_one_repeat_or_student_to_the_next(grade, write, small, mode):
    preamble = """
        import contextlib, tempfile
        places = [".", "..", os.path.expanduser("~"), tempfile.gettempdir()]
        places.append(os.path.dirname(__file__))
        for mark in [os.path.join(place, f"mark{k}") for k, place in enumerate(places)]:
            assert not os.path.exists(mark), mark
            with contextlib.suppress(OSError):
                open(mark, "w")
        assert os.path.exists("../mark1")
    """
    for name in ("ann", "bo"):
        write(f"class/{name}.py", in_python("", preamble))
    assert grade(*APPENDIX, "--solver", "class", "--repeat", "2", "--sandbox", mode).status == 0


@pytest.mark.parametrize("script", [None, "echo 'bwrap: no namespaces here' >&2; exit 1"])
def test_without_bubblewrap_it_says_so_once_unless_it_is_required(
    command, grade, gradebook, write, small, tmp_path, monkeypatch, script
):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    if script:
        os.chmod(write("bin/bwrap", f"#!/bin/sh\n{script}\n"), 0o755)
    cause = "no namespaces here" if script else "not installed"
    os.makedirs("class/bo")
    write("class/ann.py", in_python(""))
    refused = command(*APPENDIX, "--solver", "class", "--sandbox", "require")
    assert (refused.status, refused.out, cause in refused.err) == (2, "", True)
    result = grade(*APPENDIX, "--solver", "class", "--leaderboard", "board.db")
    assert (result.out.count(cause), result.run["passed"]) == (1, 1)
    assert gradebook()["ann.py"]["isolation"] == "none"


def test_a_submission_cannot_award_itself_a_verdict(grade, write, small):
    body = "raise host.Failure(host.Verdict('pass' if b[0] == 4 else 'grader_error'), 'trust me')"
    solver = write("s.py", in_python(body, HOST))
    result = grade("small", "--solver", solver, "--keep-going")
    assert (result.verdicts, result.run["score"]) == (["crash"] * 4, 0)


def daemon(tmp_path, new_session):
    """Return code that starts a child, whose command line names this test's folder."""
    command = ["sh", "-c", "sleep 600; true", f"{tmp_path}/daemon"]
    return f"import subprocess; subprocess.Popen({command}, start_new_session={new_session})"


def daemons(tmp_path):
    processes = psutil.process_iter(["cmdline"])
    return [p for p in processes if f"{tmp_path}/daemon" in (p.info["cmdline"] or [])]


def wait_until_ended(processes):
    deadline = time.monotonic() + 60
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.02)


@pytest.mark.parametrize(
    ("body", "new_session", "mode"),
    [
        ("", sys.platform == "linux", "off"),
        ("if len(c) == 2: os.kill(os.getppid(), 9); time.sleep(600)", False, "off"),
        pytest.param("", True, "require", marks=needs_sandbox),
    ],
)
def test_children_end_with_the_submission(grade, write, small, tmp_path, body, new_session, mode):
    solver = write("s.py", in_python(body, daemon(tmp_path, new_session)))
    result = grade(*APPENDIX, "--solver", solver, "--sandbox", mode)
    assert result.verdicts == ["crash" if body else "pass"]
    wait_until_ended(daemons(tmp_path))


@pytest.mark.parametrize("mode", MODES)
def test_a_submission_ends_with_a_killed_grader(start, write, small, tmp_path, mode):
    body = "print('asleep'); time.sleep(600)"
    solver = write("s.py", in_python(body, daemon(tmp_path, False)))
    grader = start("small", "--solver", solver, "--sandbox", mode, "--show-output")
    assert "asleep" in grader.stderr.readline()
    assert daemons(tmp_path)
    family = psutil.Process(grader.pid).children(recursive=True)
    grader.kill()
    wait_until_ended(family)
