"""The numbers that steer presolve. They change how far it gets, and never the optimum.

Effort is counted in units of work, each about a nanosecond, as in branch and cut.
The margins that guard against rounding error are not here: each stands beside the code it guards.
"""


class Settings:
    """Kernels read these as constants, so an edit recompiles just the kernels that use it."""

    entry_work = 5  # to visit one entry of the matrix; far more once it outgrows the cache
    slice_work = 1_500_000  # between two looks at the clock, the callback and Ctrl-C
    total_work = 100_000_000  # for all of presolve,
    total_work_per_entry = 2000  # plus this for each nonzero

    max_rounds = 25  # of the cheap rules
    worth_a_round = 0.002  # the changes, over rows plus columns, that earn another round

    # The costly rules: dominated rows, dominated columns and probing.
    max_costly_rounds = 4
    costly_work = 500_000  # for one pass of one of them,
    costly_work_per_entry = 20  # plus this for each nonzero,
    max_costly_work = 30_000_000  # but no more than this
    comparison_work = 5_000_000  # for comparing one row or column with the others
    probe_work = 250_000  # for propagating one value of one binary
    probe_reward = 100_000  # the extra work that each success earns the pass
    probe_gain = 1e-2  # the least share of a coefficient that probing bothers to take off

    bound_gain = 0.05  # the least share of a real column's range that a new bound must cut off
    coefficient_gain = 1e-4  # the least share of a coefficient that is worth taking off
    max_fill = 10  # net new nonzeros of one substitution
    max_products = 2000  # beyond this, counting the fill costs more than it is likely to bring
    dual_rounds = 3  # of tightening the bounds on the duals
