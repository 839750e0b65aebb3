"""Permutations of the columns that leave the problem as it is, and how the search uses them."""
