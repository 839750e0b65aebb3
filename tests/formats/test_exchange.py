"""Seeded models with awkward names go from each peer to us, and from us to each peer.

A model is the same if it has the same size and the same optimum, as the peer finds it.
"""

from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import SOS, FormatError, Problem
from tests.formats.peers import Glpk, Gurobi, Highs, Pulp, Scip
from tests.formats.support import with_indicators, with_tie_breaks

pytestmark = pytest.mark.filterwarnings(
    "ignore::fastilp.FormatWarning", "ignore:.*(PuLP|illegal char)"
)

NAMES = [
    *(
        "ship[North-1,-2]",
        "y[-1]",
        "x(1,2)",
        "f(a-b)",
        "n[a[1],b-c]",
        "q[a>=3]",
        "2nd",
        "1st_shift",
    ),
    *("low-fat", "a+b", "x*y", "a^2", "a/b", "a=b", "a<b", "[k]", ".5x", "e1", "E", "e", "größe"),
    *("a.b", "a;b", "a'b", "#1", "_", "x{1}", "inflow", "inf(1)", "nanny", "maxi", "free1", "S1"),
    *("bin", "st", "end", "free", "gen", "RHS", "BOUNDS", "MARKER", "obj", "v" * 200),
]
SEEDS = [range(12), pytest.param(range(12, 150), marks=pytest.mark.sweep)]


def awkward_model(seed, names=NAMES):
    """A model that is feasible and bounded, with every kind of row and bound."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, 6), rng.integers(2, 7)
    A, x = (
        rng.integers(-4, 5, (m, n)) / rng.choice([1, 4]),
        rng.integers(-3, 5, n) * (np.arange(n) > 1),
    )
    c = rng.integers(-3, 4, n) * (rng.random() < 0.9)
    maximize = bool(rng.integers(2))
    lower, upper = x - rng.integers(0, 4, n) * 1.0, x + rng.integers(0, 4, n) * 1.0
    is_open, gains = rng.random(n) < 0.3, (c > 0) == maximize
    lower[is_open & gains], upper[is_open & ~gains] = -inf, inf
    return Problem(
        c,
        A,
        row_lower=A @ x - rng.choice([0, 2.5, inf], m),
        row_upper=A @ x + rng.choice([0, 1.5, 6], m),
        lower=lower,
        upper=upper,
        integrality=rng.integers(2, size=n),
        maximize=maximize,
        offset=rng.choice([0, 7, -2.5]),
        variable_names=rng.permutation(names)[:n].tolist(),
        row_names=rng.permutation(names)[:m].tolist(),
    )


def within_reach(peer, suffix, problem, writing):
    """Leave out what a peer's format has no place for."""
    if (peer is Glpk and (writing or suffix == "mps")) or peer is Pulp:
        problem = problem.replace(offset=0)
    if suffix == "mps" and (peer is Glpk or (peer is Pulp and not writing)) and problem.maximize:
        problem = problem.replace(c=-problem.c, maximize=False)
    if peer is Pulp and not writing:
        is_equation = problem.row_lower == problem.row_upper
        problem = problem.replace(row_lower=np.where(is_equation, problem.row_lower, -inf))
    return problem


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("peer", [Gurobi, Highs, Scip, Glpk, Pulp])
def test_we_read_what_a_peer_writes(tmp_path, peer, suffix, seeds):
    solver, path, failures = peer(), tmp_path / f"model.{suffix}", []
    for seed in seeds:
        problem = within_reach(peer, suffix, awkward_model(seed), writing=True)
        if peer is Glpk and not problem.row_names:  # it would write no model at all
            continue
        solver.write(problem, path)
        try:
            found = fastilp.solve(fastilp.read(path)).objective
        except FormatError as error:
            found = str(error)
        if found != pytest.approx(fastilp.solve(problem).objective, abs=1e-6):
            failures.append((seed, found))
    assert not failures, "\n".join(map(str, failures))


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("peer", [Gurobi, Highs, Scip, Glpk, Pulp])
def test_a_peer_reads_what_we_write(tmp_path, peer, suffix, seeds):
    if (peer, suffix) == (Pulp, "lp"):
        pytest.skip("PuLP has no reader for LP files")
    solver, path = peer(), tmp_path / f"model.{suffix}"
    for seed in seeds:
        problem = within_reach(peer, suffix, awkward_model(seed), writing=False)
        fastilp.write(problem, path)
        expected = fastilp.solve(problem).objective
        assert solver.optimum(path) == pytest.approx(expected, abs=1e-4), seed


def boxed(seed):
    problem = awkward_model(seed)
    return problem.replace(lower=np.maximum(problem.lower, -9), upper=np.minimum(problem.upper, 9))


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("peer", [Gurobi, Scip])
def test_indicators_and_sets_go_to_a_peer_and_come_back(tmp_path, peer, suffix, seeds):
    solver, ours, theirs = peer(), tmp_path / f"ours.{suffix}", tmp_path / f"theirs.{suffix}"
    for seed in seeds:
        problem = with_indicators(boxed(seed), seed).replace(sos=[SOS(1, [0, 1])])
        fastilp.write(problem, ours)
        expected = pytest.approx(fastilp.solve(problem).objective, abs=1e-4)
        assert solver.optimum(ours) == expected, seed
        if peer is Gurobi:
            solver.solved(ours).write(str(theirs))
        else:
            (model := solver.new()).readProblem(str(ours))
            model.writeProblem(str(theirs), verbose=False)
        assert fastilp.solve(fastilp.read(theirs)).objective == expected, seed


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_several_objectives_go_to_gurobi_and_come_back(tmp_path, suffix, seeds):
    gurobi, ours, theirs = Gurobi(), tmp_path / f"ours.{suffix}", tmp_path / f"theirs.{suffix}"
    for seed in seeds:
        problem = with_tie_breaks(boxed(seed).replace(integrality=1), seed)
        fastilp.write(problem, ours)
        model = gurobi.solved(ours)
        model.write(str(theirs))
        model.Params.ObjNumber = len(problem.tie_breaks)  # the earlier ones may vary
        for copy in (problem, fastilp.read(theirs)):
            last = copy.objectives(fastilp.solve(copy).x)[-1]
            assert last == pytest.approx(model.ObjNVal, abs=1e-4), seed
