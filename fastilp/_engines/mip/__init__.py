"""Branch and cut over the sparse simplex. docs/internals/branch-and-cut.md is the map."""
