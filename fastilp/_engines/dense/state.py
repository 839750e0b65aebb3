"""Everything a dense solve knows, laid out in one preallocated float64 array.

    | shape | Workspace | Lattice | Tableau 0 (the root) | Tableau 1 | Tableau 2 | ...

Variables are numbered: the n columns of A, then the m row activities Ax, then the lattice
coordinates y = Ux if there are any. The engine always maximises.
"""

from fastilp._base.types import Floats, Ints
from fastilp._engines.dense.kernels import entry_kernel, inline_kernel
from fastilp._engines.dense.lowlevel.packs import LANES, load, store
from fastilp._engines.dense.lowlevel.records import CACHE_LINE, Record, floats, ints
from fastilp._engines.dense.lowlevel.views import view_of

# Outcomes of a solve. The first four are final.
OPTIMAL, INFEASIBLE, UNBOUNDED, NUMERICAL, NEEDS_MEMORY, NODE_LIMIT, BAD_INPUT, PAUSED = range(8)
# Outcomes of its parts.
PRUNED, IN_DOUBT, PASS_ENDED, CHECKPOINT = range(8, 12)

# Larger problems go without lattice branching: its set-up grows with the cube of n or faster.
MAX_LATTICE = 160

SHAPE = CACHE_LINE  # entries before the Workspace: its height, width and spare, then OUTCOME
OUTCOME = 3  # where a solve in one call leaves its outcome
MIN_TABLEAUS = 4


class Tableau(Record, dimensions=("height", "width", "places")):
    """One node: a condensed simplex tableau with its own bounds.

    Nonbasic variable j sits at a bound, and t_j >= 0 is its distance from there:

        basic variable i = value[i] + sum_j entry[j][i] t_j
        objective value  = objective - sum_j cost[j] t_j

    The tableau is stored by columns. Rows take the places 0 .. height - 1, and column j takes
    place height + j. Padding rows are zero and free; padding columns have infinite cost.
    """

    height: int
    width: int
    places: int

    objective: float
    live: int  # columns still in use; those of fixed variables are moved behind them
    depth: int  # branchings since the root
    wear: float  # rounding error gathered since the last rebuild, in units of one good pivot
    doubt: float  # the largest error to expect in a value
    trusted: bool  # whether the fast path may work on this tableau
    strict: bool  # whether a candidate from this node has failed its check
    stalled: int  # primal pivots since the last one that made progress

    variable: Ints = ints("places")
    value: Floats = floats("places")
    lower: Floats = floats("places")
    upper: Floats = floats("places")
    branchable: Floats = floats("height")  # 1 or 0
    cost: Floats = floats("width")
    sign: Floats = floats("width")  # +1 at the lower bound, -1 at the upper
    step: Floats = floats("width")  # the least nonzero t_j of any solution; 0 if real
    entry: Floats = floats("width", "height")  # last, so that a copy can stop after `live`


class Workspace(Record, dimensions=("height", "width", "places", "spare")):
    """The scaled problem, the state of the search, and scratch space."""

    height: int
    width: int
    places: int
    spare: int

    m: int
    n: int
    rows: int  # m, plus the lattice coordinates
    integers: int
    capacity: int  # tableaus that fit in memory
    first_tableau: int  # where in `stack` they begin
    tableau_height: int
    tableau_size: int
    warm: bool  # whether the saved node holds a basis to start from
    has_start: bool  # whether `candidate` holds a point from outside, in the user's units
    has_cutoff: bool  # whether `wanted` holds the worst c @ x of interest, in the user's units
    prepared: bool
    tame: bool  # whether the coefficients are close enough in size for the fast path
    has_objective: bool
    cost_scale: float  # scaled objective = cost_scale * user's objective; negative to minimise
    cost_step: float  # every solution's scaled objective is a multiple of this; 0 if unknown
    cost_floor: float  # smaller reduced costs are zero
    offset: float
    gap: float

    work: int  # a deterministic measure of time: roughly, tableau entries touched
    work_limit: int
    nodes: int
    node_limit: int
    iterations: int

    rooted: bool  # whether the root's tableau is optimal
    planned: bool  # whether it ever was
    has_farkas: bool  # whether `multipliers` prove the root infeasible
    unbounded: bool  # whether it has a ray, so that any solution settles the problem
    top: int  # the tableau being worked on; those below it are open nodes
    best: float  # the incumbent's objective, or -inf
    wanted: float  # the least objective that would be an improvement
    target: float  # this pass looks only for solutions at least this good
    cutoff: float  # the larger of the last two
    bound: float  # no solution is better, by the passes that have ended
    deferred: float  # the best bound of a node left out of this pass for its depth
    unresolved: float  # the best bound of a node given up for numerical reasons
    depth_limit: int
    reach: float  # root objective - target
    growth: float  # the factor by which the reach grows next
    pass_start: int  # the node count when this pass began
    last_pass: int  # nodes in the pass before
    checkpoint: int  # the node count at which the search reconsiders its strategy
    lattice_at: int  # the node count at which to try lattice branching
    lattice_reach: float  # the reach that the lattice basis was reduced for
    scout_at: int
    scout_base: int  # the tableau on which a running scout stands, or 0
    scouts: int  # how many there have been
    scout_start: int  # the node count when the latest began
    main_target: float  # the target to go back to after the scout

    matrix: Floats = floats("width", "height")  # A and U, by columns
    costs: Floats = floats("width")
    user_costs: Floats = floats("width")
    incumbent: Floats = floats("width")
    candidate: Floats = floats("width")
    ray: Floats = floats("width")
    multipliers: Floats = floats("height")  # the latest dual or Farkas certificate

    # By variable.
    lower: Floats = floats("places")
    upper: Floats = floats("places")
    scale: Floats = floats("places")  # user's value = scale * scaled value
    step: Floats = floats("places")  # the variable is a multiple of this; 0 if real
    branchable: Floats = floats("places")
    node_lower: Floats = floats("places")  # a node, saved while its tableau is rebuilt
    node_upper: Floats = floats("places")
    node_value: Floats = floats("places")
    node_basic: Ints = ints("places")

    eligible: Ints = ints("width")  # the columns that may enter the basis
    column_scratch: Floats = floats("width")
    row_scratch: Floats = floats("height")
    row_size: Floats = floats("height")
    down: Floats = floats("height")  # penalties
    up: Floats = floats("height")

    stack: Floats = floats("spare")  # the Lattice, then the tableaus


class Lattice(Record, dimensions=("order", "height")):
    """Scratch space of the lattice reduction. ``order`` is the padded n."""

    order: int
    height: int

    log_volume: float
    position: Ints = ints("order")  # each integer variable's number among the integer variables
    cost: Floats = floats("order")  # the root's reduced costs
    weighted: Floats = floats("height")
    centre: Floats = floats("order")
    below: Floats = floats("order")  # the box around the centre: -below < t < above
    above: Floats = floats("order")
    direction: Floats = floats("order")
    norms: Floats = floats("order")  # squared lengths of the Gram-Schmidt vectors
    hessian: Floats = floats("order", "order")
    vectors: Floats = floats("order", "order")
    mu: Floats = floats("order", "order")
    transform: Floats = floats("order", "order")


@inline_kernel
def padded(count: int) -> int:
    """Round up to a whole, nonzero number of packs."""
    return max((count + LANES - 1) & -LANES, LANES)


@entry_kernel
def memory_needed(memory: Floats, m: int, n: int, tableaus: int) -> int:
    """Return the length of memory that holds an m x n problem and that many tableaus.

    The length never falls as m or n grows. ``memory`` is any array, and is not touched.
    """
    height, width, order = padded(m + min(n, MAX_LATTICE)), padded(n), padded(min(n, MAX_LATTICE))
    anywhere = view_of(memory)
    fixed = Workspace(anywhere, 0, height, width, height + width, 0).size
    each = Tableau(anywhere, 0, height, width, height + width).size
    return SHAPE + fixed + Lattice(anywhere, 0, order, height).size + tableaus * each


@inline_kernel
def create_workspace(memory: Floats, m: int, n: int) -> Workspace:
    """Lay ``memory`` out for an m x n problem, and zero the workspace."""
    height, width = padded(m + min(n, MAX_LATTICE)), padded(n)
    fixed = Workspace(view_of(memory), SHAPE, height, width, height + width, 0).size
    words = view_of(memory)
    for k in range(SHAPE + fixed):
        words[k] = 0.0
    words[0], words[1], words[2] = height, width, len(memory) - SHAPE - fixed
    w = open_workspace(memory)
    w.m, w.n = m, n
    w.first_tableau = lattice_of(w).size
    return w


@inline_kernel
def open_workspace(memory: Floats) -> Workspace:
    """Open the workspace of the problem that was last loaded into ``memory``."""
    words = view_of(memory)
    height, width = int(words[0]), int(words[1])
    return Workspace(words, SHAPE, height, width, height + width, int(words[2]))


@inline_kernel
def lattice_of(w: Workspace) -> Lattice:
    """Open the scratch space of the lattice reduction."""
    return Lattice(w.stack, 0, min(w.width, MAX_LATTICE), w.height)


@inline_kernel
def set_rows(w: Workspace, rows: int) -> None:
    """Size the tableaus for that many rows. Their contents become meaningless."""
    w.rows, w.tableau_height = rows, padded(rows)
    w.tableau_size = tableau_at(w, 0).size
    w.capacity = (w.spare - w.first_tableau) // w.tableau_size


@inline_kernel
def tableau_at(w: Workspace, level: int) -> Tableau:
    """Open one tableau of the stack. Level 0 is the root."""
    start, height = w.first_tableau + level * w.tableau_size, w.tableau_height
    return Tableau(w.stack, start, height, w.width, height + w.width)


@inline_kernel
def copy_tableau(w: Workspace, source: int, target: int) -> None:
    """Copy the tableau at one level to another, without its dropped columns."""
    t = tableau_at(w, source)
    start = w.first_tableau + source * w.tableau_size
    shift = (target - source) * w.tableau_size
    stack = w.stack
    for k in range(start, start + t.size - (t.width - t.live) * t.height, LANES):
        store(stack, k + shift, load(stack, k))
