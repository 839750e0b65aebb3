"""The steps for a problem that is not plain, from the outermost in."""

from functools import partial

import numpy as np

from fastilp._engines.monitor import Monitor
from fastilp._engines.survey import ROWS
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.magnitude.arbiter import (
    is_refuted,
    reviewed,
    solve_or_rescue,
    solve_with_arbiter,
)
from fastilp._solving.magnitude.big_m import solve_with_least_m
from fastilp._solving.magnitude.change import Engines, forget_bound
from fastilp._solving.magnitude.costs import solve_in_tiers
from fastilp._solving.magnitude.lattice import solve_on_lattice
from fastilp._solving.magnitude.origin import is_worth_moving, solve_near_optimum
from fastilp._solving.magnitude.units import solve_in_natural_units


def solve_carefully(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines
) -> Result:
    """Cut the costs, rescale, move the origin, cut each big M, change the basis, and confirm."""
    monitor.method = monitor.method or ("sparse" if options.method == "sparse" else "dense")
    confirmed = partial(solve_with_arbiter, engines=engines)
    run = partial(solve_on_lattice, engines=confirmed)
    run = partial(solve_with_least_m, engines=run)
    run = partial(
        solve_near_optimum, roughly=partial(solve_or_rescue, engines=engines), engines=run
    )
    run = partial(solve_in_natural_units, engines=run)
    with np.errstate(all="ignore"):  # whatever overflows fails its check
        return solve_in_tiers(problem, options, monitor, run)


def second_opinion(
    problem: Problem, options: Options, monitor: Monitor, engines: Engines, result: Result
) -> Result:
    """Look again at a plain problem whose solve failed, ran long, ended far off or has no proof."""
    is_optimal = result.status is Status.OPTIMAL and not monitor.in_doubt
    with np.errstate(all="ignore"):
        if is_optimal and problem.is_lp:  # plain rows that meet far off are nearly parallel
            return reviewed(problem, options, monitor, engines, result, ROWS)
        if is_optimal and result.x is not None and not is_worth_moving(problem, result.x):
            return reviewed(problem, options, monitor, engines, result, 0)
        has_no_optimum = (
            result.status in (Status.INFEASIBLE, Status.UNBOUNDED) and not monitor.in_doubt
        )
        if has_no_optimum and not is_refuted(problem, options, monitor, engines, result):
            return result
    forget_bound(monitor)
    return solve_carefully(problem, options, monitor, engines)
