"""Everything that one branch-and-cut search keeps between calls into its kernels."""

from math import inf

import numpy as np

from fastilp._base.types import Floats, Int32s, Ints
from fastilp._engines.lp.simplex import Simplex, create
from fastilp._engines.mip.domain.bounds import Domain, new_domain
from fastilp._engines.mip.domain.conflicts import Conflicts, new_conflicts
from fastilp._engines.mip.domain.model import Model, build_model
from fastilp._engines.mip.domain.pool import Pool, new_pool
from fastilp._engines.mip.domain.pseudocosts import Pseudocosts, new_pseudocosts
from fastilp._engines.mip.symmetry.orbits import Symmetry
from fastilp._engines.mip.tree.bases import Bases
from fastilp._engines.mip.tree.nodes import Nodes, new_nodes
from fastilp._native import Record, Zeros, kernel
from fastilp._problem import Problem

_UNIT_COST_ERROR = 1e-5  # the most that the LP may overlook per unit of an integer column
_DELICATE_SCALE = 1e-4
_DELICATE_RANGE = 1e7
_LEAST_DUAL_TOLERANCE = 1e-13  # of a typical cost; less would be rounding error


class Search(Record):
    model: Model
    domain: Domain
    lp: Simplex
    pool: Pool
    nodes: Nodes
    bases: Bases
    costs: Pseudocosts
    conflicts: Conflicts
    symmetry: Symmetry

    cutoff: float  # only points with a lower objective are wanted
    has_incumbent: int
    incumbent: Floats
    candidate: Floats
    found: int  # whether ``candidate`` is new
    globals_changed: int  # whether Python has tightened the cutoff or the global bounds

    active: int  # whether there is a current node; the rest of this group describes it
    fresh: int  # whether its LP has yet to be solved for the first time
    recalls: int  # how many more times it may take cuts from the pool, having come without a basis
    dual_bound: float
    objective: float
    x: Floats
    fractional: Int32s
    fractional_count: int
    plunge: int  # nodes since the last one that came from the heap
    has_children: int  # whether the last node was branched on, so that the LP has their basis

    node_count: int
    node_limit: int
    idle_at: float  # the work at which Python next wants a turn
    pause_at: float
    own_work: float  # all but the LP's and the domain's
    lost_bound: float  # the least bound of any node that had to be given up
    random: int
    stepping: bool  # whether the node loop returns after each step, for a planted optimum

    root_x: Floats
    root_costs: Floats
    root_objective: float
    delicate: bool  # whether a big M could mislead the LP, so that its claims must be checked
    reliability: int  # how many samples make a pseudocost trusted
    node_iterations: int
    patience: float  # an LP that takes more iterations than this has failed
    solve_began: int  # the LP's iteration count when it last finished or had its bounds changed
    probe_iterations: int  # spent on strong branching
    probe_allowance: int  # on top of a share of ``node_iterations``
    probed_at: Ints  # by column: the node at which it was last strong-branched
    probed_below: Floats  # the value it was split above
    child_bound: Floats  # by bound: the dual bound found then
    key: Floats
    order: Int32s


def new_search(problem: Problem, seed: int) -> Search:
    """Return a search at its root, for a minimisation problem without semi-variables."""
    model = build_model(problem)
    m, n = problem.shape
    limits = model.rows.lower[:m], model.rows.upper[:m]
    lp = create(model.cost, problem._sparse, model.lower, model.upper, *limits, seed=seed)
    _set_precision(lp, model)
    domain, pool, costs = new_domain(model), new_pool(model, lp), new_pseudocosts(n)
    conflicts = new_conflicts(domain, pool, costs)
    return Search(
        model=model,
        domain=domain,
        lp=lp,
        pool=pool,
        nodes=new_nodes(conflicts),
        bases=Bases(pool=pool),
        costs=costs,
        conflicts=conflicts,
        symmetry=Symmetry(orbit=Zeros(1)),
        delicate=lp.careful or _widest_row(model) >= _DELICATE_RANGE,
        cutoff=inf,
        incumbent=Zeros(n),
        candidate=Zeros(n),
        active=1,
        dual_bound=-inf,
        x=Zeros(n),
        fractional=Zeros(n),
        lost_bound=inf,
        patience=inf,
        random=seed % 2**31,
        root_x=Zeros(n),
        root_costs=Zeros(n),
        root_objective=-inf,
        probed_at=np.full(n, -1, np.int64),
        probed_below=Zeros(n),
        child_bound=Zeros(2 * n),
        key=Zeros(n),
        order=Zeros(n),
    )


def _set_precision(lp: Simplex, model: Model) -> None:
    """Scaling shrinks a big M's column so far that its cost could hide within the tolerance.

    The ratio test may also skip its small pivots, so then each answer is computed afresh.
    """
    smallest = lp.scale[model.integers].min(initial=1.0)
    floor = _LEAST_DUAL_TOLERANCE * max(lp.typical_cost, 10.0)
    lp.dual_tolerance = min(lp.dual_tolerance, max(_UNIT_COST_ERROR * smallest, floor))
    lp.careful = bool(smallest < _DELICATE_SCALE)


@kernel
def _widest_row(model: Model) -> float:
    """Return the largest ratio between two coefficients of one row."""
    widest = 1.0
    for i in range(model.m):
        least, most = inf, 0.0
        for t in range(model.rows.start[i], model.rows.end[i]):
            least, most = min(least, abs(model.rows.value[t])), max(most, abs(model.rows.value[t]))
        widest = max(widest, most / least)
    return widest
