"""The tolerances that define an answer. Each engine keeps its working tolerances beside it."""

# A returned point breaks no row by more than FEASIBILITY + ROUNDING * sum |a_ij x_j|, and no
# bound by more than FEASIBILITY + ROUNDING * |x_j|. The second term is float64's own error.
FEASIBILITY = 1e-6
ROUNDING = 1e-12
# Engines overlook no more than this on the way, which leaves room for their own errors.
NEGLIGIBLE = 0.1 * FEASIBILITY
# An integer is exact, so its term counts for only this share of its size, which covers the error
# in a coefficient such as 0.1. With a whole coefficient the term counts for nothing.
INTEGER_SHARE = 2.0**-8

# A value this close to an integer is rounded, and the rounded point is checked again.
INTEGRALITY = 1e-6

# With gap=0, "optimal" means that no point is better by more than
# ABSOLUTE_GAP + RELATIVE_GAP * |objective|, nor by a whole step if the objective moves in steps.
ABSOLUTE_GAP = 1e-7
RELATIVE_GAP = 1e-10

# Floats hold every whole number up to this size.
EXACT_INTEGERS = 2.0**53
# A number that is not whole was rounded on its way in, once or twice, by up to this share.
DATA_ERROR = 2.0**-50
# Directions of rounded data that agree to this share were parallel before the rounding.
PARALLEL = 1e-14
# A decimal that was rounded once, and then scaled or divided, is off by less than this share.
DECIMAL_ERROR = 4e-16
# Refining a ray or a Farkas proof leaves this share of its largest entry where zeros belong.
REFINED_NOISE = 1e-24

# The engines' tolerances resolve about one part in 1e7 to 1e9. A problem is "plain", and they
# take it as it is, if its numbers stay within these sizes. Real problems have no unit to resolve.
PLAIN_COEFFICIENT = 1e6  # also the ratio of two in one row
PLAIN_SIZE = 1e7  # of a cost, a limit or a value
PLAIN_OBJECTIVE = 1e9  # the sum of the sizes of its terms; also the ratio of two costs
PLAIN_LEAST = 1e-3  # the largest cost, and the largest coefficient in each row
REAL_LENIENCE = 100.0  # a factor on all but PLAIN_OBJECTIVE, if no variable is an integer
# An integer with more values than this is too much for branching alone.
WIDE_RANGE = 1e3

# Bounds and row limits of this size or more mean "none", as they do in other solvers.
INFINITE_BOUND = 1e20
# The sparse engines leave out limits of this size at first: resting on one would drown the rest.
HUGE_LIMIT = 1e10
