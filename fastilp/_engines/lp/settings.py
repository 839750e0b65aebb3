"""The tunable numbers of the simplex method, the LU and the interior point."""


class Settings:
    """Kernels read these as constants, so an edit recompiles only those that use the number.

    Tolerances apply to the scaled model. Those that define an answer are in ``_base.tolerances``.
    A unit of work is about a nanosecond, as in every engine.
    """

    # Work between two looks at the time limit, the callback and Ctrl-C.
    slice_work = 1e7
    lu_slice_work = 1e7  # a factorisation goes on for this long, whatever is left of its slice
    most_growth = 2_000_000  # spare entries added to a matrix at a time, as clearing them is slow

    presolve_size = 5000  # nonzeros, rows and columns; a smaller LP is solved sooner than presolved

    # The choice of method. The interior point takes over when the work that the simplex method
    # seems to have ahead of it exceeds the interior point's in all.
    simplex_first = 1e8  # no LP that is solved with less work loads the interior point
    work_ahead = 1.5  # for each unit of work done so far...
    # ...and this many pivots for each basic variable out of bounds, or fewer as their number falls
    pivots_per_infeasibility = 14.0
    race_eagerness = 8.0  # with a thread to spare, so many times less evidence is enough
    usual_iterations = 25  # of the interior point; the next three are work in one of them
    line_work = 400.0  # for each row and column
    entry_work = 40.0  # for each nonzero
    solve_work = 14.0  # for each entry of the factor

    # Scaling.
    well_scaled = 16.0  # a matrix whose entries are all within this factor of 1 is left alone
    scaling_passes = 4
    largest_scale = 2.0**40
    large_cost = 1024.0  # the costs' geometric mean is brought between 1 and this

    # The simplex method's tolerances.
    primal_tolerance = 1e-7  # how far a basic variable may be outside its bounds
    dual_tolerance = 1e-7  # how far a reduced cost may have the wrong sign
    polished_primal = 1e-9  # the same two, for the pivots that follow a checked optimum
    polished_dual = 1e-10
    tolerated = 100.0  # a row that offers no pivot may stay this many tolerances outside
    zero_pivot = 1e-9  # smaller tableau entries are never pivots, and count as zero in a proof
    column_noise = 1e-12  # an entry this much smaller than its column's largest is rounding error
    proof_rounding = 1e-13  # a proof of infeasibility must hold by this share of its terms
    pivot_error = 1e-7  # how far a pivot's values by row and by column may differ, relatively
    fresh_pivot_error = 1e-3  # the same with new factors, when nothing better can be had
    negligible_shift = 1e-9  # cost shifts that add up to less than this are left in place

    # Degeneracy. Perturbations are relative to the numbers that they change.
    first_perturbation = 2e-5  # of the costs, at a cold start
    cost_perturbation = 5e-7  # by the dual method, when it stalls
    bound_perturbation = 1e-6  # by the primal method, when it stalls
    degenerate_step = 1e-11  # a shorter step is no progress
    stall = 40  # so many of them in a row are a stall

    # Pricing, the ratio test and phase 1.
    least_weight = 1e-4  # of dual steepest edge
    weight_error = 0.25  # a row whose weight was below this share of the true one is priced again
    largest_devex = 1e6  # the primal method's reference framework starts again beyond this
    few_breakpoints = 24  # this many are grouped without narrowing them down first
    free_box = 1000.0  # phase 1's bounds on a free variable: large, so that it enters the basis

    # When a solve gives up.
    most_restarts = 40  # returns to the true costs and bounds
    most_troubles = 1000  # rows and columns passed over, on top of one for each row
    most_pivots = 200  # for each row and column, and 500 more: only cycling gets this far

    # The LU factorisation.
    tiny = 1e-14  # smaller results of a solve are rounding error, and are dropped
    singular = 1e-10  # a column whose remaining entries are all smaller depends on the others
    least_threshold = 0.1  # a pivot is at least this share of the largest entry in its column
    most_threshold = 0.9  # the share doubles after trouble, up to this
    searched_lines = 4  # rows and columns examined once a usable pivot is known
    line_slack = 4  # spare entries given to each line
    dense_fraction = 0.5  # the rest is eliminated as a dense block once it is this full...
    dense_size = 12  # ...if it has this many rows
    # Taking out a row's entries one by one costs the square of its length. If that is this many
    # times the basis, the row is set aside until its pivot.
    long_row = 100
    update_error = 1e-8  # an update whose two versions of the pivot differ by more is not kept
    sparse_solve = 0.3  # a result that is expected to be denser is computed without the bits
    joint_solve = 0.15  # columns denser than this are solved together with tau and the flips

    # The interior point's steps.
    most_correctors = 4  # Gondzio's, in one iteration
    ambition = 0.3  # how much longer a step each of them aims for
    low_product = 0.1  # they bring each slack times its multiplier within these times the target
    high_product = 10.0
    nearest = 0.99999  # the largest share of the way to the boundary that a step takes
    least_damping = 1e-12  # the proximal term, relative to a typical cost
    most_damping = 1e-6
    free_damping = 1e4  # a free variable has this many times as much...
    free_barrier = 1e-6  # ...and this share of the barrier of a bound
    far_ahead = 1e-8  # a primal residual this far below the gap is left as it is

    # When it stops. An error is the largest of the relative residuals and the relative gap.
    converged = 1e-8
    solved = 1e-6  # good enough, if no more can be had
    useful = 1e-3  # still a better start for the simplex method than none
    diverged = 1e8  # times the least error so far
    unambiguous = 1e-7  # of each slack and its multiplier, one should be below this
    exhausted = 1e-13  # if all are below this, what error is left is rounding
    extra_iterations = 4  # after convergence, for telling slacks from multipliers
    idle_iterations = 25  # without progress, until the error is ``solved``
    most_iterations = 300

    # Its Newton equations.
    least_residual = 1e-10  # no solve is asked for less
    most_gradient_steps = 12  # of conjugate gradients
    idle_gradient_steps = 3  # that hardly lower the residual
    most_residual_steps = 6  # of the method that takes their place in the augmented form
    diagonal_shift = 2e-15  # this share of the diagonal keeps rounding from making pivots of noise
    cancelled_pivot = 1e-15  # a pivot this much smaller than its diagonal entry is rounding error

    # Its normal matrix and Cholesky factor.
    most_edges = 10**8
    most_entries = 5e8  # 4 GB
    short_column = 100  # no column up to this length counts as dense
    border_gain = 10.0  # bordering is less stable, so it must promise to be this much faster
    cheap_factor = 1000.0  # multiplications for each nonzero: no other form is then analysed
    tall = 5.0  # the augmented form goes first if columns' squared lengths are this times the rows'
    augmented_gain = 1.25  # it needs more solves, so it must promise to be this much faster
    second_try = 10.0  # if it fails, the normal form is tried unless it is this much slower
    row_shift = 1e-8  # of its two diagonals; their product must exceed the rounding error
    column_shift = 1e-7
    lost_pivot = 1e-4  # stands in for one that has cancelled
    full_column = 0.25  # with this share of entries, a dense product is as fast as a sparse one...
    least_full = 48  # ...given this many rows and such columns
    clique_credit = 0.9  # in the ordering, for edges in the newest clique; 1 lets one run away
    widest_panel = 96  # columns, so that a packed square of them stays in the cache
    narrow_panel = 3  # panels up to this wide are not worth packing
    panel_zeros = 0.1  # the share of a panel that may be padding, since wide panels are faster
    multiplications_per_work = 10  # in a factorisation
    ordering_entry_work = 5  # for each entry of a list that the ordering reads

    # The crossover.
    push_slack = 1e-9  # how far a push may break a bound or a sign, for the sake of a larger pivot
    least_push_pivot = 1e-7
    good_push_pivot = 1e-2  # relative to its column; a push with a worse one waits for the others
