"""Problems with one row, by dynamic programming over an expanding core.

See docs/internals/structure.md.
"""
