from math import inf

import numpy as np
import pytest

from fastilp import SOS, FormatError, FormatWarning
from tests.formats.support import (
    COURSE,
    SAMPLES,
    assert_same_numbers,
    parse,
    parse_strictly,
    written,
)

LESSON = SAMPLES["course"][1]


def test_the_matrix_is_dense_and_line_breaks_are_free():
    problem = parse_strictly(COURSE.replace("\n", " "))
    assert isinstance(problem.A, np.ndarray)
    assert_same_numbers(problem, LESSON)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1000000000 3\n1 2 3\n", "line 1: the header announces 1,000,000,000 rows"),
        ("90000000 90000000\n1 2 3\n", "line 2: too few numbers"),
        ("2 2\n1 1\n1\n1 1\n5 5\n", "line 3: too few.*has 1, where row 1 of A needs 2"),
        ("2 2\n1 1\n1 1\n1 1\n5 5 5\n", "line 5: too many.*where b needs 2"),
        ("2 2\n1 1\n1 1\n1 1\n5 5\n\n7\n", "line 7: too many.*after b"),
        ("2 2\n1 1\n1 1\n1 1\n", "line 4: too few.*ends here"),
        ("2.5 2\n", "line 1: m and n must be whole"),
        ("-1 2\n", "line 1: m and n must be whole"),
        ("2\n", "line 1: the file ends before the header"),
        ("1 1\n1\nnan\n1\n", "line 3: expected a number"),
        ("1 1\n1\n1_0\n1\n", "line 3: expected a number"),
        ("1 1\n1e999\n1\n1\n", "line 2: expected a finite number"),
    ],
)
def test_errors_give_line_and_cause(text, message):
    with pytest.raises(FormatError, match=message):
        parse(text)


def test_uneven_rows_warn():
    with pytest.warns(FormatWarning, match="line 3"):
        assert_same_numbers(parse("2 2\n3.5 -1\n2\n.15 -1 4\n12 2\n"), LESSON)


def test_a_course_file_survives_a_trip_through_mps():
    assert written(parse(written(LESSON, "mps")), "course") == "2 2\n3.5 -1\n2 0.15\n-1 4\n12 2\n"


@pytest.mark.parametrize(
    ("change", "feature"),
    [
        ({"maximize": False}, "minimisation"),
        ({"offset": 1}, "constant"),
        ({"row_lower": [0, -inf]}, "lower limits"),
        ({"upper": 9}, "bounds"),
        ({"integrality": [1, 0]}, "real variables"),
        ({"integrality": 3}, "semi-"),
        ({"sos": [SOS(1, [0, 1])]}, "SOS"),
        ({"variable_names": ["a", "b"]}, "names"),
    ],
)
def test_what_the_format_cannot_hold_is_refused_by_name(change, feature):
    with pytest.raises(FormatError, match=f"cannot hold.*{feature}"):
        written(LESSON.replace(**change), "course")
