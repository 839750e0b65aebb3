import re
from fractions import Fraction
from math import inf

import numpy as np
import pytest

from fastilp import SOS, Problem
from fastilp.cli import main
from fastilp.textbook._trace import trace
from tests.exact import solve_exactly
from tests.textbook.examples import APPENDIX_B, EXAMPLE_7_2, EXAMPLES, maximum


def traced(problem, exact=False, pivots=True, node_limit=200):
    lines = []
    trace(problem, lines.append, exact=exact, pivots=pivots, node_limit=node_limit)
    return "\n".join(lines)


def assert_in_order(text, expected):
    for line in expected.strip().splitlines():
        assert line.strip() in text
        text = text.split(line.strip(), 1)[1]


def test_example_b_1_1_as_the_book_prints_it():
    assert_in_order(
        traced(APPENDIX_B),
        """
        max z = x0 + 2x1
        x2 = 4 - (-0.5x0 + x1)
        x3 = 18 - (3x0 + x1)
        x0 enters and x3 leaves
        max z = -0.333x3 + 1.667x1 + 6
        x2 = 7 - (0.167x3 + 1.167x1)
        x0 = 6 - (0.333x3 + 0.333x1)
        x1 enters and x2 leaves
        max z = -0.571x3 - 1.429x2 + 16
        x1 = 6 - (0.143x3 + 0.857x2)
        x0 = 4 - (0.286x3 - 0.286x2)
        the optimum is 16 at x0 = 4, x1 = 6.
        """,
    )


def test_exact_fractions():
    assert "max z = -(4/7)x3 - (10/7)x2 + 16" in traced(APPENDIX_B, exact=True)
    assert "optimum is 3 " in traced(maximum([1], [[0.1]], [0.3]), exact=True)


def test_phase_one():
    assert_in_order(
        traced(maximum([1], [[-1], [1]], [-2, 5])),
        """
        Phase 1
        max z = -x3
        x1 = -2 - (-x0 - x3)
        x3 enters and x1 leaves
        x0 enters and x3 leaves
        Phase 2
        max z = x1 + 2
        the optimum is 5
        """,
    )
    assert "Infeasible: x3 cannot fall below 1.5" in traced(maximum([1], [[-1], [1]], [-5, 2]))


def test_unbounded_names_the_variable():
    assert "Unbounded: x1 raises z" in traced(maximum([0, 1], [[1, -1]], [1]))
    text = traced(maximum([1, 1], [[2, -2], [-2, 2]], [1, -1], integrality=1), pivots=False)
    assert_in_order(text, "is unbounded\nsecond search\nnearer the root\nResult: infeasible")


def test_cycling_is_noticed():
    # Chvatal's example, with its columns in an order in which the first-column rule cycles.
    a = [[9, 0.5, -5.5, -2.5], [1, 0.5, -1.5, -0.5], [0, 1, 0, 0]]
    text = traced(maximum([-24, 10, -57, -9], a, [0, 0, 1]), exact=True)
    assert_in_order(text, "Bland's rule\nthe optimum is 1 ")


def test_each_branch_and_why_it_is_pruned():
    text = traced(EXAMPLE_7_2, pivots=False)
    assert "Pivot" not in text
    assert_in_order(
        text,
        """
        Node 0 branches on x0 = 2.5
        Node 1, child of 0: x0 <= 2
        Node 2, child of 0: x0 >= 3
        Node 2 is pruned as integer: z = 9 at x = (3, 1)
        Node 1 is pruned by bound: z = 9 at x = (2, 1.667) cannot beat 9
        """,
    )
    assert "Node 2 is pruned as infeasible" in traced(EXAMPLES["example 7.1"][0])


@pytest.mark.parametrize("name", EXAMPLES)
def test_worked_examples(name):
    problem, optimum, _ = EXAMPLES[name]
    found = re.search(r"the optimum is (\S+)", traced(problem, exact=True))[1]
    assert Fraction(found) == pytest.approx(optimum)


def test_any_problem_is_brought_to_standard_form():
    rng = np.random.default_rng(3)
    optimal = 0
    for _ in range(80):
        A = np.vstack([rng.integers(-4, 5, (2, 3)), np.eye(3)])
        row_lower = np.append(rng.choice([-inf, -3, 2], 2), [-6] * 3)
        row_upper = np.append(rng.choice([inf, 2, 7], 2), [6] * 3)
        lower, upper = rng.choice([-inf, -2, 0, 1], 3), rng.choice([inf, -1, 0, 3, 4], 3)
        c, kinds, sense = rng.integers(-5, 6, 3), rng.integers(0, 2, 3), rng.choice([-1, 1])
        limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
        problem = Problem(c, A, integrality=kinds, maximize=sense < 0, offset=2, **limits)
        status, optimum = solve_exactly(problem)
        last = traced(problem, exact=True, pivots=False).splitlines()[-1]
        if status == "infeasible":
            assert last == "Result: infeasible."
            continue
        z, *x = map(Fraction, re.findall(r"(?:is|=) ([-\d/]+)", last))
        assert z == c @ x + 2 == pytest.approx(optimum)
        assert (lower <= x).all() and (x <= upper).all()
        optimal += 1
    assert optimal > 15


@pytest.mark.parametrize(
    "problem, words",
    [
        (APPENDIX_B.replace(sos=[SOS(1, [0, 1])]), "SOS"),
        (APPENDIX_B.replace(integrality=2), "semi-continuous"),
        (Problem(np.ones(300), np.eye(300)), "too many"),
    ],
)
def test_what_the_algorithm_cannot_take(problem, words):
    with pytest.raises(ValueError, match=words):
        traced(problem)


def test_command(tmp_path, capsys):
    file = tmp_path / "model.lp"
    file.write_text("max: 2a + 3b; c1: a + b <= 4; c2: a + 3b <= 7; int a, b;")
    assert main(["trace", str(file), "--exact"]) == 0
    assert_in_order(capsys.readouterr().out, "a is x0, b is x1\n19/2\n9 at a = 3, b = 1.")
    assert main(["trace", str(file), "--relax"]) == 0
    assert "optimum is 9.5" in capsys.readouterr().out
    assert main(["trace", str(file), "--node-limit", "2"]) == 5
    assert "Stopped at the limit of 2 nodes" in capsys.readouterr().out
