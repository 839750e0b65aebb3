import pickle

import numpy as np
import pytest

import fastilp
from fastilp import Level, Problem, solve
from tests.solving.layers.models import best, integer_problem, points

SHARE = Problem([1, 1, 0], [[1, 1, 1]], row_upper=10, maximize=True, tie_breaks=[[0, 1, 3]])


@pytest.mark.parametrize("method", ["auto", "sparse"])
def test_every_level_agrees_with_brute_force(method):
    for seed in range(60):
        levels = [Level(absolute=seed % 3, offset=4), Level(relative=seed % 4 / 8)]
        problem = integer_problem(seed, indicators=seed % 2, tie_breaks=2).replace(levels=levels)
        x, result = points(problem), solve(problem, method=method)
        if not len(x):
            assert result.status == "infeasible"
            continue
        values = np.array([problem.objectives(point) for point in x])
        for k, level in enumerate([*levels, Level()]):
            z = best(problem, values[:, k])
            values = values[abs(values[:, k] - z) <= max(level.absolute, level.relative * abs(z))]
        assert result.status == "optimal"
        assert problem.objectives(result.x) in map(tuple, values), seed
        assert result.objective == problem.objectives(result.x)[0]


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
@pytest.mark.parametrize("method", ["dense", "sparse", "interior"])
def test_a_linear_program_keeps_the_objective_and_duals_of_c(method, size):
    result = solve(SHARE.replace(c=size * SHARE.c), method=method)
    assert result.x == pytest.approx([0, 10, 0])
    assert (result.objective, result.bound, *result.duals) == pytest.approx(
        (10 * size, 10 * size, size)
    )


def test_an_unbounded_tie_break_is_reported_with_its_ray():
    result = solve(Problem([1, 0], tie_breaks=[[0, -1]]))
    assert (result.status, result.objective, result.ray.tolist()) == ("unbounded", 0, [0, 1])


def test_the_stages_share_one_time_limit(monkeypatch):
    from fastilp._base import clock
    from fastilp._options import Options
    from fastilp._solving.layers import solve_in_layers

    now, limits = [0.0], []
    monkeypatch.setattr(clock, "now", lambda: now[0])

    def run(problem, options):
        limits.append((options.time_limit, options.start is not None))
        now[0] += 4
        return solve(problem)

    solve_in_layers(SHARE.replace(tie_breaks=np.eye(3)), Options(time_limit=10), run)
    assert limits == [(10, False), (6, True), (2, True), (0, True)]


def test_a_callback_sees_the_first_objective_in_every_stage():
    problem, seen = SHARE.replace(integrality=1, tie_breaks=[[0, 7, 0]]), []
    solve(problem, callback=lambda progress: seen.append(progress.objective))
    assert seen[-1] == 10


def test_they_survive_pickling_replace_and_batches():
    problem = pickle.loads(pickle.dumps(SHARE.replace(levels=[Level(absolute=2, name="b")])))
    assert fastilp.solve_many([problem.replace(offset=1)])[0].x == pytest.approx([0, 8, 2])
    assert problem.replace(tie_breaks=()).levels == ()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tie_breaks": [[1, 2]]}, "3 entries"),
        ({"tie_breaks": [1, 2, 3]}, "one-dimensional"),
        ({"tie_breaks": [[1, 2, np.nan]]}, "finite"),
        ({"levels": [Level(), Level()]}, "2 entries for 1"),
    ],
)
def test_bad_tie_breaks_are_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        SHARE.replace(**changes)


def test_an_objective_beyond_the_largest_limit_is_still_held():
    problem = Problem([1e15, 2e15], [[1, 1]], row_lower=1e6, upper=1e7, tie_breaks=[[0, -1]])
    assert solve(problem).x == pytest.approx([1e6, 0], abs=1e-3)


def test_an_unbounded_tie_break_leaves_no_finite_bound():
    result = solve(Problem([1, 0], tie_breaks=[[0, -1]]))
    assert (result.status, result.bound) == ("unbounded", -np.inf)
