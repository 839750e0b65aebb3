"""Indicators, piecewise-linear costs, several objectives and Gurobi's constant."""

from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import FormatError, FormatWarning, Indicator, Level, Problem
from tests.formats.support import (
    assert_same_model,
    parse,
    parse_strictly,
    random_model,
    with_indicators,
    with_tie_breaks,
    written,
)


def lp(rows="", rest="Binary\n z", objective="x + y"):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd\n"


def mps(rest, rows=" N obj"):
    return f"NAME\nROWS\n{rows}\n G r\nCOLUMNS\n x obj 5 r 1\n z r 1\n{rest}\nENDATA\n"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (lp("c: z = 1 -> x >= 2"), 1),
        (lp("z=0->x>=2"), 0),
        (lp("c: z = 1.0\n ->\n 2 <= x <= 3"), 1),
        (lp("c: z = 1 -> x >= 2", "Bounds\n z <= 1\nGeneral\n z"), 1),
        (mps("BOUNDS\n BV b z\nINDICATORS\n IF r z 0 $ off"), 0),
    ],
)
def test_indicators(text, value):
    problem = parse_strictly(text)
    assert problem.indicators == (Indicator(0, problem.variable_names.index("z"), value),)


@pytest.mark.parametrize("format", ["mps", "fixed-mps", "cplex-lp"])
def test_indicators_survive_a_round_trip(format):
    for seed in range(25):
        problem = with_indicators(random_model(seed), seed)
        assert_same_model(parse_strictly(written(problem, format)), problem)


@pytest.mark.parametrize("format", ["mps", "cplex-lp"])
def test_tie_breaks_survive_a_round_trip(format):
    for seed in range(25):
        problem = with_tie_breaks(with_indicators(random_model(seed), seed), seed)
        assert_same_model(parse_strictly(written(problem, format)), problem)


@pytest.mark.parametrize(
    ("format", "part"),
    [
        ("course", "indicators"),
        ("lpsolve-lp", "indicators"),
        ("course", "tie_breaks"),
        ("lpsolve-lp", "tie_breaks"),
        ("fixed-mps", "tie_breaks"),
    ],
)
def test_a_format_without_a_part_refuses_it_by_name(format, part):
    parts = {"indicators": [Indicator(0, 0)], "tie_breaks": [[2]]}
    problem = Problem([1], [[1]], upper=1, integrality=1, **{part: parts[part]})
    with pytest.raises(FormatError, match=part):
        written(problem, format)


SEVERAL = """Maximize multi-objectives
 last: Priority=-1 Weight=1 AbsTol=9 RelTol=0
  y
 a: Priority=2 Weight=2 AbsTol=1 RelTol=0.25
  x + 10 Constant1
 empty: Priority=0 Weight=1 AbsTol=1e-06 RelTol=0

 b: Priority=2 Weight=-1 AbsTol=3 RelTol=0
  - x + y
Subject To
 x + y <= 100
Bounds
 Constant1 = 1
Generals
 x
End
"""


def test_objectives_are_ordered_by_priority_and_blended_by_weight():
    problem = parse_strictly(SEVERAL)
    assert (problem.variable_names, problem.c.tolist(), problem.offset) == (("y", "x"), [-1, 3], 20)
    assert [costs.tolist() for costs in problem.tie_breaks] == [[0, 0], [1, 0]]
    assert problem.levels == (Level(absolute=3, relative=0.25, name="empty"), Level(name="last"))


def test_tolerances_in_a_linear_program_warn_that_gurobi_differs():
    with pytest.warns(FormatWarning, match="line 4.*reduced costs"):
        parse(SEVERAL.replace("Generals\n x\n", ""))


def test_a_single_weighted_objective_is_scaled():
    assert parse_strictly(mps("", " N obj 0 -2 0 0")).c.tolist() == [-10, 0]


@pytest.mark.parametrize("maximize", [False, True])
def test_piecewise_costs_agree_with_interpolation(maximize):
    rng = np.random.default_rng(0)
    for _ in range(12):
        xs, ys = np.cumsum(rng.integers(1, 4, 4)), rng.integers(-9, 10, 4)
        points, x = list(zip(xs, ys, strict=True)), rng.integers(0, 30) / 2
        k = min(max(np.searchsorted(xs, x), 1), 3)  # the end pieces go on
        value = ys[k - 1] + (x - xs[k - 1]) * (ys[k] - ys[k - 1]) / (xs[k] - xs[k - 1])
        curve = "PWLObj\n x:" + "".join(f" ({a}, {b})\n" for a, b in points)
        cards = "".join(f"\n x {a} {b}" for a, b in points)
        texts = lp(f"x = {x}", curve, "__pwl(x)"), mps(f"BOUNDS\n FX b x {x}\nPWLOBJ{cards}")
        for text in texts:
            problem = parse_strictly(text, maximize=maximize)
            assert fastilp.solve(problem).objective == pytest.approx(value, abs=1e-7)


def test_a_convex_cost_leaves_a_linear_program_only_when_minimised():
    text = lp("x <= 5", "PWLObj\n x: (0, 0) (1, 1) (2, 4)", "__pwl(x)")
    assert parse(text).is_lp and not parse(text, maximize=True).is_lp


@pytest.mark.parametrize(
    ("rows", "bound", "names", "offset"),
    [
        ("x >= 1", "Constant = 1", ("x",), 7),
        ("x >= 1", "Constant = 2", ("Constant", "x"), 0),
        ("x + Constant >= 1", "Constant = 1", ("Constant", "x"), 0),
    ],
)
def test_gurobis_constant_is_folded_only_if_it_is_nothing_else(rows, bound, names, offset):
    problem = parse_strictly(lp(rows, f"Bounds\n {bound}", "7 Constant + x"))
    assert (problem.variable_names, problem.offset, problem.upper[-1]) == (names, offset, inf)
    assert problem.A[0, len(names) - 1] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("c: z = 1 -> x >= 2", ""), "line 4: the indicator 'z' is not binary"),
        (lp("c: z = 2 -> x >= 2"), "line 4: an indicator's value must be 0 or 1"),
        (lp("c: z = 1 <-> x >= 2"), "line 4: an indicator must be"),
        (lp("c: z + y = 1 -> x >= 2"), "line 4: an indicator must be"),
        (mps("INDICATORS\n IF r z 1"), "line 9: the indicator 'z' is not binary"),
        (mps("INDICATORS\n IF obj z 1"), "line 9: 'obj' is not one of the L, G or E rows"),
        (mps("INDICATORS\n IF r w 1"), "line 9: column 'w' is not in COLUMNS"),
        (mps("BOUNDS\n BV b z\nINDICATORS\n IF r z 1\n IF r z 0"), "line 12: .*second indicator"),
        (lp("", "", "__pwl(x)"), "cost of 'x', but PWLObj has none"),
        (lp("", "PWLObj\n x: (0, 0)"), "line 6: .*two points"),
        (lp("", "PWLObj\n x: (1, 0) (0, 1)"), "line 6: .*must not decrease"),
        (lp("", "PWLObj\n x: (0, 0) (1, 1) (1, 2)"), "line 6: .*ends with a jump"),
        (lp("", "PWLObj\n x: (0, 0) (1, 1)\n x: (0, 0) (1, 1)"), "line 7: .*second piecewise"),
        (mps("PWLOBJ\n x 0 0\n x 1 1", " N obj 2 1 0 0\n N b 1 1 0 0"), "several objectives"),
        (SEVERAL.replace("AbsTol=3", "AbsTol=-3"), "line 8: .*negative"),
    ],
)
def test_errors_give_line_and_cause(text, message):
    with pytest.raises(FormatError, match=message):
        parse(text)
