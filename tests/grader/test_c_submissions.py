import shlex

import pytest

from tests.grader.submissions import APPENDIX, in_c, needs_compiler

pytestmark = needs_compiler

HOG = "for (;;) { char *volatile p = malloc(1 << 20); memset(p, 1, 1 << 20); }"


def test_the_example_passes_the_bundled_problems(grade, monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O2 -std=c99 -Wall -Wextra -pedantic -Werror")
    result = grade("--solver", "example-c")
    assert (result.status, result.run["passed"], result.run["score"]) == (0, 20, 5_596_556)


@pytest.mark.parametrize(
    ("body", "options", "verdict", "words"),
    [
        ("", [], "pass", "all pass"),
        ("return 15;", [], "wrong_answer", "expected z = 16, got 15"),
        ("x[0] = 16; return 16;", [], "bad_solution_vector", "row 1 sums to 48, above its limit"),
        ("x[0] = 16; return 16;", ["--z-only"], "pass", "z alone"),
        ("for (;;) pause();", ["-t", "0.05"], "time_limit", "0.05 s for the whole run"),
        ('puts("step 7"); raise(SIGSEGV);', [], "crash", "step 7"),
        ("exit(0);", [], "crash", "exited with status 0"),
        ("kill(0, SIGTERM); pause();", [], "crash", "SIGTERM"),
        ("for (int k = 0; k < 256; k++) close(k);", [], "crash", "crash"),
        ('for (int k = 3; k < 256; k++) dprintf(k, "%60d", k);', [], "crash", "file descriptor"),
        (HOG, ["--memory-limit", "50"], "memory_limit", "the limit is 50 MB"),
        ('for (int k = 0; k < 999; k++) printf("z = %999d\\n", k);', [], "pass", "all pass"),
        ('for (;;) printf("%999d", 1);', ["--output-limit", "1"], "output_limit", "1 MB"),
        (
            'FILE *f = fopen("log", "w"); for (;;) fprintf(f, "%999d", 1);',
            ["--output-limit", "1"],
            "output_limit",
            "a file it wrote",
        ),
        ("oops;", [], "compile_error", "oops"),
        ("void missing(void); missing();", [], "compile_error", "missing"),
    ],
)
def test_verdicts(grade, write, small, body, options, verdict, words):
    result = grade(*APPENDIX, "--solver", write("s.c", in_c(body)), *options)
    assert result.verdicts == [verdict]
    assert result.status == (verdict != "pass")
    assert words in result.out


def test_a_file_may_have_a_main_threads_and_the_names_of_library_functions(grade, write, small):
    preamble = """
        int counter;
        int step(void) { return ++counter; }
        void *work(void *unused) { step(); return unused; }
        int main(void) { abort(); }
    """
    body = """
        pthread_t thread;
        int before = counter;
        pthread_create(&thread, NULL, work, NULL);
        pthread_join(thread, NULL);
        if (counter != before + 1 || getchar() != EOF) abort();
        fork();
    """
    assert grade(*APPENDIX, "--solver", write("s.c", in_c(body, preamble))).verdicts == ["pass"]


def test_buffers_have_the_course_s_sizes_and_start_as_zeros(grade, write, small):
    body = """
        for (int i = 0; i < m + n; i++)
            for (int j = 0; j <= n; j++) {
                if ((i >= m || j == n) && a[i][j] != 0) abort();
                a[i][j] = 7;
            }
        for (int i = m; i < m + n; i++) if (b[i]++) abort();
        for (int j = 0; j <= m + n; j++) if (x[j]++) abort();
        if (c[n]++) abort();
        a[0] = a[1];
    """
    assert grade(*APPENDIX, "--solver", write("s.c", in_c(body))).verdicts == ["pass"]


def test_a_clock_of_its_own_does_not_change_its_time(grade, write, small):
    clock = "int clock_gettime(clockid_t id, struct timespec *t) { *t = (struct timespec){0}; }"
    result = grade(*APPENDIX, "--solver", write("s.c", in_c("usleep(20000);", clock)))
    assert result.run["seconds"] >= 0.02


def test_a_file_without_intopt_is_told_what_to_define(grade, write, small):
    result = grade(
        "small", "--solver", write("s.c", "int main(void) { return 0; }"), "--keep-going"
    )
    assert result.verdicts == ["compile_error"]
    assert "double intopt(int m" in result.out


@pytest.mark.parametrize(("name", "value"), [("CC", "no-such-compiler"), ("CFLAGS", "--nonsense")])
def test_a_broken_compiler_is_not_the_submission_s_fault(grade, small, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    result = grade("small", "--solver", "example-c", "--leaderboard", "board.db")
    assert result.verdicts == ["grader_error"]
    assert value in result.last["message"]
    assert not (small.parent / "board.db").exists()


def test_the_rerun_command_repeats_just_the_failure(grade, write, small):
    first = grade("small", "--solver", write("my file.c", in_c("")), "-t", "50")
    assert first.verdicts == ["pass", "wrong_answer"]
    assert first.last["rerun"] in first.out
    again = grade(*shlex.split(first.last["rerun"].partition(" -m grader ")[2]))
    assert [p["name"] for p in again.run["problems"]] == ["2/infeasible"]
    assert (again.verdicts, again.report["rules"]) == (["wrong_answer"], first.report["rules"])
