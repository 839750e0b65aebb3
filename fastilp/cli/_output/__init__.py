"""What the commands print about a model, a running solve and its answer."""
