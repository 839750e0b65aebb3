"""The numbers that steer the enumeration engine. A unit of work is about a nanosecond."""


class Settings:
    """Kernels read these as constants."""

    # What it takes on. Whole numbers are kept in float64, so they must stay well below 2^53.
    most_entries = 200_000  # of the rows; propagating through more could not be interrupted in time
    most_variables = 110  # in one lattice; of more, a random choice is fixed
    most_threads = 64
    round_work = 4e6  # each thread does at least this much between two looks at what all have found
    widest_range = 2.0**30
    largest_sum = 2.0**50
    propagation_rounds = 12
    narrow = 4.0  # a row joins the lattice if its range is within this many standard deviations

    # Its work for each unit of the general search's. It is favoured where LP bounds say little:
    # when the equations are full of large coefficients. But the two get even shares if the
    # variables have many values, or the cheapest of many points is sought.
    favoured_promise, even_promise, doubtful_promise = 8.0, 1.0, 0.25
    full_rows = 0.35  # the share of nonzeros
    large_coefficient = 3.0  # their median size
    few_values = 8  # the variables' median range
    many_points = 16.0  # as a power of 2
    hopeless_work = 1e14  # with a longer enumeration ahead it only hunts,
    patience = 1e9  # and retires after this much work, times its promise

    # Windows of the objective.
    points_per_window = 4.0  # a window is widened until it is expected to hold this many points
    few_points = 200.0  # all windows are searched as one if together they hold no more
    crowd = 300  # a window in which this many points turn up is halved
    most_points = 20_000  # the engine retires when it has had to look at this many

    # Basis reduction.
    lovasz = 0.99
    size_reduced = 0.51
    equation_weight = 16.0  # in radii: breaking an equation by 1 takes a point this far away
    feeding_step = 2.0**10  # the rows' weights grow by this factor between two reductions
    block_sizes = (10, 20, 24, 28)  # BKZ moves on to the next as the work spent grows
    largest_block = 28  # larger ones do not make the tree smaller at these sizes
    tours = 2  # with each block size
    block_slack = 0.3  # a block's search prunes linearly, with this share of the radius to spare
    shuffles = 2  # random row operations for each vector, between two hunts

    # Enumeration.
    hoelder_share = 0.64  # of the squared radius: what Hoelder's test typically leaves, 2 / pi
    least_error = 1e-9  # every test allows for this, and those of a proof for their error bound too
    largest_error = 1e-3  # a basis whose rounding errors may be larger proves nothing
    quick_work = 3e6  # an enumeration expected to take less starts at once
    hunting_share = 0.3  # of the expected work of the whole tree, what hunts may spend first
    hunt_effort = 2.0  # a hunt's expected work, for each unit spent on its basis
    hunt_overrun = 4.0  # a hunt is cut short at this many times its expected work
    subtrees_per_thread = 300
    # A point is found soonest in a lattice that has only a few. So if more than 2^too_plentiful are
    # expected, variables are fixed until about 2^plentiful are.
    plentiful, too_plentiful = 4.0, 8.0
    fewest_kept = 16  # variables, besides one for each row
    most_balancing = 1_000  # variables that may move, and moves, to centre the rows on those kept
    box_work = 400_000  # what making a box, or a lattice, costs in Python
    point_work = 50_000  # and checking a point
