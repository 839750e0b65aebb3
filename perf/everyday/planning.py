"""Models that assign work to places, machines, people and periods."""

from itertools import combinations

import numpy as np

from fastilp import Model


def facility_location(rng: np.random.Generator, sites: int) -> Model:
    """Open sites of limited capacity, and serve every customer from them."""
    customers, model = 3 * sites, Model()
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    demand = rng.integers(5, 36, customers)
    capacity = np.rint(rng.uniform(0.5, 1.5, sites) * 3 * demand.sum() / sites)
    opened = model.variables("open", sites, binary=True)
    served = model.variables("served", (sites, customers))
    model.add(served.sum(axis=0) == demand)
    model.add(served.sum(axis=1) <= capacity * opened)
    fixed = np.rint(rng.uniform(0, 90, sites) + 100 * np.sqrt(capacity))
    model.minimize(fixed @ opened + (np.round(10 * distance, 2) * served).sum())
    return model


def bin_packing(rng: np.random.Generator, items: int) -> Model:
    """Use the fewest equal bins, with one on offer for each item."""
    model, weight = Model(), rng.integers(20, 71, items)
    used = model.variables("used", items, binary=True)
    put = model.variables("put", (items, items), binary=True)
    model.add(put.sum(axis=1) == 1)
    model.add(weight @ put <= 100 * used)
    model.minimize(used.sum())
    return model


def job_shop(rng: np.random.Generator, jobs: int) -> Model:
    """Finish early, when each job visits every machine in an order of its own."""
    model, machines = Model(), jobs - 1
    time = rng.integers(1, 30, (jobs, machines))
    start, end = model.variables("start", (jobs, machines)), model.variable("end")
    for j in range(jobs):
        order = rng.permutation(machines).tolist()
        for k, following in zip(order, [*(start[j, k] for k in order[1:]), end], strict=True):
            model.add(start[j, k] + time[j, k] <= following)
    for a, b in combinations(range(jobs), 2):
        first = model.variables(f"first{a}_{b}", machines, binary=True)
        model.add(start[a] + time[a] <= start[b] + time.sum() * (1 - first))
        model.add(start[b] + time[b] <= start[a] + time.sum() * first)
    model.minimize(end)
    return model


def lot_sizing(rng: np.random.Generator, products: int) -> Model:
    """Trade set-ups against stock, on one machine."""
    model, shape = Model(), (products, 6 + 2 * products)
    demand = rng.integers(0, 100, shape)
    make, stock = model.variables("make", shape), model.variables("stock", shape)
    set_up = model.variables("set_up", shape, binary=True)
    model.add(make[:, 0] - stock[:, 0] == demand[:, 0])
    model.add(stock[:, :-1] + make[:, 1:] - stock[:, 1:] == demand[:, 1:])
    model.add(make <= demand.sum() * set_up)
    model.add(make.sum(axis=0) <= 100 * products)
    fixed, holding = rng.integers(100, 500, products), rng.integers(1, 4, products)
    model.minimize((fixed @ set_up).sum() + (holding @ stock).sum())
    return model


def roster(rng: np.random.Generator, staff: int) -> Model:
    """Cover three shifts a day by people's wishes, with rest after nights and long runs."""
    model, days = Model(), 7 if staff < 10 else 21
    works = model.variables("works", (staff, days, 3), binary=True)
    model.add(works.sum(axis=0) >= rng.integers(staff // 6, staff // 4 + 1, (days, 3)))
    model.add(works.sum(axis=2) <= 1)
    model.add(works[:, :-1, 2] + works[:, 1:, 0] <= 1)
    for person in range(staff):
        model.add(works[person].sum() <= 5 * days // 7)
        model.add(works[person].sum() >= 3 * days // 7)
        model.add(works[person, day : day + 6].sum() <= 5 for day in range(days - 5))
    model.minimize((rng.integers(1, 10, works.shape) * works).sum())
    return model


def unit_commitment(rng: np.random.Generator, units: int) -> Model:
    """Run power plants, which cost money to start and then stay on for three hours."""
    model, hours = Model(), 12 if units < 5 else 24
    most = rng.integers(100, 400, (units, 1))
    load = most.sum() * (0.55 + 0.25 * np.sin(np.arange(hours) / 4) + 0.05 * rng.random(hours))
    on = model.variables("on", (units, hours), binary=True)
    started = model.variables("started", (units, hours), binary=True)
    power = model.variables("power", (units, hours))
    model.add(power.sum(axis=0) == np.rint(load))
    model.add(power <= most * on)
    model.add(power >= most // 3 * on)
    model.add(started[:, 0] >= on[:, 0])
    model.add(started[:, 1:] >= on[:, 1:] - on[:, :-1])
    for later in (1, 2):
        model.add(on[:, later:] >= started[:, :-later])
    costs = rng.integers((15, 200, 300), (40, 900, 2000), (units, 3)).T
    model.minimize((costs[0] @ power + costs[1] @ on + costs[2] @ started).sum())
    return model


def assignment(rng: np.random.Generator, agents: int) -> Model:
    """The generalised assignment problem: each job goes to one agent with time for it."""
    model, jobs = Model(), agents * agents
    time, cost = rng.integers(5, 26, (agents, jobs)), rng.integers(10, 51, (agents, jobs))
    does = model.variables("does", (agents, jobs), binary=True)
    model.add(does.sum(axis=0) == 1)
    model.add((time * does).sum(axis=1) <= np.floor(0.8 * time.sum(axis=1) / agents))
    model.minimize((cost * does).sum())
    return model
