"""The dense engine's tunable numbers. Importing this loads no kernel."""


class Settings:
    """Kernels read these as constants, so an edit recompiles only those that use the number.

    Tolerances apply to the scaled problem. Those that define an answer are in ``_base.tolerances``.
    """

    # The largest problem. A rebuild cannot be interrupted, and here takes a tenth of a second.
    max_entries = 1 << 19
    max_side = 1 << 15
    max_memory = 1 << 26  # entries; the stack then stops doubling, and deeper nodes stay unresolved

    # Work is about a nanosecond. Kernels count it in ticks: roughly, tableau entries touched.
    ticks_per_work = 5
    node_ticks = 600  # what a node costs apart from its pivots and penalties
    warm_entries = 1 << 18  # memory beyond this may never have been used, and its first use
    new_memory_ticks = 100  # can then take this long for each entry
    first_slice = 1_000_000  # work before Python first sees the search; each slice then doubles
    longest_slice = 20_000_000
    team_round = 6_000_000  # work that each thread does between two deals of the open nodes
    max_dealt = 1 << 22  # entries; dealing out a larger stack takes longer than a round
    team_alone = 200_000  # work done on one thread when there is nothing to deal

    # Scaling.
    well_scaled = 64.0  # numbers between this and its inverse are left alone
    scaling_passes = 4
    tame_range = 1e6  # with coefficients further apart than this, every node takes the careful path

    # The fast path: dual simplex and penalties on a tableau inherited from the parent node.
    violation = 1e-7  # a basic variable this far outside its bounds is left there
    doubt = 1e-5  # plus doubt_relative * the largest value: a violation this small proves nothing
    doubt_relative = 1e-11
    zero = 1e-11  # smaller entries are rounding noise
    small_pivot = 1e-7  # a smaller pivot is left to the careful path
    cost_shift = 1e-12  # added to each reduced cost in a ratio, so that ties go to the larger pivot
    wear_limit = 250.0  # rebuild after this many well-sized pivots, or fewer awkward ones
    wear_rate = 1e-2  # a pivot this far from 1, either way, wears as much as two good ones
    worn_out = 1e4  # the objective of a tableau with this much wear is no longer a bound

    # The careful path: primal simplex on a tableau rebuilt from the data, its answer certified.
    cancellation = 1e-11  # a sum this much smaller than its terms is zero
    certificate = 1e-9  # error allowed in a certificate, relative to the terms it sums
    careful_violation = 1e-11
    strict_violation = 1e-22
    # A problem that is infeasible by less than this share of its terms counts as feasible, as data
    # such as 0.33333333 asks for. Strict mode takes over when the resulting point fails its check.
    careful_margin = 1e-7
    strict_margin = 1e-13
    cost_floor = 1e-12  # reduced costs below this share of the least cost are zero
    attempts = 8  # rebuilds before a claim that keeps failing its check is a numerical error
    patience = 12  # pivots without progress, plus one per row, before Bland's rule takes over
    hopeless = 1000  # times the patience: by then rounding errors are making it cycle

    # When objectives are multiples of a step, nodes this close to a whole step better survive.
    step_margin = 1e-3

    # Passes. The reach is how far below the root's bound a pass looks for solutions.
    first_reach = 0.6  # times the cost of rounding the root's fractional variables
    growth = 1.45  # of the reach, after a pass that finds nothing
    lattice_growth = 5.0  # with the lattice it is 1 + this / the integers, as trees grow faster
    last_growth = 300.0  # once the growth has itself grown to this, search with no target
    stagnant = 1.25  # a pass with less than this times the last one's nodes speeds up the growth
    long_pass = 200  # nodes; if such a pass is stagnant, the next one has no target
    first_depth = 64  # plus depth_per_integer for each: deeper nodes wait for a later pass
    depth_per_integer = 8

    # Rows that cannot bind within reach are looked for only if there are at least this many.
    rows_for_idling = 16

    # When to branch on the lattice.
    max_lattice = 160  # variables; its set-up grows with the cube of n or faster
    wide = 4.0  # an integer variable with this much room is not binary-like
    wide_for_lattice = 6  # with this many of them fractional, plain branching is not worth a try
    plain_nodes = 32  # plus n * n / 4: the nodes that cost about as much as a reduction
    binary_patience = 16  # times as many plain nodes, if no fractional variable is wide
    least_thinning = 0.03  # the log of the factor by which directions must get thinner, on average
    stale_reach = 4.0  # reduce again once the reach has grown by this factor

    # The ellipsoid. On random dense problems, the best first pass is one whose ellipsoid has about
    # this log volume per integer variable. It then holds an integer point about half of the time.
    log_volume = -1.5
    log_volume_shift = -2.0  # added to the total
    objective_weight = 5.0  # pulls the centre towards the optimum, where the search spends its time
    integer_margin = 0.15  # how far the side of an integer-valued variable moves out, in steps
    real_margin = 1e-3
    equality_thinning = 1e-3  # an equality is thinner than any other direction, however thin
    newton_steps = 14
    centred = 1.0  # the squared Newton decrement at which the ellipsoid is good enough

    # The reduction.
    lovasz = 0.99  # the nearer to 1, the shorter the basis and the longer LLL takes
    largest_multiplier = 2.0**26  # with a larger entry in U, y = Ux is too inaccurate to branch on
    largest_row_multiplier = 1e3  # up to this, a tableau's rows are combined rather than rebuilt

    # Branching on the lattice.
    lattice_thinness = 5.0  # of a lattice coordinate, in the choice of a leaving row
    crowding = 0.3  # a column's move is taken to end at its room near the optimum, divided by this
    least_centrality = 0.02  # f (1 - f) of a row whose branches miss the node's centroid
    dive_depth = 2.5  # the first child is the one nearest to this multiple of the centroid

    # Reductions inside the tree. A node's size is live + reach_weight * log(its share of reach).
    reach_weight = 3.0
    splits_per_reduction = 80.0
    large_node_step = 2.0  # how far a reduction raises the size that the next one needs
    least_large_node = 8.0
    reduction_interval = 2  # branchings on one path between two reductions, at least
    ridge = 1e-9  # the squared width of a direction that dropped columns have fixed
    early_rebuild = 0.5  # the share of wear_limit at which such a node is rebuilt

    # Scouts. Many small slices of the region find better solutions than a few large ones.
    first_scout = 1000  # nodes
    scout_share = 8  # a scout gets one node for this many of the main search
    open_directions = 8  # lattice coordinates that a slice leaves free
    slice_nodes = 40


def fits(m: int, n: int) -> bool:
    """Whether an m x n tableau is small enough."""
    return m * n <= Settings.max_entries and max(m, n) <= Settings.max_side
