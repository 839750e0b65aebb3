import io
import sys
from math import inf

import numpy as np
import pytest

from fastilp import Problem, plots
from fastilp.cli import main
from tests.textbook.examples import APPENDIX_B, EXAMPLE_7_2, EXERCISE_7_1, PORTFOLIO, maximum

pytest.importorskip("matplotlib")


def drawn(figure, label):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == label)
    return line.get_xydata()


def test_the_region_and_path_of_example_b_1_1():
    figure = plots.region(APPENDIX_B)
    (polygon,) = figure.axes[0].patches
    assert {*map(tuple, polygon.get_xy().round(9))} == {(0, 0), (6, 0), (4, 6), (0, 4)}
    assert drawn(figure, "simplex path").tolist() == [[0, 0], [6, 0], [4, 6]]
    assert drawn(figure, "optimum") == pytest.approx(np.array([[4, 6]]))


def test_integer_points():
    figure = plots.region(EXAMPLE_7_2)
    expected = {(x, y) for x in range(9) for y in range(9) if x + y <= 4 and x + 3 * y <= 7}
    assert {*map(tuple, drawn(figure, "integer points"))} == expected
    assert drawn(figure, "integer optimum").tolist() == [[3, 1]]


@pytest.mark.parametrize(
    "problem, title",
    [
        (maximum([1, 1], [[1, -1]], [1]), "Unbounded"),
        (maximum([1, 1], [[1, 1], [-1, -1]], [1, -2]), "Infeasible"),
        (Problem([0, 0], lower=-inf), "Optimum 0"),
        (Problem([1, 1], [[1, 2]], row_lower=3, row_upper=3), "Optimum 1.5"),
        (Problem([1, 1], [[0, 0]], row_upper=1, lower=-2.5, integrality=[1, 0]), "Optimum -4.5"),
        (maximum([1, 1], [[1, 2]], [1e7], integrality=1), "Optimum 10000000"),
        (APPENDIX_B.replace(variable_names=["$\\frac$", "<b>"]), "Optimum 16"),
    ],
)
def test_awkward_regions(problem, title):
    figure = plots.region(problem)
    figure.savefig(io.BytesIO(), format="svg")
    assert figure.axes[0].get_title().startswith(title)


def test_tree():
    texts = [text.get_text() for text in plots.tree(EXAMPLE_7_2).axes[0].texts]
    nodes = ["0: z = 9.5\n(2.5, 1.5)", "1: z = 9\n(2, 1.667)", "2: z = 9\n(3, 1)"]
    assert sorted(texts) == [*nodes, "x0 <= 2", "x0 >= 3"]
    assert "stopped at 2 nodes" in plots.tree(EXERCISE_7_1, node_limit=2).axes[0].get_title()
    endless = maximum([1, 1], [[2, -2]], [1], integrality=1)
    assert "unbounded" in plots.tree(endless).axes[0].get_title()


def test_progress_ends_where_bound_and_solution_meet():
    figure = plots.progress(PORTFOLIO)
    assert drawn(figure, "best solution")[-1, 1] == 4280
    assert drawn(figure, "proved bound")[-1, 1] == pytest.approx(4280)
    nothing = plots.progress(Problem([1], lower=1, upper=0))
    assert nothing.axes[0].get_title() == "infeasible"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.lp").write_text("max: 2a + 3b; c1: a + b <= 4; c2: a + 3b <= 7; int a, b;")
    return "model.lp"


def test_command(file, tmp_path):
    assert main(["plot", file]) == 0
    assert (tmp_path / "model-region.png").read_bytes().startswith(b"\x89PNG")
    for kind in ("tree", "progress"):
        assert main(["plot", file, "--kind", kind, "-o", f"{kind}.svg"]) == 0
        assert "<svg" in (tmp_path / f"{kind}.svg").read_text()


@pytest.mark.parametrize("output, words", [("a.txt", "suffix"), ("no/a.png", "no such folder")])
def test_a_bad_output_is_refused(file, capsys, output, words):
    assert main(["plot", file, "-o", output]) == 2
    assert words in capsys.readouterr().err


def test_a_missing_matplotlib_names_the_extra(file, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.backend_bases", None)
    assert main(["plot", file]) == 2
    assert "pip install" in capsys.readouterr().err
