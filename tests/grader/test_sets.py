import os
import shutil
from math import inf, isnan
from pathlib import Path

import pytest

from grader.errors import InputError
from grader.sets import load_set
from tests.grader.submissions import needs_compiler

MODELS = {
    # Minimisation, an equality, a free variable, a shifted one and an upper bound.
    "integer.lp": "Minimize\n 2 x + 3 y + 10\nSubject To\n a: x + 2 y = -1\n b: x - y >= -7.5\n"
    "Bounds\n x free\n -3.5 <= y <= 9\nGeneral\n x y\nEnd\n",
    "mixed.lp": "Maximize\n x + 2 y\nSubject To\n a: x + y <= 2.5\nGeneral\n y\nEnd\n",
    "more/down.lp": "Minimize\n - x\nSubject To\n a: x - y <= 1\nEnd\n",
    "none.mps": "NAME\nROWS\n N z\n L a\nCOLUMNS\n x z 1 a 1\nRHS\n r a -1\nENDATA\n",
}
TABLE = (
    "file,status,objective\ninteger.lp,optimal,6\nmixed.lp,optimal,4.5\n"
    "more/down.lp,unbounded,\nnone.mps,infeasible,\n"
)


@pytest.fixture
def models(write, tmp_path):
    for name, text in {**MODELS, "expected.csv": TABLE}.items():
        write(f"models/{name}", text)
    return tmp_path / "models"


def test_problems_are_found_at_any_depth_and_taken_by_rising_n(small):
    (small / "1/deep").mkdir(parents=True)
    shutil.move(small / "4/random", small / "1/deep/p10")
    shutil.copytree(small / "1/deep/p10", small / "1/deep/p9")
    (small / "2/loop").symlink_to(small)
    cases = load_set(small).cases
    assert [case.name for case in cases][2:] == ["3/unbounded", "1/deep/p9", "1/deep/p10"]
    assert [case.points for case in cases] == [4, 4, 8, 16, 16]
    assert [case.name for case in load_set(small / "2/infeasible").cases] == ["infeasible"]


@pytest.mark.parametrize(
    ("data", "z"),
    [
        (b"z=16", 16),
        (b"\xef\xbb\xbf\r\nZ = 1.6E1 \r\nx0 = 4\r\n", 16),
        ("z = \u221216.0\n".encode("utf-16"), -16),
        (b"z = Infinity\n", inf),
        (b"z = 16,5\n", "decimal point"),
        (b"z = 1_6\n", "line 1"),
        (b"z = 1e999\n", "line 1"),
        (b"x0 = 4\n", "expected `z = NUMBER`"),
        (b"", "empty"),
    ],
)
def test_answer_files(small, data, z):
    (small / "2/appendix-b/intopt.sol").write_bytes(data)
    problems = load_set(small)
    if isinstance(z, str):
        assert z in problems.broken["2/appendix-b"]
    else:
        assert (problems.cases[0].z, problems.broken) == (z, {})


def test_broken_problems_are_named_and_never_pass(grade, small):
    (small / "2/appendix-b/intopt.sol").unlink()
    (small / "2/infeasible/i").write_text("2 2\n1 two\n")
    (small / "3/unbounded/i").unlink()
    os.mkfifo(small / "3/unbounded/i")
    result = grade("small", "--solver", "textbook")
    assert (result.status, result.run["passed"], result.run["total"]) == (2, 1, 4)
    assert result.verdicts == ["pass"] + ["broken_problem"] * 3
    for words in ("2/appendix-b: the answer is missing", "2/infeasible/i, line 2", "unbounded/i"):
        assert words in result.out


@needs_compiler
def test_linear_programs(grade, write):
    write("lp/p/i", "1 2\n1 1\n2 3\n5\n")
    write("lp/p/linopt.sol", "z = 2.5\n")
    solvers = ("example-c", "example-python", "textbook")
    assert grade("lp", *(f"--solver={name}" for name in solvers)).status == 0


def test_the_fingerprint_follows_content_and_not_names_or_formatting(small):
    original = load_set(small).fingerprint()
    shutil.move(small / "4/random", small / "other")
    (small / "2/appendix-b/i").write_text("2 2\n1.0 2\n-.5 1\n3 1\n4 1.8e1\n")
    assert load_set(small).fingerprint() == original
    (small / "2/appendix-b/intopt.sol").write_text("z = 17")
    changed = load_set(small).fingerprint()
    (small / "2/appendix-b/i").write_text("2 2\n1 2\n-.5 1\n3 2\n4 18\n")
    assert len({original, changed, load_set(small).fingerprint()}) == 3


def test_model_files_are_ranked_by_number_solved(grade, models):
    result = grade("models", "--solver", "textbook", "--solver", "fastilp")
    assert [(run["solver"], run["score"]) for run in result.report["runs"]] == [
        ("fastilp", 4),
        ("textbook", 3),
    ]
    verdicts = [problem["verdict"] for problem in result.runs["textbook"]["problems"]]
    assert verdicts == ["pass", "unsupported", "pass", "pass"]


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode("utf-16"),
        ("sep=;\nResults\n" + TABLE.replace(",", ";").replace("4.5", "4,5") + ";;\n").encode(),
        TABLE.replace(",", "\t").replace("/", "\\").replace("optimal", "Optimal").encode(),
        (TABLE.replace("file,", '"File", ') + "bad.lp,malformed,\n").encode("utf-8-sig"),
    ],
)
def test_tables_as_spreadsheets_save_them(models, data):
    (models / "expected.csv").write_bytes(data)
    problems = load_set(models)
    assert problems.broken == {}
    assert [case.z for case in problems.cases[:3]] == [6, 4.5, -inf]
    assert isnan(problems.cases[3].z)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("mixed.lp,optimal,", "must be a plain number"),
        ("mixed.lp,optimal,4,5", "more cells"),
        ('mixed.lp,optimal,"4,500"', "thousands separator"),
        ("mixed.lp,solved,4.5", "the status must be"),
        ("", "the answer is missing"),
    ],
)
def test_a_doubtful_row_is_a_broken_problem(models, row, words):
    (models / "expected.csv").write_text(TABLE.replace("mixed.lp,optimal,4.5", row))
    assert words in load_set(models).broken["mixed.lp"]


@pytest.mark.parametrize(
    ("table", "words"),
    [("name,value\n", "no line names"), (TABLE + "./mixed.lp,optimal,1\n", "already listed on")],
)
def test_a_table_that_cannot_be_used_is_refused(models, table, words):
    (models / "expected.csv").write_text(table)
    with pytest.raises(InputError, match=words):
        load_set(models)


def test_models_without_a_table_are_refused(models):
    (models / "expected.csv").unlink()
    with pytest.raises(InputError, match=r"no expected\.csv"):
        load_set(Path("models"))


PRIORITIES = (
    "Maximize multi-objectives\n first: Priority=2 Weight=1 AbsTol=2 RelTol=0\n x\n"
    " second: Priority=1 Weight=1 AbsTol=0 RelTol=0\n y\n"
    "Subject To\n a: x + y <= 10\nGeneral\n x y\nEnd\n"
)


@pytest.mark.parametrize(
    ("x", "later", "verdict"),
    [
        ([8, 2], "2", "pass"),
        ([10, 0], "2", "wrong_answer"),
        ([7, 2], "2", "wrong_answer"),
        ([10, 0], "", "pass"),
    ],
)
def test_tie_breaks_are_checked_or_said_not_to_be(x, later, verdict, write, grade, tmp_path):
    write("models/two.lp", PRIORITIES)
    write("models/expected.csv", f"file,status,objective,tie_breaks\ntwo.lp,optimal,10,{later}\n")
    solver = write("fixed.py", f"def solve(problem):\n    return {x[0]}, {x}\n")
    notes = load_set(tmp_path / "models").notes
    assert any("only the first objective of two.lp" in note for note in notes) == (not later)
    assert grade("models", "--solver", solver).verdicts == [verdict]


def test_tie_breaks_must_match_the_model(write, tmp_path):
    write("models/two.lp", PRIORITIES)
    write("models/expected.csv", "file,status,objective,tie_breaks\ntwo.lp,optimal,10,2 3\n")
    assert "the model has 1" in load_set(tmp_path / "models").broken["two.lp"]
