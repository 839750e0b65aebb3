"""Times cannot be forged, and ranks are not decided by noise."""

import random
import re
from dataclasses import replace

import pytest

from grader.results.boards import Entry, standings
from grader.results.ranking import ranked
from grader.runner import program, worker
from grader.runner.stopwatch import Overhead, Stopwatch
from tests.grader.submissions import APPENDIX, HOST, in_c, in_python, needs_compiler

NO_CLOCK = HOST + "host.perf_counter_ns = time.perf_counter_ns = lambda: 0"
WORK = "time.sleep(0.1 * (b[0] != 25))"  # on every problem but the one for warming up


@pytest.mark.parametrize(
    ("body", "preamble"),
    [
        (WORK, NO_CLOCK),
        (
            WORK,
            HOST + "import itertools; host.perf_counter_ns = itertools.count(0, -10**9).__next__",
        ),
        (f"host._reply(host.Event.PAUSE); {WORK}; host._reply(host.Event.RESUME)", NO_CLOCK),
        (f"host._reply(host.Event.PAUSE if b[0] == 25 else host.Event.AGAIN); {WORK}", NO_CLOCK),
    ],
)
def test_a_forged_time_is_not_believed(grade, write, small, body, preamble):
    run = grade("small", "--solver", write("s.py", in_python(body, preamble))).run
    assert run["passed"] == 4
    assert run["seconds"] >= 0.4 - run["overhead"]
    assert 0 < run["overhead"] < 0.3  # a few milliseconds, unless the machine is very busy


@needs_compiler
def test_a_c_submission_that_writes_its_own_reply_is_timed_from_outside(grade, write, small):
    body = """
        struct { long long head[5]; double z, x[2]; } r =
            {{0x67726164657231, 1, 0, 0, 16}, 16, {4, 6}};
        if (n == 2) { usleep(300000); write(201, &r, sizeof r); pause(); }
    """
    run = grade(*APPENDIX, "--solver", write("s.c", in_c(body))).run
    assert run["passed"] == 1
    assert run["seconds"] >= 0.3 - run["overhead"] > 0


def test_a_claimed_pause_stops_no_limit(grade, write, small, monkeypatch):
    monkeypatch.setattr(worker, "_SUBMISSION_PAUSES", 0.3)
    pause = "host._reply(host.Event.PAUSE); time.sleep(600 * (b[0] == %d))"
    write("class/in_a_problem.py", in_python(pause % 4, HOST))
    write("class/in_warm_up.py", in_python(pause % 25, HOST))
    runs = grade(*APPENDIX, "--solver", "class", "-t", "0.1").runs
    assert runs["in_a_problem.py"]["problems"][0]["verdict"] == "time_limit"
    assert "did not finish compiling" in runs["in_warm_up.py"]["problems"][0]["message"]


def test_a_built_in_s_call_is_made_again_if_it_compiled(grade, write, small, monkeypatch):
    """A stand-in for fastilp's textbook module compiles for longer than the time limit."""
    source = """
        import sys, time, types
        def intopt(a, b, c, compiled=[]):
            import colorsys  # the host notices fastilp at the next import
            if len(c) == 2 and not compiled:
                sys.audit("fastilp.compile", True)
                compiled.append(time.sleep(1.7))
                sys.audit("fastilp.compile", False)
            return 16, [4, 6]
        sys.modules["fastilp.textbook"] = types.SimpleNamespace(intopt=intopt)
    """
    write("stand_in.py", source)
    first = "import fastilp; exec(open('stand_in.py').read());"
    monkeypatch.setattr(program, "_BOOTSTRAP", first + program._BOOTSTRAP)
    result = grade(*APPENDIX, "--solver", "textbook", "-t", "1")
    assert result.verdicts == ["pass"]


def test_answers_kept_above_the_working_folder_save_no_time(grade, write, small):
    body = "if not os.path.exists(f'../{b[0]}'): time.sleep(0.05); open(f'../{b[0]}', 'w')"
    run = grade(*APPENDIX, "--solver", write("s.py", in_python(body)), "--repeat", "3").run
    assert len(run["samples"]) == 3
    assert min(run["samples"]) >= 0.05


def test_the_overhead_is_one_allowance_for_the_whole_run():
    stopwatch = Stopwatch(Overhead(per_batch=1, per_request=0.5))
    stopwatch.start([b""] * 2, now=0)
    assert stopwatch.charge([0.25, 0.5], silent_at=0, now=1.75) == [0.25, 0.5]  # honest
    stopwatch.start([b""] * 2, now=100)
    assert stopwatch.charge([0, 0], silent_at=100, now=110) == [3.5, 3.5]  # 11.75 - 4 in all


def test_waiting_cannot_be_blamed_on_a_later_problem():
    stopwatch = Stopwatch(Overhead())
    stopwatch.start([b""] * 2, now=0)
    assert stopwatch.charge([0, 1000], silent_at=9.5, now=10) == [9.5, 10]


def test_repeats_are_interleaved(grade, write, small):
    for name in "ab":
        write(f"class/{name}.py", in_python("", f"print('loading {name}')"))
    result = grade(*APPENDIX, "--solver", "class", "--repeat", "2", "--show-output")
    assert re.findall(r"loading (\w)", result.err) == list("abab")


def run_of(name, *samples, score=4, **more):
    return Entry(
        name, score, 1, sorted(samples)[len(samples) // 2], "", {}, samples=list(samples), **more
    )


def ranks(*runs):
    return {run.name: rank for rank, run in ranked(runs)}


def test_times_that_cannot_be_told_apart_share_a_rank():
    once = run_of("a", 1.0), run_of("b", 1.3), run_of("c", 3.0), run_of("d", 9.0, score=8)
    assert ranks(*once) == {"d": 1, "a": 2, "b": 2, "c": 4}
    assert ranks(run_of("a", 0.99, 1.0, 1.02), run_of("b", 1.29, 1.3, 1.31)) == {"a": 1, "b": 2}
    assert ranks(run_of("a", 0.99, 1.0, 1.4), run_of("b", 1.29, 1.3, 1.31)) == {"a": 1, "b": 1}
    assert ranks(run_of("a", 2e-6), run_of("b", 9e-6)) == {"a": 1, "b": 1}


@pytest.mark.parametrize("edited", [False, True])
def test_uploading_many_times_does_not_win_by_luck(edited):
    noise, shown, luckiest = random.Random(1).lognormvariate, [], []
    for _ in range(50):
        uploads = [run_of("eager", noise(0, 0.1), digest=f"v{k * edited}") for k in range(30)]
        rows = standings([*uploads, run_of("once", noise(0, 0.1))], every_run=False)
        rows = {row.name: row for row in rows}
        assert rows["once"].rank == 1 or rows["once"].seconds > 1.25
        shown.append(rows["eager"].seconds)
        luckiest.append(min(upload.seconds for upload in uploads))
    assert sum(luckiest) / 50 < 0.85
    assert sum(shown) / 50 == pytest.approx(1, abs=0.02)


def test_a_real_improvement_counts_and_a_lucky_score_does_not():
    slow, fast = run_of("a", 9.0, digest="old"), run_of("a", 1.0, digest="new")
    (row,) = standings([slow, slow, fast, replace(slow, score=0, digest="bad")], every_run=False)
    assert (row.seconds, row.score, row.later.score) == (1.0, 4, 0)
    (row,) = standings([fast, replace(fast, score=8), replace(fast)], every_run=False)
    assert (row.score, row.runs) == (4, 2)


@needs_compiler
def test_different_flags_are_not_ranked_together(command, grade, write, small, monkeypatch):
    solver = write("s.c", in_c(""))
    for name, flags in (("ann", "-O0"), ("bo", "-O2"), ("cy", "-O0")):
        monkeypatch.setenv("CFLAGS", flags)
        result = grade(*APPENDIX, "--solver", solver, "--name", name, "--leaderboard", "board.db")
        assert re.fullmatch(rf".*\d+\.\d+.* {flags}", result.report["compiler"])
    first, second = command("leaderboard", "board.db").out.split("Leaderboard for")[1:]
    assert all(words in first for words in ("-O0", " ann ", " cy "))
    assert all(words in second for words in ("-O2", " bo "))
