import pytest

import fastilp
from tests.textbook.examples import EXAMPLES


@pytest.mark.parametrize("method", ["auto", "dense", "sparse"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_solve_finds_the_printed_optimum(name, method):
    problem, optimum, x = EXAMPLES[name]
    result = fastilp.solve(problem, method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum)
    if x is not None:
        assert result.x == pytest.approx(x)
