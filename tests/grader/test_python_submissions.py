import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import grader.grading
from grader.solvers import EXAMPLES
from tests.grader.submissions import APPENDIX, in_python

DAEMON = """
    import subprocess
    child = subprocess.Popen(["sleep", "600"], start_new_session=%r)
    open(%r, "w").write(f"{os.getpid()} {child.pid}\\n")
"""


def test_the_example_passes_the_bundled_problems(grade):
    result = grade("--solver", EXAMPLES / "example.py")
    assert (result.status, result.run["passed"]) == (0, 20)


@pytest.mark.parametrize(
    ("body", "options", "verdict", "words"),
    [
        ("return 14.0, [4, 5]", [], "wrong_answer", "feasible, but not optimal"),
        ("return", [], "wrong_answer", "got None"),
        ("return 16", [], "bad_solution_vector", "x must be 2 numbers"),
        ("while len(c) == 2: time.sleep(1)", ["-t", "0.05"], "time_limit", "ran out"),
        ("1 / 0", [], "crash", "ZeroDivisionError"),
        ("sys.exit(3)", [], "crash", "SystemExit: 3"),
        ("np.ones(2**50)", [], "memory_limit", "Unable to allocate"),
        ("len(c) == 2 and np.ones(2**24)", ["--memory-limit", "100"], "memory_limit", "100 MB"),
        (
            "print('z = 1\\n' * 10**5, input); a[:] = a; os.write(2, b'\\xff')",
            [],
            "pass",
            "all pass",
        ),
        ("oops(", [], "compile_error", "SyntaxError"),
    ],
)
def test_verdicts(grade, write, small, body, options, verdict, words):
    result = grade(*APPENDIX, "--solver", write("s.py", in_python(body)), *options)
    assert result.verdicts == [verdict]
    assert words in result.out
    assert "runner" not in result.out


def test_a_run_stops_at_its_first_failure_unless_told_to_keep_going(grade, write, small):
    solver = write("s.py", in_python("if b[0] == -3: os.abort()"))
    stopped = grade("small", "--solver", solver)
    assert (stopped.verdicts, stopped.run["score"], stopped.run["total"]) == (
        ["pass", "crash"],
        4,
        4,
    )
    kept = grade("small", "--solver", solver, "--keep-going")
    assert (kept.verdicts, kept.run["score"]) == (["pass", "crash", "pass", "pass"], 28)


def test_a_wrong_answer_comes_before_a_later_endless_loop(grade, write, small):
    solver = write("s.py", in_python("if b[0] == -3: time.sleep(600)\nreturn 0, b"))
    assert grade("small", "--solver", solver).verdicts == ["wrong_answer"]


def test_the_time_limit_is_shared_by_all_problems(grade, write, small):
    solver = write("s.py", in_python("time.sleep(0.4 * (b[0] != 25))"))
    result = grade("small", "--solver", solver, "-t", "1", "--keep-going")
    assert result.last["verdict"] == "time_limit"
    assert result.run["passed"] <= 2


def test_a_problem_limit_leaves_time_for_the_rest(grade, write, small):
    solver = write("s.py", in_python("if b[0] == 4: time.sleep(600)"))
    result = grade("small", "--solver", solver, "--problem-limit", "1", "--keep-going")
    assert result.verdicts == ["time_limit", "pass", "pass", "pass"]


def test_compilation_is_outside_the_time_limit(grade, write, small):
    preamble = """
        def compile_slowly(done=[]):
            from numba.core.compiler_lock import global_compiler_lock
            with global_compiler_lock:
                done.append(done or time.sleep(2.0))
        import numba
    """
    solver = write("s.py", in_python("compile_slowly()", preamble))
    result = grade(*APPENDIX, "--solver", solver, "-t", "1")
    assert result.verdicts == ["pass"]


def test_replacing_the_clock_does_not_change_the_time(grade, write, small):
    preamble = "time.perf_counter = time.perf_counter_ns = time.monotonic = lambda: 0"
    solver = write("s.py", in_python("time.sleep(0.02)", preamble))
    assert grade(*APPENDIX, "--solver", solver).run["seconds"] >= 0.02


def test_a_time_far_below_what_the_grader_saw_is_not_believed(grade, write, small):
    preamble = "sys.modules['grader.runner.host'].perf_counter_ns = lambda: 0"
    solver = write("s.py", in_python("time.sleep(2 * (len(c) == 2))", preamble))
    assert grade(*APPENDIX, "--solver", solver).run["seconds"] > 0


def test_each_repeat_has_a_new_process(grade, write, small):
    body = "time.sleep(0.02 * (b[0] not in seen)); seen.add(b[0])"
    solver = write("s.py", in_python(body, "seen = set()"))
    result = grade(*APPENDIX, "--solver", solver, "--repeat", "3")
    least, middle, most = sorted(result.last["samples"])
    assert least >= 0.02
    assert (result.run["seconds"], result.run["spread"]) == (middle, [least, most])
    assert "Median of 3" in result.out


def test_a_failure_in_a_later_repeat_counts(grade, write, small, tmp_path):
    mark = str(tmp_path / "mark")
    solver = write("s.py", in_python(f"if b[0] == -3: os.mkdir({mark!r})"))
    result = grade("small", "--solver", solver, "--repeat", "2")
    assert (result.verdicts, result.run["score"]) == (["pass", "crash"], 4)


def test_functions_in_modules_and_with_the_c_signature(grade, write, small, monkeypatch, tmp_path):
    source = """
        def like_c(m, n, a, b, c, x):
            assert (len(a), len(a[0]), len(b), len(c), len(x)) == (m + n, n + 1, m + n, 3, 5)
            x[0], x[1] = 4, 6
            return 16
    """
    write("library.py", source)
    monkeypatch.syspath_prepend(tmp_path)
    result = grade(*APPENDIX, "--solver", "library:like_c", "--solver", "library.py:absent")
    assert result.runs["library:like_c"]["passed"] == 1
    assert "no function absent" in result.runs["library.py:absent"]["problems"][0]["message"]


def test_a_submission_works_in_its_own_folder_and_is_not_told_of_the_set(grade, write, small):
    body = "open('junk', 'w'); print(sys.orig_argv, os.getcwd(), 'marker')"
    result = grade(*APPENDIX, "--solver", write("s.py", in_python(body)), "--show-output")
    assert "marker" in result.err
    assert "small" not in result.err
    assert sorted(path.name for path in small.parent.iterdir()) == ["report.json", "s.py", "small"]


def test_a_file_beside_a_submission_can_be_imported_but_shadows_no_library(grade, write, small):
    write("class/colorsys.py", "raise SystemExit")
    write("class/_helper.py", "import colorsys")
    write("class/ann.py", in_python("", "import _helper"))
    result = grade(*APPENDIX, "--solver", "class")
    assert [(name, run["passed"]) for name, run in result.runs.items()] == [
        ("ann.py", 1),
        ("colorsys.py", 0),
    ]


def test_the_grader_s_own_error_spoils_no_other_run(grade, small, monkeypatch):
    judge, faults = grader.grading.judge, [ArithmeticError("ours")]

    def judge_badly_once(*arguments):
        if faults:
            raise faults.pop()
        return judge(*arguments)

    monkeypatch.setattr(grader.grading, "judge", judge_badly_once)
    result = grade("small", "--solver", "example-python", "--solver", "textbook")
    assert result.runs["example-python"]["problems"][0]["verdict"] == "grader_error"
    assert result.runs["textbook"]["passed"] == 4


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def all_ended(pid_file):
    for pid in pid_file.read_text().split():
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE:
                return False
    return True


@pytest.mark.parametrize(
    ("body", "new_session"),
    [
        ("", sys.platform == "linux"),
        ("if len(c) == 2: os.kill(os.getppid(), 9); time.sleep(600)", False),
    ],
)
def test_children_end_with_the_submission(grade, write, small, tmp_path, body, new_session):
    solver = write("s.py", in_python(body, DAEMON % (new_session, str(tmp_path / "pids"))))
    assert grade(*APPENDIX, "--solver", solver).verdicts == ["crash" if body else "pass"]
    eventually(lambda: all_ended(tmp_path / "pids"))


@pytest.mark.parametrize(("signal", "status"), [(2, 130), (9, -9)])
def test_a_submission_ends_with_the_grader(write, small, tmp_path, monkeypatch, signal, status):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES.parent.parent))
    pids = tmp_path / "pids"
    solver = write("s.py", in_python("time.sleep(600)", DAEMON % (False, str(pids))))
    # A test run in the background inherits an ignored SIGINT.
    program = "import runpy, signal; signal.signal(2, signal.default_int_handler)\n"
    program += "runpy.run_module('grader', run_name='__main__')"
    with subprocess.Popen([sys.executable, "-c", program, "small", "--solver", solver]) as process:
        eventually(lambda: pids.exists() and pids.read_text().endswith("\n"))
        process.send_signal(signal)
    assert process.returncode == status
    eventually(lambda: all_ended(pids))
