"""The numbers that steer the knapsack engine. A unit of work is about a nanosecond."""


class Settings:
    """Kernels read these as constants."""

    # Beyond either of these the engine retires, and the search takes over. A state takes 32 bytes
    # in each of two lists, one up to twice as long, and 12 in the archive: under 600 MB in all.
    most_states = 4_000_000
    most_archived = 16_000_000
    # Sorting more items than this could not be interrupted in time.
    most_items = 500_000
    # All weights together, and all profits, must stay below this, so that no int64 overflows.
    largest_sum = 2.0**61

    # A bound is computed in float64, and raised by this share of the size of all its terms.
    bound_error = 2.0**-49
    # The work that goes by before cardinality bounds are tried. Easy problems are over by then.
    work_before_cardinality = 200_000
    # The most steps of the search for the best price on cardinality.
    pricing_steps = 24
    # States are paired with items outside the core after this many times the work that takes.
    pairing_interval = 3

    # The work for each unit that the general search gets, when they take turns.
    promise = 16.0
    equation_promise = 1.0  # nothing is pruned there until some choice fills the knapsack
    # The work of one step of a merge, of one probe of a binary search, and of preparing one item.
    merge_work = 6
    probe_work = 4
    item_work = 100
    memory_work = 60  # of touching a state's memory for the first time
