"""Problems with one row, by dynamic programming over an expanding core. See docs/structure.md."""
