"""Everything a dense solve knows, laid out in one preallocated float64 array.

    | shape | Workspace | Lattice | Tableau 0 (the root) | Tableau 1 | Tableau 2 | ...

Variables are numbered: the n columns of A, then the m row activities Ax, then the lattice
coordinates y = Ux if there are any. Each tableau is then followed by room for a U of its own. The
engine always maximises.
"""

from fastilp._base.types import FloatMatrix, Floats, Ints
from fastilp._engines.dense.settings import Settings
from fastilp._native import CACHE_LINE, Record, as_matrix, copy, kernel, shaped
from fastilp._native.packs import LANES

SHAPE = CACHE_LINE  # entries before the Workspace: its height, width and spare, then OUTCOME
OUTCOME = 3  # where a solve in one call leaves its outcome
MIN_TABLEAUS = 4
NO_CUTOFF = -1e200  # finite, so that the infinite penalty of an infeasible child still exceeds it


class Tableau(Record):
    """One node: a condensed simplex tableau with its own bounds.

    Nonbasic variable j sits at a bound, and t_j >= 0 is its distance from there:

        basic variable i = value[i] + sum_j entry[j][i] t_j
        objective value  = objective - sum_j cost[j] t_j

    The tableau is stored by columns. Rows take the places 0 .. height - 1, and column j takes
    place height + j. Padding rows are zero and free. The columns that fill up the last live pack
    are zero, and have infinite cost.
    """

    dimensions = "height", "width", "places"
    height: int
    width: int
    places: int

    objective: float
    live: int  # columns still in use; those of fixed variables are moved behind them
    used: int  # rows that are kept up to date, in whole packs; the others cannot bind
    depth: int  # branchings since the root
    reduced_at: int  # the depth at which its lattice basis was reduced
    basis_below: int  # how many levels further down the stack that basis is stored
    wear: float  # rounding error gathered since the last rebuild, in units of one good pivot
    determinant: float  # of the basis, up to its sign; only the careful path keeps it
    doubt: float  # the largest error to expect in a value
    trusted: bool  # whether the fast path may work on this tableau
    strict: bool  # whether a candidate from this node has failed its check
    paused: bool  # whether the careful path has stopped midway, and can go on from here
    stalled: int  # primal pivots since the last one that made progress

    variable: Ints = shaped("places")
    value: Floats = shaped("places")
    lower: Floats = shaped("places")
    upper: Floats = shaped("places")
    thinness: Floats = shaped("places")
    branchable: Floats = shaped("height")  # 1 or 0
    cost: Floats = shaped("width")
    sign: Floats = shaped("width")  # +1 at the lower bound, -1 at the upper
    step: Floats = shaped("width")  # the least nonzero t_j of any solution; 0 if real
    entry: FloatMatrix = shaped("width", "height")  # last, so that a copy can stop after `live`


class Workspace(Record):
    """The scaled problem, the state of the search, and scratch space."""

    dimensions = "height", "width", "places", "spare"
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
    absolute_gap: float  # in the user's units

    ticks: int  # a deterministic measure of time: roughly, tableau entries touched
    tick_limit: int
    nodes: int
    node_limit: int
    iterations: int

    rooted: bool  # whether the root's tableau is optimal
    planned: bool  # whether it ever was
    has_farkas: bool  # whether `multipliers` prove the root infeasible
    unbounded: bool  # whether it has a ray, so that any solution settles the problem
    top: int  # the tableau being worked on; those below it are open nodes
    deepest: int  # the highest level that has held a tableau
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
    large_node: float  # a node of this size or more gets a lattice basis of its own
    scout_at: int
    scout_base: int  # the tableau on which a running scout stands, or 0
    scouts: int  # how many there have been
    scout_start: int  # the node count when the latest began
    main_target: float  # the target to go back to after the scout

    matrix: FloatMatrix = shaped("width", "height")  # A and U, by columns
    costs: Floats = shaped("width")
    user_costs: Floats = shaped("width")
    incumbent: Floats = shaped("width")
    candidate: Floats = shaped("width")
    ray: Floats = shaped("width")
    multipliers: Floats = shaped("height")  # the latest dual or Farkas certificate

    # By variable.
    lower: Floats = shaped("places")
    upper: Floats = shaped("places")
    scale: Floats = shaped("places")  # user's value = scale * scaled value
    step: Floats = shaped("places")  # the variable is a multiple of this; 0 if real
    branchable: Floats = shaped("places")
    thinness: Floats = shaped("places")  # 1 / the variable's room near the optimum; 1 if unknown
    binds_below: Floats = shaped("places")  # its bounds cut off no point with a better objective
    point: Floats = shaped("places")
    node_lower: Floats = shaped("places")  # a node, saved while its tableau is rebuilt
    node_upper: Floats = shaped("places")
    node_value: Floats = shaped("places")
    node_basic: Ints = shaped("places")

    eligible: Ints = shaped("width")  # the columns that may enter the basis
    edge: Floats = shaped("width")  # the squared length of each one's edge, or 0 if not known
    column_scratch: Floats = shaped("width")
    row_scratch: Floats = shaped("height")
    row_size: Floats = shaped("height")
    down: Floats = shaped("height")  # penalties
    up: Floats = shaped("height")

    stack: Floats = shaped("spare")  # the Lattice, then the tableaus


class Lattice(Record):
    """Scratch space of the lattice reduction. ``order`` is the padded n."""

    dimensions = "order", "height"
    order: int
    height: int

    log_volume: float
    position: Ints = shaped("order")  # each integer variable's number among the integer variables
    cost: Floats = shaped("order")  # the root's reduced costs
    centre: Floats = shaped("order")
    below: Floats = shaped("order")  # the box around the centre: -below < t < above
    above: Floats = shaped("order")
    direction: Floats = shaped("order")
    norms: Floats = shaped("order")  # squared lengths of the Gram-Schmidt vectors
    inverse_diagonal: Floats = shaped("order")
    weighted: FloatMatrix = shaped("height", "order")
    hessian: FloatMatrix = shaped("order", "order")
    vectors: FloatMatrix = shaped("order", "order")
    mu: FloatMatrix = shaped("order", "order")
    transform: FloatMatrix = shaped("order", "order")


@kernel(inline=True)
def padded(count: int) -> int:
    """Round up to a whole, nonzero number of packs."""
    return max((count + LANES - 1) & -LANES, LANES)


@kernel
def memory_needed(memory: Floats, m: int, n: int, tableaus: int) -> int:
    """Return the length of memory that holds an m x n problem and that many tableaus.

    The length never falls as m or n grows. ``memory`` is any array, and is not touched.
    """
    height, width, order = (
        padded(m + min(n, Settings.max_lattice)),
        padded(n),
        padded(min(n, Settings.max_lattice)),
    )
    fixed = Workspace(memory, 0, height, width, height + width, 0).size
    each = Tableau(memory, 0, height, width, height + width).size + order * width
    return SHAPE + fixed + Lattice(memory, 0, order, height).size + tableaus * each


@kernel(inline=True)
def create_workspace(memory: Floats, m: int, n: int) -> Workspace:
    """Lay ``memory`` out for an m x n problem, and zero the workspace."""
    height, width = padded(m + min(n, Settings.max_lattice)), padded(n)
    fixed = Workspace(memory, SHAPE, height, width, height + width, 0).size
    for k in range(SHAPE + fixed):
        memory[k] = 0.0
    memory[0], memory[1], memory[2] = height, width, len(memory) - SHAPE - fixed
    w = open_workspace(memory)
    w.m, w.n = m, n
    w.first_tableau = lattice_of(w).size
    return w


@kernel(inline=True)
def open_workspace(memory: Floats) -> Workspace:
    """Open the workspace of the problem that was last loaded into ``memory``."""
    height, width = int(memory[0]), int(memory[1])
    return Workspace(memory, SHAPE, height, width, height + width, int(memory[2]))


@kernel(inline=True)
def lattice_of(w: Workspace) -> Lattice:
    """Open the scratch space of the lattice reduction."""
    return Lattice(w.stack, 0, min(w.width, Settings.max_lattice), w.height)


@kernel(inline=True)
def set_rows(w: Workspace, rows: int) -> None:
    """Size the tableaus for that many rows. Their contents become meaningless."""
    w.rows, w.tableau_height = rows, padded(rows)
    w.tableau_size = tableau_at(w, 0).size + (rows - w.m) * w.width
    w.capacity = (w.spare - w.first_tableau) // w.tableau_size


@kernel(inline=True)
def tableau_at(w: Workspace, level: int) -> Tableau:
    """Open one tableau of the stack. Level 0 is the root."""
    start, height = w.first_tableau + level * w.tableau_size, w.tableau_height
    return Tableau(w.stack, start, height, w.width, height + w.width)


@kernel(inline=True)
def copy_tableau(w: Workspace, source: int, target: int) -> None:
    """Copy the tableau at one level to another, without its dropped columns."""
    t = tableau_at(w, source)
    start = w.first_tableau + source * w.tableau_size
    length = t.size - (t.width - padded(t.live)) * t.height
    copy(w.stack[start + (target - source) * w.tableau_size :], w.stack[start:], length)
    is_new = target > w.deepest and target * w.tableau_size > Settings.warm_entries
    w.ticks += length * (Settings.new_memory_ticks if is_new else 1)
    w.deepest = max(w.deepest, target)
    tableau_at(w, target).basis_below = t.basis_below + target - source


@kernel(inline=True)
def basis_at(w: Workspace, level: int) -> FloatMatrix:
    """Open the U that is stored at one level of the stack: integers x width, by rows."""
    count, end = w.rows - w.m, w.first_tableau + (level + 1) * w.tableau_size
    return as_matrix(w.stack[end - count * w.width :], count, w.width)
