"""Branch and cut over the sparse simplex. docs/guides/branch-and-cut.md is the map."""
