"""Other solvers read what we write, and we read the public files as they do."""

import csv
import re
import shutil
import subprocess
import warnings
from math import inf

import pytest
from scipy.sparse import csc_array

import fastilp
from fastilp import FormatError, FormatWarning, Problem
from tests.formats.support import assert_same_model, assert_same_numbers, random_model

pytestmark = pytest.mark.filterwarnings("ignore::fastilp.FormatWarning")

# Files on which HiGHS follows other rules, and how.
HIGHS_DIFFERS = {
    "cuopt-good-mps-fixed-two-objectives-objname-next-line.mps": "it ignores OBJNAME",
    "cuopt-good-mps-free-ranges.mps": "it keeps the first of two entries",
    "highs-gas11.mps": "it drops coefficients below 1e-9",
    "highs-silly-names.mps": "it takes columns for section headings",
    "highs-1451.lp": "it ignores a constant on the left",
}


def read_with_highs(path):
    highspy = pytest.importorskip("highspy")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # the first solve fixes this for the whole process
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    lp = highs.getLp()
    matrix = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    return Problem(
        lp.col_cost_,
        csc_array(matrix, shape=(lp.num_row_, lp.num_col_)),
        row_lower=lp.row_lower_,
        row_upper=lp.row_upper_,
        lower=lp.col_lower_,
        upper=lp.col_upper_,
        integrality=[int(kind) for kind in lp.integrality_] or 0,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        offset=lp.offset_,
    )


def split_ranges(problem):
    rows = []
    for i, (lower, upper) in enumerate(zip(problem.row_lower, problem.row_upper, strict=True)):
        is_range = -inf < lower < upper < inf
        rows += [(i, lower, inf), (i, -inf, upper)] if is_range else [(i, lower, upper)]
    index, lower, upper = zip(*rows, strict=True)
    return problem.replace(A=problem.A[[*index]], row_lower=lower, row_upper=upper, row_names=None)


@pytest.mark.parametrize("format", ["mps", "fixed-mps", "cplex-lp"])
def test_highs_reads_what_we_write(tmp_path, format):
    path = tmp_path / f"model.{format.rpartition('-')[2]}"
    for seed in range(40):
        problem = random_model(seed).replace(sos=())  # HiGHS has no sets
        if format == "cplex-lp":  # it sees the constant as one more variable
            problem = problem.replace(offset=0)
        fastilp.write(problem, path, format=format)
        expected = split_ranges(problem) if format == "cplex-lp" else problem
        assert_same_numbers(read_with_highs(path), expected)


@pytest.mark.skipif(not shutil.which("lp_solve"), reason="lp_solve is not installed")
@pytest.mark.parametrize(
    ("format", "flag"), [("lpsolve-lp", "-lp"), ("mps", "-fmps"), ("fixed-mps", "-mps")]
)
def test_lp_solve_reads_what_we_write(tmp_path, format, flag):
    """lp_solve writes the model out again in its own words, and that is read back."""
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    for seed in range(30):
        problem = random_model(seed)
        if format != "lpsolve-lp":  # it has the other sign for the constant
            problem = problem.replace(offset=0, maximize=problem.maximize and format == "mps")
        if format == "mps":  # it reads CPLEX's layout of sets in fixed columns only
            problem = problem.replace(sos=())
        problem = problem.replace(c=problem.c + 9)  # it writes variables in the order of c
        fastilp.write(problem, ours, format=format)
        command = ["lp_solve", flag, ours, "-parse_only", "-wlp", theirs]
        subprocess.run(command, check=True, capture_output=True, timeout=60)
        again = fastilp.read(theirs)
        assert_same_numbers(again, problem)
        assert [s.columns for s in again.sos] == [s.columns for s in problem.sos]


def listed(folder):
    with open(folder / "expected.csv", newline="") as file:
        return [(folder / row["file"], row) for row in csv.DictReader(file)]


def well_formed(folder):
    return [(path, row) for path, row in listed(folder) if row["status"] != "malformed"]


LARGE = [
    pytest.param(name, marks=pytest.mark.sweep) for name in ("netlib", "netlib-infeas", "miplib3")
]


@pytest.mark.parametrize("folder", ["formats", *LARGE])
def test_public_files_hold_the_data_that_highs_reads(data, folder):
    compared = 0
    for path, _ in well_formed(data / folder):
        problem = fastilp.read(path)
        if path.name not in HIGHS_DIFFERS and (theirs := read_with_highs(path)):
            assert_same_numbers(problem, theirs)
            compared += 1
    assert compared > len(listed(data / folder)) / 2


@pytest.mark.parametrize("folder", ["formats", "zju", *LARGE])
def test_public_files_survive_a_round_trip(data, tmp_path, folder):
    for path, _ in well_formed(data / folder):
        problem = fastilp.read(path)
        sets = [fastilp.SOS(s.kind, s.columns, s.weights, s.name or "s") for s in problem.sos]
        problem = problem.replace(sos=sets, objective_name=problem.objective_name or "cost")
        for format in ("mps", "cplex-lp", "lpsolve-lp"):
            fastilp.write(problem, tmp_path / "copy", format=format)
            assert_same_model(fastilp.read(tmp_path / "copy"), problem)


def test_malformed_public_files_get_an_error_or_a_warning_with_a_line(data):
    malformed = [path for path, row in listed(data / "formats") if row["status"] == "malformed"]
    assert malformed
    for path in malformed:
        complaint = pytest.raises((FormatError, FormatWarning), match=re.escape(f"{path}, line "))
        with warnings.catch_warnings(action="error"), complaint:
            fastilp.read(path)


@pytest.mark.parametrize("large", [False, pytest.param(True, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("folder", ["formats", "zju"])
def test_public_files_solve_to_their_listed_values(data, folder, large):
    solved = 0
    for path, row in well_formed(data / folder):
        problem = fastilp.read(path)
        if (len(problem.c) > 100) == large:
            result = fastilp.solve(problem, time_limit=120)
            assert result.status == row["status"], path.name
            if result.status == "optimal":
                value = float(row["objective"])
                assert result.objective == pytest.approx(value, rel=1e-5, abs=1e-5), path.name
            solved += 1
    assert solved
