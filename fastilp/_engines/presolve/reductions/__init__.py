"""The reductions, one kind to a file."""
