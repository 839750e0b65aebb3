"""The numbers that steer branch and cut. They change how long it takes, and never the optimum.

Effort is counted in units of work, each about a nanosecond, so that a search repeats exactly.
The margins that guard against rounding error are not here: each stands beside the code it guards.
"""

from typing import ClassVar


class Settings:
    """Kernels read these as constants, so an edit recompiles just the kernels that use it."""

    # The whole solve.
    slice_work = 2e7  # between two looks at the clock, the callback and Ctrl-C
    rival_work = 5e7  # of the tree, between two turns of a rival engine, at most
    setup_work = 4e6  # is charged for presolving and laying out a problem,
    setup_work_per_entry = 500.0  # and this for each of its nonzeros

    # Restarts and reformulation.
    max_restarts = 8
    root_restart = 0.7  # the root restarts when only this share of the integers is still open
    cuts_restart = 0.5  # its rounds of cuts end early at this share
    tree_restart = 0.6  # and a young tree restarts at this one
    young_tree = 20  # a tree is young until it has taken this many times the root's work
    restructure_work = 1e8  # a tree that ends sooner is not worth a look for parts
    part_nodes = 20_000  # for solving an independent part on its own
    set_bound = 1e5  # a set of type 1 becomes binaries if its members' bounds are within this
    merging_work = 2e7  # for merging cliques
    merged_literals = 100  # the most that one clique gains

    # A second look at the root's cuts, once the tree has proved large.
    second_look = 4.0  # it comes when all work is this many times what it was after the root,
    second_look_work = 1e8  # and at least this;
    second_look_growth = 16.0  # after one in vain, when all work has grown by this factor
    second_look_patience = 0.25  # the share of all work that may go to slow rounds in a row

    # Symmetry.
    symmetry_work = 1e7  # for finding it at the root, on top of the work so far
    late_symmetry_work = 2e8  # for finding more, once the tree has taken ``restructure_work``
    symmetry_failures = 3  # columns of one colour that may prove not to be symmetric
    max_moves = 2_000_000  # the columns that all stored permutations move, in total
    symmetry_restart = 0.9  # the root restarts if its fixings leave only this share open
    orbit_fixing_work = 2e7  # for the fixings at the root that lose no optimum

    # Propagation and learning.
    min_shrink = 0.05  # of its range is the least step of a real or wide integer column's bound
    wide_range = 1000.0  # an integer column with more values than this is wide
    max_clauses = 2000
    max_conflicts = 8_000_000  # probing stops when it has stored this many pairs of literals,
    max_variable_bounds = 500_000  # or this many variable bounds

    # Separating cuts.
    separator_work = 1e7  # the most for one separator in one round. Up to that, it gets
    least_separator_work = 1e5  # this,
    separator_share = 0.05  # plus this share of all work so far,
    work_per_cut = 3e4  # plus this for each cut that was taken from its last turn,
    first_taken = 10  # or for this many in its first
    round_work = 2e5  # what a round costs in Python
    min_efficacy = 1e-5  # the least distance from the LP point at which a cut is worth having
    gomory_rows = 300  # tableau rows tried in a round
    gomory_failures = 8  # rows that may give no cut, beyond those that successes pay for
    aggregated_rows = 6  # the most rows in one sum
    path_rows = 20  # and in one flow path
    mir_divisors = 8  # tried for one rounding
    mir_flips = 20  # columns that one rounding tries to measure from their other bound
    clique_vertices = 1500  # the heaviest literals, among which cliques are sought
    clique_violation = 0.01  # the least by which a clique's weight must exceed 1
    bound_violation = 1e-4  # the least by which a variable bound must be broken
    clique_extension = 300  # literals of weight zero that may join a clique

    # Choosing and keeping cuts.
    max_cosine = 0.5  # between two cuts that enter the LP together
    selection_entries = 100_000_000  # compared in one round, at most
    round_entries = 1000  # the nonzeros that one round may add,
    round_share = 0.4  # plus this share of the model's
    pool_age = 15  # rounds that a cut may wait outside the LP
    cut_lifetime = 15  # nodes for which a cut may be slack before it leaves the LP,
    root_lifetime = 2  # or rounds at the root
    root_rounds = 100
    heuristic_root_rounds = 5  # in a heuristic's own search
    stall_rounds = 2  # the root's cuts end after this many slow rounds in a row
    stall_share = 0.01  # a round is slow unless it adds this share to the progress so far,
    gap_share = 0.002  # plus this share of the gap,
    gap_share_per_work = 0.05 / 1e9  # plus this share of the gap for each unit of its work,
    fractional_drop = 0.8  # or leaves less than this share of the fractional columns
    gap_guess = 0.02  # the gap is taken to be at most this share of the bound, or the progress
    tree_cut_share = 0.03  # of all work may go to cuts in the tree, if they always pay
    tree_cut_gain = 0.1  # the share of the gap that a node's cuts must close to stay
    tree_cuts = 40  # the most that one node adds

    # Choosing a node.
    plunge_share = 0.25  # a plunge goes on within this share of the gap above the best bound
    estimate_share = 0.3  # of the plunges start from a good estimate instead of the best bound
    max_links = 6_000_000  # beyond so many stored bound changes, the search goes depth first
    idle_work = 1e6  # the least between two turns for cuts and heuristics

    # Choosing a column to branch on.
    reliability = 2  # samples after which a pseudocost is trusted; a heuristic's search takes 1
    strong_pivots = 1500  # strong branching may always take this many pivots in all,
    heuristic_strong_pivots = 500  # or this many in a heuristic's search,
    strong_share = 0.5  # plus this share of the pivots of the nodes' own LPs
    child_pivots = 50  # for each child that it tries
    lookahead = 8  # it stops after this many columns that are no better
    conflict_weight = 20.0  # how much a column's part in learned clauses adds to its score

    # Heuristics. A pair of shares is of the search's work, without an incumbent and with one.
    dive_shares = (0.3, 0.03)
    jump_shares = (0.03, 0.005)
    backtracking_shares = (0.15, 0.01)
    neighborhood_shares: ClassVar = {
        "rens": (0.15, 0.02),
        "nearest": (0.15, 0.0),
        "rins": (0.0, 0.05),
        "region": (0.0, 0.02),
        "choices": (0.0, 0.02),
    }
    success_share = 0.6  # on top of that, for a heuristic whose every call finds much
    success_rate = 0.2  # the weight of the latest call in a heuristic's record,
    failure_rate = 5.0  # plus this times its share of all work, if it found nothing
    slow_root_work = 3e7  # beyond this, a dive comes before the root's cuts
    patient_root_work = 1e8  # beyond this, heuristics take turns with the root's cuts
    root_search_work = 1e8  # a root that took less leaves the neighborhoods to the tree
    root_dives = 3
    jump_work = 1e5  # feasibility jump gives up after this much without a solution,
    jump_work_per_entry = 300.0  # plus this for each nonzero
    jump_encouragement = 1.5  # each solution multiplies that by this,
    jump_stamina = 8  # but it ends after this many times the first allowance
    jump_samples = 25  # columns of a broken row that it rates for one move
    dive_backtracks = 10
    dive_batch = 0.1  # the share of the fractional columns that one step of a dive may round
    neighborhood_work = 2e7  # the least that the search of a neighborhood is allowed,
    search_share = 0.05  # or this share of all work so far
    least_free = 30  # a first neighborhood leaves this many integers free,
    free_per_fraction = 2  # plus this for each that is fractional,
    free_share = 0.3  # but no more than this share of them; later ones adapt
    least_improvement = 0.01  # the share of the gap by which it must beat the incumbent

    # Backtracking. A problem is *logical* if all its columns are whole, and few have a cost.
    logical_costs = 0.02  # the most that do, as a share
    backtracking_work = 3e6  # the least that a turn goes on without a better solution
    backtracking_stamina = 8  # in a logical problem, solutions may make it this many times longer
    proving_share = 0.8  # of the work is added to its shares there, if all its clauses are short:
    short_clause = 8  # of this many bounds at most
    backtracking_clauses = 5000
    restart_dead_ends = 50  # between two restarts, plus a hundredth of those so far

    # Threads.
    max_threads = 64
    helper_work = 2e7  # of the tree before a second thread joins in, and half that for each more
    least_round_work = 3e6  # between two meetings; it grows with the search, up to ``slice_work``
    handed_nodes = 4  # the most that one thread gives another at a meeting
    recall_rounds = 5  # in which such a node takes the cuts that it breaks from the pool,
    recalled_cuts = 50  # this many at a time,
    recall_depth = 1e-3  # if they are this deep

    # Recovering from a failed LP.
    blind_branchings = 2000  # made without an LP solution, before nodes are given up
