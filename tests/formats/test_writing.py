import gzip
import io
import os
import warnings

import pytest

import fastilp
from fastilp import SOS, FormatError, FormatWarning, Problem
from tests.formats.support import (
    NAMED_FORMATS,
    SAMPLES,
    assert_same_model,
    assert_same_numbers,
    parse,
    parse_strictly,
    random_model,
    written,
)

BAKERY = SAMPLES["mps"][1]
AWKWARD = [
    *("a b", "1st", "", "x0", "x0", "end", "int", "RHS", "inf", "e1", "S1", "*", "$x", "'MARKER'"),
    *("a\nENDATA", "a;b", "*/", "a//b", "a\\b", "x[1]", "x^2", "größe", "a\u2212b", "n" * 300),
    *("Constant", "Constant0", "__pwl(x0)", "filler", "x[a-b]"),
]


@pytest.mark.parametrize("format", NAMED_FORMATS)
def test_everything_survives_a_round_trip(format):
    for seed in range(40):
        problem = random_model(seed)
        assert_same_model(parse_strictly(written(problem, format)), problem)


@pytest.mark.parametrize("format", NAMED_FORMATS)
def test_names_that_a_format_forbids_survive_too(format):
    n = len(AWKWARD)
    problem = Problem(
        range(n),
        [[1] * n] * n,
        row_lower=1,
        row_upper=2,
        upper=3,
        integrality=3,
        sos=[SOS(1, range(n), name="my set")],
        name="two\nlines",
        variable_names=AWKWARD,
        row_names=AWKWARD,
        objective_name="e1",
    )
    with pytest.warns(FormatWarning, match="stand-ins"):
        text = written(problem, format)
    assert_same_model(parse_strictly(text), problem)


@pytest.mark.parametrize("format", ["mps", "cplex-lp", "lpsolve-lp"])
def test_every_digit_is_kept(format):
    values = [1 / 3, -1e-300, 1e300, 2**53 + 2.0, 0.1 + 0.2]
    problem = Problem(values, [values], row_lower=0.1, row_upper=0.7, offset=-1 / 7, lower=-1 / 3)
    assert_same_numbers(parse_strictly(written(problem, format)), problem)


@pytest.mark.parametrize("format", NAMED_FORMATS)
@pytest.mark.parametrize(
    "problem",
    [Problem([]), Problem([], [[]], row_upper=-1), Problem([0, 0]), Problem([1], upper=-1)],
)
def test_degenerate_models_survive(format, problem):
    assert_same_numbers(parse_strictly(written(problem, format)), problem)


def test_the_halves_of_a_range_stay_apart_once_edited():
    text = written(Problem([1, 1], [[2, 3]], row_lower=1, row_upper=5), "cplex-lp")
    assert parse(text).shape == (1, 2)
    assert parse(text.replace("+3 x1 <= 5", "+4 x1 <= 5")).shape == (2, 2)


def test_fixed_mps_keeps_to_its_columns_or_refuses():
    problem = Problem([0.12345678901, -1.2e15])
    assert_same_numbers(parse(written(problem, "fixed-mps"), format="fixed-mps"), problem)
    with pytest.raises(FormatError, match=r"fixed MPS cannot hold 0\.3333"):
        written(Problem([1 / 3]), "fixed-mps")


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.mps", b"NAME"), ("A.LP", b"Maximize"), ("a.lp.bz2", b"BZh"), ("a.mps.xz", b"\xfd7z")],
)
def test_the_name_chooses_format_and_compression(tmp_path, name, start):
    fastilp.write(BAKERY, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert_same_numbers(fastilp.read(tmp_path / name), BAKERY)


def test_a_file_named_i_is_a_course_file(tmp_path):
    fastilp.write(SAMPLES["course"][1], tmp_path / "i.gz")
    assert gzip.decompress((tmp_path / "i.gz").read_bytes()).startswith(b"2 2\n")


@pytest.mark.parametrize(
    ("problem", "name", "cause"),
    [
        (BAKERY.replace(row_lower=[13, 0]), "a.mps", "row 'r0'.*lower limit above"),
        (BAKERY, "i", "course format"),
        (BAKERY, "a.txt", "give the format"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, problem, name, cause):
    (tmp_path / name).write_text("precious")
    with pytest.raises(FormatError, match=cause):
        fastilp.write(problem, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.lp").write_text("precious")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*a\.lp"):
        fastilp.write(BAKERY, tmp_path / "a.lp")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_raw_file_that_takes_a_part_at_a_time_gets_all_or_fails():
    class Narrow(io.RawIOBase):
        def __init__(self, room):
            self.data, self.room = b"", room

        def write(self, data):
            part = data[: min(7, self.room - len(self.data))]
            self.data += part
            return len(part)

    fastilp.write(BAKERY, file := Narrow(10_000), format="mps")
    assert file.data.decode() == written(BAKERY, "mps")
    with pytest.raises(OSError, match="only a part"):
        fastilp.write(BAKERY, Narrow(50), format="mps")


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link.mps"
    target.touch(0o640)
    link.symlink_to(target)
    with warnings.catch_warnings(action="error"):
        fastilp.write(BAKERY, link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o640
    assert_same_numbers(fastilp.read(target), BAKERY)
