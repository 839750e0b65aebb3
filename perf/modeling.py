"""Time building models against PuLP, and solving the applications against HiGHS."""

import argparse
import itertools
import time
import warnings
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import fastilp
from fastilp import applications
from perf.suite import print_header, print_heading, print_row, run_highs


def timed(work: Callable[..., Any], *args: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    value = work(*args)
    return time.perf_counter() - started, value


def transport_in_blocks(costs: np.ndarray) -> fastilp.Problem:
    model = fastilp.Model()
    ship = model.variables("ship", costs.shape)
    model.add(ship.sum(axis=1) <= 2)
    model.add(ship.sum(axis=0) >= 1)
    model.minimize((costs * ship).sum())
    return model.problem()


def transport_in_pulp(costs: np.ndarray) -> None:
    import pulp

    prob = pulp.LpProblem("transport")
    new = getattr(prob, "add_variable", pulp.LpVariable)
    ship = [[new(f"x{i}_{j}", 0) for j in range(costs.shape[1])] for i in range(len(costs))]
    for row in ship:
        prob += pulp.lpSum(row) <= 2
    for column in zip(*ship, strict=True):
        prob += pulp.lpSum(column) >= 1
    prob += pulp.LpAffineExpression(zip(itertools.chain(*ship), costs.flat, strict=True))


def long_sum(n: int) -> fastilp.Problem:
    model = fastilp.Model()
    model.minimize(sum((j + 1) * model.variable(f"x{j}") for j in range(n)))
    return model.problem()


def long_sum_in_pulp(n: int) -> None:
    """With lpSum, because sum() copies PuLP's expression at each term."""
    import pulp

    prob = pulp.LpProblem("sum")
    new = getattr(prob, "add_variable", pulp.LpVariable)
    prob += pulp.lpSum((j + 1) * new(f"x{j}", 0) for j in range(n))


def report_building() -> None:
    costs = np.random.default_rng(0).random((500, 1000))
    for warm_up in (long_sum, long_sum_in_pulp):
        warm_up(1)
    print_header("Building", "fastilp (s)", "PuLP (s)", "PuLP / fastilp")
    for title, ours, theirs, size in (
        (
            "500 x 1,000 transport in blocks: 1M nonzeros",
            transport_in_blocks,
            transport_in_pulp,
            costs,
        ),
        ("`sum()` of 100,000 new variables", long_sum, long_sum_in_pulp, 100_000),
        ("`sum()` of 200,000 new variables", long_sum, long_sum_in_pulp, 200_000),
    ):
        mine, peer = timed(ours, size)[0], timed(theirs, size)[0]
        print_row(title, f"{mine:.2f}", f"{peer:.2f}", f"{peer / mine:.1f}")


def tour(seed: int) -> tuple[float, float]:
    """Return both solvers' seconds on 50 random cities in the unit square."""
    cities = np.random.default_rng(seed).random((50, 2))
    distances = np.linalg.norm(cities - cities[:, np.newaxis], axis=2)
    seconds, answer = timed(applications.travelling_salesman, distances)
    peer_seconds, length = timed(tour_in_highs, answer.model.problem(), len(cities))
    if abs(length - answer.length) > 1e-6:
        raise SystemExit(f"tour {seed}: fastilp finds {answer.length} and HiGHS {length}")
    return seconds, peer_seconds


def tour_in_highs(degrees: fastilp.Problem, n: int) -> float:
    """HiGHS, through SciPy, has no lazy constraints: it solves again with each round of them."""
    from scipy.optimize import LinearConstraint, milp

    tails, heads = np.triu_indices(n, 1)
    rows = [LinearConstraint(degrees.A, 2, 2)]
    while True:
        found = milp(
            degrees.c, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
        )
        on = found.x > 0.5
        roads = sparse.coo_array((found.x[on], (tails[on], heads[on])), (n, n))
        count, trip = connected_components(roads, directed=False)
        if count == 1:
            return found.fun
        for k in range(count):
            within = (trip[tails] == k) & (trip[heads] == k)
            rows.append(LinearConstraint(within.astype(float), ub=(trip == k).sum() - 1))


def colouring(seed: int) -> tuple[float, float]:
    """Return both solvers' seconds on a random graph of 30 vertices with half of all edges."""
    rng = np.random.default_rng(seed)
    edges = [edge for edge in itertools.combinations(range(30), 2) if rng.random() < 0.5]
    seconds, answer = timed(applications.colour_graph, edges)
    peer = run_highs(answer.model.problem())
    if round(peer.objective) != answer.count:
        raise SystemExit(f"graph {seed}: fastilp finds {answer.count} and HiGHS {peer.objective}")
    return seconds, peer.seconds


def report_solving(count: int) -> None:
    print_header(
        "Solving", "median (s)", "slowest (s)", "HiGHS median (s)", "HiGHS / fastilp, total"
    )
    for title, race in (("tours of 50 cities", tour), ("colourings of 30 vertices", colouring)):
        race(count)  # loads what a first solve has to
        mine, peer = zip(*map(race, range(count)), strict=True)
        figures = (f"{seconds:.3f}" for seconds in (median(mine), max(mine), median(peer)))
        print_row(f"{count} {title}", *figures, f"{sum(peer) / sum(mine):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10, help="problems of each kind to solve")
    count = parser.parse_args().count
    warnings.simplefilter("ignore", DeprecationWarning)
    print_heading("perf.modeling", ("numba", "pulp", "highspy", "scipy"))
    report_building()
    print()
    report_solving(count)


if __name__ == "__main__":
    main()
