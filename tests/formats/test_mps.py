from math import inf

import pytest

from fastilp import SOS, FormatError, FormatWarning
from tests.formats.support import MPS, parse, parse_strictly


def model(kind="L", rest="", columns=" x obj 1 r 2\n y r 3"):
    return f"NAME\nROWS\n N obj\n {kind} r\nCOLUMNS\n{columns}\n{rest}\nENDATA\n"


INTEGER = " m 'MARKER' 'INTORG'\n x obj 1 r 2"


@pytest.mark.parametrize(
    ("kind", "span", "limits"),
    [
        ("G", -3, (5, 8)),
        ("L", -3, (2, 5)),
        ("E", 3, (5, 8)),
        ("E", -3, (2, 5)),
        ("E", 0, (5, 5)),
        ("G", 1e30, (5, inf)),
    ],
)
def test_ranges(kind, span, limits):
    problem = parse_strictly(model(kind, f"RHS\n r 5\nRANGES\n set r {span}"))
    assert (problem.row_lower[0], problem.row_upper[0]) == limits


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ("UP b x 4", (0, 4, 0)),
        ("UP x 1.0D3", (0, 1000, 0)),
        ("LO b x -1e30", (-inf, inf, 0)),
        ("FX b x -2", (-2, -2, 0)),
        ("FR x", (-inf, inf, 0)),
        ("UP b x -4\n MI b x", (-inf, -4, 0)),
        ("LO b x 1\n PL b x $ a comment", (1, inf, 0)),
        ("BV b x", (0, 1, 1)),
        ("BV x 1", (0, 1, 1)),
        ("LI b x 2", (2, inf, 1)),
        ("UI b x 7", (0, 7, 1)),
        ("SC b x 7\n LO b x 2", (2, 7, 2)),
        ("SI b x 7", (0, 7, 3)),
    ],
)
def test_bounds(entries, expected):
    problem = parse_strictly(model(rest=f"BOUNDS\n {entries}"))
    assert (problem.lower[0], problem.upper[0], problem.integrality[0]) == expected


def test_a_lower_bound_alone_leaves_a_marked_integer_no_upper_bound():
    assert parse_strictly(model(columns=INTEGER, rest="BOUNDS\n LO b x 0")).upper[0] == inf


@pytest.mark.parametrize(
    ("text", "message", "field", "value"),
    [
        (model(columns=INTEGER), "line 6.*binary", "upper", [1]),
        (model(rest="BOUNDS\n UP b x -1"), "line 9.*negative upper", "lower", [0, 0]),
        (model(rest="BOUNDS\n SC b x 0"), "line 9.*bound of 0", "upper", [0, inf]),
        (model(rest="RHS\n b obj 4"), "line 9.*constant is -4", "offset", -4),
        (model(rest="RHS\n a r 4\n b r 5"), "line 10.*several sets", "row_upper", [4]),
        (model(rest="BOUNDS\n UP a x 4\n FX b x 5"), "line 10.*several", "upper", [4, inf]),
        (model(columns=" x obj 1\n x obj 2"), "line 7.*twice", "c", [3]),
        ("*SENSE:Maximize\n" + model(), "line 1.*OBJSENSE", "maximize", False),
    ],
)
def test_a_reading_on_which_solvers_differ_warns(text, message, field, value):
    with pytest.warns(FormatWarning, match=message):
        found = getattr(parse(text), field)
    assert (found.tolist() if isinstance(value, list) else found) == value


def test_objname_picks_the_objective_and_other_free_rows_are_dropped():
    problem = parse_strictly(model("N").replace("ROWS", "OBJSENSE MAXIMIZE\nOBJNAME\n r\nROWS"))
    assert (problem.c.tolist(), problem.shape, problem.maximize) == ([2, 3], (0, 2), True)


def test_fixed_columns_allow_spaces_in_names_and_a_blank_column_name():
    text = MPS.replace("    buns      orders", "              orders")
    text = text.replace("buns ", "a bun").replace("flour", "fl ur").replace("RHS  ", "     ")
    problem = parse_strictly(text + "Thank you for reading\n")
    assert (problem.variable_names, problem.row_names) == (("a bun", "tea"), ("fl ur", "orders"))
    assert problem.A.toarray().tolist() == [[2, 0.15], [1, -4]]
    assert problem.row_upper[0] == 12


def test_lazy_rows_of_several_levels_are_rows():
    problem = parse_strictly(
        model().replace("COLUMNS", "LAZYCONS\n G a\nLAZYCONS 3\n E b\nCOLUMNS")
    )
    assert problem.row_names == ("r", "a", "b")


def test_section_words_may_be_names_and_fields_may_be_comments():
    problem = parse_strictly(model(columns="RHS r 1 $ note\n BOUNDS r 2 *note here"))
    assert problem.variable_names == ("RHS", "BOUNDS")


@pytest.mark.parametrize(
    "lines",
    [" S2 s\n    x 5\n    y 2", " S2 SOS s 1\n    SOS x 5\n    SOS y 2", " S2 s\n    x:5\n    y:2"],
)
def test_sets(lines):
    assert parse_strictly(model(rest=f"SOS\n{lines}")).sos == (SOS(2, [1, 0], [2, 5], "s"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(rest="QUADOBJ\n x x 2"), "line 8: quadratic terms"),
        (model(rest="QCMATRIX r\n x x 2"), "line 8: quadratic constraints"),
        (model() + "NAME\nQUADOBJ\n x x 2\nENDATA", "line 11: quadratic terms"),
        (model(rest="GENCONS\n ABS g\n x\n y"), "line 8: general constraints"),
        (model(rest="SOS\n S3 s\n    x 1"), "line 9: expected a set of type S1 or S2"),
        (model().replace("ENDATA", ""), "line 7: the file ends without ENDATA"),
        (model("X"), "line 4: a row's type"),
        (model(columns=" x s 1"), "line 6: row 's' is not declared"),
        (model(columns=" x r nan"), "line 6: expected a number"),
        (model(columns=" x r inf"), "line 6: expected a finite number"),
        (model(columns=" x r 1 obj"), "line 6: expected a name and one or two pairs"),
        (model(rest="BOUNDS\n UP b x"), "line 9: UP needs"),
        (model(rest="COLUMNS"), "line 8: there is a second COLUMNS"),
    ],
)
def test_errors_give_line_and_cause(text, message):
    with pytest.raises(FormatError, match=message):
        parse(text)
