"""Lattice branching: when it is used, that it is exact, and what it makes easy."""

from fractions import Fraction

import numpy as np
import pytest

from fastilp import Problem, solve
from fastilp._engines.dense.driver import memory
from fastilp._engines.dense.driver.engine import load
from fastilp._engines.dense.state import tableau_at
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.outcome import Outcome
from fastilp._native.records import INTERPRETED
from fastilp._options import Options
from perf.problems import market_split
from tests.checks import assert_answer
from tests.families import course
from tests.processes import python


def solved_with_transform(problem):
    """Return the result, and U if the search branched on Ux."""
    result = solve(problem, method="dense")
    w = memory.workspace_in(memory._pool[-1])
    return result, w.matrix[: w.n, w.m : w.rows].T if w.rows > w.m else None


def determinant(matrix):
    rows, result = [[Fraction(entry) for entry in row] for row in matrix.tolist()], 1
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        result *= rows[k][k]
        for row in rows[k + 1 :]:
            factor = row[k] / rows[k][k]
            row[:] = [a - factor * b for a, b in zip(row, rows[k], strict=True)]
    return abs(result)


@pytest.mark.parametrize("seed", range(8))
def test_the_transform_is_exactly_unimodular(seed):
    _, transform = solved_with_transform(course(20, seed))
    assert (transform == np.round(transform)).all() and determinant(transform) == 1
    assert np.count_nonzero(transform) > 40


def test_binary_knapsacks_and_easy_problems_go_without():
    rng = np.random.default_rng(0)
    a = rng.integers(1, 1000, (5, 50))
    knapsack = Problem(
        -a.sum(0) - rng.integers(0, 2500, 50), a, row_upper=a.sum(1) // 2, upper=1, integrality=1
    )
    for problem in (knapsack, course(3, 0)):
        result, transform = solved_with_transform(problem)
        assert result.status == "optimal" and transform is None


@pytest.mark.parametrize("seed", range(12))
def test_equality_knapsacks_against_dynamic_programming(seed):
    """Aardal and Lenstra's kind: nearly parallel weights, on which plain branching stalls."""
    rng = np.random.default_rng(seed)
    a = 2003 * rng.integers(1, 9, 6) + rng.integers(-4, 5, 6)
    b, c = int(rng.integers(200_000, 900_000)), rng.integers(1, 50, 6)
    cheapest = np.full(b + 1, np.inf)
    cheapest[0] = 0
    for weight, cost in zip(a, c, strict=True):
        for start in range(weight, b + 1, weight):
            block = cheapest[start : start + weight]
            np.minimum(block, cheapest[start - weight :][: len(block)] + cost, out=block)
    problem = Problem(c, [a], row_lower=b, row_upper=b, integrality=1)
    expected = ("optimal", cheapest[b]) if cheapest[b] < np.inf else ("infeasible", None)
    assert_answer(problem, solve(problem, node_limit=5000), *expected)


@pytest.mark.parametrize("seed", range(6))
def test_market_split_against_meeting_in_the_middle(seed):
    problem = market_split(4, seed)
    bits = (np.arange(2**15)[:, None] >> np.arange(15)) & 1
    weights = 10_000 ** np.arange(4) @ problem.A.astype(np.int64)
    goal = 10_000 ** np.arange(4) @ problem.row_upper.astype(np.int64)
    feasible = np.isin(goal - bits @ weights[:15], bits @ weights[15:]).any()
    result = solve(problem, method="dense", node_limit=30_000)
    assert_answer(problem, result, *(("optimal", 0) if feasible else ("infeasible", None)))


def test_a_transform_with_large_entries():
    """The first equation is 9 x1 + 115156 = 0 modulo 40, which no x1 in [3, 7] satisfies."""
    a, b = [[9000, -9, 80, -70000], [3, 1, 5, 300]], [115156, -251]
    bounds = {"lower": [-np.inf, 3, 3, -np.inf], "upper": [np.inf, 7, np.inf, np.inf]}
    problem = Problem([-5, -1, 3, -2000], a, row_lower=b, row_upper=b, integrality=1, **bounds)
    assert solve(problem, method="dense", node_limit=10_000).status == "infeasible"


def test_a_transform_that_would_overflow_falls_back_to_plain_branching():
    """Run as plain Python, where the limit on U's entries can be lowered until it is hit."""
    script = """
        import fastilp
        from fastilp._engines.dense.settings import Settings
        from fastilp._engines.dense.driver import memory
        from tests.families import course

        for Settings.largest_multiplier in (2.0**26, 0.5):
            result = fastilp.solve(course(14, 0))
            w = memory.workspace_in(memory._pool[-1])
            print(result.objective, w.rows - w.m)
    """
    z = solve(course(14, 0)).objective
    assert python(script, NUMBA_DISABLE_JIT="1").splitlines() == [f"{z} 14", f"{z} 0"]


def open_nodes(problem, node_limit):
    """Stop a search, and yield each open node with the level and the rows of its U."""
    stopped = load(problem, Options())
    while advance(stopped, 2**50, node_limit, False) == Outcome.NEEDS_MEMORY:
        stopped = memory.resized(stopped, 2 * len(stopped))
    w = memory.workspace_in(stopped)
    for level in range(1, w.top + 1):
        t = tableau_at.py_func(w, level)
        home = level - t.basis_below
        end = w.first_tableau + (home + 1) * w.tableau_size
        yield t, home, w.stack[end - w.n * w.width : end].reshape(w.n, w.width)[:, : w.n]


@pytest.mark.skipif(INTERPRETED, reason="too long a search for plain Python")
@pytest.mark.parametrize(("n", "seed"), [(36, 0), (40, 2)])
def test_nodes_have_unimodular_bases_of_their_own_that_match_their_rows(n, seed):
    problem, homes, idle_rows = course(n, seed), set(), 0
    for t, home, basis in open_nodes(problem, 3000):
        values = np.full(3 * n, np.nan)
        for places in (slice(t.used), slice(t.height, t.height + n)):
            values[t.variable[places]] = t.value[places]
        x = np.linalg.solve(basis, values[2 * n :])
        expected, known = np.append(x, problem.A @ x), np.isfinite(values[: 2 * n])
        assert values[: 2 * n][known] == pytest.approx(expected[known], abs=1e-4)
        assert (expected[~known][: (~known[:n]).sum()] >= -1e-4).all()
        assert home in homes or determinant(basis.astype(int)) == 1
        homes.add(home)
        idle_rows += t.height - t.used
    assert len(homes) > 1 and idle_rows > 0


@pytest.mark.parametrize("seed", range(6))
def test_a_long_search_finds_the_same_optimum_in_other_coordinates(seed):
    """With x = Vy for a unimodular V, the bounds become rows and the tree is another."""
    problem, rng, n = course(26, seed), np.random.default_rng(seed), 26
    change = np.eye(n) + np.triu(rng.integers(-1, 2, (n, n)) * (rng.random((n, n)) < 0.1), 1)
    twin = Problem(
        problem.c @ change,
        np.vstack([problem.A @ change, -change]),
        row_upper=np.append(problem.row_upper, np.zeros(n)),
        lower=-1e6,
        integrality=1,
        maximize=True,
    )
    assert_answer(twin, solve(twin, method="dense"), "optimal", solve(problem).objective)
