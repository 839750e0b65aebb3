"""Make a larger problem from a problem: more rows, more columns, piecewise-linear functions."""
