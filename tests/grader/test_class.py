"""Nobody in a class is lost or merged, whatever they hand in."""

import os
import tempfile
import unicodedata
import zipfile
from pathlib import Path

import pytest

from grader.solvers import find_solvers
from grader.submissions import gather, upload
from grader.verdict import Failure
from tests.grader.submissions import APPENDIX, in_c, in_python, needs_compiler

C, PYTHON = in_c(""), "def intopt(a, b, c):\n    return 16, [4, 6]\n"
COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "Åsa") for form in ("NFC", "NFD"))


def pack(name, files, method=zipfile.ZIP_DEFLATED):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(name, "w", method) as archive:
        for member, text in files.items():
            archive.writestr(member, text)


def found(function="intopt"):
    """Return the file chosen for the one student in the class, or why none is."""
    (solver,) = find_solvers(["class"])
    try:
        return str(gather(solver, function, []).entry)
    except Failure as failure:
        return f"{failure.verdict.label}: {failure.message}"


@needs_compiler
def test_every_student_gets_one_row_under_their_name(grade, gradebook, write, small):
    write("class/two/lab5/final/intopt.c", C)
    write("class/upper/INTOPT.C", in_c("int *new = malloc(4), class;"))
    write("class/_essay/report.pdf", "")
    write("class/torn/a/intopt.c", C)
    write("class/torn/b/intopt.c", in_c("abort();"))
    write("class/loose.c", in_c("abort();"))
    write("class/broken.zip", "not an archive")
    write("class/other.rar", "")
    write("class/notes.txt", "")
    write("class/.git/config", "")
    pack("class/zipped.zip", {"lab\\intopt.c": C, "__MACOSX/lab/._intopt.c": "\0"})
    os.mkdir("class/empty")
    os.symlink("nowhere", "class/gone")
    result = grade(*APPENDIX, "--solver", "class", "--leaderboard", "board.db")
    rows = gradebook()
    assert {name: row["verdict"] for name, row in rows.items()} == {
        **dict.fromkeys(["two", "upper", "zipped"], "pass"),
        **dict.fromkeys(["_essay", "empty"], "no submission found"),
        **dict.fromkeys(["broken", "other.rar", "gone"], "unusable submission"),
        "torn": "unclear submission",
        "loose.c": "crash",
    }
    assert result.runs.keys() == rows.keys()
    assert rows["two"]["file"] == "lab5/final/intopt.c"
    assert "a/intopt.c, b/intopt.c" in rows["torn"]["reason"]
    assert "report.pdf" in rows["_essay"]["reason"]
    assert "notes.txt" in result.out
    assert "--submission class/torn" in result.runs["torn"]["problems"][0]["rerun"]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"intopt.c": C, "intopt_old.c": in_c("abort();"), "main.c": ""}, "intopt.c"),
        ({"mine.c": C, "main.c": "double intopt(); int main() { intopt(); }"}, "mine.c"),
        ({"mine.c": C, "b.c": "/* double intopt() {} */ static int intopt() {}"}, "mine.c"),
        ({"intopt.c": '#include "real.c"', "real.c": C}, "intopt.c"),
        ({"given/intopt.c": "/* your code here */", "lab/intopt.c": C}, "lab/intopt.c"),
        ({"intopt.c": C, "copy/intopt.c": C}, "intopt.c"),
        ({"only.c": "oops"}, "only.c"),
        ({"solver.py": PYTHON, "test_solver.py": "from solver import intopt"}, "solver.py"),
        ({"p/__init__.py": "from .core import intopt", "p/core.py": PYTHON}, "p/__init__.py"),
        ({"p/__init__.py": "", "p/core.py": PYTHON}, "p/core.py"),
        ({"intopt.c": C, "final/intopt.c": in_c(";")}, "unclear"),
        ({"intopt.c": C, "intopt.py": PYTHON}, "unclear"),
        ({"a.c": C, "b.c": in_c(";")}, "unclear"),
        ({"a.c": "", "b.c": ""}, "no submission found: none of these files defines intopt"),
    ],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_which_file_is_meant(write, files, expected, zipped):
    if zipped:
        pack("class/ann.zip", files)
    for name, text in {} if zipped else files.items():
        write(f"class/ann/{name}", text)
    assert found().startswith(expected)


def test_the_simplex_lab_takes_the_simplex_file(write):
    simplex = "double simplex(int m) { return 0; }"
    write("class/ann/lab2/simplex.c", simplex)
    write("class/ann/lab3/intopt.c", simplex + C)
    assert (found("simplex"), found("intopt")) == ("lab2/simplex.c", "lab3/intopt.c")


def test_an_archive_in_a_student_s_folder_is_opened():
    pack("class/ann/upload.zip", {"intopt.c": C})
    assert found() == "upload.zip/intopt.c"


@pytest.mark.parametrize(
    "name", ["../../escaped.c", "..\\escaped.c", "/escaped.c", "C:\\escaped.c"]
)
def test_an_archive_cannot_write_outside_its_folder(name):
    pack("class/ann.zip", {"intopt.c": C, name: C})
    assert "points outside the archive" in found()


@pytest.mark.parametrize("name", ["deep/" * 2000 + "a.h", "x" * 300 + ".h"])
def test_a_name_that_no_folder_could_hold_is_refused(name):
    pack("class/ann.zip", {"intopt.c": C, name: ""})
    assert "too long" in found()


def test_nothing_is_unpacked_or_read_past_the_limit(write, monkeypatch):
    assert upload.MOST_BYTES == 64 * 2**20  # as the manual states
    monkeypatch.setattr(upload, "MOST_BYTES", 2**20)
    pack("class/ann.zip", {"intopt.c": C, "padding": bytes(2**20)})
    assert "unpacks to more than 1 MB" in found()
    pack("class/ann.zip", {"intopt.c": C}, zipfile.ZIP_BZIP2)
    assert "deflate" in found()
    os.remove("class/ann.zip")
    write("class/ann/intopt.c", C + "/" * 2**20)
    assert "more than 1 MB" in found()


def test_links_and_includes_fetch_nothing_of_a_classmate_s(write):
    write("class/bo/intopt.c", C)
    write("class/dee.c", C)
    write("class/common.h", "")
    write("model.c", C)
    write("class/cy.c", "".join(f'#include "{n}"\n' for n in ("dee.c", "../model.c", "common.h")))
    os.mkdir("class/ann")
    os.symlink("../bo/intopt.c", "class/ann/intopt.c")
    ann, _, cy, dee = find_solvers(["class"])
    with pytest.raises(Failure, match="it is empty"):
        gather(ann, "intopt", [])
    assert set(map(str, gather(cy, "intopt", [Path(dee.source)]).files)) == {"cy.c", "common.h"}


@needs_compiler
def test_several_c_files_with_their_own_error_h(grade, write, small):
    uses = "if (error(3) != 4 || helper() != MINE) abort();"
    header = "#define MINE 7\nint error(int), helper(void);\n"
    for name, include in (("quotes", '"error.h"'), ("brackets", "<error.h>")):
        write(f"class/{name}/src/intopt.c", in_c(uses, f"#include {include}"))
        write(f"class/{name}/include/error.h", header)
        write(f"class/{name}/src/time.h", "#error this is not the system's")
        write(f"class/{name}/lib/error.c", "int error(int k) { return k + 1; }")
        write(f"class/{name}/src/more.c", "extern int seven;\nint helper(void) { return seven; }")
        write(f"class/{name}/src/data.c", "int seven = 7;")
        write(f"class/{name}/src/main.c", "int main() { does not compile }")
        write(f"class/{name}/lab1/alloc.c", "void abort(void) { does not compile }")
    write("class/loose.c", in_c("if (error(3) != 4) abort();", '#include "error.h"'))
    write("class/error.h", "static int error(int k) { return k + 1; }")
    write("class/torn/intopt.c", in_c("helper();", "int helper(void);"))
    write("class/torn/one.c", "int helper(void) { return 1; }")
    write("class/torn/two.c", "int helper(void) { return 2; }")
    runs = grade(*APPENDIX, "--solver", "class").runs
    assert [name for name in sorted(runs) if runs[name]["passed"]] == [
        "brackets",
        "loose.c",
        "quotes",
    ]
    assert "which file's helper is meant: one.c, two.c" in runs["torn"]["problems"][0]["message"]


@needs_compiler
def test_a_file_named_alone_brings_the_c_file_of_its_header(grade, write, small):
    write("error.h", "int error(int);")
    write("error.c", "int error(int k) { return k + 1; }")
    write("intopt.c", in_c("if (error(3) != 4) abort();", '#include "error.h"'))
    assert grade(*APPENDIX, "--solver", "intopt.c").verdicts == ["pass"]


def test_python_packages(grade, write, small):
    core = "from pathlib import Path\nfrom . import table\ndef intopt(a, b, c):\n"
    core += "    return float(Path(__file__).with_name('z.txt').read_text()), table.X\n"
    package = {"core.py": core, "table.py": "X = [4, 6]", "z.txt": "16"}
    pack("class/ann.zip", {f"lab/mine/{n}": t for n, t in {**package, "__init__.py": ""}.items()})
    for name, text in {**package, "__init__.py": "from bo.core import intopt"}.items():
        write(f"class/bo/{name}", text)
    assert grade(*APPENDIX, "--solver", "class").status == 0


def test_two_files_of_one_name_stay_two_rows(grade, gradebook, write, small):
    for student in ("ann", "bo", "ann"):
        solver = write(f"{student}/intopt.py", PYTHON if student == "ann" else in_python("1 / 0"))
        grade(*APPENDIX, "--solver", solver, "--leaderboard", "board.db")
    scores = {name: row["score"] for name, row in gradebook().items()}
    assert scores == {"ann/intopt.py": "4", "bo/intopt.py": "0"}


def test_names_that_differ_only_in_normalisation_are_one_student(grade, gradebook, write, small):
    os.makedirs(f"week1/{COMPOSED}")
    os.makedirs(f"week2/{DECOMPOSED}")
    for week in ("week1", "week2"):
        grade(*APPENDIX, "--solver", week, "--leaderboard", "board.db")
    assert list(gradebook()) == [COMPOSED]
    write(f"class/{COMPOSED}/intopt.c", C)
    if not os.path.exists(f"class/{DECOMPOSED}"):  # the file system tells them apart
        write(f"class/{DECOMPOSED}/intopt.c", in_c(";"))
        assert found().startswith("unclear")


def test_a_folder_and_an_archive_of_one_name_stay_apart(write):
    write("class/ann/intopt.c", C)
    pack("class/ann.zip", {"intopt.c": C})
    assert [solver.name for solver in find_solvers(["class"])] == ["ann", "ann.zip"]


@needs_compiler
@pytest.mark.parametrize("size", [12, pytest.param(100, marks=pytest.mark.sweep)])
def test_a_class_in_which_some_loop_crash_or_flood(
    grade, gradebook, write, small, size, monkeypatch
):
    made, cleaned = [], set()

    class Watched(tempfile.TemporaryDirectory):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            made.append(self.name)

        def cleanup(self):
            cleaned.add(self.name)
            super().cleanup()

    monkeypatch.setattr(tempfile, "TemporaryDirectory", Watched)
    kinds = [
        ("", "pass"),
        ("if (n == 2) for (;;) usleep(100);", "time limit"),
        ("raise(SIGSEGV);", "crash"),
        ('for (;;) printf("%999d", 1);', "output limit"),
        ("return 15;", "wrong answer"),
        ("for (;;) memset(block = malloc(1 << 20), 1, 1 << 20);", "memory limit"),
        ("oops", "compile error"),
        (None, "no submission found"),
        ("", "pass"),
    ]
    expected = {}
    for k in range(size):
        body, expected[f"student {k}"] = kinds[k % len(kinds)]
        files = (
            {"README": ""} if body is None else {"intopt.c": in_c(body, "void *volatile block;")}
        )
        if k % 2:
            pack(f"class/student {k}.zip", files)
        for name, text in {} if k % 2 else files.items():
            write(f"class/student {k}/lab/{name}", text)
    limits = "-t", "1", "--output-limit", "1", "--memory-limit", "40", "--pass-mark", "4"
    result = grade(*APPENDIX, "--solver", "class", "--leaderboard", "board.db", *limits)
    rows = gradebook("--feedback", "feedback")
    assert {name: row["verdict"] for name, row in rows.items()} == expected
    assert all((row["mark"] == "pass") == (row["verdict"] == "pass") for row in rows.values())
    assert len(result.runs) == len(os.listdir("feedback")) == size
    assert cleaned >= set(made) and len(made) > size // 2


def test_a_file_that_is_taken_for_a_helper_is_named(write, small, command):
    for name in ("bo.py", "_anna.c", "shared.h"):
        write(f"class/{name}", "")
    assert "or other files: _anna.c\n" in command(small, "--solver", "class").out
