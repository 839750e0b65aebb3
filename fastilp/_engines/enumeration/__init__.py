"""Equations over bounded integers, by lattice enumeration with no LP.

See docs/internals/structure.md.
"""
