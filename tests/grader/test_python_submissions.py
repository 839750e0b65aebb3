import pytest

import grader.judging.grading
from grader.solvers import EXAMPLES
from tests.grader.submissions import APPENDIX, in_python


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
    result = grade("small", "--solver", solver, "--repeat", "2", "--sandbox", "off")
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
    judge, faults = grader.judging.grading.judge, [ArithmeticError("ours")]

    def judge_badly_once(*arguments):
        if faults:
            raise faults.pop()
        return judge(*arguments)

    monkeypatch.setattr(grader.judging.grading, "judge", judge_badly_once)
    result = grade("small", "--solver", "example-python", "--solver", "textbook")
    assert result.runs["example-python"]["problems"][0]["verdict"] == "grader_error"
    assert result.runs["textbook"]["passed"] == 4
