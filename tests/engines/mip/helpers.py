import pytest

from fastilp._engines.mip.components import ALL
from fastilp._engines.mip.engine import solve_mip
from fastilp._engines.monitor import Monitor
from fastilp._engines.verify import is_feasible
from fastilp._options import checked_options


def branch_and_cut(problem, components=ALL, planted=None, **given):
    """Call the engine directly, since ``solve`` sends small problems elsewhere."""
    options = checked_options(problem, **{"time_limit": 120, **given})
    result = solve_mip(problem, options, Monitor(problem, options), components, planted=planted)
    assert result.x is None or is_feasible(problem, result.x)
    return result


def assert_optimum(result, expected):
    if expected is None:
        assert (result.status, result.x) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected, rel=1e-7, abs=1e-5)
        assert result.bound == pytest.approx(result.objective)
