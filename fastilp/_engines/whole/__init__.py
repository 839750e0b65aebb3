"""Exact work on whole numbers, in Python's integers: rows in whole form, and their lattices."""
