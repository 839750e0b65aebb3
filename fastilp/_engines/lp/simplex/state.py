"""The state of the simplex method.

The model is: minimise c x subject to A x - r = 0 and bounds on x and r. Variable k < n is column k,
and variable n + i is the activity r_i of row i. All numbers here are scaled.
"""

from math import inf

from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.lp.containers import Matrix, Vector
from fastilp._engines.lp.lu.factor import Factor
from fastilp._native import Record, kernel
from fastilp._result import Basis

AT_LOWER, BASIC, AT_UPPER, FREE = Basis.AT_LOWER, Basis.BASIC, Basis.AT_UPPER, Basis.FREE

# START recomputes everything from the statuses, and chooses one of the other phases.
START, DUAL_PHASE_1, DUAL_PHASE_2, PRIMAL = range(4)


# The search for a leaving row keeps one upper bound for each 2**BLOCK basis positions.
BLOCK = 5


class Iterate(Record):
    """The copy of a Simplex's changing fields that ``save`` makes."""

    valid: bool
    phase: int
    crossed: int
    free_count: int
    shifted: float
    widened: bool
    skipped: bool
    objective: float
    bound: float
    value: float
    generation: int
    updates: int
    update_work: float
    floats: Floats
    integers: Int32s
    status: Int8s


class Simplex(Record):
    # The model. Arrays are by variable unless they say otherwise.
    m: int
    n: int
    rows: Matrix  # A
    columns: Matrix  # [A, -I]
    cost: Floats
    lower: Floats
    upper: Floats
    scale: Floats  # unscaled value = scale * scaled value
    cost_scale: float  # unscaled objective = cost_scale * scaled objective
    typical_cost: float
    scaled: bool  # whether added rows are scaled too
    crossed: int  # variables whose bounds admit no value

    # Settings and counters.
    careful: bool  # refactorise, recompute and refine before claiming an optimum
    primal_tolerance: float
    dual_tolerance: float
    iterations: int
    work: float  # a deterministic clock that ticks about once a nanosecond
    random: int
    objective: float  # unscaled, after a solve
    bound: float  # unscaled, after a solve

    # The basis.
    status: Int8s
    move: Floats  # +1 if a nonbasic variable can rise, -1 if it can fall, else 0
    basic: Int32s  # by position
    position: Int32s  # -1 if nonbasic
    factor: Factor
    factored: bool
    cold: bool  # the basis is the one the model was created with

    # The problem being iterated on: phase 1, perturbation and shifts change costs and bounds.
    phase: int
    work_cost: Floats
    work_lower: Floats
    work_upper: Floats
    shifted: float  # total change of the costs
    widened: bool  # the primal method has moved bounds
    x: Floats  # basic entries are brought up to date when a solve ends
    d: Floats  # reduced costs
    skipped: bool  # d is out of date for fixed columns
    value: float  # work_cost times the current solution
    basic_x: Floats  # by position, as are the next four
    basic_lower: Floats
    basic_upper: Floats
    weight: Floats  # dual steepest edge: the squared norm of the row of the inverse
    merit: Floats  # squared infeasibility over weight
    block_merit: Floats  # at least the largest merit in each block of positions
    devex: Floats  # the primal method's reference weights
    free: Int32s  # includes every nonbasic free variable
    free_count: int
    movable: Int32s  # the columns that are not fixed
    movable_count: int  # -1 when the list must be rebuilt
    movable_entries: int

    # Bounds changed since the last solve.
    changed: Int32s
    changed_count: int
    is_changed: Int8s

    # One solve.
    iteration_limit: int
    work_limit: float
    cutoff: float
    fresh: bool  # no pivot since x and d were computed from new factors
    stalled: int  # pivots since the objective last moved
    restarts: int
    troubles: int
    ray_variable: int  # the primal ray moves this variable...
    ray_sign: float  # ...in this direction; or the Farkas row is rho times this

    # One iteration.
    rho: Vector  # by row: the leaving row of the inverse
    rho_position: int  # which row that is, or -1
    row: Vector  # rho times [A, -I]
    column: Vector  # by position: the inverse times the entering column
    tau: Vector  # by position: the inverse times rho
    flips: Vector  # the effect of moving nonbasic variables
    joint: bool  # the last three were solved together
    spare: Vector
    candidate: Int32s  # the ratio test's variables; the first flip_count change bounds
    candidate_pivot: Floats
    candidate_slack: Floats
    flip_count: int
    groups: Int32s

    saved: Iterate


@kernel(inline=True)
def uniform(lp: Simplex) -> float:
    """Return a pseudo-random number between 0 and 1 (Park and Miller's generator)."""
    lp.random = lp.random * 48271 % 2147483647
    return lp.random / 2147483647


@kernel(inline=True)
def is_empty(lower: float, upper: float) -> bool:
    """Whether no number lies between these bounds."""
    return lower > upper or lower == inf or upper == -inf


@kernel(inline=True)
def rest(lp: Simplex, k: int, upper_side: bool) -> None:
    """Make variable k nonbasic at the given side, or at the other if that bound is infinite."""
    lower, upper = lp.work_lower[k], lp.work_upper[k]
    if upper < inf and (upper_side or lower == -inf):
        lp.status[k], lp.x[k], lp.move[k] = AT_UPPER, upper, -1.0 if lower < upper else 0.0
    elif lower > -inf:
        lp.status[k], lp.x[k], lp.move[k] = AT_LOWER, lower, 1.0 if lower < upper else 0.0
    else:
        lp.status[k], lp.x[k], lp.move[k] = FREE, 0.0, 0.0


@kernel(inline=True)
def dual_infeasibility(lp: Simplex, k: int) -> float:
    """Return the rate at which moving variable k off its bound improves the objective."""
    return abs(lp.d[k]) if lp.status[k] == FREE else -lp.move[k] * lp.d[k]


@kernel(inline=True)
def shift_cost(lp: Simplex, k: int, amount: float) -> None:
    """Change the working cost of nonbasic variable k, and with it the reduced cost."""
    lp.work_cost[k] += amount
    lp.d[k] += amount
    lp.value += amount * lp.x[k]
    lp.shifted += abs(amount)


@kernel(inline=True)
def merit_of(x: float, lower: float, upper: float, weight: float, tolerance: float) -> float:
    """Return a basic variable's claim to leave."""
    excess = lower - x if lower - x > x - upper else x - upper
    return excess * excess / weight if excess > tolerance else 0.0


@kernel(inline=True)
def rate(lp: Simplex, p: int) -> None:
    """Bring the merit of basis position p up to date."""
    x, lower, upper = lp.basic_x[p], lp.basic_lower[p], lp.basic_upper[p]
    merit = lp.merit[p] = merit_of(x, lower, upper, lp.weight[p], lp.primal_tolerance)
    if merit > lp.block_merit[p >> BLOCK]:
        lp.block_merit[p >> BLOCK] = merit


@kernel(inline=True)
def out_of_budget(lp: Simplex) -> bool:
    """Whether this call of ``solve`` must return."""
    return lp.iterations >= lp.iteration_limit or lp.work + lp.factor.work >= lp.work_limit
