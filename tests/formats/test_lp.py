"""The two LP dialects."""

from math import inf

import pytest

from fastilp import SOS, FormatError, FormatWarning
from tests.formats.support import parse, parse_strictly


def rows(problem):
    parts = problem.row_lower.tolist(), problem.A.toarray().tolist(), problem.row_upper.tolist()
    return list(zip(*parts, strict=True))


def first_variable(problem):
    return problem.lower[0], problem.upper[0], problem.integrality[0]


def cplex(body):
    return f"min\n x + y\nst\n{body}\nend\n"


def lpsolve(body):
    return f"min: x + y;\n{body}\n"


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (lpsolve("3x + 2*y < 4;"), (-inf, [3, 2], 4)),
        (lpsolve("3 x y >= 2e1;"), (20, [3, 1], inf)),
        (lpsolve("3 + x >= 2 y + 5 - x;"), (2, [2, -2], inf)),
        (lpsolve("2 >= x - - y;"), (-inf, [1, 1], 2)),
        (lpsolve("2 <= x + y + 1 <= 6;"), (1, [1, 1], 5)),
        (lpsolve("6 >= x + y >= 2;"), (2, [1, 1], 6)),
        (lpsolve("c: x + y >= 1; // first\nc: <= 6;"), (1, [1, 1], 6)),
        (lpsolve("c: 2 x >= 2;"), (2, [2, 0], inf)),
        (lpsolve("x + x = 2;"), (2, [2, 0], 2)),
        (lpsolve("int: x + y >= -1e30;"), (-inf, [1, 1], inf)),
        (cplex("3x + 2 y =< 4"), (-inf, [3, 2], 4)),
        (cplex("c: x\n + x \\ twice\n - y\n => - 2"), (-2, [2, -1], inf)),
        (cplex("end: -5 <= x + y <= 5"), (-5, [1, 1], 5)),
        (cplex("1: 2 >= x"), (-inf, [1, 0], 2)),
        (cplex("c: >= -infinity"), (-inf, [0, 0], inf)),
        (cplex("C0 -1 x +2 y <= 8"), (-inf, [-1, 2, 1], 8)),
        (cplex("bin + 2 gen + y = 1"), (1, [0, 1, 1, 2], 1)),
        (cplex("x[1,2] + y(a.b) = 1"), (1, [0, 0, 1, 1], 1)),
        (cplex("Lazy Constraints 2\n x - y <= 4"), (-inf, [1, -1], 4)),
        (cplex("Lazy Constraints\n 2 x - y <= 4"), (-inf, [2, -1], 4)),
        ("/* two\nlines */\n" + cplex("// why\n x - y <= 4"), (-inf, [1, -1], 4)),
        ("Minimize x + y such that x - y >= 1 End", (1, [1, -1], inf)),
    ],
)
def test_rows(text, row):
    assert rows(parse_strictly(text)) == [row]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lpsolve("2 x >= 2;"), (1, inf, 0)),
        (lpsolve("x = 5;"), (5, 5, 0)),
        (lpsolve("-2 x >= -8;"), (0, 4, 0)),
        (lpsolve("x >= -5; x >= -7; x <= 4; x <= 6;"), (-5, 4, 0)),
        (lpsolve("8 >= -2 x >= 2;"), (-4, -1, 0)),
        (lpsolve("1e15 x >= -1e30;"), (-inf, inf, 0)),
        (lpsolve("x >= -Inf;"), (-inf, inf, 0)),
        (lpsolve("int y x;"), (0, inf, 1)),
        (lpsolve("BIN x, y;"), (0, 1, 1)),
        (lpsolve("free x;"), (-inf, inf, 0)),
        (lpsolve("1 <= x <= 3; sec x; int x;"), (1, 3, 3)),
        (cplex("Bounds\n x Free"), (-inf, inf, 0)),
        (cplex("Bound\n -inf <= x <= -2"), (-inf, -2, 0)),
        (cplex("Bounds\n 3 >= x\n x >= 1"), (1, 3, 0)),
        (cplex("Bounds\n x = 0\nBinaries\n x"), (0, 0, 1)),
        (cplex("Integer\n y x"), (0, inf, 1)),
        (cplex("Bounds\n 1 <= x <= 3\ngen x\nSemi-Continuous\n x"), (1, 3, 3)),
    ],
)
def test_bounds_and_declarations(text, expected):
    problem = parse_strictly(text)
    assert (first_variable(problem), problem.shape) == (expected, (0, 2))


@pytest.mark.parametrize(
    ("text", "costs", "offset"),
    [
        ("MAXIMISE: 2 + 3x + 4;", [3], 6),
        ("max: ;\nc: x >= 1;", [0], 0),
        ("Maximum\n obj: 3 x + 4\nSubject To\nEnd", [3], 4),
        ("max\n 4\ns.t.\n x >= 1\nend", [0], 4),
        ("max\n obj: +2 st +7\nst\nbounds\n st <= 3\nend", [2], 7),
        ("Maximize\n  st - 2 y\nSubject To\n gen:\n  - y >= -1\nEnd", [1, -2], 0),
        ("Maximize\n  bin\nSubject To\n c: bounds + bin <= 1\nEnd", [1, 0], 0),
        ("max\n obj:\nSubject To:\n - x >= 1\nend", [0], 0),
    ],
)
def test_objectives(text, costs, offset):
    problem = parse_strictly(text)
    assert (problem.c.tolist(), problem.offset, problem.maximize) == (costs, offset, True)


@pytest.mark.parametrize(
    "text",
    [
        lpsolve("sos2\ns: x:5, y:2;"),
        lpsolve("sos2\ns: x:5, y:2 <= 2;"),
        lpsolve("sos\ns: x:5, y <= 2:10;"),
        cplex("SOS\n s: S2:: x:5 y:2"),
        cplex(" s: S2:: x:5 y:2"),
    ],
)
def test_sets(text):
    assert parse_strictly(text).sos == (SOS(2, [1, 0], [2, 5], "s"),)


def test_a_declared_variable_may_have_the_name_of_a_heading():
    text = "min\n x + bin + end\ngeneral\n bin end\nend\n"
    assert parse_strictly(text).integrality.tolist() == [0, 1, 1]
    with pytest.raises(FormatError, match="line 4: 'bin' may be the variable or a heading"):
        parse(text.replace("\n bin", "\nbin"))


@pytest.mark.parametrize(
    ("header", "lists", "integrality"),
    [
        ("\\ File written by HiGHS .lp file handler", "bin\n x\ngen\nsemi\nend", [1, 0]),
        ("\\ File written by HiGHS .lp file handler", "bin\ngen\n gen\nsemi\nend", [0, 1]),
        ("\\* model *\\", "Generals\ngen\nx\nEnd", [1, 1]),
    ],
)
def test_a_writer_s_habits_tell_a_heading_from_a_variable(header, lists, integrality):
    problem = parse_strictly(f"{header}\nmin\n obj: x + gen\nst\n c: x + gen >= 1\n{lists}\n")
    assert problem.integrality.tolist() == integrality


GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.mark.parametrize(
    ("header", "terms", "names", "warning"),
    [
        ("", "a[1]-b[-2,c+d]+e(f-1)", ("a[1]", "b[-2,c+d]", "e(f-1)"), None),
        ("", "a + b + a-b + 3a", ("a", "b"), None),
        ("", "2 1st + 3 2nd", ("1st", "2nd"), None),
        ("", "2 1st + low-fat", ("1st", "low-fat"), "'low-fat' was read as one name"),
        ("", "2 a + low-fat", ("a", "low", "fat"), "'low-fat' was split"),
        ("", "2 a + 3 low-fat", ("a", "low-fat"), "'low-fat' was read as one name"),
        ("", "2 fat + 3 low-fat", ("fat", "low"), None),
        ("", "2a + 3 low-fat + a", ("a", "low", "fat"), "'low-fat' was split"),
        ("", "2 a + 2nd", ("a", "nd"), "'2nd' was split"),
        ("", "2 (a + b)", ("(a", "b)"), "brackets cannot group"),
        (GUROBI, "2nd - low-fat + 3 a*b + c=d", ("2nd", "low-fat", "a*b", "c=d"), None),
        (GUROBI, "a + b + a-b", ("a", "b", "a-b"), "'a-b' was read as one name"),
        (GUROBI, "a + -b", ("a", "b"), "neither one name nor one number"),
    ],
)
def test_where_names_end(header, terms, names, warning):
    text = f"{header}Minimize\n {terms}\nSubject To\n c: {terms} >= 1\nEnd\n"
    if warning:
        with pytest.warns(FormatWarning, match=warning):
            assert parse(text).variable_names == names
    else:
        assert parse_strictly(text).variable_names == names


def test_lines_that_join_without_a_sign_warn_of_a_missing_semicolon():
    with pytest.warns(FormatWarning, match="line 3.*';' missing"):
        assert rows(parse(lpsolve("1 <= x\ny <= 2;"))) == [(1, [1, 1], 2)]


def test_a_given_sense_overrides_the_file_and_leaves_nothing_to_warn_of():
    assert not parse_strictly("8 x; x < 2;", maximize=False).maximize
    assert parse_strictly(cplex(""), maximize=True).maximize


def test_a_set_of_type_3_becomes_its_forbidden_pairs():
    with pytest.warns(FormatWarning, match="type 3"):
        problem = parse("max: a + b + c + d + e;\nsos\ns: a, b, c, d, e <= 3;")
    assert [(s.kind, s.columns) for s in problem.sos] == [(1, (0, 3)), (1, (0, 4)), (1, (1, 4))]


@pytest.mark.parametrize("text", [lpsolve("c: x >= 1; c: y >= 2;"), cplex("c: x >= 1\nc: y >= 2")])
def test_a_repeated_label_keeps_both_rows(text):
    with pytest.warns(FormatWarning, match="second row named 'c'"):
        assert parse(text).row_lower.tolist() == [1, 2]


def test_lp_solve_maximises_by_default_with_a_warning():
    with pytest.warns(FormatWarning, match="line 2.*maximised"):
        assert parse("// no sense\n8 x + 15 y;\nx + y < 2;").maximize


def test_a_constant_on_the_left_of_a_cplex_row_counts():
    with pytest.warns(FormatWarning, match="line 4.*constant"):
        assert rows(parse(cplex("x - 1 >= 2"))) == [(3, [1, 0], inf)]


@pytest.mark.parametrize("text", [lpsolve("x <= -2;"), cplex("bounds\n x <= -2")])
def test_a_negative_upper_bound_leaves_the_lower_bound(text):
    with pytest.warns(FormatWarning, match="negative upper bound"):
        assert first_variable(parse(text)) == (0, -2, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min\n x + [ x ^ 2 ] / 2\nend", "line 2: quadratic"),
        (cplex("q: [ x * y ] <= 1"), "line 4: quadratic"),
        (cplex("q: x * y <= 1"), "line 4: quadratic"),
        (cplex("1.5.x + y <= 4"), "line 4: expected"),
        (cplex("2x + y <= 4\nBounds\n 2x <= 3"), "line 6: expected"),
        (lpsolve("x + y <= 4\nbin x;"), "line 3: a ';' is missing before 'bin'"),
        (lpsolve("x + y <= 4 free x;"), "line 2: a ';' is missing before 'free'"),
        (lpsolve("int x\nbin y;"), "line 3: a ';' is missing before 'bin'"),
        (lpsolve("sos1\ns: x:1, y:2\nint y;"), "line 4: a ';' is missing before 'int'"),
        ("max: 2x + 3y\nint x;", "line 2: a ';' is missing before 'int'"),
        ("/* a\nmodel */\nset I;\nvar x{I};", "line 3: .*MathProg"),
        ("var x;\nmaximize z: x;\nsubto c: x <= 1;", "line 1: .*ZIMPL"),
        (cplex("General Constraints\n g: x = ABS ( y )"), "line 4: .*General Constraints"),
        (cplex("x >= 2 y\n- x + y <= 3"), "line 4: expected the end of the line"),
        (cplex("x y <= 3"), "line 4: expected \\+"),
        (cplex("1 <= x >= 0"), "line 4: the two relations"),
        (cplex("x >= 1").replace("end", ""), "line 4: the file ends without End"),
        (cplex("") + "x <= 2", "line 6: expected nothing after End"),
        (lpsolve("x * y <= 1;"), "line 2: quadratic"),
        (lpsolve("x^2 + y <= 1;"), "line 2: quadratic"),
        (lpsolve("x + y <= 1\nx - y >= 0;"), "line 3: .*';' missing"),
        (lpsolve("x + y <= 1"), "line 2: expected ';'"),
        (lpsolve("x + y + <= 1;"), "line 2: expected"),
        (lpsolve("c: <= 6;"), "line 2: a relation with no left side"),
        (lpsolve("/* open\n\n"), "line 2: this comment is never closed"),
        (lpsolve("1e999 x + y <= 1;"), "line 2: a coefficient .* is infinite"),
        (lpsolve("sos1\ns: x:1, y:2 <= 2;"), "line 3: a count"),
        (lpsolve("sos2\ns: x:1, x:2;"), "line 3: .*twice"),
        ("max x + y;\nx + y <= 1;", "line 1: expected a colon"),
    ],
)
def test_errors_give_line_and_cause(text, message):
    with pytest.raises(FormatError, match=message):
        parse(text)
