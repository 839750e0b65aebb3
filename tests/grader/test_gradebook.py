"""Marks and feedback, saving as it goes, and a student's first run."""

import json
import os
import signal
from pathlib import Path

import pytest

import grader.judging.grading
from grader.errors import InputError
from grader.results import leaderboard
from tests.grader.submissions import APPENDIX, HOST, in_c, in_python, needs_compiler

BOARD = ("--leaderboard", "board.db")


def test_marks_and_feedback_give_away_no_answer(grade, gradebook, write):
    write("hidden/first/i", "1 2\n1 1\n1 1\n3\n")
    write("hidden/first/intopt.sol", "z = 3\n")
    write("hidden/second/i", "1 2\n7 1\n1 1\n12347\n")
    write("hidden/second/intopt.sol", "z = 86429\n")
    bodies = {
        "right": "",
        "wrong": "if b[0] > 999: return 5, [0, 5]",
        "lazy": "if b[0] > 999: return 86429, [99999, 0]",
        "raises": "if b[0] > 999: raise KeyError(b[0] * 7)",
        "prints": "if b[0] > 999: print(b[0] * 7); os.abort()",
        "forges": "if b[0] > 999: raise host.Failure(host.Verdict.COMPILE_ERROR, str(b[0] * 7))",
        "typo": "oops(",
    }
    for name, body in bodies.items():
        write(f"class/{name}/intopt.py", in_python(body, HOST))
    result = grade("hidden", "--solver", "class", *BOARD, "--pass-mark", "8")
    assert all("86429" in result.runs[n]["problems"][1]["message"] for n in list(bodies)[1:-1])
    rows = gradebook("--feedback", "out", "--html", "page.html")
    assert [name for name, row in rows.items() if row["mark"] == "pass"] == ["right"]
    wrong = [rows["wrong"][key] for key in ("first_failing_problem", "verdict", "reason")]
    assert wrong == ["second", "wrong answer", "it did not return the right z"]
    feedback = {path.stem: path.read_text() for path in Path("out").iterdir()}
    assert feedback.keys() == bodies.keys()
    assert "Result: pass" in feedback["right"]
    for words in ("Result: fail", "First failing problem: second", "it raised KeyError"):
        assert words in feedback["raises"]
    assert 'File "intopt.py"' in feedback["typo"]
    page = Path("page.html").read_text()
    assert "1 of 7 reach the pass mark" in page
    assert "<b>crash</b> on second: killed by SIGABRT" in page
    published = "".join([page, *feedback.values(), *(row["reason"] for row in rows.values())])
    for secret in ("86429", "12347"):
        assert f" {secret}" not in published
        assert f" {secret}".encode() not in Path("board.db").read_bytes()
    assert sum(row["mark"] == "pass" for row in gradebook("--pass-mark", "4").values()) == 6


def test_the_pass_mark_is_the_course_s_80(grade, gradebook, write):
    for k in range(20):
        write(f"set/{k}/i", f"1 2\n1 0\n1 1\n{k}\n")
        write(f"set/{k}/intopt.sol", f"z = {k}\n")
    write("class/all.py", in_python(""))
    write("class/most.py", in_python("assert b[0] != 19"))
    grade("set", "--solver", "class", *BOARD)
    marks = {(row["score"], row["mark"], row["pass_mark"]) for row in gradebook().values()}
    assert marks == {("80", "pass", "80"), ("76", "fail", "80")}


def test_each_student_gets_a_feedback_file_whatever_their_name(grade, gradebook, small):
    os.mkdir("empty")
    for name in ("../ann", "a/b", "a_b", "A_B", "x" * 300):
        grade(*APPENDIX, "--submission", "empty", "--name", name, *BOARD)
    names = gradebook("--feedback", "out").keys()
    titles = {path.read_text().partition("\n")[0] for path in Path("out").iterdir()}
    assert titles == {f"Feedback for {name}" for name in names}


def test_a_fault_of_the_grader_s_is_no_student_s_fail(grade, gradebook, write, small, monkeypatch):
    write("class/ann.py", in_python(""))
    words = *APPENDIX, "--solver", "class", *BOARD, "--pass-mark", "4", "--skip-unchanged"
    with monkeypatch.context() as patch:
        patch.setattr(grader.judging.grading, "judge", None)
        grade(*words)
    assert gradebook()["ann.py"]["mark"] == "regrade"
    grade(*words)
    assert gradebook()["ann.py"]["mark"] == "pass"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_those_who_have_finished_are_kept(start, grade, gradebook, write, small, stop):
    write("class/ann.py", in_python("", "print('this is ann')"))
    write("class/bo.py", "import time; print('this is bo'); time.sleep(600)")
    words = *APPENDIX, "--solver", "class", *BOARD, "--show-output"
    process = start(*words, "--json", "report.json")
    assert any("this is bo" in line for line in process.stderr)
    process.send_signal(stop)
    assert process.wait() == (130 if stop == signal.SIGINT else -stop)
    assert [run["solver"] for run in json.loads(Path("report.json").read_text())["runs"]] == [
        "ann.py"
    ]
    assert list(gradebook()) == ["ann.py"]
    write("class/bo.py", in_python(""))
    result = grade(*words, "--skip-unchanged")
    assert (result.status, "this is ann" in result.err) == (0, False)
    assert result.runs["ann.py"]["problems"][0]["got"] == "16"
    assert gradebook("--all").keys() == {"ann.py", "bo.py"}


def test_only_what_is_unchanged_is_skipped(command, gradebook, write, small):
    def graded(*more):
        words = "--solver", "class", *BOARD, "--show-output", "--skip-unchanged"
        result = command(*APPENDIX, *words, *more)
        assert result.status == 0
        return result.err.count("loading")

    write("class/ann/intopt.py", in_python("", "import helper"))
    write("class/ann/helper.py", "print('loading')")
    assert [graded(), graded()] == [1, 0]
    write("class/ann/helper.py", "print('loading')  # edited")
    assert [graded(), graded("--memory-limit", "999"), graded("--repeat", "2")] == [1, 1, 2]
    assert graded("--repeat", "2") == 0
    assert len(leaderboard.read_boards(Path("board.db"), every_run=True)[0].entries) == 4


def test_a_failure_to_save_stops_nobody_and_is_made_good(grade, gradebook, small, monkeypatch):
    record, faults = leaderboard.record, [InputError("locked")]

    def record_but_fail_once(*arguments):
        if faults:
            raise faults.pop()
        return record(*arguments)

    monkeypatch.setattr(leaderboard, "record", record_but_fail_once)
    for name in ("ann", "bo"):
        os.makedirs(f"class/{name}")
    grade(*APPENDIX, "--solver", "class", *BOARD)
    assert gradebook().keys() == {"ann", "bo"}


@needs_compiler
def test_a_solver_that_never_fills_x_is_told_of_z_only(grade, write, small):
    result = grade(*APPENDIX, "--solver", write("s.c", in_c("return 16;")))
    for text in (result.out, result.last["reason"]):
        assert "x was never filled in" in text
        assert "--z-only" in text


def test_a_stop_at_the_unbounded_problem_is_explained(grade, write, small):
    result = grade("small", "--solver", write("s.py", in_python("if b[0] == 7: return nan, b")))
    assert "unbounded, a kind that the course's own set lacks" in result.out
    assert "add --keep-going." in result.out
    assert "unbounded" not in result.last["reason"]


def test_what_warm_up_calls_print_is_labelled(grade, write, small):
    solver = write("s.py", in_python("print('n is', len(c), end='\\n' * (len(c) == 2))"))
    lines = grade(*APPENDIX, "--solver", solver, "--show-output").err.splitlines()
    assert (lines[0][:16], lines[1:]) == ("[warm-up] n is 3", ["n is 2"])
    solver = write("s.py", in_python("print('n is', len(c)); len(c) == 2 and os.abort()"))
    assert grade(*APPENDIX, "--solver", solver).last["message"].endswith("output:\n  n is 2")
