"""Seeded models of 20 to 200 columns, too large for brute force, and a peer to solve them."""

from math import inf

import numpy as np

from fastilp import SOS, Problem
from fastilp._problem import INTEGER, SEMI_CONTINUOUS


def network(rng):
    """Fixed-charge flow, with big Ms that range from tight to far too large."""
    nodes = rng.integers(6, 16)
    ends = [(rng.integers(k), k) for k in range(1, nodes)]
    ends += [rng.choice(nodes, 2, replace=False) for _ in range(2 * nodes)]
    k, balance = len(ends), np.zeros((nodes, len(ends)))
    for arc, (tail, head) in enumerate(ends):
        balance[tail, arc], balance[head, arc] = -1, 1
    demand = rng.integers(0, 9, nodes - 1) * rng.choice([1, 0.7])
    big = rng.choice([25, 60, 10.0 ** rng.integers(2, 6)], k)
    return Problem(
        np.append(rng.integers(5, 80, k), rng.integers(0, 9, k) * rng.choice([1, 0.37])),
        np.block([[0 * balance[1:], balance[1:]], [-np.diag(big), np.eye(k)]]),
        row_lower=np.append(demand, [-inf] * k),
        row_upper=np.append(demand, [0] * k),
        upper=[1] * k + [inf] * k,
        integrality=[1] * k + [0] * k,
    )


def modules(rng):
    """Network design, in which each arc's capacity is bought in whole modules of two sizes."""
    nodes = rng.integers(5, 9)
    ends = [(rng.integers(k), k) for k in range(1, nodes)]
    ends += [rng.choice(nodes, 2, replace=False) for _ in range(nodes)]
    tails, heads = np.eye(nodes)[np.array(ends).T]
    k, balance, demand = len(ends), (heads - tails).T[1:], rng.integers(0, 90, nodes - 1) / 10
    one, side = np.eye(k), rng.choice([1, -1], k)[:, None]
    A = np.block(
        [[0 * balance, 0 * balance, balance], [-4 * side * one, -11 * side * one, side * one]]
    )
    return Problem(
        np.concatenate([rng.integers(5, 9, k), rng.integers(10, 20, k), rng.random(k) / 4]),
        A,
        row_lower=np.append(demand, np.where(side > 0, -inf, 0)),
        row_upper=np.append(demand, np.where(side > 0, 0, inf)),
        upper=[rng.choice([1, 3])] * k + [inf] * 2 * k,
        integrality=[1] * 2 * k + [0] * k,
    )


def lot_sizing(rng):
    """Setups, production and stock, with a few machines' worth of shared capacity."""
    items, periods = rng.integers(1, 4), rng.integers(5, 11)
    k = items * periods
    demand, one, zero = rng.integers(0, 30, k), np.eye(k), np.zeros((k, k))
    stock = np.kron(np.eye(items), np.eye(periods, k=-1)) - one
    load = np.tile(np.eye(periods), items)
    A = [[zero, one, stock], [-rng.choice([60, 300, 1e4]) * one, one, zero]]
    return Problem(
        np.concatenate([rng.integers(20, 200, k), rng.integers(0, 3, k), rng.uniform(0.5, 3, k)]),
        np.block([*A, [rng.integers(0, 6) * load, load, 0 * load]]),
        row_lower=np.append(demand, [-inf] * (k + periods)),
        row_upper=np.concatenate([demand, [0] * k, [32 * items] * periods]),
        upper=[1] * k + [inf] * 2 * k,
        integrality=[1] * k + [0] * 2 * k,
    )


def sets(rng):
    """Covering, packing and partitioning rows that a hidden partition meets."""
    m, n = rng.integers(10, 40), rng.integers(20, 190)
    hidden = np.eye(8)[rng.integers(8, size=m)]
    A = np.hstack([hidden, rng.random((m, n)) < rng.uniform(2, 5) / m])
    kind = rng.choice(3, m, p=rng.dirichlet([0.4] * 3))
    c = np.append(rng.integers(8, 30, 8), rng.integers(1, rng.choice([3, 20]), n))
    limits = {"row_lower": np.where(kind == 0, -inf, 1), "row_upper": np.where(kind == 1, inf, 1)}
    return Problem(c, A, upper=1, integrality=1, maximize=bool(rng.random() < 0.3), **limits)


def general(rng):
    """Sparse rows of every sense over binary, general and free columns. Rows hold the free ones."""
    n = rng.integers(20, 60)
    m, integer = rng.integers(n // 2, n), rng.random(n) < rng.choice([0.5, 0.8, 1])
    A = rng.choice([1, 1, -1, -1, 2, -3, 4, 7, -12], (m, n)) * (rng.random((m, n)) < 3.5 / n)
    upper = rng.choice([1, 1, 4, 30], n)
    x = np.where(integer, rng.integers(0, upper + 1), rng.integers(0, 4 * upper + 1) / 4)
    free = rng.random(n) < 0.15
    A = np.vstack([A, (np.eye(n) + ~free * (rng.random((n, n)) < 1 / n))[free]])
    kind = np.append(rng.choice(4, m, p=[0.35, 0.35, 0.1, 0.2]), np.full(free.sum(), 2))
    below, above = rng.integers(0, 12, (2, len(A))) / 2 * (kind < 3)
    return Problem(
        rng.integers(-20, 21, n) * (rng.random(n) < 0.8),
        A,
        row_lower=np.where(kind == 0, -inf, A @ x - below),
        row_upper=np.where(kind == 1, inf, A @ x + above),
        lower=np.where(free, -inf, 0),
        upper=np.where(free, inf, upper),
        integrality=integer,
    )


def semi(rng):
    problem = general(rng)
    chosen = (problem.upper > 1) & (problem.upper < inf) & (rng.random(len(problem.c)) < 0.4)
    lower = np.where(chosen, rng.choice([1, 2], len(chosen)), problem.lower)
    return problem.replace(lower=lower, integrality=problem.integrality + 2 * chosen)


def ordered(rng):
    """Knapsack and covering rows over columns in overlapping special ordered sets."""
    m, n = rng.integers(4, 12), rng.integers(20, 40)
    A, sign = rng.integers(1, 20, (m, n)) * (rng.random((m, n)) < 0.3), rng.random(m) < 0.7
    groups = [rng.choice(n, rng.integers(3, 7), replace=False) for _ in range(n // 5)]
    return Problem(
        rng.integers(-5, 20, n),
        A,
        row_lower=np.where(sign, -inf, A.sum(axis=1) / 5),
        row_upper=np.where(sign, A.sum(axis=1) / 2, inf),
        upper=rng.integers(1, 6, n),
        integrality=rng.random(n) < rng.choice([0, 0.4]),
        maximize=True,
        sos=[SOS(int(rng.integers(1, 3)), group.tolist()) for group in groups],
    )


KINDS = (network, modules, lot_sizing, sets, general, semi, ordered)


def scip_optimum(problem):
    """Return SCIP's optimum of a bounded problem, or None if it is infeasible."""
    import pyscipopt

    scip, x = pyscipopt.Model(), []
    scip.hideOutput()
    scip.setParams({"numerics/feastol": 1e-8, "limits/time": 20})
    for low, high, kind in zip(problem.lower, problem.upper, problem.integrality, strict=True):
        is_semi = kind >= SEMI_CONTINUOUS
        x.append(scip.addVar(vtype="CI"[kind & INTEGER], lb=0 if is_semi else low, ub=high))
        if is_semi:
            on = scip.addVar(vtype="B")
            scip.addCons(x[-1] >= low * on)
            scip.addCons(x[-1] <= high * on)

    def linear(a):
        return pyscipopt.quicksum(float(a[j]) * x[j] for j in np.flatnonzero(a))

    for a, low, high in zip(problem.A, problem.row_lower, problem.row_upper, strict=True):
        scip.addCons(pyscipopt.ExprCons(linear(a), max(low, -1e20), min(high, 1e20)))
    for members in problem.sos:
        add = scip.addConsSOS1 if members.kind == 1 else scip.addConsSOS2
        add([x[j] for j in members.columns], list(range(1, len(members.columns) + 1)))
    scip.setObjective(linear(problem.c), "maximize" if problem.maximize else "minimize")
    scip.optimize()
    assert scip.getStatus() in ("optimal", "infeasible")
    return scip.getObjVal() + problem.offset if scip.getStatus() == "optimal" else None
