"""Files as Gurobi writes them, or as people mistype them, with their known answers."""

import csv
from pathlib import Path

import pytest

import fastilp
from fastilp import FormatError

pytestmark = pytest.mark.filterwarnings("error::fastilp.FormatWarning")

FOLDER = Path(__file__).parent / "real_files"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


def cases(*statuses):
    return [pytest.param(case, id=case["file"]) for case in CASES if case["status"] in statuses]


def test_every_file_has_an_answer():
    assert {case["file"] for case in CASES} == {p.name for p in FOLDER.iterdir()} - {"expected.csv"}
    assert len(cases("optimal", "malformed", "unsupported")) == len(CASES)


@pytest.mark.parametrize("case", cases("optimal"))
def test_a_valid_file_gives_its_value(case):
    problem = fastilp.read(FOLDER / case["file"])
    result = fastilp.solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(float(case["objective"]))
    if values := case["cause"].split():  # of several objectives, in the file's order
        text, names = (FOLDER / case["file"]).read_text(), [level.name for level in problem.levels]
        found = dict(
            zip([problem.objective_name, *names], problem.objectives(result.x), strict=True)
        )
        assert [found[name] for name in sorted(found, key=text.index)] == [*map(float, values)]


@pytest.mark.parametrize("case", cases("malformed", "unsupported"))
def test_any_other_file_is_refused_with_its_cause(case):
    with pytest.raises(FormatError) as caught:
        fastilp.read(FOLDER / case["file"])
    assert case["cause"] in caught.value.cause.lower() and caught.value.line
