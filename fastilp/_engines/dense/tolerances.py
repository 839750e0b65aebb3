"""Working tolerances of the dense engine. They apply to the scaled problem."""

# The fast path: dual simplex and penalties on a tableau inherited from the parent node.
VIOLATION = 1e-7  # a basic variable this far outside its bounds is left there
DOUBT = 1e-5  # plus DOUBT_RELATIVE * the largest value: a violation this small proves nothing
DOUBT_RELATIVE = 1e-11
ZERO = 1e-11  # smaller entries are rounding noise
SMALL_PIVOT = 1e-7  # a smaller pivot is left to the careful path
COST_SHIFT = 1e-12  # added to each reduced cost in a ratio, so that ties go to the larger pivot
WEAR_LIMIT = 250.0  # rebuild after this many well-sized pivots, or fewer awkward ones
TAME_RANGE = 1e6  # with coefficients further apart than this, every node takes the careful path

# The careful path: primal simplex on a tableau rebuilt from the data, with its answer certified.
CANCELLATION = 1e-11  # a sum this much smaller than its terms is zero
CERTIFICATE = 1e-9  # error allowed in a certificate, relative to the terms it sums
CAREFUL_VIOLATION, STRICT_VIOLATION = 1e-11, 1e-22
# A problem that is infeasible by less than this share of its terms counts as feasible, as data
# such as 0.33333333 asks for. Strict mode takes over when the resulting point fails its check.
CAREFUL_MARGIN, STRICT_MARGIN = 1e-7, 1e-13

# When objective values are multiples of a step, nodes this close to a whole step better survive.
STEP_MARGIN = 1e-3

NO_CUTOFF = -1e200  # finite, so that the infinite penalty of an infeasible child still exceeds it
