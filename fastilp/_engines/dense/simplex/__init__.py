"""The simplex method on a tableau: the fast dual, and the careful primal that checks itself."""
