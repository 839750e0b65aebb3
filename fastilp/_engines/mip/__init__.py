"""Branch and cut over the sparse simplex. docs/branch-and-cut.md is the map."""
