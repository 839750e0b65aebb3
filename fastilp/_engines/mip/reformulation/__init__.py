"""Ways to turn a problem into an easier one with the same optimum."""
