"""The tolerances that define an answer. Each engine keeps its working tolerances beside it."""

# A returned point breaks no row by more than FEASIBILITY + ROUNDING * sum |a_ij x_j|, and no
# bound by more than FEASIBILITY + ROUNDING * |x_j|. The second term is float64's own error.
FEASIBILITY = 1e-6
ROUNDING = 1e-12
# An integer is exact, so its terms count for only this share of their size. Otherwise a big M of
# 1e12 would let its row be broken by 1.
INTEGER_SHARE = 2.0**-8

# A value this close to an integer is rounded, and the rounded point is checked again.
INTEGRALITY = 1e-6

# With gap=0, "optimal" means that no point is better by more than
# ABSOLUTE_GAP + RELATIVE_GAP * |objective|.
ABSOLUTE_GAP = 1e-7
RELATIVE_GAP = 1e-10

# Floats hold every whole number up to this size.
EXACT_INTEGERS = 2.0**53
# A number that is not whole was rounded on its way in, once or twice, by up to this share.
DATA_ERROR = 2.0**-50

# Bounds and row limits of this size or more mean "none", as they do in other solvers.
INFINITE_BOUND = 1e20
# The sparse engines leave out limits of this size at first: resting on one would drown the rest.
HUGE_LIMIT = 1e10
